//! One client's random walk over the cells, with the engine checking scopes and following TS reports.
//!
//! As in the paper, queries wait for the report that ends their interval. All those for one item are then
//! answered together, so only the first can miss.

use anyhow::{Result, bail, ensure};
use fastrand::Rng;
use scopecache::protocol::{Ask, Part, ValuePart};
use scopecache::{Fix, Now, Query, ReadMode, Scope, Status, Step, lab};

use super::hex::{Hex, NEIGHBOURS};
use super::scopes::Scopes;
use super::setting::{
    DATA_BITS, ITEMS, Performance, REPORT_SECONDS, SLEEP_CHANCE, STAY_CHANCE, Scheme, Setting, WINDOW,
};
use crate::radio::{Receiver, UNTIL_REPORTED_MS};
use crate::random::poisson;

/// With no limit on the cache, items do not affect each other, and one stands for the database.
const FOLLOWED_ITEMS: u32 = 1;

/// With a limit every item is simulated, over this many times fewer intervals.
const LIMITED_RUN_DIVISOR: u64 = 400;

/// Intervals before measuring starts.
const WARM_UP: u64 = 30;

struct Client {
    setting: Setting,
    receiver: Receiver,
    scopes: Scopes,
    cell: Hex,
}

pub fn simulate(setting: &Setting, intervals: u64, seed: u64) -> Result<Performance> {
    let (items, intervals, budget_bytes) = match setting.cache_share {
        Some(share) => (
            ITEMS,
            intervals.div_ceil(LIMITED_RUN_DIVISOR),
            (share * f64::from(ITEMS) * DATA_BITS / 8.0) as u64,
        ),
        None => (FOLLOWED_ITEMS, intervals, 1 << 40),
    };
    let (receiver, scopes) = (Receiver::new(budget_bytes)?, Scopes::new(*setting));
    let mut client = Client { setting: *setting, receiver, scopes, cell: Hex::default() };
    let queries: Vec<_> = (0..items).map(|item| Query::value(&item.to_string())).collect::<Result<_, _>>()?;
    let update_chance = 1.0 - (-setting.updates_per_second * REPORT_SECONDS).exp();
    let mut rng = Rng::with_seed(seed);
    let mut updated_in = vec![0; items as usize];
    let (mut moves, mut asked, mut misses, mut listed) = (0, 0, 0, 0);

    for interval in WINDOW + 1..=WINDOW + WARM_UP + intervals {
        let (seconds, counts) = (interval as f64 * REPORT_SECONDS, u64::from(interval > WINDOW + WARM_UP));
        let now = Now::virtual_ms((seconds * 1000.0) as u64);
        while f64::from(moves + 1) * setting.residence_seconds <= seconds {
            moves += 1;
            if rng.f64() >= STAY_CHANCE {
                client.hand_off(NEIGHBOURS[rng.usize(..6)], now);
            }
        }
        updated_in.iter_mut().filter(|_| rng.f64() < update_chance).for_each(|last| *last = interval);
        listed += counts * updated_in.iter().filter(|last| **last > interval - WINDOW).count() as u64;
        if rng.f64() < SLEEP_CHANCE {
            continue;
        }
        let heard = client.receiver.heard;
        let changed = (0..updated_in.len()).filter(|item| updated_in[*item] > heard.max(interval - WINDOW));
        client.receiver.hear(interval, interval - WINDOW, changed.map(|item| item.to_string()), now);
        client.receiver.cache.update(Fix::in_cell(client.scopes.id(client.cell)), now)?;
        let mut wanted: Vec<_> = queries
            .iter()
            .map(|query| (query, poisson(&mut rng, setting.queries_per_second * REPORT_SECONDS)))
            .collect();
        rng.shuffle(&mut wanted);
        // LRU goes by time, so each query gets a millisecond of its own.
        for ((query, count), ms) in wanted.into_iter().filter(|(_, count)| *count > 0).zip(now.uptime_ms..) {
            asked += counts * count;
            misses += counts * u64::from(client.misses(query, Now::virtual_ms(ms))?);
        }
    }
    let miss_ratio = misses as f64 / asked.max(1) as f64;
    let listed_share = listed as f64 / (u64::from(items) * intervals) as f64;
    Ok(Performance { hit_ratio: 1.0 - miss_ratio, query_bits: setting.query_bits(miss_ratio, listed_share) })
}

impl Client {
    fn hand_off(&mut self, step: Hex, now: Now) {
        self.cell = self.cell + step;
        if self.setting.scheme == Scheme::Nsi {
            self.receiver.cache.clear(now);
        }
    }

    /// Whether the query needs the value sent. ISI's location reports are broadcast, and charged as such.
    fn misses(&mut self, query: &Query, now: Now) -> Result<bool> {
        let Self { setting, receiver, scopes, cell } = self;
        let mut missed = false;
        let mut step = receiver.cache.start(std::slice::from_ref(query), ReadMode::CacheThenNetwork, now)?;
        while let Step::Fetch { ticket, request } = step {
            receiver.fetch(&request, now, |cache, ask| match ask {
                Ask::Cell(_) => Ok(Part::Cell(scopes.location_report(*cell))),
                Ask::Value(ask) => {
                    missed = true;
                    if !setting.keeps_all_values {
                        lab::forget_cell_values(cache, &ask.key)?;
                    }
                    let lacks_report = setting.scheme == Scheme::Isi && !ask.has_location_report;
                    let location_report = lacks_report.then(|| scopes.location_report(*cell));
                    let scope = scopes.scope(*cell);
                    let payload = Some(vec![0; payload_bytes(setting, &scope)].into());
                    Ok(Part::Value(ValuePart {
                        payload,
                        scope,
                        valid_ms: Some(UNTIL_REPORTED_MS),
                        location_report,
                    }))
                }
                Ask::Places(_) => bail!("the engine asked for places"),
            })?;
            step = receiver.cache.resume(ticket, now)?;
        }
        ensure!(matches!(&step, Step::Done(answers) if answers[0].status == Status::Complete), "{step:?}");
        Ok(missed)
    }
}

/// A payload that brings the engine's charge for the value to what the paper charges for it.
fn payload_bytes(setting: &Setting, scope: &Scope) -> usize {
    let charge = setting.cache_share.map_or(0.0, |_| (DATA_BITS + setting.scope_bits()) / 8.0).ceil() as u64;
    charge.saturating_sub(lab::scope_bytes(scope, lab::Costs::Paper)) as usize
}
