//! Offline packs: areas that are downloaded whole and never evicted.

use std::time::Duration;

use super::{Problem, Request, RequestId, Status};
use crate::geometry::{Bounds, Polygon, Position};

/// What a pack covers. It may take in a little more.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub enum Area {
    /// A box.
    Box(Bounds),
    /// A polygon.
    Polygon(Polygon),
    /// Everything near a route.
    Corridor {
        /// The route's positions, in order.
        route: Vec<Position>,
        /// How far the corridor reaches to each side, and past each end.
        meters: f64,
    },
}

/// A pack, and how far its download has come.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Pack {
    /// The name that the app gave it.
    pub name: String,
    /// The collections in it.
    pub collections: Vec<String>,
    /// The keys in it.
    pub keys: Vec<String>,
    /// A box round it.
    pub bounds: Bounds,
    /// Complete if all of it is there and in date. Stale if all is there, but some is out of date or being
    /// refreshed. Partial if some is missing, and unknown if all is.
    pub status: Status,
    /// From 0 to 1, for the latest download or refresh.
    pub progress: f64,
    /// What it takes of the packs' budget.
    pub size_bytes: u64,
    /// How long a complete pack stays so; `None` for ever. Zero for any other.
    pub expires_in: Option<Duration>,
    /// Why its download has just stopped short.
    pub problem: Option<Problem>,
}

/// What to do next to download a pack. To cancel, stop asking; to resume, ask again.
#[derive(Debug, Clone, PartialEq)]
pub enum PackStep {
    /// The pack is downloaded, or has a problem.
    Done(Pack),
    /// Send the request, [`deliver`](crate::LocationCache::deliver) its outcome, and ask for the next step.
    Fetch {
        /// The pack so far.
        pack: Pack,
        /// What to send.
        request: Request,
    },
    /// Ask for the next step once a request that was handed out earlier is delivered.
    Wait {
        /// The pack so far.
        pack: Pack,
        /// The request to wait for.
        request: RequestId,
    },
}
