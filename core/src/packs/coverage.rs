//! Covering a rectangle with the scopes of one key, by asking wherever none reaches yet.
//!
//! Only the choice of where to ask rests on this arithmetic. What a pack knows is still its scopes alone.

use crate::geometry::{METERS_PER_DEGREE, Origin, Patch, Polygon, Position, Rect};
use crate::model::{Circle, Scope};

/// Scopes stop a centimetre or two short of their borders. Asking there would only bring single positions.
const SEAM_METERS: f64 = 0.05;

/// Zones that are drawn separately leave cracks, too narrow for a scope of their own.
const CRACK_METERS: f64 = 0.25;

/// A rectangle that needs more scopes than this, or brings this many that hold one position, is given up.
const MAX_SCOPES: usize = 4096;
const MAX_POINTS: usize = 64;

const CIRCLE_VERTICES: u32 = 48;

#[derive(Debug)]
pub(crate) struct Coverage {
    rect: Rect,
    left: Patch,
    waypoints: Vec<Position>,
    scopes: Vec<Scope>,
    points: usize,
    /// The scopes of the values before this serial number have been subtracted.
    pub next_serial: u64,
}

impl Coverage {
    pub fn new(rect: Rect, waypoints: &[Position], next_serial: u64) -> Self {
        let waypoints =
            waypoints.iter().copied().filter(|position| rect.covers(Rect::square(*position))).collect();
        Self { rect, left: Patch::of_rect(rect), waypoints, scopes: Vec::new(), points: 0, next_serial }
    }

    pub fn subtract(&mut self, scopes: Vec<Scope>) {
        let is_point = !scopes.is_empty() && scopes.iter().all(|scope| scope.square_meters() < 1e-2);
        if is_point && !self.left.drop_sliver(CRACK_METERS / METERS_PER_DEGREE) {
            self.points += 1;
        }
        let rect = self.rect;
        let patch = |scope: &Scope| match scope {
            Scope::Polygon(polygon) => Patch::of_parts(&polygon.parts(), rect),
            Scope::Circle(circle) => Patch::of_parts(&[vec![outline(*circle, rect)]], rect),
            _ => Patch::of_rect(rect),
        };
        self.left = self.left.clone().without(scopes.iter().map(patch));
        self.scopes.extend(scopes);
    }

    /// Where to ask next, or `None` if it is covered. An error if the scopes are too small for that.
    pub fn next(&mut self) -> Result<Option<Position>, &'static str> {
        let is_clear = |position: Position| {
            let (origin, square) = (Origin::new(position), Rect::square(position));
            let is_near = |polygon: &Polygon| {
                polygon.rect().intersects(square) && polygon.meters_outside(&origin) <= SEAM_METERS
            };
            self.rect.covers(square)
                && !self.scopes.iter().any(|scope| match scope {
                    Scope::Polygon(polygon) => is_near(polygon),
                    Scope::Circle(circle) => {
                        origin.meters_to(circle.centre()) <= circle.radius_meters() + SEAM_METERS
                    }
                    _ => true,
                })
        };
        if let Some(position) = self.left.find(is_clear) {
            let is_hopeless = self.points > MAX_POINTS || self.scopes.len() > MAX_SCOPES;
            return if is_hopeless {
                Err("the scopes of its values are too small to cover it")
            } else {
                Ok(Some(position))
            };
        }
        self.waypoints.retain(|position| !self.scopes.iter().any(|scope| scope.contains(*position)));
        Ok(self.waypoints.last().copied())
    }
}

/// A ring just inside `circle`, on the side of 180° where `rect` is.
fn outline(circle: Circle, rect: Rect) -> Vec<Position> {
    let (centre, degrees) = (circle.centre(), (circle.radius_meters() + SEAM_METERS) / METERS_PER_DEGREE);
    let lon = centre.longitude() + 360.0 * ((rect.centre().longitude() - centre.longitude()) / 360.0).round();
    let vertex = |index: u32| {
        let (sin, cos) = (f64::from(index) * std::f64::consts::TAU / f64::from(CIRCLE_VERTICES)).sin_cos();
        let lat = centre.latitude() + degrees * sin;
        let widest_lat =
            if lat * centre.latitude() > 0.0 { lat.abs().min(centre.latitude().abs()) } else { 0.0 };
        Position::clamped(lat, lon + degrees * cos / widest_lat.to_radians().cos())
    };
    (0..CIRCLE_VERTICES).map(vertex).collect()
}
