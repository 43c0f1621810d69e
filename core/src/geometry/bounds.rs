//! A bounding box as an app gives it.

use serde::{Deserialize, Serialize};

use super::{METERS_PER_DEGREE, Position, Rect};
use crate::{Error, Result};

/// A box between two corners, edges included. It crosses 180° if its west edge is east of its east edge.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Corners")]
pub struct Bounds {
    south_west: Position,
    north_east: Position,
}

#[derive(Deserialize)]
struct Corners {
    south_west: Position,
    north_east: Position,
}

impl TryFrom<Corners> for Bounds {
    type Error = Error;

    fn try_from(corners: Corners) -> Result<Self> {
        Self::new(corners.south_west, corners.north_east)
    }
}

impl Bounds {
    /// Checks that the first corner is not north of the second.
    pub fn new(south_west: Position, north_east: Position) -> Result<Self> {
        if south_west.latitude() > north_east.latitude() {
            return Err(Error::argument("bounds", "have their south edge north of their north edge"));
        }
        Ok(Self { south_west, north_east })
    }

    /// The outline of `rect`, moved outwards by some tenths of a square, or inwards if negative.
    pub(crate) fn of_rect(rect: Rect, tenths: i32) -> Self {
        let degrees =
            |edge: i32, tenths: i32| f64::from(edge * 10 + tenths) / (10.0 * Rect::SQUARES_PER_DEGREE);
        Self {
            south_west: Position::clamped(degrees(rect.south, -tenths), degrees(rect.west, -tenths)),
            north_east: Position::clamped(degrees(rect.north + 1, tenths), degrees(rect.east + 1, tenths)),
        }
    }

    /// The south-west corner.
    pub fn south_west(self) -> Position {
        self.south_west
    }

    /// The north-east corner.
    pub fn north_east(self) -> Position {
        self.north_east
    }

    /// Whether `position` is inside or on an edge.
    pub fn contains(self, position: Position) -> bool {
        let (past_west, before_east) = (
            position.longitude() >= self.south_west.longitude(),
            position.longitude() <= self.north_east.longitude(),
        );
        (self.south_west.latitude()..=self.north_east.latitude()).contains(&position.latitude())
            && if self.crosses_180() { past_west || before_east } else { past_west && before_east }
    }

    /// Its width on the edge nearer to the equator, and its height.
    #[cfg_attr(feature = "unstable-server", visibility::make(pub))]
    pub(crate) fn sides_meters(self) -> (f64, f64) {
        let (low, high) = (self.south_west, self.north_east);
        let degrees = high.longitude() - low.longitude() + if self.crosses_180() { 360.0 } else { 0.0 };
        let widest_lat = 0f64.clamp(low.latitude(), high.latitude());
        (
            degrees * METERS_PER_DEGREE * widest_lat.to_radians().cos(),
            (high.latitude() - low.latitude()) * METERS_PER_DEGREE,
        )
    }

    fn crosses_180(self) -> bool {
        self.south_west.longitude() > self.north_east.longitude()
    }

    /// One rectangle, or two across 180°, covering the box. They do not overlap.
    #[cfg_attr(feature = "unstable-server", visibility::make(pub))]
    pub(crate) fn rects(self) -> Vec<Rect> {
        let (south, north) = (self.south_west.latitude(), self.north_east.latitude());
        let (west, east) = (self.south_west.longitude(), self.north_east.longitude());
        if !self.crosses_180() {
            return vec![Rect::covering(west, south, east, north)];
        }
        let first = Rect::covering(west, south, 180.0, north);
        std::iter::once(first).chain(Rect::covering(-180.0, south, east, north).without(first)).collect()
    }
}
