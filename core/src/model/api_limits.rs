//! What an app declares about an API that it cannot change.

use std::time::Duration;

use crate::{Error, Result, limits};

/// The limits of an API that only searches. The cache keeps every request within them.
///
/// What is left out is undeclared. The cache then trusts the API only as far as it has seen it go, which takes a
/// few more requests.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub struct ApiLimits {
    /// The most places in one reply, or on one page.
    pub max_results: Option<u32>,
    /// The largest radius of a circle or a nearest search, or the longest side of a box. Declare
    /// [`ANY_DISTANCE`](Self::ANY_DISTANCE) if there is no such limit.
    pub max_meters: Option<u32>,
    /// The smallest radius of a circle, or the shortest side of a box.
    pub min_meters: Option<u32>,
    /// The largest area of a box.
    pub max_square_meters: Option<u64>,
    /// The smallest area of a box.
    pub min_square_meters: Option<u64>,
    /// Whether a search by circle sends the nearest places first.
    pub sorted: bool,
    /// How to ask for the places after the first [`max_results`](Self::max_results).
    pub paging: Paging,
}

/// How an API gives the rest of a long result.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Paging {
    /// It does not.
    #[default]
    None,
    /// Each page gives a cursor for the next, and the last gives none.
    Cursor,
    /// A request says how many places to skip.
    Offset,
}

/// At most so many requests in any period of some length. The count is kept in the file, across restarts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Quota {
    requests: u32,
    period: Duration,
}

impl ApiLimits {
    /// The [`max_meters`](Self::max_meters) of an API that searches as far as it is asked to.
    pub const ANY_DISTANCE: u32 = u32::MAX;

    /// The two limits that nearly every API has.
    pub fn new(max_results: u32, max_meters: u32) -> Self {
        Self { max_results: Some(max_results), max_meters: Some(max_meters), ..Self::default() }
    }

    /// The same limits, for a search by circle that sends the nearest places first.
    pub fn nearest_first(self) -> Self {
        Self { sorted: true, ..self }
    }

    /// The same limits, for an API with pages.
    pub fn paged_by(self, paging: Paging) -> Self {
        Self { paging, ..self }
    }

    pub(super) fn check(&self) -> Result<()> {
        /// Positions are known to about a metre, so a smaller search could prove nothing.
        const LEAST_MAX_METERS: u32 = 10;
        let refuse = |name, reason: String| Err(Error::argument(name, reason));
        let least_max_meters = self.min_meters.unwrap_or(0).max(LEAST_MAX_METERS);
        let least_max_area = self.min_square_meters.unwrap_or(0).max(u64::from(least_max_meters).pow(2));
        match *self {
            Self { max_results: Some(count), .. } if !(1..=limits::COUNT).contains(&count) => {
                refuse("max_results", format!("{count} is not between 1 and {}", limits::COUNT))
            }
            Self { max_meters: Some(meters), .. } if meters < least_max_meters => {
                refuse("max_meters", format!("{meters} is less than {least_max_meters}"))
            }
            Self { max_square_meters: Some(area), .. } if area < least_max_area => {
                refuse("max_square_meters", format!("{area} is less than {least_max_area}"))
            }
            Self { max_meters: Some(meters), min_square_meters: Some(area), .. }
                if u64::from(meters).pow(2) < area =>
            {
                refuse("min_square_meters", format!("{area} does not fit in a box of {meters} m a side"))
            }
            _ => Ok(()),
        }
    }
}

impl Quota {
    /// Checks that it allows a request, and that the period is at least a millisecond.
    pub fn new(requests: u32, period: Duration) -> Result<Self> {
        if requests == 0 || period < Duration::from_millis(1) {
            return Err(Error::argument(
                "quota",
                "needs at least one request and a period of a millisecond or more",
            ));
        }
        Ok(Self { requests, period })
    }

    /// How many requests it allows.
    pub fn requests(self) -> u32 {
        self.requests
    }

    /// In how long.
    pub fn period(self) -> Duration {
        self.period
    }
}
