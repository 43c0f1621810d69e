//! Offline packs.

use scopecache::{Area, Pack};

use crate::error::{Result, signed};
use crate::geometry::{check_line, check_polygon};
use crate::time::millis;
use crate::{FfiBounds, FfiCache, FfiNow, FfiPosition, FfiProblem, FfiRequest, FfiStatus};

/// What a pack covers.
#[derive(Debug, Clone, uniffi::Enum)]
pub enum FfiArea {
    /// A box.
    Box {
        /// Its corners.
        bounds: FfiBounds,
    },
    /// A polygon.
    Polygon {
        /// Each part is an outer ring followed by its holes.
        parts: Vec<Vec<Vec<FfiPosition>>>,
    },
    /// Everything near a route.
    Corridor {
        /// The route's positions, in order.
        route: Vec<FfiPosition>,
        /// How far the corridor reaches to each side, and past each end.
        meters: f64,
    },
}

/// A pack, and how far its download has come.
#[derive(Debug, Clone, uniffi::Record)]
pub struct FfiPack {
    /// The name that the app gave it.
    pub name: String,
    /// The collections in it.
    pub collections: Vec<String>,
    /// The keys in it.
    pub keys: Vec<String>,
    /// A box round it.
    pub bounds: FfiBounds,
    /// How much of it is there and in date.
    pub status: FfiStatus,
    /// From 0 to 1, for the latest download or refresh.
    pub progress: f64,
    /// What it takes of the packs' budget.
    pub bytes: i64,
    /// How long a complete pack stays so; none for ever. Zero for any other.
    pub expires_in_ms: Option<i64>,
    /// Why its download has just stopped short.
    pub problem: Option<FfiProblem>,
}

/// What to do next to download a pack.
#[derive(Debug, Clone, uniffi::Enum)]
pub enum FfiPackStep {
    /// The pack is downloaded, or has a problem.
    Done {
        /// The pack.
        pack: FfiPack,
    },
    /// Send the request, deliver its outcome, and ask for the next step.
    Fetch {
        /// The pack so far.
        pack: FfiPack,
        /// What to send.
        request: FfiRequest,
    },
    /// Ask for the next step once a request handed out earlier is delivered.
    Wait {
        /// The pack so far.
        pack: FfiPack,
        /// The request to wait for.
        request_id: u64,
    },
    /// Ask for the next step after a while, because the backend's quota allows no request yet.
    Pause {
        /// The pack so far.
        pack: FfiPack,
        /// How long to wait.
        wait_ms: i64,
    },
}

#[uniffi::export]
impl FfiCache {
    /// Adds a pack to download. It replaces one of that name, unless the two are alike.
    pub fn keep(
        &self,
        name: String,
        area: FfiArea,
        collections: Vec<String>,
        keys: Vec<String>,
        now: FfiNow,
    ) -> Result<()> {
        self.with(now, |engine| {
            let [collections, keys]: [Vec<&str>; 2] =
                [&collections, &keys].map(|names| names.iter().map(String::as_str).collect());
            Ok(engine.core.keep(&name, &area.check()?, &collections, &keys, engine.now)?)
        })
    }

    /// The next step in downloading a pack. To cancel, stop asking; to resume, ask again.
    pub fn download(&self, name: String, now: FfiNow) -> Result<FfiPackStep> {
        self.with(now, |engine| engine.download(&name))
    }

    /// Has the next download fetch all of a pack again.
    pub fn refresh(&self, name: String, now: FfiNow) -> Result<()> {
        self.with(now, |engine| Ok(engine.core.refresh(&name, engine.now)?))
    }

    /// Deletes a pack, if there is one of that name.
    pub fn release(&self, name: String, now: FfiNow) -> Result<()> {
        self.with(now, |engine| {
            engine.core.release(&name, engine.now);
            Ok(())
        })
    }

    /// The packs, by name.
    pub fn packs(&self, now: FfiNow) -> Result<Vec<FfiPack>> {
        self.with(now, |engine| Ok(engine.core.packs(engine.now).into_iter().map(Into::into).collect()))
    }
}

impl FfiArea {
    fn check(self) -> Result<Area> {
        Ok(match self {
            Self::Box { bounds } => Area::Box(bounds.check()?),
            Self::Polygon { parts } => Area::Polygon(check_polygon(parts)?),
            Self::Corridor { route, meters } => Area::Corridor { route: check_line(route)?, meters },
        })
    }
}

impl From<Pack> for FfiPack {
    fn from(pack: Pack) -> Self {
        Self {
            name: pack.name,
            collections: pack.collections,
            keys: pack.keys,
            bounds: pack.bounds.into(),
            status: pack.status.into(),
            progress: pack.progress,
            bytes: signed(pack.size_bytes),
            expires_in_ms: pack.expires_in.map(millis),
            problem: pack.problem.as_ref().map(Into::into),
        }
    }
}
