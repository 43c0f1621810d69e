//! Seeded data and queries, in the places where geometry goes wrong.

use std::collections::BTreeMap;

use fastrand::Rng;
use scopecache::protocol::Search;
use scopecache::{Bounds, CellId, Position, Query};
use scopecache_server::{Data, Properties, Record, Update, Zone};

/// The cells of the cell table are those below this.
pub const CELLS: u64 = 40;

/// A position that is known to be in range.
pub fn at(lat: f64, lon: f64) -> Position {
    Position::new(lat, lon).expect("in range")
}

/// A query in a form that the oracle can read.
#[derive(Debug, Clone, PartialEq)]
pub enum Probe {
    /// A collection and a search.
    Places(&'static str, Search),
    /// A key, a position and a cell.
    Value(&'static str, Option<Position>, Option<CellId>),
}

impl Probe {
    /// The collection or key.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Places(name, _) | Self::Value(name, ..) => name,
        }
    }

    /// The query, which names its own location.
    pub fn query(&self) -> Query {
        match *self {
            Self::Places(name, Search::Nearest { at, count }) => {
                Query::nearest(name, count).map(|query| query.at(at))
            }
            Self::Places(name, Search::Within { at, meters }) => {
                Query::within(name, meters).map(|query| query.at(at))
            }
            Self::Places(name, Search::Inside(bounds)) => Query::inside(name, bounds),
            Self::Value(key, at, cell) => Query::value(key).map(|query| {
                let query = at.into_iter().fold(query, Query::at);
                cell.into_iter().fold(query, Query::in_cell)
            }),
        }
        .expect("a valid query")
    }

    /// The same, asked from a step away.
    pub fn moved(&self, bearing_degrees: f64, meters: f64) -> Self {
        let mut moved = self.clone();
        if let Self::Places(_, Search::Nearest { at, .. } | Search::Within { at, .. })
        | Self::Value(_, Some(at), _) = &mut moved
        {
            *at = at.moved(bearing_degrees, meters);
        }
        moved
    }
}

/// A disc of the world, and a source of random things in it.
#[derive(Debug, Clone)]
pub struct World {
    /// The randomness.
    pub rng: Rng,
    /// The centre.
    pub centre: Position,
    /// The radius.
    pub meters: f64,
    /// Whether some positions are the very centre, such as a pole.
    piles_up: bool,
}

impl World {
    /// A city, the origin, 180°, the far north or a pole, by turns, and now and then the whole planet.
    pub fn new(seed: u64) -> Self {
        let centres = [
            at(40.7, -74.0),
            at(-17.0, 180.0),
            at(90.0, 0.0),
            at(0.0, 0.0),
            at(-90.0, 0.0),
            at(88.5, -179.99),
        ];
        let mut rng = Rng::with_seed(seed);
        let meters = [40.0, 1500.0, 1500.0, 4000.0, 300_000.0, 2e7][rng.usize(..6)];
        Self { rng, centre: centres[seed as usize % centres.len()], meters, piles_up: true }
    }

    /// A city-sized world, for tests of things other than geometry.
    pub fn city(seed: u64) -> Self {
        Self { rng: Rng::with_seed(seed), centre: at(48.2, 16.37), meters: 3000.0, piles_up: false }
    }

    /// A position in the disc. Some are round numbers, which lie on the edges of grid squares.
    pub fn position(&mut self) -> Position {
        let exact = self.centre.moved(self.rng.f64() * 360.0, self.rng.f64().sqrt() * self.meters);
        let round = |scale: f64| {
            at((exact.latitude() * scale).round() / scale, (exact.longitude() * scale).round() / scale)
        };
        match self.rng.u8(..50) {
            0 if self.piles_up => self.centre,
            1..10 => round(1e4),
            10..30 => round(1e6),
            _ => exact,
        }
    }

    fn properties(&mut self) -> Properties {
        let length = if self.rng.u8(..40) == 0 { 900 } else { 40 };
        Properties::from([(
            "n".into(),
            (0..self.rng.usize(1..length)).map(|_| self.rng.alphabetic()).collect::<String>().into(),
        )])
    }

    fn record(&mut self, id: usize, position: Position) -> Record {
        let category = match self.rng.u8(..100) {
            0 => "rare",
            1..25 => "b",
            _ => "a",
        };
        Record::new(id.to_string(), Some(category), position, &self.properties())
    }

    /// A concave zone, often with a hole. It stops at 180° and the poles, as a cut one would.
    fn zone(&mut self, id: usize) -> Zone {
        let centre = self.position();
        let height = (self.meters / 111_000.0).min(30.0) * (0.2 + 0.5 * self.rng.f64());
        let width = (height / centre.latitude().to_radians().cos()).min(100.0);
        let mut ring = |scale: f64, vertices: usize| {
            let vertex = |index: usize| {
                let angle = index as f64 / vertices as f64 * std::f64::consts::TAU;
                let reach = scale * (0.7 + 0.2 * (angle * 3.0).sin() + 0.1 * self.rng.f64());
                let (lat, lon) = (
                    centre.latitude() + height * reach * angle.sin(),
                    centre.longitude() + width * reach * angle.cos(),
                );
                at(lat.clamp(-90.0, 90.0), lon.clamp(-180.0, 180.0))
            };
            (0..vertices).map(vertex).collect::<Vec<_>>()
        };
        let mut rings = vec![ring(1.0, [5, 24, 150][id % 3])];
        rings.extend(id.is_multiple_of(2).then(|| ring(0.25, 6)));
        Zone::new(&id.to_string(), &self.properties(), vec![rings])
    }

    /// Places of the categories `a`, `b` and `rare`, some at one position; overlapping zones; two keys by cell.
    pub fn data(&mut self, places: usize) -> Data {
        let mut last = self.centre;
        let place = |id: usize| {
            last = if self.rng.u8(..10) == 0 { last } else { self.position() };
            self.record(id, last)
        };
        let places = (0..places).map(place).collect();
        let mut by_cell = |span: u64| {
            let flavour = self.rng.u16(..);
            let cells = (0..CELLS).filter(|cell| cell % 11 != 3);
            cells
                .map(|cell| (CellId(cell), format!("{flavour} {}", cell / span % 4).as_bytes().into()))
                .collect()
        };
        let cells = BTreeMap::from([("wide".into(), by_cell(7)), ("narrow".into(), by_cell(2))]);
        Data { places, zones: (0..7).map(|id| self.zone(id)).collect(), cells, credit: None }
    }

    /// An update, mostly to the few items of [`data`](Self::data) that change often enough to get an AVI.
    pub fn update(&mut self, places: usize, near: Position) -> Update {
        let id = if self.rng.bool() { self.rng.usize(..4) } else { self.rng.usize(..places + 20) };
        let to = if self.rng.bool() {
            near.moved(self.rng.f64() * 360.0, self.rng.f64() * self.meters / 20.0)
        } else {
            self.position()
        };
        match self.rng.u8(..8) {
            0 | 1 => Update::Put(self.record(id, to)),
            2 | 3 => Update::Move { id: id.to_string(), to },
            4 | 5 => Update::Delete { id: id.to_string() },
            6 => Update::Zone { id: self.rng.usize(..7).to_string(), properties: self.properties() },
            _ => Update::Cell {
                key: ["wide", "narrow"][self.rng.usize(..2)].into(),
                cell: CellId(self.rng.u64(..CELLS)),
                value: self.rng.u64(..).to_string().as_bytes().into(),
            },
        }
    }

    /// Any kind of query at `position`.
    pub fn probe(&mut self, position: Position) -> Probe {
        let collection = ["a", "a", "a", "b", "b", "all", "rare", "none"][self.rng.usize(..8)];
        let reach = self.meters * self.rng.f64().powi(3) * 0.6;
        let cell = CellId(self.rng.u64(..CELLS + 2));
        match self.rng.u8(..16) {
            0..4 => Probe::Places(
                collection,
                Search::Nearest { at: position, count: [1, 2, 5, 5, 30][self.rng.usize(..5)] },
            ),
            4..7 => Probe::Places(
                collection,
                Search::Within { at: position, meters: if self.rng.u8(..20) == 0 { 0.0 } else { reach } },
            ),
            7..9 => {
                let other = position.moved(self.rng.f64() * 90.0, reach);
                let (south, north) =
                    (position.latitude().min(other.latitude()), position.latitude().max(other.latitude()));
                let bounds = Bounds::new(at(south, position.longitude()), at(north, other.longitude()))
                    .expect("in order");
                Probe::Places(collection, Search::Inside(bounds))
            }
            9..12 => Probe::Value("zone", Some(position), self.rng.bool().then_some(cell)),
            12 => Probe::Value(
                ["nearest:b", "nearest:rare", "absent"][self.rng.usize(..3)],
                Some(position),
                None,
            ),
            _ => Probe::Value(
                ["wide", "narrow"][self.rng.usize(..2)],
                self.rng.bool().then_some(position),
                Some(cell),
            ),
        }
    }
}
