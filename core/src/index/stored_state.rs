//! Converts the state of the index to the rows of the `meta` table, and back.

use super::retention::Terms;
use super::{Index, PinEvent, Pins, ReportCursors};
use crate::codec;
use crate::eviction::{RateRow, Rates};
use crate::format::{
    BackendLogRecord, ClockRecord, CountersRecord, CursorRecord, InvalidationRecord, LogRecord, RateRecord,
    RatesRecord, SizeRecord, StateRecord, TermsRecord, TotalsRecord,
};
use crate::model::{Counters, Now};
use crate::store::{Fault, File, Meta, Size, Totals};
use crate::validity::{BackendEntries, Clock, Expiry, Invalidation, InvalidationLog, ReportCursor, Tick};

pub(super) struct Loaded {
    /// Whether the time since the file was last written is unknown.
    pub lost_time: bool,
    /// The budget that the file was written under.
    pub budget_bytes: u64,
}

/// Has an empty `index` go on from `file`.
pub(super) fn load<P: Pins>(index: &mut Index<P>, file: File, now: Now) -> Result<Loaded, Fault> {
    let state = file.read_meta(Meta::State, |bytes| {
        let mut state: StateRecord = codec::decode(bytes).ok()?;
        Some((P::restore(std::mem::take(&mut state.packs))?, state))
    })?;
    // If the rest is damaged, the app can still be told which pins it has lost.
    let state = state.map(|(pins, state)| {
        index.pins = pins;
        state
    });
    let (totals, loaded) = match (file.read_meta(Meta::Totals, decode_totals)?, state) {
        (Some(totals), Some(state)) => (totals, restore(index, state, now)),
        _ if file.has_blocks()? => return Err(Fault::Damaged("its state is missing".into())),
        _ => {
            index.pins = P::default();
            (Totals::default(), Loaded { lost_time: false, budget_bytes: 0 })
        }
    };
    let rates = file.read_meta(Meta::Rates, decode_rates).ok().flatten().unwrap_or_default();
    index.backends =
        file.read_meta(Meta::Backends, |bytes| codec::decode(bytes).ok()).ok().flatten().unwrap_or_default();
    index.evictor.restore(rates, totals.cache.bytes);
    index.statistics_saved_at = index.now();
    index.blocks.attach(Some(file), totals);
    index.blocks.store_mut().allow_for_pins();
    Ok(loaded)
}

fn restore<P: Pins>(index: &mut Index<P>, state: StateRecord, now: Now) -> Loaded {
    let ClockRecord { tick, wall_ms, uptime_ms } = state.clock;
    let mut clock = Clock::restore(Tick(tick), Now { wall_ms, uptime_ms });
    let (mut log, mut next_deletion) = (restore_log(state.log), Expiry::from(state.next_deletion));
    let lost_time = !clock.resume(now);
    if lost_time {
        tracing::warn!(
            "the wall clock is earlier than when the cache was saved, so finite intervals have ended"
        );
        log.lose_time();
        next_deletion.end_if_finite();
        index.tell_pins(PinEvent::LostTime);
    }
    index.blocks.restore(clock, log, next_deletion);
    index.values.restore(state.next_serial);

    let CountersRecord { queries, hits, requests, failed_requests, sent_bytes, received_bytes, evictions } =
        state.counters;
    index.counters =
        Counters { queries, hits, requests, failed_requests, sent_bytes, received_bytes, evictions };
    let cursor = |(backend, CursorRecord { dataset, cursor, period_ms })| {
        (backend, ReportCursor { dataset, cursor, period_ms })
    };
    index.cursors = ReportCursors::restore(state.cursors.into_iter().map(cursor).collect());
    let terms = |(backend, TermsRecord { api, aliases, retention_ms })| {
        (backend, Terms { api: api.restore(), aliases, retention_ms })
    };
    index.retention.restore(state.terms.into_iter().map(terms).collect());
    Loaded { lost_time, budget_bytes: state.budget_bytes }
}

/// The state to save, either midway through a commit or once every changed block is written.
pub(super) fn encode<P: Pins>(index: &Index<P>, all_blocks_written: bool) -> Vec<u8> {
    let (clock, Now { wall_ms, uptime_ms }) = (index.clock(), index.clock().last());
    let Counters { queries, hits, requests, failed_requests, sent_bytes, received_bytes, evictions } =
        index.counters;
    let cursors = index.cursors.to_save(all_blocks_written).map(|(backend, own)| {
        (backend.clone(), CursorRecord { dataset: own.dataset, cursor: own.cursor, period_ms: own.period_ms })
    });
    let terms = index.retention.terms().iter().map(|(backend, own)| {
        (
            backend.clone(),
            TermsRecord { api: own.api.into(), aliases: own.aliases.clone(), retention_ms: own.retention_ms },
        )
    });
    let half_written = if all_blocks_written { Vec::new() } else { index.blocks.store().dirty_pins() };
    codec::encode(&StateRecord {
        clock: ClockRecord { tick: clock.tick().0, wall_ms, uptime_ms },
        counters: CountersRecord {
            queries,
            hits,
            requests,
            failed_requests,
            sent_bytes,
            received_bytes,
            evictions,
        },
        cursors: cursors.collect(),
        packs: index.pins.records(&half_written),
        log: log_record(index.blocks.log()),
        terms: terms.collect(),
        next_deletion: index.blocks.next_deletion().into(),
        next_serial: index.next_serial(),
        budget_bytes: index.budget_bytes(),
    })
}

fn log_record(log: &InvalidationLog) -> LogRecord {
    let backends = log.backends.iter().map(|(name, own)| {
        (name.clone(), BackendLogRecord { lost_reports: own.lost_reports, dropped: own.dropped })
    });
    let invalidations = log.invalidations.iter().map(|own| InvalidationRecord {
        generation: own.generation,
        name_hash: own.name,
        area: own.area,
    });
    LogRecord {
        generation: log.generation,
        lost_time: log.lost_time,
        backends: backends.collect(),
        invalidations: invalidations.collect(),
    }
}

fn restore_log(log: LogRecord) -> InvalidationLog {
    let backend =
        |(name, BackendLogRecord { lost_reports, dropped })| (name, BackendEntries { lost_reports, dropped });
    let entry = |InvalidationRecord { generation, name_hash, area }| Invalidation {
        generation,
        name: name_hash,
        area,
    };
    InvalidationLog {
        generation: log.generation,
        lost_time: log.lost_time,
        backends: log.backends.into_iter().map(backend).collect(),
        invalidations: log.invalidations.into_iter().map(entry).collect(),
    }
}

pub(super) fn encode_totals(totals: &Totals) -> Vec<u8> {
    let size = |Size { bytes, values, places, regions, key_sum }| SizeRecord {
        bytes,
        values,
        places,
        regions,
        key_sum,
    };
    let pins = totals.pins.iter().map(|(pin, own)| (*pin, size(*own))).collect();
    codec::encode(&TotalsRecord { cache: size(totals.cache), pins })
}

fn decode_totals(bytes: &[u8]) -> Option<Totals> {
    let size = |SizeRecord { bytes, values, places, regions, key_sum }| Size {
        bytes,
        values,
        places,
        regions,
        key_sum,
    };
    let TotalsRecord { cache, pins } = codec::decode(bytes).ok()?;
    Some(Totals { cache: size(cache), pins: pins.into_iter().map(|(pin, own)| (pin, size(own))).collect() })
}

pub(super) fn encode_rates(rates: &Rates) -> Vec<u8> {
    let rows = rates.rows.iter().map(|(layer, row)| RateRecord {
        layer: *layer,
        probability: row.probability,
        count: row.count,
        last_access: row.last_access.0,
    });
    codec::encode(&RatesRecord { rows: rows.collect(), total: rates.total })
}

fn decode_rates(bytes: &[u8]) -> Option<Rates> {
    let RatesRecord { rows, total } = codec::decode(bytes).ok()?;
    let row = |RateRecord { layer, probability, count, last_access }| {
        (layer, RateRow { probability, count, last_access: Tick(last_access) })
    };
    Some(Rates { rows: rows.into_iter().map(row).collect(), total })
}
