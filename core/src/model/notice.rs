//! Trouble that the cache has survived, and that the app may want to know of.

/// Trouble with what is stored, or with what a backend sends. Answers stay right.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(not(feature = "unstable-exhaustive"), non_exhaustive)]
pub enum Notice {
    /// The file cannot be used, for this reason. The cache goes on from memory and the network.
    #[error("the cache file cannot be used: {0}")]
    FileUnusable(String),
    /// The file was damaged or deleted, and has been started afresh. Any packs went with it.
    #[error("the cache file was started afresh, and any packs are gone: {0}")]
    FileReset(String),
    /// A block failed its checksum or is missing. What it knew is unexplored again.
    #[error("a block of the cache file was damaged or missing")]
    BlockDamaged,
    /// The pack with this name has lost some or all of its data: to damage, to a new data set on the server,
    /// or to the end of its backend's retention. Keep it again.
    #[error("the pack {0:?} has lost data and must be downloaded again")]
    PackLost(String),
    /// An API has a limit that the app has not declared, or has declared wrongly. The cache works round it, at the
    /// cost of more requests.
    #[error("backend {backend:?} {observed}; declare {setting} to save requests")]
    #[non_exhaustive]
    UndeclaredLimit {
        /// The backend's name.
        backend: String,
        /// The field of [`ApiLimits`](crate::ApiLimits) to set.
        setting: &'static str,
        /// What the API did.
        observed: String,
    },
    /// Rows of a reply from the backend with this name had no usable position, and were left out. It is given once
    /// for each backend while the cache is open.
    #[error("backend {0:?} sent rows with no usable position, which were skipped")]
    RowsSkipped(String),
}
