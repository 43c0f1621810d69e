//! What an API has been seen to do: which searches it accepts, how far it really searches, and how it pages.
//!
//! An API is trusted only as far as it is declared or has been seen to go. Each upper bound here lapses after a
//! while, so that one stray refusal or a raised limit does not slow the cache down for good.

use super::box_margin::Turn;
use super::planner::Size;
use crate::format::{BehaviourRecord, BoundRecord};
use crate::geometry::Position;
use crate::model::ApiLimits;
use crate::validity::Tick;

/// How long an upper bound counts after one failure, and after more.
const FIRST_FAILURE_MS: u64 = 600_000;
const REPEATED_FAILURE_MS: u64 = 86_400_000;

/// With no size known to work, each failure takes the next of these shares.
const RETRY_SHARES: [f64; 3] = [0.75, 0.5, 0.25];

/// A limit that is known to within this ratio is not worth another failed request.
const CLOSE_ENOUGH: f64 = 1.3;

/// An API may measure a search as this much larger than the cache does.
const MEASURING_DOUBT: f64 = 1.02;

/// A circle must be this much larger than a query's own radius to prove it.
const PROOF_MARGIN: f64 = 1.04;

#[derive(Debug, Clone, Default)]
pub(super) struct ApiBehaviour {
    /// The sizes that it accepts with status 200: the radius or longest side, the root of the area, and the count.
    accepted: [Bound; 3],
    /// The radius or longest side over which it really searches.
    reach: Bound,
    smallest_accepted_meters: Option<f64>,
    refuses_small: bool,
    /// The largest radius or side that the app's own queries have asked for.
    asked_meters: f64,
    pub paging: PagingBehaviour,
    pub turn: Option<Turn>,
    /// A place that it has lately sent, with which its reach can be tested.
    pub witness: Option<Witness>,
}

#[derive(Debug, Clone)]
pub(super) struct Witness {
    pub collection: String,
    pub position: Position,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct PagingBehaviour {
    pub longest_page: usize,
    /// The length of a reply that said that there was more.
    pub full_page: Option<usize>,
    /// The length at which it cuts replies off without saying so.
    pub silent_cap: Option<usize>,
    pub links_pages: bool,
    /// Its total has been seen to exceed the length of a page.
    pub counts_truly: bool,
    /// Its total has been seen to be only the length of the page.
    pub miscounts: bool,
    /// It is declared as sorted, and has been seen not to be.
    pub is_out_of_order: bool,
}

/// The largest size that has worked, and the smallest that has not.
#[derive(Debug, Clone, Copy, Default)]
struct Bound {
    works: f64,
    fails: Option<Failed>,
}

#[derive(Debug, Clone, Copy)]
struct Failed {
    size: f64,
    until: Tick,
    times: u8,
}

impl Bound {
    fn failed_size(&self, now: Tick) -> f64 {
        self.fails.filter(|failed| now < failed.until).map_or(f64::INFINITY, |failed| failed.size)
    }

    /// The largest size worth trying, which halves the doubt between the two.
    fn allowed(&self, now: Tick) -> f64 {
        match self.fails.filter(|failed| now < failed.until) {
            None => f64::INFINITY,
            Some(Failed { size, times, .. }) if self.works <= 0.0 => {
                size * RETRY_SHARES[usize::from(times.clamp(1, 3)) - 1]
            }
            Some(Failed { size, .. }) if size < CLOSE_ENOUGH * self.works => self.works,
            Some(Failed { size, .. }) => (self.works * size).sqrt(),
        }
    }

    /// Returns whether something larger has failed.
    fn worked(&mut self, size: f64, now: Tick) -> bool {
        self.works = self.works.max(size);
        self.fails.take_if(|failed| failed.size <= size);
        self.failed_size(now).is_finite()
    }

    /// Returns whether the size explains the failure, being larger than any that has worked.
    fn failed(&mut self, size: f64, now: Tick) -> bool {
        if size <= self.works * 1.001 {
            // At its very limit, the API's own way of measuring decides.
            let is_at_the_limit =
                size * MEASURING_DOUBT >= self.works && self.failed_size(now) < CLOSE_ENOUGH * size;
            if !is_at_the_limit {
                return false;
            }
            self.works = size / MEASURING_DOUBT;
        }
        let times = self.fails.map_or(1, |failed| failed.times.saturating_add(1));
        let until = now.plus_ms(if times > 1 { REPEATED_FAILURE_MS } else { FIRST_FAILURE_MS });
        self.fails = Some(Failed { size: size.min(self.failed_size(now)), until, times });
        true
    }

    fn record(self) -> BoundRecord {
        BoundRecord {
            works: self.works,
            fails: self.fails.map(|failed| (failed.size, failed.until.0, failed.times)),
        }
    }

    fn restore(record: &BoundRecord) -> Self {
        let fails = record.fails.map(|(size, until, times)| Failed {
            size: size.max(1.0),
            until: Tick(until),
            times,
        });
        Self { works: record.works.max(0.0), fails }
    }
}

impl PagingBehaviour {
    /// The most places that one reply is expected to hold.
    pub fn page_length(&self, declared: ApiLimits) -> Option<usize> {
        let seen = self.silent_cap.or(self.full_page).map(|length| length.max(self.longest_page).max(1));
        seen.into_iter().chain(declared.max_results.map(|count| count as usize)).min()
    }

    pub fn saw_page(&mut self, length: usize) {
        self.longest_page = self.longest_page.max(length);
        self.silent_cap.take_if(|cap| *cap < length);
    }
}

impl ApiBehaviour {
    /// The largest search worth sending.
    pub fn max_size(&self, declared: ApiLimits, now: Tick) -> Size {
        let failed_meters = self.accepted[0].failed_size(now).min(self.reach.failed_size(now));
        let for_the_app =
            Some(self.asked_meters * PROOF_MARGIN).filter(|meters| *meters < 0.98 * failed_meters);
        let meters =
            self.accepted[0].allowed(now).min(self.reach.allowed(now)).max(for_the_app.unwrap_or(0.0));
        Size {
            meters: meters.min(declared_meters(declared).unwrap_or(f64::INFINITY)),
            square_meters: self.accepted[1]
                .allowed(now)
                .powi(2)
                .min(declared.max_square_meters.map_or(f64::INFINITY, |area| area as f64)),
            count: self.accepted[2].allowed(now).min(declared.max_results.map_or(f64::INFINITY, f64::from)),
        }
    }

    pub fn min_meters(&self, declared: ApiLimits) -> f64 {
        let seen = self.smallest_accepted_meters.filter(|_| self.refuses_small);
        declared.min_meters.map_or(0.0, f64::from).max(seen.unwrap_or(0.0))
    }

    /// How far it is declared or has been seen to search.
    pub fn known_reach_meters(&self, declared: ApiLimits) -> f64 {
        declared_meters(declared).unwrap_or(self.reach.works)
    }

    /// The same, or as far as the app's own queries go if nothing speaks against that.
    pub fn trusted_meters(&self, declared: ApiLimits, now: Tick) -> f64 {
        let is_undisputed =
            declared.max_meters.is_none() && self.asked_meters * CLOSE_ENOUGH < self.reach.failed_size(now);
        self.known_reach_meters(declared).max(if is_undisputed { self.asked_meters } else { 0.0 })
    }

    pub fn has_failed_to_reach(&self, now: Tick) -> bool {
        self.reach.failed_size(now).min(self.accepted[0].failed_size(now)).is_finite()
    }

    pub fn app_asked_for(&mut self, meters: f64) {
        self.asked_meters = self.asked_meters.max(meters);
    }

    pub fn reached(&mut self, meters: f64, now: Tick) {
        self.reach.worked(meters, now);
    }

    pub fn stopped_short_of(&mut self, meters: f64, now: Tick) {
        // What it has just done counts for more than what it once did.
        self.reach.works = if self.reach.works * 1.001 >= meters { 0.0 } else { self.reach.works };
        self.reach.failed(meters, now);
    }

    /// Returns the setting that would have avoided an earlier refusal, if there was one.
    pub fn accepted(&mut self, size: Size, now: Tick) -> Option<&'static str> {
        self.smallest_accepted_meters =
            Some(self.smallest_accepted_meters.map_or(size.meters, |meters| meters.min(size.meters)));
        let was_refused = [0, 1, 2].map(|index| self.accepted[index].worked(measures(size)[index], now));
        let settings = was_refused.into_iter().zip(["max_meters", "max_square_meters", "max_results"]);
        settings
            .chain([(self.refuses_small, "min_meters")])
            .find_map(|(was_refused, setting)| was_refused.then_some(setting))
    }

    /// Returns whether the size of the search explains its refusal, so that another size is worth trying.
    pub fn refused(&mut self, size: Size, now: Tick) -> bool {
        /// No API is known whose smallest search is larger.
        const LARGEST_MINIMUM_METERS: f64 = 100.0;
        let is_too_small = size.count == 0.0
            && self
                .smallest_accepted_meters
                .is_some_and(|meters| size.meters < meters.min(LARGEST_MINIMUM_METERS));
        self.refuses_small |= is_too_small;
        // A long thin box that is refused for its length says nothing of the area, so only one measure is blamed.
        [2, 0, 1].into_iter().any(|index| self.accepted[index].failed(measures(size)[index], now))
            || is_too_small
    }

    /// After smaller and smaller searches were all refused, which shows that their size was not the reason.
    pub fn forget_refusals(&mut self) {
        self.accepted.iter_mut().filter(|bound| bound.works <= 0.0).for_each(|bound| bound.fails = None);
    }

    /// A search that timed out was too large, even if a larger one has worked where there are fewer places.
    pub fn timed_out(&mut self, size: Size, now: Tick) {
        self.accepted[1].works = 0.0;
        self.accepted[1].failed(measures(size)[1] / 1.5, now);
    }

    pub fn record(&self, collection: &str) -> BehaviourRecord {
        let (paging, length) = (self.paging, |length: usize| length as u32);
        BehaviourRecord {
            collection: collection.into(),
            accepted_meters: self.accepted[0].record(),
            accepted_area: self.accepted[1].record(),
            accepted_count: self.accepted[2].record(),
            reach: self.reach.record(),
            smallest_accepted_meters: self.smallest_accepted_meters,
            refuses_small: self.refuses_small,
            asked_meters: self.asked_meters,
            longest_page: length(paging.longest_page),
            full_page: paging.full_page.map(length),
            silent_cap: paging.silent_cap.map(length),
            links_pages: paging.links_pages,
            counts_truly: paging.counts_truly,
            miscounts: paging.miscounts,
            is_out_of_order: paging.is_out_of_order,
            turn: self.turn.map(|turn| (turn.at, turn.least, turn.greatest)),
        }
    }

    pub fn restore(record: &BehaviourRecord) -> Self {
        Self {
            accepted: [&record.accepted_meters, &record.accepted_area, &record.accepted_count]
                .map(Bound::restore),
            reach: Bound::restore(&record.reach),
            smallest_accepted_meters: record.smallest_accepted_meters,
            refuses_small: record.refuses_small,
            asked_meters: record.asked_meters.max(0.0),
            paging: PagingBehaviour {
                longest_page: record.longest_page as usize,
                full_page: record.full_page.map(|length| length as usize),
                silent_cap: record.silent_cap.map(|length| length as usize),
                links_pages: record.links_pages,
                counts_truly: record.counts_truly,
                miscounts: record.miscounts,
                is_out_of_order: record.is_out_of_order,
            },
            turn: record.turn.map(|(at, least, greatest)| Turn { at, least, greatest }),
            witness: None,
        }
    }
}

fn measures(size: Size) -> [f64; 3] {
    [size.meters, size.square_meters.sqrt(), size.count]
}

fn declared_meters(declared: ApiLimits) -> Option<f64> {
    declared
        .max_meters
        .map(|meters| if meters == ApiLimits::ANY_DISTANCE { f64::INFINITY } else { meters.into() })
}
