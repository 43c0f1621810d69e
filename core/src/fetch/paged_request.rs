//! One search of a backend, followed through its redirects and pages until it has a result.

use std::time::Duration;

use super::density::DensityEstimate;
use super::paging::{Pages, Progress, SearchResults};
use super::revalidation::CachedResponse;
use crate::backend::{
    Failure, Freshness, Headers, PageRef, QueryFailure, ReplyBody, SearchAdapter, SearchCall,
};
use crate::geometry::Rect;
use crate::model::{Outcome, ResolvedKind, Scope};
use crate::validity::Tick;

#[derive(Debug)]
pub(super) struct PagedRequest {
    /// What the next request asks.
    pub call: SearchCall,
    /// What a search by box or circle is to prove.
    pub rect: Option<Rect>,
    /// What the same request brought before.
    cached: Option<CachedResponse>,
    pages: Pages,
    freshness: Option<Freshness>,
}

pub(super) struct FetchResult {
    pub body: ResponseBody,
    pub freshness: Freshness,
    pub etag: Option<String>,
}

pub(super) enum ResponseBody {
    Features(SearchResults),
    Value(Option<Vec<u8>>, Scope),
    NotModified(CachedResponse),
}

impl PagedRequest {
    pub fn new(name: &str, kind: ResolvedKind, rect: Option<Rect>, cached: Option<CachedResponse>) -> Self {
        let etag = cached.as_ref().map(|cached| cached.entry.etag.clone());
        let call = SearchCall { name: name.into(), kind, etag, page: PageRef::First, redirects: 0 };
        Self { call, rect, cached, pages: Pages::default(), freshness: None }
    }

    /// Takes the outcome of the request that went at `sent`. `None` if another must follow.
    pub fn take(
        &mut self,
        adapter: &SearchAdapter,
        outcome: Outcome,
        density: &mut DensityEstimate,
        default_validity: Option<Duration>,
        (sent, wall_ms): (Tick, i64),
    ) -> Result<Option<FetchResult>, Failure> {
        let rect = self.rect.unwrap_or(Rect::WORLD);
        let reply = adapter.parse(&self.call, outcome, wall_ms).inspect_err(|failure| {
            if matches!(failure, Failure::Query(QueryFailure::TimedOut(_))) {
                density.timed_out_on(rect);
            }
        })?;
        let was_checking = self.pages.is_checking_length();
        let body = match reply.body {
            ReplyBody::Redirect(url) => {
                (self.call.page, self.call.redirects) = (PageRef::Url(url), self.call.redirects + 1);
                return Ok(None);
            }
            ReplyBody::NotModified => self.cached.take().map(ResponseBody::NotModified),
            ReplyBody::Value(payload, scope) => Some(ResponseBody::Value(payload, scope)),
            ReplyBody::Page(page) => match self.pages.add(page, rect, &mut density.paging) {
                Progress::Fetch(next) => {
                    (self.call.page, self.call.redirects, self.call.etag) = (next, 0, None);
                    None
                }
                Progress::Done(results) => Some(ResponseBody::Features(results)),
            },
        };
        if let Some(freshness) = self.freshness.filter(|_| was_checking) {
            return Ok(body.map(|body| FetchResult { body, freshness, etag: None }));
        }
        let headers = Headers { all: &reply.headers, wall_ms };
        let inherited_ms = match &body {
            Some(ResponseBody::NotModified(cached)) => cached.entry.renewal_ms,
            _ => None,
        };
        let own = headers.freshness(sent, inherited_ms, default_validity);
        let freshness = *self.freshness.insert(self.freshness.map_or(own, |earlier| earlier.and(own)));
        let etag = headers.etag().filter(|_| self.pages.is_single()).map(str::to_owned);
        Ok(body.map(|body| FetchResult { body, freshness, etag }))
    }
}
