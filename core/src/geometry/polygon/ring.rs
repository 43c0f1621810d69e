//! Rings of grid vertices, with exact integer predicates.

use super::UNITS_PER_DEGREE;
use crate::geometry::Position;

/// Longitude and latitude in units of 0.0000001°.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Vertex {
    pub x: i32,
    pub y: i32,
}

impl Vertex {
    pub fn nearest(position: Position) -> Self {
        let snap = |degrees: f64| (degrees * UNITS_PER_DEGREE).round() as i32;
        Self { x: snap(position.longitude()), y: snap(position.latitude()) }
    }

    pub fn position(self) -> Position {
        Position::clamped(f64::from(self.y) / UNITS_PER_DEGREE, f64::from(self.x) / UNITS_PER_DEGREE)
    }

    /// Twice the area of the triangle, positive if `self`, `b`, `c` turn left.
    pub fn turn(self, b: Vertex, c: Vertex) -> i128 {
        let from_self =
            |v: Vertex| (i128::from(v.x) - i128::from(self.x), i128::from(v.y) - i128::from(self.y));
        let ((bx, by), (cx, cy)) = (from_self(b), from_self(c));
        bx * cy - by * cx
    }

    pub fn coord(self) -> geo::Coord {
        geo::Coord { x: f64::from(self.x), y: f64::from(self.y) }
    }
}

/// A closed line that does not repeat its first vertex. The inside of the polygon is on its left.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Ring {
    pub vertices: Vec<Vertex>,
    pub hole: bool,
}

impl Ring {
    pub fn oriented(mut vertices: Vec<Vertex>, hole: bool) -> Self {
        vertices.dedup();
        if vertices.len() > 1 && vertices.first() == vertices.last() {
            vertices.pop();
        }
        let mut ring = Self { vertices, hole };
        if ring.square_units() != 0.0 && (ring.square_units() < 0.0) != hole {
            ring.vertices.reverse();
        }
        ring
    }

    pub fn closed(&self) -> impl Iterator<Item = Vertex> + '_ {
        self.vertices.iter().chain(self.vertices.first()).copied()
    }

    pub fn edges(&self) -> impl Iterator<Item = (Vertex, Vertex)> + '_ {
        self.closed().zip(self.closed().skip(1))
    }

    pub fn line_string(&self) -> geo::LineString {
        self.closed().map(Vertex::coord).collect()
    }

    /// Negative for a hole.
    pub fn square_units(&self) -> f64 {
        self.edges().map(|(a, b)| self.vertices[0].turn(a, b)).sum::<i128>() as f64 / 2.0
    }

    pub fn length_units(&self) -> f64 {
        self.edges().map(|(a, b)| b.coord() - a.coord()).map(|step| step.x.hypot(step.y)).sum()
    }
}
