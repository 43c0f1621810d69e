//! Trouble that the cache has survived, and that the app may want to know of.

/// Trouble with what is stored. Answers stay right; the cache only forgets.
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
}
