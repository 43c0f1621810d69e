//! The app's own API, which the app calls with a function of its own.

use super::{
    Adapter, BoxError, Failure, Feature, Limits, NextPage, Page, PageRef, QueryFailure, ReplyBody,
    SearchCall, SearchReply, SearchShape, http,
};
use crate::limits;
use crate::model::{Backend, Fetch, Outcome, Paging, PlacesPage, PlacesRequest, ResolvedKind, ValueRequest};

#[derive(Debug)]
pub(super) struct AppAdapter {
    backend: Backend,
    /// `None` for an API of values.
    shape: Option<SearchShape>,
}

impl AppAdapter {
    pub fn new(backend: &Backend, shape: Option<SearchShape>) -> Self {
        Self { backend: backend.clone(), shape }
    }

    fn read(&self, call: &SearchCall, page: PlacesPage) -> SearchReply {
        let next = page.next_cursor.filter(|cursor| !cursor.is_empty()).map(PageRef::Cursor).map(|next| {
            let is_usable = self.backend.limits.paging == Paging::Cursor && next != call.page;
            if is_usable { NextPage::At(next) } else { NextPage::Unusable }
        });
        let body = ReplyBody::Page(Page {
            features: page.places.into_iter().map(Feature::from).collect(),
            skipped_rows: page.skipped_rows as usize,
            row_fault: None,
            cut_off: page.cut_off,
            total: page.total.map(|total| total as usize),
            next,
            // One that is not a number proves nothing.
            reach_meters: page.reach_meters.map(|meters| meters.max(0.0)),
        });
        SearchReply { body, headers: page.headers }
    }
}

impl Adapter for AppAdapter {
    type Call = SearchCall;
    type Reply = SearchReply;

    fn limits(&self) -> Limits {
        Limits { box_error: BoxError::Bent, ..Limits::new(&self.backend, self.shape) }
    }

    fn unsupported(&self, _: &str, kind: ResolvedKind) -> Option<&'static str> {
        match (self.shape, kind) {
            (Some(_), ResolvedKind::Value { .. }) => Some("its API has no values"),
            (None, ResolvedKind::Places(_)) => Some("its API has no places"),
            _ => None,
        }
    }

    fn request(&self, call: &SearchCall) -> Fetch {
        let (name, etag) =
            (self.backend.alias(&call.name).unwrap_or(&call.name).to_owned(), call.etag.clone());
        match call.kind {
            ResolvedKind::Places(search) => {
                let (cursor, offset) = match &call.page {
                    PageRef::Cursor(cursor) => (Some(cursor.clone()), 0),
                    PageRef::Offset(offset) => (None, *offset as u32),
                    _ => (None, 0),
                };
                Fetch::Places(PlacesRequest { collection: name, search, etag, cursor, offset })
            }
            ResolvedKind::Value { position, cell } => {
                Fetch::Value(ValueRequest { key: name, position, cell, etag })
            }
        }
    }

    fn parse(&self, call: &SearchCall, outcome: Outcome, wall_ms: i64) -> Result<SearchReply, Failure> {
        match (outcome, call.kind) {
            (Outcome::Places { places, cut_off, headers }, ResolvedKind::Places(_)) => {
                Ok(self.read(call, PlacesPage { cut_off: Some(cut_off), headers, ..PlacesPage::new(places) }))
            }
            (Outcome::Page(page), ResolvedKind::Places(_)) => Ok(self.read(call, page)),
            (Outcome::Value { payload, scope, headers }, ResolvedKind::Value { .. }) => {
                if payload.as_ref().is_some_and(|payload| payload.len() > limits::PAYLOAD_BYTES) {
                    return Err(QueryFailure::TooLarge {
                        what: "its value is over",
                        limit_bytes: limits::PAYLOAD_BYTES,
                    }
                    .into());
                }
                Ok(SearchReply { body: ReplyBody::Value(payload, scope), headers })
            }
            (other, _) => http::not_modified_or_failure(call, other, wall_ms),
        }
    }
}
