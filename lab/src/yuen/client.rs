//! One client: the engine, fed with the reports that it is awake for and the items that it misses.

use std::collections::HashMap;

use anyhow::{Result, bail, ensure};
use scopecache::protocol::{Ask, Part, ValuePart};
use scopecache::{CellId, Fix, Now, Query, ReadMode, Scope, Source, Status, Step, lab};

use super::database::Database;
use super::setting::{ITEM_BITS, PERIOD_SECONDS, Setting};
use crate::radio::Receiver;

const PAYLOAD_BYTES: usize = ITEM_BITS as usize / 8;

pub struct Client {
    receiver: Receiver,
    /// When each item in the cache was fetched. A report's timestamps spare a copy newer than the update.
    fetched_seconds: HashMap<usize, f64>,
}

#[derive(Debug, Default)]
pub struct Tally {
    pub hits: usize,
    /// Hits on an item that the server has changed since.
    pub stale_hits: usize,
}

fn now(seconds: f64) -> Now {
    Now::virtual_ms((seconds * 1000.0) as u64)
}

fn payload(version: u32) -> Vec<u8> {
    version.to_le_bytes().repeat(PAYLOAD_BYTES / 4)
}

impl Client {
    pub fn new(setting: &Setting) -> Result<Self> {
        let item_bytes = PAYLOAD_BYTES as u64 + lab::scope_bytes(&Scope::Everywhere, lab::Costs::Paper);
        Ok(Self {
            receiver: Receiver::new(setting.cache_items * item_bytes)?,
            fetched_seconds: HashMap::new(),
        })
    }

    /// Hears report `number`, and returns the items of its own that the report lists. The engine is shown
    /// only those, since the rest could change nothing.
    pub fn hear(&mut self, number: u64, database: &Database) -> Vec<usize> {
        let listed =
            self.fetched_seconds.extract_if(|item, fetched| database.reported_since(*item, *fetched));
        let mut listed: Vec<_> = listed.map(|(item, _)| item).collect();
        listed.sort_unstable();
        let heard = self.receiver.heard;
        let since = if database.reaches_back(number, heard) { heard } else { number };
        self.receiver.hear(
            number,
            since,
            listed.iter().map(usize::to_string),
            now(number as f64 * PERIOD_SECONDS),
        );
        listed
    }

    /// Reads `items` in one transaction, whose misses share a request.
    pub fn read(
        &mut self,
        items: &[usize],
        database: &Database,
        seconds: f64,
        tally: &mut Tally,
    ) -> Result<()> {
        let queries: Vec<_> =
            items.iter().map(|item| Query::value(&item.to_string())).collect::<Result<_, _>>()?;
        let (receiver, now) = (&mut self.receiver, now(seconds));
        // The items depend on no location, but a query needs one.
        receiver.cache.update(Fix::in_cell(CellId(0)), now)?;
        let mut step = receiver.cache.start(&queries, ReadMode::CacheThenNetwork, now)?;
        while let Step::Fetch { ticket, request } = step {
            receiver.fetch(&request, now, |_, ask| {
                let Ask::Value(ask) = ask else { bail!("the engine asked for {ask:?}") };
                let item = ask.key.parse()?;
                self.fetched_seconds.insert(item, seconds);
                Ok(Part::Value(ValuePart {
                    payload: Some(payload(database.version(item)).into()),
                    scope: Scope::Everywhere,
                    valid_ms: Some(database.valid_ms(item, seconds)),
                    location_report: None,
                }))
            })?;
            step = receiver.cache.resume(ticket, now)?;
        }
        let Step::Done(answers) = step else { bail!("the engine waits for a request that was delivered") };
        for (item, answer) in items.iter().zip(answers) {
            ensure!(answer.status == Status::Complete, "{answer:?}");
            if answer.source == Source::Cache {
                tally.hits += 1;
                tally.stale_hits += usize::from(answer.value() != Some(&payload(database.version(*item))));
            }
        }
        let held = receiver.cache.contents(None, now).values;
        let held: Vec<usize> = held.iter().map(|value| value.key.parse()).collect::<Result<_, _>>()?;
        self.fetched_seconds.retain(|item, _| held.contains(item));
        Ok(())
    }
}
