//! Journeys over a set of places, with a seeded mix of queries along them, and an engine to take them.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, ensure};
use fastrand::Rng;
use scopecache::lab::{self, Hooks};
use scopecache::protocol::Search;
use scopecache::{Bounds, Fix, Now, Options, Outcome, Position, Query, ReadMode, Statistics, Status};
use scopecache_server::sample::Town;
use scopecache_server::{ALL, Data, Service, Settings};

use crate::input;
use crate::radio::{SERVER_URL, outcome};

/// Each fix asks one question of each of this many collections, the largest ones.
const COLLECTIONS: usize = 3;
const TURNING_MS: u64 = 60_000;

#[derive(Debug, Default, clap::Args)]
#[command(about = None, long_about = None)]
pub struct Files {
    /// The places to ask about [default: the sample town]
    #[arg(long, value_name = "FILE", requires = "tracks")]
    pub places: Option<PathBuf>,
    /// Tracks among those places [default: the sample town's walk]
    #[arg(long, value_name = "FILE", num_args = 1.., requires = "places")]
    pub tracks: Vec<PathBuf>,
}

/// Each fix with its time in milliseconds.
pub type Track = Vec<(u64, Position)>;

impl Files {
    pub fn load(&self) -> Result<(Data, Vec<Track>)> {
        Ok(match &self.places {
            Some(path) => (
                Data { places: input::places(path)?, ..Data::default() },
                self.tracks.iter().map(|path| input::track(path)).collect::<Result<_, _>>()?,
            ),
            None => {
                let Town { data, walk, .. } = Town::default();
                (data, vec![walk.iter().map(|fix| (fix.elapsed.as_millis() as u64, fix.position)).collect()])
            }
        })
    }
}

pub struct Trips {
    pub service: Service,
    collections: Vec<String>,
    tracks: Vec<Track>,
    seed: u64,
}

/// One fix, and what is asked there.
pub struct Stop<'a> {
    pub ms: u64,
    pub position: Position,
    pub searches: Vec<(&'a str, Search)>,
}

impl Trips {
    pub fn load(files: &Files, seed: u64) -> Result<Self> {
        let (data, tracks) = files.load()?;
        let mut sizes = BTreeMap::new();
        for record in &data.places {
            *sizes.entry(record.category.as_deref().unwrap_or(ALL)).or_insert(0) += 1;
        }
        let mut names: Vec<_> = sizes.keys().collect();
        names.sort_by_key(|name| -sizes[*name]);
        let collections = names.iter().take(COLLECTIONS).map(ToString::to_string).collect();
        Ok(Self { service: Service::new(data, Settings::default())?, collections, tracks, seed })
    }

    /// Each track travelled `legs` times, there and back in turn.
    pub fn journeys(&self, legs: usize) -> impl Iterator<Item = Vec<Stop<'_>>> {
        let mut rng = Rng::with_seed(self.seed);
        self.tracks.iter().map(move |track| {
            let (mut track, mut stops) = (track.clone(), Vec::<Stop>::new());
            for _ in 0..legs {
                let start_ms = stops.last().map_or(0, |stop| stop.ms + TURNING_MS);
                stops.extend(track.iter().map(|&(ms, position)| Stop {
                    ms: start_ms + ms.abs_diff(track[0].0),
                    position,
                    searches:
                        self.collections.iter().map(|name| (&**name, search(&mut rng, position))).collect(),
                }));
                track.reverse();
            }
            stops
        })
    }

    /// Takes each journey with an empty cache, and adds up what the caches did.
    pub fn travel(&self, legs: usize, options: &Options, hooks: &Hooks) -> Result<Traffic> {
        let mut traffic = Traffic::default();
        for journey in self.journeys(legs) {
            let mut cache = lab::cache(options.clone(), hooks.clone(), Now::virtual_ms(0))?;
            for Stop { ms, position, searches } in journey {
                cache.update(Fix::at(position), Now::virtual_ms(ms))?;
                let queries: Vec<_> = searches.into_iter().map(query).collect::<Result<_, _>>()?;
                let send = |request: &scopecache::Request| serve(&self.service, request);
                for answer in cache.ask(&queries, ReadMode::CacheThenNetwork, || Now::virtual_ms(ms), send)? {
                    ensure!(
                        answer.status == Status::Complete,
                        "a query went unanswered: {:?}",
                        answer.problem
                    );
                }
            }
            let Statistics { queries, hits, sent_bytes: bytes_up, received_bytes: bytes_down, .. } =
                cache.statistics();
            traffic.queries += queries;
            traffic.hits += hits;
            traffic.bytes += bytes_up + bytes_down;
        }
        Ok(traffic)
    }
}

/// Answers from `service` in place of a network.
pub fn serve(service: &Service, request: &scopecache::Request) -> Outcome {
    match crate::radio::decoded(request) {
        Ok(request) => outcome(&service.handle(&request, Duration::ZERO)),
        Err(malformed) => Outcome::Failed(malformed.to_string()),
    }
}

/// The product's defaults with this budget.
pub fn options(budget_kib: f64) -> Options {
    let mut options = Options::with_server(SERVER_URL);
    options.budget_bytes = (budget_kib * 1024.0) as u64;
    options
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Traffic {
    pub queries: u64,
    pub hits: u64,
    /// In the bodies of requests and replies.
    pub bytes: u64,
}

impl Traffic {
    pub fn hit_ratio(&self) -> f64 {
        self.hits as f64 / self.queries as f64
    }
}

fn search(rng: &mut Rng, at: Position) -> Search {
    let size = rng.usize(..3);
    match rng.u8(..3) {
        0 => Search::Nearest { at, count: [1, 5, 10][size] },
        1 => Search::Within { at, meters: [100.0, 200.0, 400.0][size] },
        _ => {
            let [south_west, north_east] =
                [225.0, 45.0].map(|bearing| at.moved(bearing, [150.0, 300.0, 450.0][size]));
            // Beside a pole the corners can change places.
            Bounds::new(south_west, north_east).map_or(Search::Nearest { at, count: 1 }, Search::Inside)
        }
    }
}

fn query((collection, search): (&str, Search)) -> scopecache::Result<Query> {
    match search {
        Search::Nearest { count, .. } => Query::nearest(collection, count),
        Search::Within { meters, .. } => Query::within(collection, meters),
        Search::Inside(bounds) => Query::inside(collection, bounds),
    }
}
