//! Rectangles of grid squares. Integer edges make "inside" exact, so client and server never disagree
//! about which side of a border a place is on.

use serde::{Deserialize, Serialize};

use super::{METERS_PER_DEGREE, Position};

/// A rectangle of grid squares, each 0.00001° (about a metre) a side, with all four edges included.
///
/// A position lies in square `floor(degrees × 100000)`. A rectangle never crosses 180°.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "[i32; 4]", into = "[i32; 4]")]
pub struct Rect {
    pub(crate) west: i32,
    pub(crate) south: i32,
    pub(crate) east: i32,
    pub(crate) north: i32,
}

impl Rect {
    /// Grid squares in one degree.
    pub const SQUARES_PER_DEGREE: f64 = 1e5;

    pub(crate) const SQUARE_SIDE_METERS: f64 = METERS_PER_DEGREE / Self::SQUARES_PER_DEGREE;

    /// Every position.
    pub const WORLD: Rect = Rect { west: -18_000_000, south: -9_000_000, east: 18_000_000, north: 9_000_000 };

    /// The part of the world within these edges, given as square numbers, if there is any.
    pub fn new(west: i32, south: i32, east: i32, north: i32) -> Option<Rect> {
        Rect { west, south, east, north }.intersection(Self::WORLD)
    }

    /// The one square that holds `position`.
    pub fn square(position: Position) -> Rect {
        let (x, y) = (square_number(position.longitude()), square_number(position.latitude()));
        Rect { west: x, south: y, east: x, north: y }
    }

    /// The squares that meet a box in degrees, which may reach past the world's edges.
    pub(crate) fn covering(west: f64, south: f64, east: f64, north: f64) -> Rect {
        Rect::square(Position::clamped(south, west)).union(Rect::square(Position::clamped(north, east)))
    }

    /// Square numbers: west, south, east, north.
    pub fn edges(self) -> [i32; 4] {
        [self.west, self.south, self.east, self.north]
    }

    /// The outline in degrees: west, south, east, north.
    pub fn degrees(self) -> [f64; 4] {
        let east = (self.east + 1).min(Self::WORLD.east);
        let north = (self.north + 1).min(Self::WORLD.north);
        [self.west, self.south, east, north].map(|edge| f64::from(edge) / Self::SQUARES_PER_DEGREE)
    }

    /// Whether the two share a square.
    pub fn intersects(self, other: Rect) -> bool {
        self.west <= other.east
            && other.west <= self.east
            && self.south <= other.north
            && other.south <= self.north
    }

    /// Whether every square of `other` is in this one.
    pub fn covers(self, other: Rect) -> bool {
        self.west <= other.west
            && other.east <= self.east
            && self.south <= other.south
            && other.north <= self.north
    }

    /// The squares in both, if there are any.
    pub fn intersection(self, other: Rect) -> Option<Rect> {
        let (west, east) = (self.west.max(other.west), self.east.min(other.east));
        let (south, north) = (self.south.max(other.south), self.north.min(other.north));
        (west <= east && south <= north).then_some(Rect { west, south, east, north })
    }

    /// The smallest rectangle that covers both.
    pub fn union(self, other: Rect) -> Rect {
        Rect {
            west: self.west.min(other.west),
            south: self.south.min(other.south),
            east: self.east.max(other.east),
            north: self.north.max(other.north),
        }
    }

    /// The squares not in `hole`, as at most four rectangles that do not overlap.
    pub fn without(self, hole: Rect) -> impl Iterator<Item = Rect> {
        let pieces = match self.intersection(hole) {
            None => [Some(self), None, None, None],
            Some(cut) => [
                (self.south < cut.south).then_some(Rect { north: cut.south - 1, ..self }),
                (cut.north < self.north).then_some(Rect { south: cut.north + 1, ..self }),
                (self.west < cut.west).then_some(Rect { west: self.west, east: cut.west - 1, ..cut }),
                (cut.east < self.east).then_some(Rect { west: cut.east + 1, east: self.east, ..cut }),
            ],
        };
        pieces.into_iter().flatten()
    }

    /// The squares in none of `holes`, as rectangles that do not overlap.
    pub fn without_all(self, holes: &[Rect]) -> Vec<Rect> {
        holes.iter().fold(vec![self], |left, hole| left.iter().flat_map(|rect| rect.without(*hole)).collect())
    }

    /// How many squares it has.
    pub fn squares(self) -> i64 {
        i64::from(self.east - self.west + 1) * i64::from(self.north - self.south + 1)
    }

    /// The squares that [`union`](Self::union) would add to both. Zero if the two form a rectangle.
    pub fn waste(self, other: Rect) -> i64 {
        let shared = self.intersection(other).map_or(0, Rect::squares);
        self.union(other).squares() - self.squares() - other.squares() + shared
    }

    pub(crate) fn centre(self) -> Position {
        let [west, south, east, north] = self.degrees();
        Position::clamped((south + north) / 2.0, (west + east) / 2.0)
    }

    /// The same rectangle with so many more squares on each side, or fewer if negative, as far as the world goes.
    pub(crate) fn grown(self, x: i32, y: i32) -> Option<Rect> {
        let (x, y) = (x.clamp(-40_000_000, 40_000_000), y.clamp(-20_000_000, 20_000_000));
        Rect::new(self.west - x, self.south - y, self.east + x, self.north + y)
    }

    /// Takes the squares of `holes` out of `rects`.
    pub(crate) fn subtract(rects: &mut Vec<Rect>, holes: &[Rect]) {
        let Some(extent) = holes.iter().copied().reduce(Rect::union) else { return };
        let touched: Vec<_> = rects.extract_if(.., |rect| rect.intersects(extent)).collect();
        for rect in touched {
            rects.extend(rect.without_all(
                &holes.iter().copied().filter(|hole| hole.intersects(rect)).collect::<Vec<_>>(),
            ));
        }
    }

    /// Its width at its middle latitude, and its height.
    pub(crate) fn sides_meters(self) -> (f64, f64) {
        let meters = |squares: i32| f64::from(squares + 1) * Self::SQUARE_SIDE_METERS;
        let cos_lat = self.centre().latitude().to_radians().cos().max(1e-7);
        (meters(self.east - self.west) * cos_lat, meters(self.north - self.south))
    }

    /// Good enough to rank by.
    pub(crate) fn square_meters(self) -> f64 {
        let (width, height) = self.sides_meters();
        width * height
    }
}

fn square_number(degrees: f64) -> i32 {
    // `floor` is a library call on x86-64 without SSE4, and this is on the path of every hit.
    let scaled = degrees * Rect::SQUARES_PER_DEGREE;
    let truncated = scaled as i32;
    truncated - i32::from(f64::from(truncated) > scaled)
}

impl TryFrom<[i32; 4]> for Rect {
    type Error = &'static str;

    fn try_from([west, south, east, north]: [i32; 4]) -> Result<Self, Self::Error> {
        Rect::new(west, south, east, north)
            .filter(|rect| rect.edges() == [west, south, east, north])
            .ok_or("a rectangle is inside out or reaches outside the world")
    }
}

impl From<Rect> for [i32; 4] {
    fn from(rect: Rect) -> Self {
        rect.edges()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::testing::at;

    #[test]
    fn squares_round_down_on_both_sides_of_zero() {
        assert_eq!(Rect::square(at(0.000015, -0.000015)).edges(), [-2, 1, -2, 1]);
        assert!(Rect::WORLD.covers(Rect::square(at(90.0, 180.0)).union(Rect::square(at(-90.0, -180.0)))));
    }

    #[test]
    fn subtraction_leaves_each_other_square_exactly_once() {
        let mut rng = fastrand::Rng::with_seed(3);
        let mut random = || {
            let (x, y) = (rng.i32(0..8), rng.i32(0..8));
            Rect::new(x, y, x + rng.i32(0..6), y + rng.i32(0..6)).unwrap()
        };
        for _ in 0..300 {
            let (rect, holes) = (random(), [random(), random()]);
            let pieces = rect.without_all(&holes);
            for square in (0..196).map(|i| Rect::new(i % 14, i / 14, i % 14, i / 14).unwrap()) {
                let left = rect.covers(square) && !holes.iter().any(|hole| hole.covers(square));
                assert_eq!(pieces.iter().filter(|piece| piece.covers(square)).count(), usize::from(left));
            }
        }
    }
}
