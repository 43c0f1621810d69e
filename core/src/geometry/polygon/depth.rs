//! Whether a position is inside a polygon, and how far from its edges.
//!
//! geo answers the first but not the second, and every hit needs both.

use super::{METERS_PER_UNIT, Polygon, Ring, UNITS_PER_DEGREE, Vertex};
use crate::geometry::{EARTH_RADIUS_METERS, Origin, Position, Rect};

const STRETCH_EDGES: usize = 12;

/// Floating-point error in the distance to an edge, at most.
const ROUNDING_UNITS: f64 = 1e-3;

/// A few consecutive edges with their bounding box, so that most edges are never looked at.
#[derive(Debug, PartialEq)]
pub(super) struct Stretch {
    ring: u32,
    first: u32,
    low: Vertex,
    high: Vertex,
}

impl Stretch {
    pub fn index(rings: &[Ring]) -> Vec<Stretch> {
        let mut stretches = Vec::new();
        for (number, ring) in rings.iter().enumerate() {
            for first in (0..ring.vertices.len()).step_by(STRETCH_EDGES) {
                let start = ring.vertices[first];
                let mut stretch =
                    Stretch { ring: number as u32, first: first as u32, low: start, high: start };
                let (mut low, mut high) = (start, start);
                stretch.for_each_edge(rings, |_, end| {
                    low = Vertex { x: low.x.min(end.x), y: low.y.min(end.y) };
                    high = Vertex { x: high.x.max(end.x), y: high.y.max(end.y) };
                });
                (stretch.low, stretch.high) = (low, high);
                stretches.push(stretch);
            }
        }
        stretches
    }

    pub fn rect(&self) -> Rect {
        Rect::square(self.low.position()).union(Rect::square(self.high.position()))
    }

    #[inline]
    fn for_each_edge(&self, rings: &[Ring], mut visit: impl FnMut(Vertex, Vertex)) {
        let vertices = &rings[self.ring as usize].vertices;
        let (first, end) = (self.first as usize, self.first as usize + STRETCH_EDGES);
        for edge in vertices[first..vertices.len().min(end + 1)].windows(2) {
            visit(edge[0], edge[1]);
        }
        if end >= vertices.len() {
            visit(vertices[vertices.len() - 1], vertices[0]);
        }
    }
}

/// Zero for NaN too, which an edge of no length gives. Unlike `max` it is one instruction.
fn at_least_zero(value: f64) -> f64 {
    if value > 0.0 { value } else { 0.0 }
}

/// A flat map in grid units, centred on a position and true to scale there.
struct Map {
    x: f64,
    y: f64,
    cos_lat: f64,
}

impl Map {
    fn new(origin: &Origin) -> Self {
        let position = origin.position();
        Self {
            x: position.longitude() * UNITS_PER_DEGREE,
            y: position.latitude() * UNITS_PER_DEGREE,
            cos_lat: origin.cos_lat(),
        }
    }

    fn place(&self, vertex: Vertex) -> (f64, f64) {
        ((f64::from(vertex.x) - self.x) * self.cos_lat, f64::from(vertex.y) - self.y)
    }

    /// The radius of a true circle that fits within `units` of the centre. Towards the pole a metre spans
    /// more longitude than the map shows. A cosine falls no faster than its angle grows, which gives the
    /// radius r in r = meters × (cos − r / R) / cos.
    fn on_the_sphere(&self, units: f64) -> f64 {
        let meters = units * METERS_PER_UNIT;
        meters * self.cos_lat / (self.cos_lat + meters / EARTH_RADIUS_METERS)
    }

    fn squared_to_box(&self, stretch: &Stretch) -> f64 {
        let ((west, south), (east, north)) = (self.place(stretch.low), self.place(stretch.high));
        let gap = |low: f64, high: f64| at_least_zero(low) + at_least_zero(-high);
        gap(west, east).powi(2) + gap(south, north).powi(2)
    }

    fn squared_to_edge(&self, start: Vertex, end: Vertex) -> f64 {
        let ((ax, ay), (bx, by)) = (self.place(start), self.place(end));
        let (dx, dy) = (bx - ax, by - ay);
        // No branches: which part of an edge is nearest cannot be predicted.
        let along = at_least_zero(-(ax * dx + ay * dy) / (dx * dx + dy * dy));
        let along = if along < 1.0 { along } else { 1.0 };
        (ax + along * dx).powi(2) + (ay + along * dy).powi(2)
    }

    /// How the edge crosses the ray from the centre to the east: 1 northwards, -1 southwards, or 0.
    fn crossing(&self, start: Vertex, end: Vertex) -> i32 {
        let ((ax, ay), (bx, by)) = (self.place(start), self.place(end));
        match (ay > 0.0, by > 0.0) {
            (false, true) => i32::from(ax * by > ay * bx),
            (true, false) => -i32::from(ax * by < ay * bx),
            _ => 0,
        }
    }
}

impl Polygon {
    /// Whether `position` is inside.
    pub fn contains(&self, position: Position) -> bool {
        self.clearance_meters(&Origin::new(position)).is_some()
    }

    /// If the position is inside, a distance that it can move in any direction and stay inside.
    #[cfg_attr(feature = "unstable-server", visibility::make(pub))]
    pub(crate) fn clearance_meters(&self, origin: &Origin) -> Option<f64> {
        let map = Map::new(origin);
        if self.winding(&map) <= 0 {
            return None;
        }
        Some(self.meters_to_edges(&map)).filter(|meters| *meters > 0.0)
    }

    /// A distance that the position can move in any direction and stay outside. Zero if it is inside.
    pub(crate) fn meters_outside(&self, origin: &Origin) -> f64 {
        let (map, lon) = (Map::new(origin), origin.position().longitude());
        if self.winding(&map) > 0 {
            return 0.0;
        }
        // The map ends at 180°, and the polygon may go on from the other side.
        self.meters_to_edges(&map)
            .min(map.on_the_sphere((180.0 - lon.abs()) * UNITS_PER_DEGREE * map.cos_lat))
    }

    fn meters_to_edges(&self, map: &Map) -> f64 {
        map.on_the_sphere(self.units_past_inset(map).max(0.0))
    }

    /// Roughly how far inside the position is; negative outside.
    pub(crate) fn depth_meters(&self, origin: &Origin) -> f64 {
        let map = Map::new(origin);
        let meters = self.units_past_inset(&map) * METERS_PER_UNIT;
        if self.winding(&map) > 0 { meters } else { -meters.abs() }
    }

    /// How many times the rings wind round the position.
    pub(crate) fn winding_at(&self, position: Position) -> i32 {
        self.winding(&Map::new(&Origin::new(position)))
    }

    fn winding(&self, map: &Map) -> i32 {
        let mut winding = 0;
        for stretch in &self.0.stretches {
            let (south, north) = (f64::from(stretch.low.y), f64::from(stretch.high.y));
            if south <= map.y && map.y < north && f64::from(stretch.high.x) >= map.x {
                stretch.for_each_edge(self.rings(), |start, end| winding += map.crossing(start, end));
            }
        }
        winding
    }

    fn units_past_inset(&self, map: &Map) -> f64 {
        let scan = |stretch: &Stretch, mut best: f64| {
            stretch.for_each_edge(self.rings(), |start, end| {
                let squared = map.squared_to_edge(start, end);
                best = if squared < best { squared } else { best };
            });
            best
        };
        let stretches = &self.0.stretches;
        let boxes = stretches.iter().map(|stretch| map.squared_to_box(stretch)).enumerate();
        let (closest, _) =
            boxes.fold((0, f64::INFINITY), |best, next| if next.1 < best.1 { next } else { best });
        let mut best = scan(&stretches[closest], f64::INFINITY);
        for (index, stretch) in stretches.iter().enumerate() {
            if index != closest && map.squared_to_box(stretch) < best {
                best = scan(stretch, best);
            }
        }
        best.sqrt() - f64::from(self.0.inset_units) - ROUNDING_UNITS
    }
}
