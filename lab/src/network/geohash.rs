//! Whole answers kept under a geohash of the position for a time. With no room it is no cache at all.

use scopecache::Position;
use scopecache::protocol::{self, PlacesAsk, Prefetch, Request};

use super::lru::Lru;
use super::workload::{Journey, Workload};
use super::{Cost, reply_bytes};

const TIME_TO_LIVE_MS: u64 = 3_600_000;

/// Two positions share a geohash exactly if they share this column and row. Each character is five bits,
/// given to longitude and latitude in turn.
fn cell(position: Position, length: u8) -> (u64, u64) {
    let bits = 5 * i32::from(length);
    let index = |share: f64, bits: i32| (share * 2f64.powi(bits)) as u64;
    (
        index(position.longitude() / 360.0 + 0.5, bits - bits / 2),
        index(position.latitude() / 180.0 + 0.5, bits / 2),
    )
}

pub fn travel(workload: &Workload, journey: &Journey, length: u8, budget_bytes: u64, cost: &mut Cost) {
    let mut cache = Lru::new();
    for stop in journey {
        for (number, (ask, truth)) in workload.asks.iter().zip(&stop.truths).enumerate() {
            let key = (number, cell(stop.position, length));
            if let Some((_, answer)) =
                cache.get(key).filter(|(fetched_ms, _)| stop.ms < fetched_ms + TIME_TO_LIVE_MS)
            {
                // The app can sort by the true distance, so only a different set counts as wrong.
                let answer: &&Vec<_> = answer;
                cost.wrong += u64::from(
                    answer.len() != truth.len() || truth.iter().any(|place| !answer.contains(place)),
                );
                continue;
            }
            let (collection, search) = (ask.collection.clone(), ask.search(stop.position));
            let ask = protocol::Ask::Places(PlacesAsk {
                collection,
                search,
                held: None,
                prefetch: Prefetch::default(),
            });
            let bytes = reply_bytes(truth.iter().cloned());
            cost.requests += 1;
            cost.bytes += bytes + Request { asks: vec![ask], ..Request::default() }.to_bytes().len() as u64;
            cache.insert(key, (stop.ms, truth), bytes);
            cache.shrink_to(budget_bytes);
        }
    }
}
