//! Places, and the three ways to search them.

use serde::{Deserialize, Serialize};

use crate::geometry::{Bounds, Position};
use crate::{Error, Result, limits};

/// A point of a collection.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(not(feature = "unstable-server"), non_exhaustive)]
pub struct Place {
    /// Unique within its collection. Equal distances are ordered by the bytes of the id.
    pub id: String,
    /// Where it is.
    pub position: Position,
    /// Whatever the server attached. The cache does not look inside.
    pub payload: Vec<u8>,
}

impl Place {
    /// A place that the app's own API found.
    pub fn new(id: impl Into<String>, position: Position, payload: impl Into<Vec<u8>>) -> Self {
        Self { id: id.into(), position, payload: payload.into() }
    }
}

/// Which places of a collection are wanted.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[cfg_attr(not(feature = "unstable-exhaustive"), non_exhaustive)]
pub enum Search {
    /// The nearest few.
    Nearest {
        /// From where.
        at: Position,
        /// How many, at least one.
        count: u32,
    },
    /// All up to a distance, edge included.
    Within {
        /// From where.
        at: Position,
        /// How far.
        meters: f64,
    },
    /// All in a box.
    Inside(Bounds),
}

impl Search {
    /// Refuses a count or a radius that is out of range.
    #[cfg(feature = "unstable-server")]
    pub fn check(&self) -> Result<()> {
        match *self {
            Self::Nearest { count, .. } => check_count(count).map(drop),
            Self::Within { meters, .. } => crate::geometry::check_radius(meters).map(drop),
            Self::Inside(_) => Ok(()),
        }
    }

    /// The position searched from, or one in the box.
    #[cfg_attr(feature = "unstable-server", visibility::make(pub))]
    pub(crate) fn centre(&self) -> Position {
        match self {
            Self::Nearest { at, .. } | Self::Within { at, .. } => *at,
            Self::Inside(bounds) => bounds.rects()[0].centre(),
        }
    }
}

pub(crate) fn check_count(count: u32) -> Result<u32> {
    if (1..=limits::COUNT).contains(&count) {
        Ok(count)
    } else {
        Err(Error::argument("count", format!("{count} is not between 1 and {}", limits::COUNT)))
    }
}
