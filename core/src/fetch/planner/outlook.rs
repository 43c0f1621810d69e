//! The chance that the user's query will come to need some ground, before what is fetched now expires.

use super::model::normal_cdf;
use crate::fetch::motion::Trend;
use crate::geometry::{METERS_PER_DEGREE, Position};

/// A journey is expected to go on for about this long, and at least this far.
const JOURNEY_SECONDS: f64 = 700.0;
const SHORTEST_JOURNEY_METERS: f64 = 1000.0;

/// Somebody who is not known to be moving may start to walk, and is expected to get this far.
const WALKING_METERS_PER_SECOND: f64 = 1.4;
const STROLL_METERS: f64 = 1000.0;

/// How far a straight journey strays to each side, for each metre along it.
const STRAY: f64 = 0.45;

/// Even a journey that has been straight is likely to turn before it ends.
const MAX_STRAIGHTNESS: f64 = 0.2;

#[derive(Debug, Clone, Copy)]
pub(in crate::fetch) struct Outlook {
    /// The radius of the query's footprint.
    reach_meters: f64,
    /// East and north parts of the heading.
    heading: (f64, f64),
    /// The chance that the user keeps to that heading.
    straightness: f64,
    journey_meters: f64,
    /// How far the user gets before the data expires.
    expiry_meters: f64,
    /// How many bytes of places that are not needed yet cost as much as a request.
    pub bytes_per_request: f64,
    /// The most such bytes that the budget would keep.
    pub max_bytes: f64,
    pub is_moving: bool,
}

impl Outlook {
    /// `None` if the data expires before the user can get anywhere.
    pub fn new(
        reach_meters: f64,
        trend: Option<Trend>,
        usable_seconds: f64,
        bytes_per_request: f64,
        max_bytes: f64,
    ) -> Option<Self> {
        let Trend { east, north, speed } =
            trend.unwrap_or(Trend { speed: WALKING_METERS_PER_SECOND, ..Trend::default() });
        let drift = east.hypot(north).max(1e-9);
        let outlook = Self {
            reach_meters,
            heading: (east / drift, north / drift),
            straightness: (drift / speed).min(1.0) * MAX_STRAIGHTNESS,
            journey_meters: trend
                .map_or(STROLL_METERS, |_| (speed * JOURNEY_SECONDS).max(SHORTEST_JOURNEY_METERS)),
            expiry_meters: speed * usable_seconds,
            bytes_per_request,
            max_bytes,
            is_moving: trend.is_some(),
        };
        (outlook.expiry_meters >= 1.0).then_some(outlook)
    }

    pub fn farthest_meters(&self) -> f64 {
        self.reach_meters + (3.0 * self.journey_meters).min(2.0 * self.expiry_meters)
    }

    /// For ground at `position`, of a query at `centre`.
    pub(super) fn chance(&self, centre: Position, position: Position) -> f64 {
        let cos_lat = ((centre.latitude() + position.latitude()) / 2.0).to_radians().cos();
        let east = ((position.longitude() - centre.longitude() + 540.0) % 360.0 - 180.0)
            * cos_lat
            * METERS_PER_DEGREE;
        let north = (position.latitude() - centre.latitude()) * METERS_PER_DEGREE;
        let (meters, reach) = ((east * east + north * north).sqrt(), self.reach_meters.max(10.0));
        let travel = meters - reach;
        if travel <= 0.0 {
            return 1.0;
        }
        let (along, across) =
            (east * self.heading.0 + north * self.heading.1, east * self.heading.1 - north * self.heading.0);
        let stray = STRAY * along.min(travel + reach / 2.0).max(1.0);
        let ahead = if along > 0.0 {
            normal_cdf((reach - across) / stray) - normal_cdf((-reach - across) / stray)
        } else {
            0.0
        };
        let any_way = reach / (reach + travel) / 2.0;
        let gets_that_far =
            (-travel / self.journey_meters).exp() / (1.0 + (travel / (1.3 * self.expiry_meters)).powi(4));
        (self.straightness * ahead + (1.0 - self.straightness) * any_way) * gets_that_far
    }
}
