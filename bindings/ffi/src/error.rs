//! The one place where failures become the errors that an SDK throws.

use scopecache::Error;

use crate::api_limits::setting_name;

/// Why a call failed. Each carries a message for people.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error, uniffi::Error)]
#[uniffi(flat_error)]
pub enum FfiError {
    /// A coordinate is NaN or out of range.
    #[error("{0}")]
    InvalidPosition(String),
    /// A polygon is broken.
    #[error("{0}")]
    InvalidPolygon(String),
    /// Some other argument is out of range.
    #[error("{0}")]
    InvalidArgument(String),
    /// A query names no location and no fix has supplied one.
    #[error("{}", Error::NoLocation)]
    NoLocation,
    /// The cache was closed.
    #[error("the cache is closed")]
    Closed,
    /// A bug in the library. The next call works.
    #[error("internal error: {0}")]
    Internal(String),
}

pub(crate) type Result<T, E = FfiError> = std::result::Result<T, E>;

impl From<Error> for FfiError {
    fn from(error: Error) -> Self {
        let message = error.to_string();
        match error {
            Error::Latitude(_) | Error::Longitude(_) => Self::InvalidPosition(message),
            Error::Polygon(_) => Self::InvalidPolygon(message),
            Error::NoLocation => Self::NoLocation,
            // Tickets and watch ids pass only through the SDKs, so this is not the app's mistake.
            Error::UnknownTicket | Error::UnknownWatch => Self::Internal(message),
            Error::Argument { name, reason, .. } => {
                Self::InvalidArgument(format!("{} {reason}", setting_name(name)))
            }
            Error::Radius(_) | Error::UnknownPack(_) => Self::InvalidArgument(message),
        }
    }
}

/// Converts a size, a count or a duration that the core holds unsigned.
pub(crate) fn unsigned<T: TryFrom<i64>>(name: &str, value: i64) -> Result<T> {
    let fault = if value < 0 { "negative" } else { "too large" };
    T::try_from(value).map_err(|_| FfiError::InvalidArgument(format!("{name} {value} is {fault}")))
}

/// Converts a size or a count on its way out.
pub(crate) fn signed(value: impl TryInto<i64>) -> i64 {
    value.try_into().unwrap_or(i64::MAX)
}
