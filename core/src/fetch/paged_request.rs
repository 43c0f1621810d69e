//! One search of a backend, followed through its redirects, its pages and any tests of the API, until it is known
//! what it brought.

use rustc_hash::FxHashSet;

use super::backend_state::Context;
use super::behaviour::Witness;
use super::checks::{ReachTest, longer, shown_reach_meters};
use super::paging::{Goal, Pages, Progress, SearchResults, is_sorted};
use super::planner::{Plan, Size};
use super::proof::radius_to_prove;
use super::revalidation::CachedResponse;
use crate::backend::{
    Failure, Feature, Freshness, Headers, Page, PageRef, QueryFailure, ReplyBody, SearchCall,
};
use crate::geometry::HALF_CIRCUMFERENCE_METERS;
use crate::model::{Outcome, RequestId, ResolvedKind, Scope, Search};
use crate::validity::Tick;

/// A test of reach goes this many times as far as is needed now, so that it settles later searches too.
const REACH_TEST_FACTOR: f64 = 4.0;

/// A reach that is shown to within this share is not tested further.
const REACH_SHARE: f64 = 0.985;

#[derive(Debug)]
pub(super) struct PagedRequest {
    /// What its first request asked, and why.
    pub kind: ResolvedKind,
    pub plan: Option<Plan>,
    goal: Goal,
    /// What the next request asks.
    pub call: SearchCall,
    stage: Stage,
    /// The request that is in flight, and when it was sent.
    pub awaited: Option<(RequestId, Tick)>,
    pub first_sent: Option<Tick>,
    /// What the same request brought before.
    cached: Option<CachedResponse>,
    pages: Pages,
    freshness: Option<Freshness>,
    etag: Option<String>,
    reach_tests: u8,
}

#[derive(Debug, Clone, Copy)]
enum Stage {
    Pages,
    /// Asking for a single feature, to see whether the total is more than the length of the page.
    TestingTotal,
    TestingLength,
    /// Searching farther and farther for any place, with which to test the reach.
    SeekingWitness,
    TestingReach(ReachTest),
}

pub(super) struct FetchResult {
    pub body: ResponseBody,
    pub freshness: Freshness,
    pub etag: Option<String>,
    /// Whether it came in one response.
    pub is_single: bool,
}

pub(super) enum ResponseBody {
    Features(SearchResults),
    Value(Option<Vec<u8>>, Scope),
    NotModified(CachedResponse),
}

impl PagedRequest {
    pub fn new(
        name: &str,
        kind: ResolvedKind,
        plan: Option<Plan>,
        goal: Goal,
        cached: Option<CachedResponse>,
    ) -> Self {
        let etag = cached.as_ref().map(|cached| cached.entry.etag.clone());
        Self {
            kind,
            plan,
            goal,
            call: SearchCall { name: name.into(), kind, etag, page: PageRef::First, redirects: 0 },
            stage: Stage::Pages,
            awaited: None,
            first_sent: None,
            cached,
            pages: Pages::default(),
            freshness: None,
            etag: None,
            reach_tests: 0,
        }
    }

    /// Whether the response that it waits for is its first.
    pub fn is_on_its_first_page(&self) -> bool {
        self.awaited.is_some() && self.freshness.is_none()
    }

    /// Takes the outcome of the request that went at `sent`. `None` if another must follow.
    pub fn take(
        &mut self,
        context: &mut Context,
        outcome: Outcome,
        sent: Tick,
        wall_ms: i64,
    ) -> Result<Option<FetchResult>, Failure> {
        let reply = match (context.adapter.parse(&self.call, outcome, wall_ms), self.kind, self.stage) {
            (Ok(reply), ..) => reply,
            (
                Err(Failure::Query(QueryFailure::Refused { .. })),
                ResolvedKind::Places(search),
                Stage::TestingLength | Stage::SeekingWitness | Stage::TestingReach(_),
            ) => {
                context.behaviour.refused(self.size_asked(), context.now);
                let is_done = self.after_test(context, search, None);
                return Ok(is_done.then(|| self.results()).flatten());
            }
            (Err(failure), ..) => return Err(failure),
        };
        if let ReplyBody::Redirect(url) = reply.body {
            (self.call.page, self.call.redirects) = (PageRef::Url(url), self.call.redirects + 1);
            return Ok(None);
        }
        if matches!(self.stage, Stage::Pages) {
            let is_confirmed = matches!(reply.body, ReplyBody::NotModified);
            let inherited_ms =
                self.cached.as_ref().filter(|_| is_confirmed).and_then(|cached| cached.entry.renewal_ms);
            self.read_headers(context, Headers { all: &reply.headers, wall_ms }, sent, inherited_ms);
        }
        Ok(match (reply.body, self.kind) {
            (ReplyBody::Page(page), ResolvedKind::Places(search)) => {
                self.note_page(context, &page)?;
                let is_done = match self.stage {
                    Stage::Pages => self.add_page(context, search, page),
                    _ => self.after_test(context, search, Some(page)),
                };
                is_done.then(|| self.results()).flatten()
            }
            (ReplyBody::Value(payload, scope), _) => self.result(ResponseBody::Value(payload, scope)),
            _ => {
                let cached = self
                    .cached
                    .take()
                    .ok_or_else(|| Failure::malformed("it is not of the kind asked for"))?;
                self.result(ResponseBody::NotModified(cached))
            }
        })
    }

    fn read_headers(&mut self, context: &Context, headers: Headers, sent: Tick, inherited_ms: Option<u64>) {
        let own = if context.settings.ignores_cache_headers {
            Freshness::fixed(sent, context.settings.valid_for)
        } else {
            headers.freshness(sent, inherited_ms, context.settings.valid_for)
        };
        self.etag = headers.etag().filter(|_| self.freshness.is_none()).map(str::to_owned);
        self.freshness = Some(self.freshness.map_or(own, |earlier| earlier.and(own)));
    }

    fn result(&mut self, body: ResponseBody) -> Option<FetchResult> {
        Some(FetchResult {
            body,
            freshness: self.freshness?,
            etag: self.etag.take(),
            is_single: self.pages.is_single(),
        })
    }

    fn results(&mut self) -> Option<FetchResult> {
        let results = std::mem::take(&mut self.pages.results);
        self.result(ResponseBody::Features(results))
    }

    /// The size of the search in the latest request.
    pub fn size_asked(&self) -> Size {
        match self.call.kind {
            ResolvedKind::Places(search) if !matches!(self.call.page, PageRef::WholeCollection { .. }) => {
                Size::of(search)
            }
            _ => Size::default(),
        }
    }

    /// What any page shows of the API, whatever it was asked for.
    fn note_page(&self, context: &mut Context, page: &Page) -> Result<(), Failure> {
        let places = || page.features.iter().filter_map(Feature::position);
        if let Some(position) = places().next() {
            context.behaviour.witness = Some(Witness { collection: self.call.name.clone(), position });
        }
        if page.skipped_rows > 0 {
            // Coordinates in another system make every row bad.
            if page.features.is_empty()
                && (page.skipped_rows > 2 || page.row_fault.is_some() && context.behaviour.witness.is_none())
            {
                return Err(Failure::malformed(
                    page.row_fault.as_deref().unwrap_or("none of its rows has a usable position"),
                ));
            }
            context.note_skipped_rows();
        }
        if let (ResolvedKind::Places(search), false) =
            (self.call.kind, matches!(self.call.page, PageRef::WholeCollection { .. }))
        {
            context.behaviour.reached(shown_reach_meters(search, &page.features), context.now);
            if let Some(setting) = context.behaviour.accepted(Size::of(search), context.now) {
                context.note_undeclared(setting, "refused a search for its size".into());
            }
        }
        Ok(())
    }

    fn ask(&mut self, stage: Stage, search: Search, page: PageRef) -> bool {
        (self.stage, self.call.kind, self.call.page) = (stage, ResolvedKind::Places(search), page);
        (self.call.redirects, self.call.etag) = (0, None);
        false
    }

    /// This and the functions below return whether the search is done. If not, they have set up the next request.
    fn add_page(&mut self, context: &mut Context, search: Search, page: Page) -> bool {
        let progress =
            self.pages.add(page, search, self.goal, &context.limits, &mut context.behaviour.paging);
        self.check_order(context, search);
        match progress {
            Progress::Fetch(next) => self.ask(Stage::Pages, search, next),
            Progress::Unverified if self.is_enough(context, search) => self.end_as_cut_off(),
            Progress::Unverified
                if context.limits.lists_collections
                    && self.pages.results.total.is_some()
                    && self.pages.results.rows > 1 =>
            {
                self.ask(Stage::TestingTotal, search, PageRef::WholeCollection { count: 1 })
            }
            Progress::Unverified => self.test_length(context, search),
            Progress::Done => self.test_reach(context, search),
        }
    }

    fn check_order(&self, context: &mut Context, search: Search) {
        let mut distances = self.pages.results.distances(search);
        let mut farthest = 0f64;
        let is_in_order = distances.all(|meters| {
            farthest = farthest.max(meters);
            farthest <= meters * 1.02 + 2.0
        });
        if matches!(search, Search::Within { .. }) && context.limits.declared.sorted && !is_in_order {
            context.behaviour.paging.is_out_of_order = true;
            context.note_undeclared("sorted", "sent places out of order, and is treated as unsorted".into());
        }
    }

    /// Whether the disc out to its farthest place is all that is wanted, so that no test is worth a request.
    fn is_enough(&self, context: &Context, search: Search) -> bool {
        is_sorted(search, &context.limits, &context.behaviour.paging)
            && self.pages.results.reaches(search, self.goal)
    }

    fn end_as_cut_off(&mut self) -> bool {
        self.pages.results.cut_off = true;
        true
    }

    fn test_length(&mut self, context: &Context, search: Search) -> bool {
        if context.limits.lists_collections {
            return self.ask(
                Stage::TestingLength,
                search,
                PageRef::WholeCollection { count: self.pages.results.rows + 1 },
            );
        }
        let room = context
            .limits
            .declared
            .max_results
            .map_or(1.0, |count| f64::from(count) / self.pages.results.rows as f64);
        match longer(search, self.pages.results.farthest_meters(search), context.max_size(), room) {
            Some(longer) => self.ask(Stage::TestingLength, longer, PageRef::First),
            None => self.end_as_cut_off(),
        }
    }

    /// `page` is `None` if the test was refused.
    fn after_test(&mut self, context: &mut Context, search: Search, page: Option<Page>) -> bool {
        if let Stage::TestingReach(test) = self.stage {
            return self.after_reach_test(context, search, test, page);
        }
        if let Stage::SeekingWitness = self.stage {
            self.goal.seeks_witness &= page.is_some() && !matches!(search, Search::Nearest { .. });
            return self.test_reach(context, search);
        }
        let Some(page) = page else { return self.end_as_cut_off() };
        self.sample_density(context, &page);
        let (paging, rows, length) = (&mut context.behaviour.paging, self.pages.results.rows, page.len());
        paging.saw_page(length);
        let counts_truly = page.total.is_some_and(|total| total > length) && !paging.miscounts;
        paging.counts_truly |= counts_truly;
        paging.links_pages |= page.next.is_some() && context.limits.lists_collections;
        if page.cut_off == Some(true) {
            paging.full_page = paging.full_page.max(Some(length));
        }
        let says_more = paging.links_pages
            || counts_truly && self.pages.results.total.is_some()
            || page.cut_off == Some(true) && length == rows;
        if length > rows || says_more {
            return self.test_reach(context, search);
        }
        if matches!(self.stage, Stage::TestingTotal) {
            return self.test_length(context, search);
        }
        let ids: FxHashSet<_> = self.pages.results.features.iter().map(|feature| &feature.id).collect();
        let has_others = page.features.iter().any(|feature| !ids.contains(&feature.id));
        // Within a limited distance, another centre may have as many places by chance.
        let is_by_chance = matches!(search, Search::Nearest { .. }) && context.max_size().meters.is_finite();
        if length == rows && has_others && !is_by_chance {
            context.behaviour.paging.silent_cap = Some(rows);
            context.note_undeclared(
                "max_results",
                format!("sends at most {rows} places without saying that there are more"),
            );
        }
        let is_from_the_antipode =
            matches!(search, Search::Nearest { .. }) && context.max_size().meters.is_infinite();
        let is_one_counted_feature = self.pages.results.total == Some(1) && context.limits.lists_collections;
        if length == rows && !has_others && (is_from_the_antipode || is_one_counted_feature) {
            return self.test_reach(context, search);
        }
        if length == rows && !has_others && self.pages.results.ignores(search) {
            // It sends the same places whatever it is asked, so no search would bring others.
            context.behaviour.paging.saw_page(rows + 1);
            self.pages.results.reach_meters = Some(f64::INFINITY);
            return true;
        }
        self.pages.results.may_be_all = length == rows && !has_others;
        self.end_as_cut_off()
    }

    /// A test that was not cut off shows how many places there are round the search.
    fn sample_density(&self, context: &mut Context, page: &Page) {
        let is_full = context.limits.declared.max_results.is_none_or(|count| page.len() >= count as usize);
        if let (ResolvedKind::Places(test @ Search::Inside(bounds)), PageRef::First) =
            (self.call.kind, &self.call.page)
            && page.len() > self.pages.results.rows
            && Size::of(test).meters <= context.behaviour.known_reach_meters(context.limits.declared)
            && !page.cut_off.unwrap_or(is_full)
        {
            context.density.observe(bounds.rects()[0], &page.features, page.len() as f64, false);
        }
    }

    /// How far the search was meant to reach.
    fn wanted_meters(&self, search: Search) -> f64 {
        match search {
            Search::Nearest { .. } => self.plan.map_or(0.0, |plan| radius_to_prove(plan.meters)),
            _ => Size::of(search).meters,
        }
    }

    fn test_reach(&mut self, context: &mut Context, search: Search) -> bool {
        let (declared, now, wanted) = (context.limits.declared, context.now, self.wanted_meters(search));
        if let Some(stated) = self.pages.results.reach_meters {
            if stated > 0.0 && stated < wanted * REACH_SHARE {
                context.behaviour.stopped_short_of(stated * 1.01, now);
                context.behaviour.reached(stated, now);
                context.note_undeclared("max_meters", format!("searches no farther than {stated:.0} m"));
            }
            return true;
        }
        let (known, trusted) =
            (context.behaviour.known_reach_meters(declared), context.behaviour.trusted_meters(declared, now));
        let is_box = matches!(search, Search::Inside(_));
        let is_settled = if is_box { trusted >= wanted } else { known >= wanted * REACH_SHARE };
        let max_meters = context.max_size().meters;
        let needs_test = !is_settled
            && !self.pages.results.cut_off
            && self.reach_tests < 2
            && !self.is_enough(context, search);
        if let Some(witness) = context
            .behaviour
            .witness
            .as_ref()
            .filter(|_| needs_test && (self.reach_tests == 0 || max_meters >= wanted))
        {
            let meters = match (context.behaviour.has_failed_to_reach(now), is_box) {
                (false, true) => f64::INFINITY,
                (false, false) => wanted * REACH_TEST_FACTOR,
                (true, _) => wanted,
            };
            let test = ReachTest::new(search, witness, meters, max_meters.max(wanted));
            (self.call.name, self.reach_tests) = (witness.collection.clone(), self.reach_tests + 1);
            return self.ask(Stage::TestingReach(test), test.search, PageRef::First);
        }
        if let (ResolvedKind::Places(last), true) = (self.call.kind, needs_test && self.goal.seeks_witness)
            && context.behaviour.witness.is_none()
            && let Some(larger) = longer(last, wanted, context.max_size(), 1.0)
        {
            return self.ask(Stage::SeekingWitness, larger, PageRef::First);
        }
        self.pages.results.reach_meters = Some(trusted);
        true
    }

    fn after_reach_test(
        &mut self,
        context: &mut Context,
        search: Search,
        test: ReachTest,
        page: Option<Page>,
    ) -> bool {
        match page {
            Some(page) if test.is_passed_by(&page.features) => {
                context.behaviour.reached(test.meters, context.now)
            }
            Some(page) => {
                let longest = context
                    .behaviour
                    .paging
                    .page_length(context.limits.declared)
                    .unwrap_or(context.behaviour.paging.longest_page.max(5));
                let is_full =
                    matches!(test.search, Search::Nearest { count, .. } if page.len() >= count as usize);
                let may_be_cut_off =
                    is_full || page.cut_off == Some(true) || page.next.is_some() || page.len() >= longest;
                if !may_be_cut_off {
                    let meters = Size::of(test.search).meters.max(test.meters.min(HALF_CIRCUMFERENCE_METERS));
                    context.behaviour.stopped_short_of(meters, context.now);
                    context.note_undeclared(
                        "max_meters",
                        format!("left out a known place when it was asked to search {meters:.0} m"),
                    );
                } else {
                    self.reach_tests = u8::MAX;
                }
            }
            None => {}
        }
        self.test_reach(context, search)
    }
}
