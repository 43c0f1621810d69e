//! The pages of one search, and when they are known to be all.
//!
//! A server may clamp the length of a page, send short pages, and leave out totals and links. Pages also shift
//! when the data changes, which only a total can show. So they are followed if there is a total, or if a smaller
//! box would not help. Otherwise the search counts as cut off.

use rustc_hash::FxHashSet;

use crate::backend::{Feature, NextPage, Page, PageEnd, PageRef};
use crate::geometry::Rect;

/// A search with more pages than this was misjudged, and is planned again.
pub(super) const MAX_PAGES: usize = 16;

/// All that one search brought.
#[derive(Debug, Clone, Default)]
pub(super) struct SearchResults {
    pub features: Vec<Feature>,
    /// Whether there may be more.
    pub cut_off: bool,
    /// How many there are in all, if the API says.
    pub matched: Option<usize>,
}

/// What one collection's replies have shown of the server's paging.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct PagingBehaviour {
    longest_page: usize,
    /// It would not send more than this, even of the whole collection.
    ceiling: Option<usize>,
    links_pages: bool,
    /// A page of a search has had a next one.
    has_overflowed: bool,
    /// Its total is only the length of the page.
    miscounts: bool,
}

impl PagingBehaviour {
    /// The length of a full page, if one has been seen to overflow.
    pub fn page(&self) -> Option<usize> {
        self.has_overflowed.then_some(self.longest_page.max(1))
    }
}

#[derive(Debug, Default)]
pub(super) struct Pages {
    results: SearchResults,
    ids: FxHashSet<String>,
    count: usize,
    /// The request in flight is not for a page, but to see whether the server can send a longer one.
    is_checking_length: bool,
}

pub(super) enum Progress {
    Fetch(PageRef),
    Done(SearchResults),
}

impl Pages {
    /// Takes in a page of a search of `rect`.
    pub fn add(
        &mut self,
        Page { features, end }: Page,
        rect: Rect,
        paging: &mut PagingBehaviour,
    ) -> Progress {
        let (asked, total, next) = match end {
            PageEnd::Stated { cut_off } => {
                return Progress::Done(SearchResults { features, cut_off, matched: None });
            }
            PageEnd::Unstated { asked, total, next } => (asked, total, next),
        };
        let (length, longest_before) = (features.len(), paging.longest_page);
        paging.longest_page = paging.longest_page.max(length);
        paging.links_pages |= next.is_some();
        if self.is_checking_length {
            let could_send_more = paging.links_pages || length > self.results.features.len();
            paging.ceiling = (!could_send_more).then_some(self.results.features.len());
            return self.end(!could_send_more);
        }
        paging.has_overflowed |= next.is_some();
        let was_all = self.results.matched == Some(self.results.features.len());
        self.count += 1;
        if was_all && length == 0 {
            return self.end(false);
        }
        paging.miscounts |= was_all || total.is_some_and(|total| total < length);
        let total = total.filter(|_| !paging.miscounts);
        // Features without ids may be alike within a page.
        let repeats = features.iter().any(|feature| self.ids.contains(&feature.id));
        let shifted = self.count > 1 && (total != self.results.matched || repeats);
        let is_short = total.is_some_and(|total| total <= MAX_PAGES * paging.longest_page);
        let is_worth_paging = self.count > 1 || is_short || !is_divisible(rect, &features);
        self.ids.extend(features.iter().map(|feature| feature.id.clone()));
        self.results.features.extend(features);
        self.results.matched = total;
        let received = self.results.features.len();
        match (next, total) {
            _ if shifted => self.end(true),
            (Some(NextPage::At(url)), _) if is_worth_paging => Progress::Fetch(PageRef::Url(url)),
            (Some(_), _) => self.end(true),
            (None, Some(total)) => self.end(received != total),
            (None, None) if paging.links_pages => self.end(false),
            (None, None) if received == asked || paging.ceiling == Some(received) => self.end(true),
            (None, None) if received < longest_before.max(1) => self.end(false),
            (None, None) => {
                self.is_checking_length = true;
                Progress::Fetch(PageRef::WholeCollection { count: received + 1 })
            }
        }
    }

    pub fn is_checking_length(&self) -> bool {
        self.is_checking_length
    }

    /// Whether one response held it all.
    pub fn is_single(&self) -> bool {
        self.count <= 1
    }

    fn end(&mut self, cut_off: bool) -> Progress {
        Progress::Done(SearchResults { cut_off, ..std::mem::take(&mut self.results) })
    }
}

/// Whether the halves of `rect` would have fewer features than this page of it. They would not if the places
/// are in one spot, or if the features have no geometry or the server ignores the box, since those match any.
fn is_divisible(rect: Rect, page: &[Feature]) -> bool {
    let inside: Vec<_> = page.iter().filter_map(|feature| feature.rect()?.intersection(rect)).collect();
    2 * inside.len() >= page.len() && inside.iter().any(|own| Some(own) != inside.first())
}
