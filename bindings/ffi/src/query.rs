//! What an SDK asks.

use scopecache::{CellId, Query, ReadMode};

use crate::error::{Result, unsigned};
use crate::{FfiBounds, FfiNow, FfiPosition};

/// A batch of queries. It is one record because each argument costs a buffer, and this is the hot call.
#[derive(Debug, Clone, uniffi::Record)]
pub struct FfiAsk {
    /// Their misses share a request.
    pub queries: Vec<FfiQuery>,
    /// When they may use the network.
    pub mode: FfiReadMode,
    /// The time.
    pub now: FfiNow,
}

/// A query about a collection or a key.
#[derive(Debug, Clone, uniffi::Record)]
pub struct FfiQuery {
    /// The collection or the key.
    pub name: String,
    /// What it asks for.
    pub kind: FfiQueryKind,
    /// A position to use instead of the latest fix.
    pub position: Option<FfiPosition>,
    /// A cell to use instead of the latest fix.
    pub cell: Option<u64>,
    /// The most requests that it may take; none for the default.
    pub max_requests: Option<i64>,
}

/// The kind of a query.
#[derive(Debug, Clone, Copy, uniffi::Enum)]
pub enum FfiQueryKind {
    /// The nearest places.
    Nearest {
        /// How many.
        count: i64,
    },
    /// The places within a distance.
    Within {
        /// The distance.
        meters: f64,
    },
    /// The places in a box.
    Inside {
        /// The box.
        bounds: FfiBounds,
    },
    /// The value that applies.
    Value,
}

/// When a query may use the network.
#[derive(Debug, Clone, Copy, uniffi::Enum)]
pub enum FfiReadMode {
    /// Unless the cache can prove the answer.
    CacheThenNetwork,
    /// Never.
    CacheOnly,
    /// Always.
    Refresh,
}

impl FfiQuery {
    fn check(&self) -> Result<Query> {
        let mut query = match self.kind {
            FfiQueryKind::Nearest { count } => Query::nearest(&self.name, unsigned("count", count)?),
            FfiQueryKind::Within { meters } => Query::within(&self.name, meters),
            FfiQueryKind::Inside { bounds } => Query::inside(&self.name, bounds.check()?),
            FfiQueryKind::Value => Query::value(&self.name),
        }?;
        if let Some(position) = self.position {
            query = query.at(position.check()?);
        }
        if let Some(cell) = self.cell {
            query = query.in_cell(CellId(cell));
        }
        if let Some(count) = self.max_requests {
            query = query.max_requests(unsigned("maxRequests", count)?)?;
        }
        Ok(query)
    }

    pub(crate) fn check_all(queries: &[Self]) -> Result<Vec<Query>> {
        queries.iter().map(Self::check).collect()
    }
}

impl From<FfiReadMode> for ReadMode {
    fn from(mode: FfiReadMode) -> Self {
        match mode {
            FfiReadMode::CacheThenNetwork => Self::CacheThenNetwork,
            FfiReadMode::CacheOnly => Self::CacheOnly,
            FfiReadMode::Refresh => Self::Refresh,
        }
    }
}
