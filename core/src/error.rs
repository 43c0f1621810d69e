//! What a caller can get wrong. A call that returns an [`Error`] has changed nothing.

/// Bad input. Being offline, a failing server and an unusable file are not errors: they show in
/// [`Answer::status`](crate::Answer::status), [`Answer::problem`](crate::Answer::problem) and the notices.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[cfg_attr(not(feature = "unstable-exhaustive"), non_exhaustive)]
pub enum Error {
    /// A latitude is NaN or lies outside -90 to 90.
    #[error("latitude {0} is not between -90 and 90")]
    Latitude(f64),
    /// A longitude is NaN or lies outside -180 to 180.
    #[error("longitude {0} is not between -180 and 180")]
    Longitude(f64),
    /// A radius is negative, infinite or NaN.
    #[error("radius {0} is not a finite number of metres, zero or more")]
    Radius(f64),
    /// A polygon is broken.
    #[error("broken polygon: {0}")]
    Polygon(#[from] PolygonFault),
    /// Some other argument is out of range.
    #[error("{name} {reason}")]
    #[non_exhaustive]
    Argument {
        /// The argument.
        name: &'static str,
        /// What is wrong with it.
        reason: String,
    },
    /// A query names no location, and no fix has supplied one that it can use.
    #[error("the query has no location: feed the cache a fix, or give the query a position")]
    NoLocation,
    /// The ticket was finished or cancelled before.
    #[error("the ticket was already finished or cancelled")]
    UnknownTicket,
    /// No pack has this name.
    #[error("no pack is named {0:?}")]
    UnknownPack(String),
    /// The watch has ended, or never began.
    #[error("there is no such watch")]
    UnknownWatch,
}

impl Error {
    pub(crate) fn argument(name: &'static str, reason: impl Into<String>) -> Self {
        Self::Argument { name, reason: reason.into() }
    }
}

/// Why a polygon was refused.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PolygonFault {
    /// There is no part, or a part has no ring.
    #[error("it has no outer ring")]
    Empty,
    /// A ring has fewer than three distinct vertices.
    #[error("a ring has fewer than three distinct vertices")]
    TooFewVertices,
    /// The polygon has more than [`limits::VERTICES`](crate::limits::VERTICES) vertices.
    #[error("it has more than {} vertices", crate::limits::VERTICES)]
    TooManyVertices,
    /// The rings enclose nothing.
    #[error("it encloses no area")]
    NoArea,
    /// A ring crosses itself or another ring.
    #[error("two of its edges cross")]
    Crossing,
}

/// A result whose error is bad input.
pub type Result<T, E = Error> = std::result::Result<T, E>;
