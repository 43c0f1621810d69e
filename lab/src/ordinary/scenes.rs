//! The generated data and journeys of the matrix, and the APIs that it plays.

use fastrand::Rng;
use scopecache::{Api, Paging, Position};
use scopecache_server::Record;

use super::played::{Habit, Played};
use super::world::World;
use crate::trips::Track;

/// The one collection of generated data.
pub const COLLECTION: &str = "shop";

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Land {
    Dense,
    Sparse,
    CityBesideVoid,
    /// A town in which many places share a spot, and 300 share one.
    Stacked,
    Moving,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Journey {
    Standing,
    Walk,
    Bus,
    Motorway,
    Flight,
    GpsJumps,
}

/// Where the data of a seed lies, and where its journeys start.
pub fn centre(seed: u64) -> Position {
    let mut rng = Rng::with_seed(seed);
    Position::new(rng.f64() * 120.0 - 60.0, rng.f64() * 360.0 - 180.0).expect("both are in range")
}

impl Land {
    pub const ALL: [Self; 5] = [Self::Dense, Self::Sparse, Self::CityBesideVoid, Self::Stacked, Self::Moving];

    pub fn world(self, seed: u64) -> World {
        let (mut rng, centre) = (Rng::with_seed(seed ^ 0x51), centre(seed));
        let mut scatter = |count: usize, around: Position, meters: f64| {
            (0..count).map(|_| around.moved(rng.f64() * 360.0, meters * rng.f64().sqrt())).collect::<Vec<_>>()
        };
        let positions = match self {
            Self::Dense => {
                let quarters = scatter(25, centre, 5000.0);
                let clusters: Vec<_> =
                    quarters.into_iter().flat_map(|middle| scatter(80, middle, 350.0)).collect();
                [clusters, scatter(3000, centre, 7000.0), scatter(3000, centre, 150_000.0)].concat()
            }
            Self::Sparse => scatter(150, centre, 200_000.0),
            Self::CityBesideVoid => scatter(2000, centre.moved(270.0, 2000.0), 2500.0),
            Self::Stacked => {
                let spots = scatter(60, centre, 3000.0).into_iter().flat_map(|spot| [spot; 12]).collect();
                [spots, scatter(500, centre, 3000.0), vec![centre.moved(70.0, 900.0); 300]].concat()
            }
            Self::Moving => scatter(1500, centre, 4000.0),
        };
        let record = |(index, at): (usize, Position)| {
            let properties = [("name".into(), format!("Shop number {index}").into())].into();
            Record::new((index + 1).to_string(), Some(COLLECTION), at, &properties)
        };
        World::new(positions.into_iter().enumerate().map(record).collect(), self == Self::Moving)
    }
}

impl Journey {
    pub const ALL: [Self; 6] =
        [Self::Standing, Self::Walk, Self::Bus, Self::Motorway, Self::Flight, Self::GpsJumps];

    /// Every fix is off by a few metres.
    pub fn track(self, seed: u64, fixes: u64) -> Track {
        let (meters_per_second, seconds, turn_chance) = match self {
            Self::Standing => (0.0, 5, 0.0),
            Self::Walk | Self::GpsJumps => (1.4, 10, 0.08),
            Self::Bus => (6.0, 15, 0.15),
            Self::Motorway => (32.0, 15, 0.0),
            Self::Flight => (240.0, 30, 0.0),
        };
        let (mut rng, mut at, mut bearing) = (Rng::with_seed(seed ^ 0x7a), centre(seed), 70.0);
        let fix = |index: u64| {
            if rng.f64() < turn_chance {
                bearing += if rng.bool() { 90.0 } else { 270.0 };
            }
            at = at.moved(bearing, meters_per_second * seconds as f64);
            let error = if self == Self::GpsJumps && rng.f64() < 0.15 { 5000.0 } else { 5.0 };
            (index * seconds * 1000, at.moved(rng.f64() * 360.0, rng.f64() * error))
        };
        (0..fixes).map(fix).collect()
    }
}

/// Each kind and each habit, declared and not.
pub fn apis() -> Vec<(String, Played)> {
    let of = |api: Api, habit: Habit| Played { habit, ..Played::new(api, 50) };
    let near = |api: Api, habit: Habit| Played { max_meters: Some(50_000), ..of(api, habit) };
    let kinds = [
        ("box", of(Api::AppBox, Habit::None)),
        ("box that refuses", near(Api::AppBox, Habit::None)),
        ("box that clamps", near(Api::AppBox, Habit::Clamps)),
        ("box with a cursor", Played { paging: Paging::Cursor, ..of(Api::AppBox, Habit::None) }),
        ("box with an offset", Played { paging: Paging::Offset, ..of(Api::AppBox, Habit::Clamps) }),
        ("box that renumbers rows", of(Api::AppBox, Habit::RenumbersRows)),
        ("box that forbids storing", of(Api::AppBox, Habit::ForbidsStoring)),
        ("box with bad rows", of(Api::AppBox, Habit::SendsBadRows)),
        ("circle", of(Api::AppCircle, Habit::None)),
        ("circle that refuses", near(Api::AppCircle, Habit::None)),
        ("circle that clamps", near(Api::AppCircle, Habit::Clamps)),
        ("sorted circle that clamps", Played { sorted: true, ..near(Api::AppCircle, Habit::Clamps) }),
        (
            "sorted circle with a cursor",
            Played { sorted: true, paging: Paging::Cursor, ..of(Api::AppCircle, Habit::None) },
        ),
        ("nearest that refuses", of(Api::AppNearest, Habit::None)),
        ("nearest that clamps", near(Api::AppNearest, Habit::Clamps)),
        ("OGC", of(Api::OgcFeatures, Habit::None)),
        ("OGC that counts the page", of(Api::OgcFeatures, Habit::CountsThePage)),
        ("OGC that turns the box", of(Api::OgcFeatures, Habit::TurnsTheBox)),
        ("OGC that drops the box", of(Api::OgcFeatures, Habit::DropsTheBox)),
        ("Overpass", of(Api::Overpass, Habit::None)),
    ];
    let both = |(name, played): (&str, Played)| {
        [(name.into(), played), (format!("{name}, undeclared"), Played { is_declared: false, ..played })]
    };
    [("own protocol".into(), Played::new(Api::ScopeCache, 0))]
        .into_iter()
        .chain(kinds.into_iter().flat_map(both))
        .collect()
}
