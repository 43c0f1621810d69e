//! The pages of one search, and whether they are all.
//!
//! An API may clamp the length of a page, send short pages, and leave out totals and links. Pages by offset also
//! shift when the data changes, which only a total or a repeated id can show.

use rustc_hash::FxHashSet;

use super::behaviour::PagingBehaviour;
use super::planner::Size;
use crate::backend::{Feature, Limits, NextPage, Page, PageRef};
use crate::geometry::{Origin, Rect};
use crate::model::{Paging, Search};

/// No API is taken to cut its replies off below this length without being declared so.
const SHORTEST_SILENT_CAP: usize = 5;

/// All that one search brought.
#[derive(Debug, Clone, Default)]
pub(super) struct SearchResults {
    pub features: Vec<Feature>,
    /// The rows that the API sent, including those that were skipped.
    pub rows: usize,
    /// Whether there may be more.
    pub cut_off: bool,
    /// It counts as cut off only because it is as long as the whole collection seems to be.
    pub may_be_all: bool,
    /// How many there are in all, if the API says.
    pub total: Option<usize>,
    /// How far it is known to have searched: the radius or the longest side.
    pub reach_meters: Option<f64>,
}

/// When a search has brought what it was sent for.
#[derive(Debug, Clone, Copy)]
pub(super) struct Goal {
    /// It was misjudged if it has more pages than this, and is planned again.
    pub max_pages: usize,
    /// A sorted search need not go on past this distance, or past this many places.
    pub meters: f64,
    pub count: Option<usize>,
    /// Whether it is worth further requests to find a place with which the API's reach can be tested.
    pub seeks_witness: bool,
}

#[derive(Debug, Default)]
pub(super) struct Pages {
    pub results: SearchResults,
    ids: FxHashSet<String>,
    count: usize,
    last_length: usize,
}

pub(super) enum Progress {
    Fetch(PageRef),
    Done,
    /// The API gives no sign of more, but it has never been seen to send a longer reply.
    Unverified,
}

impl SearchResults {
    /// The distances of its places from the centre of `search`, in the API's order.
    pub fn distances(&self, search: Search) -> impl Iterator<Item = f64> {
        let origin = Origin::new(search.centre());
        self.features.iter().filter_map(Feature::position).map(move |place| origin.meters_to(place))
    }

    pub fn farthest_meters(&self, search: Search) -> f64 {
        self.distances(search).fold(0.0, f64::max)
    }

    /// Whether most of its places are well outside `search`.
    pub fn ignores(&self, search: Search) -> bool {
        let farthest =
            if matches!(search, Search::Nearest { .. }) { f64::INFINITY } else { Size::of(search).meters };
        let is_outside = |meters: &f64| *meters > 1.1 * farthest + 100.0;
        2 * self.distances(search).filter(is_outside).count() > self.rows
    }

    /// Whether the nearest places that it has are all that `goal` asks for.
    pub fn reaches(&self, search: Search, goal: Goal) -> bool {
        let mut distances: Vec<_> = self.distances(search).collect();
        distances.sort_unstable_by(f64::total_cmp);
        let by_count = goal.count.and_then(|count| distances.get(count.checked_sub(1)?)).copied();
        distances.last().is_some_and(|farthest| {
            *farthest >= by_count.unwrap_or(goal.meters).min(goal.meters) * 1.03 + 5.0
        })
    }
}

/// Whether a reply that is cut off holds the nearest places.
pub(super) fn is_sorted(search: Search, limits: &Limits, paging: &PagingBehaviour) -> bool {
    match search {
        Search::Nearest { .. } => true,
        Search::Within { .. } => limits.declared.sorted && !paging.is_out_of_order,
        Search::Inside(_) => false,
    }
}

impl Pages {
    pub fn add(
        &mut self,
        page: Page,
        search: Search,
        goal: Goal,
        limits: &Limits,
        paging: &mut PagingBehaviour,
    ) -> Progress {
        let (length, longest_before, declared) = (page.len(), paging.longest_page, limits.declared);
        let was_all = self.count > 0 && self.results.total == Some(self.results.rows);
        self.count += 1;
        if was_all && length == 0 {
            return Progress::Done;
        }
        paging.saw_page(length);
        paging.links_pages |= page.next.is_some() && limits.lists_collections;
        paging.miscounts |= was_all || page.total.is_some_and(|total| total < length);
        let total = page.total.filter(|_| !paging.miscounts);
        paging.counts_truly |= total.is_some_and(|total| total > length);
        // A cursor keeps its place when the data changes. Features without ids may be alike within a page.
        let repeats = page.features.iter().any(|feature| self.ids.contains(&feature.id));
        let has_shifted =
            self.count > 1 && declared.paging != Paging::Cursor && (total != self.results.total || repeats);
        let can_split = is_divisible(search, &page.features);
        self.ids.extend(page.features.iter().map(|feature| feature.id.clone()));
        self.results.features.extend(page.features);
        (self.results.rows, self.results.total) = (self.results.rows + length, total);
        self.results.reach_meters = page.reach_meters.or(self.results.reach_meters);
        let (rows, length_before) = (self.results.rows, std::mem::replace(&mut self.last_length, length));

        let asked = match search {
            Search::Nearest { count, .. } => Some(count),
            _ => declared.max_results,
        };
        let is_full = asked.is_some_and(|asked| length >= asked as usize);
        let ends_itself = paging.links_pages || declared.paging == Paging::Cursor;
        let has_true_total = total.is_some() && paging.counts_truly;
        let says_more = page.next.is_some()
            || page.cut_off == Some(true)
            || declared.paging != Paging::Cursor && total.is_some_and(|total| total > rows);
        if says_more && !matches!(search, Search::Nearest { .. } if is_full) {
            paging.full_page = paging.full_page.max(Some(length));
        }
        let is_nearest = matches!(search, Search::Nearest { .. });
        let is_known_to_end = !is_nearest && (ends_itself || has_true_total || page.cut_off == Some(false));
        let may_have_more = says_more || is_full && !is_known_to_end || paging.silent_cap == Some(length);
        let is_unverified = !ends_itself
            && !has_true_total
            && !limits.keeps_its_limit
            && length >= longest_before
            && paging.full_page.is_none_or(|full| full < length)
            && length >= if limits.lists_collections { 1 } else { SHORTEST_SILENT_CAP };

        let next = match page.next {
            Some(NextPage::At(next)) => Some(next),
            None if declared.paging == Paging::Offset
                && length > 0
                && (may_have_more || is_unverified && length >= length_before) =>
            {
                Some(PageRef::Offset(rows))
            }
            _ => None,
        };
        self.results.cut_off = has_shifted || may_have_more || next.is_some();
        if has_shifted {
            // Not even the nearest places can be trusted.
            self.results.reach_meters = Some(0.0);
            return Progress::Done;
        }
        let is_worth_paging = if is_sorted(search, limits, paging) {
            !self.results.reaches(search, goal) && (self.count < goal.max_pages || !can_split)
        } else {
            // Without a total, a server's pages can shift unseen, so smaller boxes are safer where they help.
            let is_short = total
                .map_or(declared.paging != Paging::None && self.count < goal.max_pages, |total| {
                    total <= goal.max_pages * paging.longest_page
                });
            is_short || !can_split || self.count > 1 && declared.paging == Paging::None
        };
        match next.filter(|_| is_worth_paging) {
            Some(next) => {
                self.results.cut_off = false;
                Progress::Fetch(next)
            }
            None if !self.results.cut_off && is_unverified => Progress::Unverified,
            None => Progress::Done,
        }
    }

    /// Whether one response held it all.
    pub fn is_single(&self) -> bool {
        self.count <= 1
    }
}

/// Whether a smaller search would have fewer features than this page. It would not if the places are in one spot,
/// or if the features have no geometry or the server ignores the box, since those match any.
fn is_divisible(search: Search, page: &[Feature]) -> bool {
    let rect = match search {
        Search::Inside(bounds) => bounds.rects()[0],
        _ => Rect::WORLD,
    };
    let inside: Vec<_> = page.iter().filter_map(|feature| feature.rect()?.intersection(rect)).collect();
    2 * inside.len() >= page.len() && inside.iter().any(|own| Some(own) != inside.first())
}
