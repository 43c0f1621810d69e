//! The choices for a cache that is full: what to evict, and how exactly to store scopes.

/// What goes first when room is short.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Policy {
    /// The least expected use for each byte, judged by how often its key or collection is asked for, its
    /// area, its distance and its last use.
    #[default]
    Adaptive,
    /// The least probability of access × area.
    Pa,
    /// The least probability × area ÷ distance.
    PaidU,
    /// As [`PaidU`](Self::PaidU), with whatever lies behind the user first.
    PaidD,
    /// The least recently used.
    Lru,
    /// The farthest, with whatever lies behind the user first.
    Far,
}

/// How scopes are stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum ScopeStorage {
    /// Exactly, and once for all values that share a scope. When room is short, a large scope is reduced
    /// by CEB before its value is evicted.
    #[default]
    Adaptive,
    /// Polygonal endpoints: exactly, with each value.
    Pe,
    /// Approximate circle: the largest circle inside the polygon.
    Ac,
    /// Caching-efficiency-based: the circle or polygon inside that covers most area for each byte.
    Ceb,
}
