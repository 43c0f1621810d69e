//! What an app declares about an API that it cannot change.

use scopecache::{ApiLimits, Paging, Quota};

use crate::error::{FfiError, Result, unsigned};
use crate::time::duration;

/// The limits of an API that only searches. What is none is undeclared.
#[derive(Debug, Clone, Copy, Default, uniffi::Record)]
pub struct FfiApiLimits {
    /// The most places in one reply, or on one page.
    pub max_results: Option<i64>,
    /// The largest radius, or the longest side of a box. Infinity if there is no such limit.
    pub max_meters: Option<f64>,
    /// The smallest radius, or the shortest side of a box.
    pub min_meters: Option<f64>,
    /// The largest area of a box.
    pub max_square_meters: Option<f64>,
    /// The smallest area of a box.
    pub min_square_meters: Option<f64>,
    /// Whether a search by circle sends the nearest places first.
    pub sorted: bool,
    /// How to ask for the rest of a long result.
    pub paging: FfiPaging,
}

/// How an API gives the rest of a long result.
#[derive(Debug, Clone, Copy, Default, uniffi::Enum)]
pub enum FfiPaging {
    /// It does not.
    #[default]
    Unpaged,
    /// Each page gives a cursor for the next, and the last gives none.
    Cursor,
    /// A request says how many places to skip.
    Offset,
}

/// At most so many requests in any period of some length.
#[derive(Debug, Clone, Copy, uniffi::Record)]
pub struct FfiQuota {
    /// How many requests.
    pub requests: i64,
    /// In how long.
    pub period_ms: i64,
}

impl FfiApiLimits {
    /// Sizes are rounded to whole metres in the direction that stays within the limit.
    pub(crate) fn check(self) -> Result<ApiLimits> {
        let size = |name: &str, size: Option<f64>| match size {
            Some(size) if size.is_nan() || size < 0.0 => {
                Err(FfiError::InvalidArgument(format!("{name} {size} is not zero or more")))
            }
            _ => Ok(size),
        };
        let mut limits = ApiLimits::default();
        limits.max_results = self.max_results.map(|count| unsigned("maxResults", count)).transpose()?;
        limits.max_meters = size("maxMeters", self.max_meters)?.map(|meters| meters.floor() as u32);
        limits.min_meters = size("minMeters", self.min_meters)?.map(|meters| meters.ceil() as u32);
        limits.max_square_meters =
            size("maxSquareMeters", self.max_square_meters)?.map(|area| area.floor() as u64);
        limits.min_square_meters =
            size("minSquareMeters", self.min_square_meters)?.map(|area| area.ceil() as u64);
        limits.sorted = self.sorted;
        limits.paging = match self.paging {
            FfiPaging::Unpaged => Paging::None,
            FfiPaging::Cursor => Paging::Cursor,
            FfiPaging::Offset => Paging::Offset,
        };
        Ok(limits)
    }
}

impl FfiQuota {
    pub(crate) fn check(self) -> Result<Quota> {
        let period = duration("quota period", Some(self.period_ms))?.unwrap_or_default();
        Ok(Quota::new(unsigned("quota", self.requests)?, period)?)
    }
}

/// The name that both SDKs have for a setting of the core.
pub(crate) fn setting_name(field: &str) -> String {
    let capitalised = |word: &str| word[..1].to_uppercase() + &word[1..];
    let mut words = field.split('_');
    words.next().map(String::from).into_iter().chain(words.map(capitalised)).collect()
}
