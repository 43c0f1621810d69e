//! The journeys that every client takes, recorded and generated, with the true answer at each fix.

use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Result, ensure};
use fastrand::Rng;
use scopecache::protocol::Search;
use scopecache::{Place, Position, Query};
use scopecache_server::{Data, Service, Settings};

use crate::trips::{Files, Track};

const STANDARD_ASKS: [&str; 4] =
    ["nearest:restaurant:5", "within:wifi:300", "nearest:health:1", "within:cultural:1000"];
const SAMPLE_ASKS: [&str; 4] =
    ["nearest:restaurant:5", "within:cafe:300", "nearest:pharmacy:1", "within:museum:1000"];
const DAY_MS: u64 = 86_400_000;

#[derive(Debug, Default, clap::Args)]
#[group(id = "workload")]
pub struct Args {
    /// Asked at every fix: nearest:COLLECTION:COUNT or within:COLLECTION:METERS [default: four of them]
    #[arg(long = "ask", value_name = "QUERY")]
    pub asks: Vec<Ask>,
    /// How many walks, drives and commutes to generate
    #[arg(long, default_value_t = 3, value_name = "COUNT")]
    pub generated: usize,
}

#[derive(Debug, Clone)]
pub struct Ask {
    pub collection: String,
    count: Option<u32>,
    meters: f64,
}

impl FromStr for Ask {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parse = || match text.split(':').collect::<Vec<_>>()[..] {
            ["nearest", name, count] => {
                Some(Self { collection: name.into(), count: Some(count.parse().ok()?), meters: 0.0 })
            }
            ["within", name, meters] => {
                Some(Self { collection: name.into(), count: None, meters: meters.parse().ok()? })
            }
            _ => None,
        };
        let ask = parse().ok_or("expected nearest:COLLECTION:COUNT or within:COLLECTION:METERS")?;
        ask.query().map(|_| ask).map_err(|error| error.to_string())
    }
}

impl Ask {
    pub fn search(&self, at: Position) -> Search {
        self.count.map_or(Search::Within { at, meters: self.meters }, |count| Search::Nearest { at, count })
    }

    pub fn query(&self) -> scopecache::Result<Query> {
        self.count.map_or_else(
            || Query::within(&self.collection, self.meters),
            |count| Query::nearest(&self.collection, count),
        )
    }
}

pub struct Stop {
    pub ms: u64,
    pub position: Position,
    /// One for each ask, from a scan.
    pub truths: Vec<Vec<Arc<Place>>>,
}

/// Taken with a cache that starts empty.
pub type Journey = Vec<Stop>;

pub struct Workload {
    pub service: Service,
    pub asks: Vec<Ask>,
    /// The recorded trips come first.
    pub kinds: Vec<(&'static str, Vec<Journey>)>,
}

/// The tracks of a workload, before their true answers are found.
pub struct Tracks {
    pub data: Data,
    pub asks: Vec<Ask>,
    /// The recorded trips come first.
    pub kinds: Vec<(&'static str, Vec<Track>)>,
}

fn members(data: &Data, ask: &Ask) -> Data {
    let places = data.places.iter().filter(|record| record.collections().any(|name| name == ask.collection));
    Data { places: places.cloned().collect(), ..Data::default() }
}

impl Tracks {
    pub fn load(args: &Args, files: &Files, seed: u64) -> Result<Self> {
        let (data, recorded) = files.load()?;
        let defaults = if files.places.is_some() { STANDARD_ASKS } else { SAMPLE_ASKS };
        let asks: Vec<Ask> = if args.asks.is_empty() {
            defaults.iter().flat_map(|ask| ask.parse()).collect()
        } else {
            args.asks.clone()
        };
        for ask in &asks {
            ensure!(
                members(&data, ask).places.len() >= ask.count.unwrap_or(1) as usize,
                "the collection {:?} has too few places: name others with --ask",
                ask.collection
            );
        }
        let mut traveller = Traveller { rng: Rng::with_seed(seed), data: &data };
        let mut generate =
            |track: fn(&mut Traveller) -> Track| (0..args.generated).map(|_| track(&mut traveller)).collect();
        let tracks: [(_, Vec<Track>); 4] = [
            ("recorded trips", recorded),
            ("walks", generate(|traveller| traveller.outing(800.0, 1.4, 10_000))),
            ("drives", generate(|traveller| traveller.outing(6000.0, 12.0, 3000))),
            ("commutes", generate(|traveller| traveller.commute())),
        ];
        Ok(Self { kinds: tracks.into_iter().filter(|(_, tracks)| !tracks.is_empty()).collect(), asks, data })
    }
}

impl Workload {
    pub fn load(args: &Args, files: &Files, seed: u64) -> Result<Self> {
        let Tracks { data, asks, kinds } = Tracks::load(args, files, seed)?;
        let collections: Vec<_> = asks.iter().map(|ask| members(&data, ask)).collect();
        let stop = |(ms, position): (u64, Position)| {
            let truths = asks
                .iter()
                .zip(&collections)
                .map(|(ask, data)| data.scan(&ask.collection, &ask.search(position)));
            Stop { ms, position, truths: truths.collect() }
        };
        let kinds = kinds.into_iter().map(|(name, tracks)| {
            (name, tracks.into_iter().map(|track| track.into_iter().map(stop).collect()).collect())
        });
        Ok(Self { kinds: kinds.collect(), asks, service: Service::new(data, Settings::default())? })
    }
}

/// Goes from place to place, turning corners as on a street grid, with a few metres of GPS noise.
struct Traveller<'a> {
    rng: Rng,
    data: &'a Data,
}

impl Traveller<'_> {
    fn anywhere(&mut self) -> Position {
        self.data.places[self.rng.usize(..self.data.places.len())].place.position
    }

    /// The place nearest to a point this far away.
    fn destination(&mut self, from: Position, meters: f64) -> Position {
        let at = from.moved(self.rng.f64() * 360.0, meters);
        self.data
            .scan(scopecache_server::ALL, &Search::Nearest { at, count: 1 })
            .first()
            .map_or(at, |place| place.position)
    }

    fn corners(&mut self, from: Position, to: Position) -> Vec<Position> {
        let mut corners = vec![from];
        for left in [4.0, 3.0, 2.0] {
            let (here, side) = (corners[corners.len() - 1], if self.rng.bool() { 45.0 } else { -45.0 });
            corners.push(here.moved(here.bearing_to(to) + side, here.meters_to(to) / left));
        }
        corners.push(to);
        corners
    }

    fn follow(
        &mut self,
        corners: &[Position],
        meters_per_second: f64,
        interval_ms: u64,
        mut ms: u64,
        track: &mut Track,
    ) {
        let step_meters = meters_per_second * Duration::from_millis(interval_ms).as_secs_f64();
        for leg in corners.windows(2) {
            for step in 0..(leg[0].meters_to(leg[1]) / step_meters).ceil() as u32 {
                let exact = leg[0].moved(leg[0].bearing_to(leg[1]), f64::from(step) * step_meters);
                ms += interval_ms;
                track.push((ms, exact.moved(self.rng.f64() * 360.0, self.rng.f64() * 5.0)));
            }
        }
    }

    /// Four stretches of about this length.
    fn outing(&mut self, meters: f64, meters_per_second: f64, interval_ms: u64) -> Track {
        let (mut here, mut track) = (self.anywhere(), Track::new());
        for _ in 0..4 {
            let next = self.destination(here, meters);
            let (corners, ms) = (self.corners(here, next), track.last().map_or(0, |fix| fix.0));
            self.follow(&corners, meters_per_second, interval_ms, ms, &mut track);
            here = next;
        }
        track
    }

    /// Five days of one route to work and back, with a walk at noon.
    fn commute(&mut self) -> Track {
        let (home, mut track) = (self.anywhere(), Track::new());
        let work = self.destination(home, 6000.0);
        let there = self.corners(home, work);
        let back: Vec<_> = there.iter().rev().copied().collect();
        for day_ms in (0..5).map(|day| day * DAY_MS) {
            let lunch = self.destination(work, 400.0);
            self.follow(&there, 8.0, 15_000, day_ms, &mut track);
            self.follow(&[work, lunch, work], 1.4, 30_000, day_ms + DAY_MS / 5, &mut track);
            self.follow(&back, 8.0, 15_000, day_ms + DAY_MS / 2, &mut track);
        }
        track.sort_by_key(|fix| fix.0);
        track
    }
}
