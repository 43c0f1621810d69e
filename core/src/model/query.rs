//! What an app asks.

use std::sync::Arc;

use super::search::check_count;
use super::{CellId, Search};
use crate::geometry::{Bounds, Position, check_radius};
use crate::{Error, Result, limits};

/// A checked query about a collection or a key. It is about the latest fix unless it names a
/// position with [`at`](Self::at) or a cell with [`in_cell`](Self::in_cell).
#[derive(Debug, Clone, PartialEq)]
pub struct Query {
    pub(crate) name: Arc<str>,
    pub(crate) kind: QueryKind,
    pub(crate) position: Option<Position>,
    pub(crate) cell: Option<CellId>,
    pub(crate) max_requests: u32,
}

/// What a query asks for, wherever it is asked.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum QueryKind {
    Nearest(u32),
    Within(f64),
    Inside(Bounds),
    Value,
}

/// What a query asks for, with its location filled in.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum ResolvedKind {
    Places(Search),
    Value { position: Option<Position>, cell: Option<CellId> },
}

impl ResolvedKind {
    pub fn position(self) -> Option<Position> {
        match self {
            Self::Places(search) => Some(search.centre()),
            Self::Value { position, .. } => position,
        }
    }
}

impl Query {
    /// The `count` nearest places, nearest first and equal distances by id.
    pub fn nearest(collection: &str, count: u32) -> Result<Self> {
        Self::new("collection", collection, QueryKind::Nearest(check_count(count)?))
    }

    /// The places no farther than `meters`, nearest first and equal distances by id.
    pub fn within(collection: &str, meters: f64) -> Result<Self> {
        Self::new("collection", collection, QueryKind::Within(check_radius(meters)?))
    }

    /// The places in a box, by id.
    pub fn inside(collection: &str, bounds: Bounds) -> Result<Self> {
        Self::new("collection", collection, QueryKind::Inside(bounds))
    }

    /// The value that applies.
    pub fn value(key: &str) -> Result<Self> {
        Self::new("key", key, QueryKind::Value)
    }

    fn new(argument: &'static str, name: &str, kind: QueryKind) -> Result<Self> {
        Ok(Self {
            name: check_name(argument, name)?.into(),
            kind,
            position: None,
            cell: None,
            max_requests: limits::FETCHES,
        })
    }

    /// The same query about `position` instead of the latest fix.
    pub fn at(self, position: Position) -> Self {
        Self { position: Some(position), ..self }
    }

    /// The same query about `cell` instead of the latest fix. Only values can be asked for by cell.
    pub fn in_cell(self, cell: CellId) -> Self {
        Self { cell: Some(cell), ..self }
    }

    /// The same query with at most `count` requests, in place of [`limits::FETCHES`]. If they do not prove the
    /// answer, it has what they brought and a problem.
    pub fn max_requests(self, count: u32) -> Result<Self> {
        if count == 0 {
            return Err(Error::argument(
                "max_requests",
                "is zero; use the read mode that never asks the server",
            ));
        }
        Ok(Self { max_requests: count, ..self })
    }

    /// Fills in the user's `position` and `cell`, unless the query names a location of its own.
    pub(crate) fn resolve(&self, position: Option<Position>, cell: Option<CellId>) -> Result<ResolvedKind> {
        let (position, cell) =
            if self.has_own_location() { (self.position, self.cell) } else { (position, cell) };
        Ok(match (self.kind, position) {
            (QueryKind::Inside(bounds), _) => ResolvedKind::Places(Search::Inside(bounds)),
            (QueryKind::Nearest(count), Some(at)) => ResolvedKind::Places(Search::Nearest { at, count }),
            (QueryKind::Within(meters), Some(at)) => ResolvedKind::Places(Search::Within { at, meters }),
            (QueryKind::Value, _) if position.is_some() || cell.is_some() => {
                ResolvedKind::Value { position, cell }
            }
            _ => return Err(Error::NoLocation),
        })
    }

    fn has_own_location(&self) -> bool {
        self.position.is_some() || self.cell.is_some()
    }

    /// Whether its answer depends on the latest fix.
    pub(crate) fn follows_the_user(&self) -> bool {
        !self.has_own_location() && !matches!(self.kind, QueryKind::Inside(_))
    }
}

pub(crate) fn check_name<'a>(argument: &'static str, name: &'a str) -> Result<&'a str> {
    match name.len() {
        0 => Err(Error::argument(argument, "is empty")),
        1..=limits::NAME_BYTES => Ok(name),
        _ => Err(Error::argument(argument, format!("is longer than {} bytes", limits::NAME_BYTES))),
    }
}

/// When a query may use the network.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum ReadMode {
    /// Ask the server unless the cache can prove the answer. If that fails, give what the cache has.
    #[default]
    CacheThenNetwork,
    /// Never ask the server.
    CacheOnly,
    /// Ask the server even if the cache can prove the answer. If that fails, give what the cache has.
    Refresh,
}
