//! Requests and bytes: the product's defaults against tiles, geohash keys and no cache at all.
//!
//! Every client gets the same places in the same encoding and has the same budget. Bytes are those of
//! request and reply bodies. Headers would add to each client in proportion to its requests.

mod geohash;
mod lru;
mod tiles;
pub mod workload;

use std::sync::Arc;

use anyhow::{Result, ensure};
use scopecache::protocol::{GrantedPlace, Part, PlacesPart, Reply};
use scopecache::{Fix, LocationCache, Now, Place, ReadMode, Request, Status};
use workload::{Journey, Workload};

use crate::jobs::Jobs;
use crate::output::{Axis, Cell, Chart, Figure, Report, Series, Table, verdict};
use crate::trips;

const ZOOMS: std::ops::RangeInclusive<u8> = 12..=16;
const GEOHASH_LENGTHS: std::ops::RangeInclusive<u8> = 6..=8;
const BUDGETS_KIB: [u64; 2] = [16 << 10, 64];

/// At most this share of the requests and of the bytes of zoom-14 tiles, on the recorded trips.
const TARGET: (f64, f64) = (0.5, 0.6);

#[derive(Debug, Clone, Copy, PartialEq)]
enum Client {
    Product,
    NoCache,
    Geohash(u8),
    /// A request for each tile, or one for all that a fix lacks.
    Tiles {
        zoom: u8,
        batched: bool,
    },
}

impl Client {
    fn all() -> impl Iterator<Item = Client> {
        let tiles = [false, true]
            .into_iter()
            .flat_map(|batched| ZOOMS.map(move |zoom| Self::Tiles { zoom, batched }));
        [Self::Product, Self::NoCache].into_iter().chain(GEOHASH_LENGTHS.map(Self::Geohash)).chain(tiles)
    }

    fn name(self) -> String {
        match self {
            Self::Product => "ScopeCache".into(),
            Self::NoCache => "no cache".into(),
            Self::Geohash(length) => format!("geohash of {length} characters"),
            Self::Tiles { zoom, batched } => {
                format!("zoom-{zoom} tiles{}", if batched { ", batched" } else { "" })
            }
        }
    }

    fn travel(self, workload: &Workload, journeys: &[Journey], budget_bytes: u64) -> Result<Cost> {
        let mut cost = Cost::default();
        match self {
            Self::Product => {
                journeys.iter().try_for_each(|journey| product(workload, journey, budget_bytes, &mut cost))?
            }
            Self::NoCache => {
                journeys.iter().for_each(|journey| geohash::travel(workload, journey, 12, 0, &mut cost))
            }
            Self::Geohash(length) => journeys
                .iter()
                .for_each(|journey| geohash::travel(workload, journey, length, budget_bytes, &mut cost)),
            Self::Tiles { zoom, batched } => {
                let set = tiles::TileSet::new(workload, zoom);
                journeys
                    .iter()
                    .for_each(|journey| set.travel(workload, journey, batched, budget_bytes, &mut cost));
            }
        }
        Ok(cost)
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
struct Cost {
    requests: u64,
    bytes: u64,
    wrong: u64,
}

impl Cost {
    fn kib(self) -> f64 {
        self.bytes as f64 / 1024.0
    }

    fn beats(self, other: Cost) -> bool {
        self.requests < other.requests && self.bytes < other.bytes
    }
}

/// The size of a reply that holds these places and nothing else, in the order that packs them well.
fn reply_bytes(places: impl Iterator<Item = Arc<Place>>) -> u64 {
    let mut places: Vec<_> = places.map(|place| GrantedPlace { place, valid_ms: None }).collect();
    places.sort_by(|a, b| a.place.position.latitude().total_cmp(&b.place.position.latitude()));
    let part = PlacesPart { areas: vec![], skips_held: false, places, regions: vec![], valid_ms: None };
    Reply { dataset: String::new(), report: None, parts: vec![Part::Places(part)] }.to_bytes().len() as u64
}

fn product(workload: &Workload, journey: &Journey, budget_bytes: u64, cost: &mut Cost) -> Result<()> {
    let mut cache =
        LocationCache::in_memory(trips::options(budget_bytes as f64 / 1024.0), Now::virtual_ms(0))?;
    let queries: Vec<_> = workload.asks.iter().map(workload::Ask::query).collect::<Result<_, _>>()?;
    let send = |request: &Request| trips::serve(&workload.service, request);
    for stop in journey {
        cache.update(Fix::at(stop.position), Now::virtual_ms(stop.ms))?;
        let answers = cache.ask(&queries, ReadMode::CacheThenNetwork, || Now::virtual_ms(stop.ms), send)?;
        for (answer, truth) in answers.iter().zip(&stop.truths) {
            ensure!(answer.status == Status::Complete, "a query went unanswered: {:?}", answer.problem);
            cost.wrong += u64::from(!answer.places().iter().map(|found| &found.place).eq(truth));
        }
    }
    let statistics = cache.statistics();
    cost.requests += statistics.requests;
    cost.bytes += statistics.sent_bytes + statistics.received_bytes;
    Ok(())
}

pub fn run(args: &workload::Args, files: &trips::Files, seed: u64, jobs: &Jobs) -> Result<Report> {
    let workload = Workload::load(args, files, seed)?;
    let cases: Vec<_> =
        (0..workload.kinds.len()).flat_map(|kind| BUDGETS_KIB.map(|kib| (kind, kib))).collect();
    let runs = cases.iter().flat_map(|case| Client::all().map(|client| (*case, client)));
    let results = jobs.run("network", runs, |((kind, kib), client)| {
        client.travel(&workload, &workload.kinds[*kind].1, kib << 10)
    })?;
    let cost = |case, client| *results.of(&(case, client));

    let mut every = Table::new(
        "Every client on the recorded trips at 16 MiB",
        ["client", "requests", "KiB", "wrong answers"],
    );
    for client in Client::all() {
        let cost = cost(cases[0], client);
        every.push(
            client.name(),
            [cost.requests as f64, cost.kib().round(), cost.wrong as f64].map(Cell::from),
        );
    }

    let mut target =
        Table::new("Against zoom-14 tiles on the recorded trips", ["count", "ratio", "target", "verdict"]);
    let (own, tiles) =
        (cost(cases[0], Client::Product), cost(cases[0], Client::Tiles { zoom: 14, batched: false }));
    for (name, ratio, most) in [
        ("requests", own.requests as f64 / tiles.requests as f64, TARGET.0),
        ("bytes", own.kib() / tiles.kib(), TARGET.1),
    ] {
        target.push(name, [ratio.into(), most.into(), verdict(ratio <= most)]);
    }

    let columns = [
        "journeys",
        "requests",
        "KiB",
        "wrong",
        "tiles with fewest requests",
        "tiles with fewest bytes",
        "no zoom better on both",
    ];
    let (mut each, mut charts) = (Table::new("Against every zoom, as requests / KiB", columns), Vec::new());
    for case @ (kind, kib) in cases {
        let title = format!(
            "{}, {}",
            workload.kinds[kind].0,
            if kib < 1024 { format!("{kib} KiB") } else { format!("{} MiB", kib >> 10) }
        );
        let (own, zooms) = (cost(case, Client::Product), || {
            Client::all().filter(|client| matches!(client, Client::Tiles { .. }))
        });
        let best = |by: fn(Cost) -> (u64, u64)| {
            let best = zooms().min_by_key(|client| by(cost(case, *client))).map(|client| cost(case, client));
            best.map_or("-".into(), |best| Cell::from(format!("{} / {:.0}", best.requests, best.kib())))
        };
        let unbeaten = verdict(!zooms().any(|client| cost(case, client).beats(own)));
        let figures = [own.requests as f64, own.kib().round(), own.wrong as f64].map(Cell::from).into_iter();
        each.push(
            title.clone(),
            figures.chain([
                best(|cost| (cost.requests, cost.bytes)),
                best(|cost| (cost.bytes, cost.requests)),
                unbeaten,
            ]),
        );

        let series = |name: &str, clients: Vec<Client>| Series {
            name: name.into(),
            points: clients
                .into_iter()
                .map(|client| cost(case, client))
                .map(|cost| (cost.requests as f64, cost.kib()))
                .collect(),
            predicted: Vec::new(),
        };
        let tiles = |batched| ZOOMS.map(|zoom| Client::Tiles { zoom, batched }).collect();
        let series = vec![
            series("ScopeCache", vec![Client::Product]),
            series("tiles", tiles(false)),
            series("tiles, batched", tiles(true)),
        ];
        charts.push(Chart { title, x: Axis::log("requests"), y: Axis::log("KiB"), series });
    }
    Ok(Report {
        plots_only: vec![Figure { name: "network".into(), charts }],
        tables: vec![every, target, each],
        ..Report::default()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn on_the_sample_walk_exact_clients_are_never_wrong_and_no_zoom_beats_the_product() {
        let workload = Workload::load(&workload::Args::default(), &trips::Files::default(), 1).unwrap();
        let cost =
            |client: Client, kib: u64| client.travel(&workload, &workload.kinds[0].1, kib << 10).unwrap();
        for kib in BUDGETS_KIB {
            let own = cost(Client::Product, kib);
            for client in Client::all() {
                let theirs = cost(client, kib);
                assert_eq!(theirs.wrong > 0, matches!(client, Client::Geohash(_)), "{client:?}");
                assert!(theirs.wrong > 0 || !theirs.beats(own), "{client:?}: {theirs:?} against {own:?}");
            }
        }
        let queries = workload.kinds[0].1[0].len() * workload.asks.len();
        assert_eq!(cost(Client::NoCache, 64).requests, queries as u64);
    }
}
