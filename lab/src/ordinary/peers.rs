//! The cache over an ordinary API against splitting tiles and no cache, on the places and tracks that it is given.

use std::time::Duration;

use anyhow::Result;
use scopecache::{Api, Area, Position, PrefetchLevel, Search, Status};

use super::device::{Counts, Device, Setting};
use super::played::Played;
use super::tiles;
use super::world::World;
use crate::jobs::Jobs;
use crate::network::workload::{self, Ask, Tracks};
use crate::output::{Cell, Report, Table};
use crate::trips::{Files, Track};

const LIMITS: [u32; 4] = [20, 50, 100, 500];
const CORRIDOR_METERS: f64 = 367_000.0;

/// Who answers the queries of some tracks.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Client {
    Cache(Setting),
    Tiles(u32),
    /// It sends each query as it is, to an API that could answer any.
    NoCache,
}

struct Case {
    name: String,
    asks: Vec<Ask>,
    tracks: Vec<Track>,
    clients: Vec<(String, Client)>,
}

/// A straight journey with fixes so many metres and seconds apart.
pub fn straight(from: Position, bearing: f64, meters: f64, seconds: u64, fixes: u64) -> Track {
    (0..fixes).map(|index| (index * seconds * 1000, from.moved(bearing, index as f64 * meters))).collect()
}

fn cache(api: Api, limit: u32) -> Client {
    Client::Cache(Setting::new(Played::new(api, limit)))
}

/// The place that has the median latitude among those of a collection, which is likely to be where they are dense.
fn middle_of(workload: &Tracks, name: &str) -> Position {
    let members = workload.data.places.iter().filter(|record| record.collections().any(|own| own == name));
    let mut positions: Vec<_> = members.map(|record| record.place.position).collect();
    positions.sort_by(|a, b| a.latitude().total_cmp(&b.latitude()));
    positions[positions.len() / 2]
}

fn cases(workload: &Tracks) -> Result<Vec<Case>> {
    let beside_tiles = |limit: u32| {
        [
            (format!("tiles, limit {limit}"), Client::Tiles(limit)),
            (format!("box, limit {limit}"), cache(Api::AppBox, limit)),
        ]
    };
    let others = [
        ("circle, limit 50", cache(Api::AppCircle, 50)),
        (
            "sorted circle, limit 50",
            Client::Cache(Setting::new(Played { sorted: true, ..Played::new(Api::AppCircle, 50) })),
        ),
        ("nearest, limit 50", cache(Api::AppNearest, 50)),
        (
            "undeclared box, limit 100",
            Client::Cache(Setting::new(Played { is_declared: false, ..Played::new(Api::AppBox, 100) })),
        ),
        ("own protocol", cache(Api::ScopeCache, 0)),
        ("no cache", Client::NoCache),
    ]
    .map(|(name, client)| (name.to_owned(), client));
    let case = |name: &str, asks: &[Ask], tracks: Vec<Track>, clients: Vec<_>| Case {
        name: name.into(),
        asks: asks.to_vec(),
        tracks,
        clients,
    };
    let all: Vec<_> = LIMITS.into_iter().flat_map(beside_tiles).chain(others.clone()).collect();
    let mut cases: Vec<_> = workload
        .kinds
        .iter()
        .map(|(name, tracks)| case(name, &workload.asks, tracks.clone(), all.clone()))
        .collect();

    let (recorded, name) = (workload.kinds[0].1.clone(), &workload.asks[0].collection);
    let (start, ask) = (recorded[0][0].1, |text: String| text.parse::<Ask>().map_err(anyhow::Error::msg));
    let mut briefly = vec![("no cache".into(), Client::NoCache)];
    for (name, played) in
        [("box, limit 100", Played::new(Api::AppBox, 100)), ("own protocol", Played::new(Api::ScopeCache, 0))]
    {
        let setting = Setting { valid_for: Some(Duration::from_secs(60)), ..Setting::new(played) };
        briefly.push((name.into(), Client::Cache(setting)));
        briefly.push((
            format!("{name}, prefetch off"),
            Client::Cache(Setting { prefetch: PrefetchLevel::Off, ..setting }),
        ));
    }
    let out_of_town = [
        ("box, limit 100".into(), cache(Api::AppBox, 100)),
        ("circle, limit 100".into(), cache(Api::AppCircle, 100)),
    ];
    cases.extend([
        case("recorded trips at a validity of 60 s", &workload.asks, recorded, briefly),
        case(
            "500 km out of town",
            &[ask(format!("nearest:{name}:5"))?],
            vec![straight(start, 285.0, 296.0, 10, 1692)],
            out_of_town.into(),
        ),
        case(
            "a range of 1,500 m that moves diagonally",
            &[ask(format!("within:{name}:1500"))?],
            vec![straight(middle_of(workload, name).moved(225.0, 3000.0), 45.0, 30.0, 5, 200)],
            beside_tiles(100).into(),
        ),
    ]);
    Ok(cases)
}

fn without_a_cache(world: &World, case: &Case) -> Counts {
    let each = |(ask, at): (&Ask, Position)| {
        let search: Search = ask.search(at);
        let bytes = world
            .scan(&ask.collection, search, 0)
            .iter()
            .map(|(place, _)| 16 + place.id.len() + place.payload.len())
            .sum::<usize>();
        Counts { queries: 1, requests: 1, bytes: bytes as u64, ..Counts::default() }
    };
    case.tracks.iter().flatten().flat_map(|(_, at)| case.asks.iter().map(|ask| (ask, *at))).map(each).sum()
}

fn corridor(world: &World, name: &str, start: Position) -> Result<Table> {
    let route =
        straight(start, 50.0, CORRIDOR_METERS / 100.0, 0, 101).into_iter().map(|(_, at)| at).collect();
    let area = Area::Corridor { route, meters: 100.0 };
    let mut table = Table::new("A pack of 100 m each side of 367 km", ["API", "requests", "KiB", "complete"]);
    for (label, api) in [("box, limit 100", Api::AppBox), ("circle, limit 100", Api::AppCircle)] {
        let mut device = Device::new(world, Setting::new(Played::new(api, 100)), |_| ())?;
        let is_complete = device.download(&area, name)?.status == Status::Complete;
        let Counts { requests, bytes, .. } = device.counts;
        table.push(
            label,
            [
                Cell::Number(requests as f64),
                Cell::Number((bytes >> 10) as f64),
                if is_complete { "yes" } else { "no" }.into(),
            ],
        );
    }
    Ok(table)
}

pub fn run(args: &workload::Args, files: &Files, seed: u64, jobs: &Jobs) -> Result<Report> {
    let workload = Tracks::load(args, files, seed)?;
    let (world, cases) = (World::new(workload.data.places.clone(), false), cases(&workload)?);
    let runs = cases
        .iter()
        .enumerate()
        .flat_map(|(index, case)| case.clients.iter().map(move |(_, client)| (index, *client)));
    let results = jobs.run("ordinary APIs", runs, |(index, client)| {
        let case = &cases[*index];
        match *client {
            Client::Cache(setting) => setting.travel(&world, &case.asks, &case.tracks),
            Client::Tiles(limit) => tiles::best(&world, limit, &case.asks, &case.tracks),
            Client::NoCache => Ok(without_a_cache(&world, case)),
        }
    })?;
    let table = |(index, case): (usize, &Case)| {
        let mut table =
            Table::new(&case.name, ["client", "queries", "wrong", "incomplete", "requests", "KiB"]);
        for (name, client) in &case.clients {
            let Counts { queries, incomplete, wrong, requests, bytes } = *results.of(&(index, *client));
            table.push(
                &**name,
                [queries, wrong, incomplete, requests, bytes >> 10].map(|count| Cell::Number(count as f64)),
            );
        }
        table
    };
    let pack = corridor(&world, &workload.asks[0].collection, cases[0].tracks[0][0].1)?;
    Ok(Report { tables: cases.iter().enumerate().map(table).chain([pack]).collect(), ..Report::default() })
}
