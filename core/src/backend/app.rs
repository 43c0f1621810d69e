//! The app's own API, which the app calls with a function of its own.

use super::{
    Adapter, Failure, Feature, Limits, Page, PageEnd, QueryFailure, ReplyBody, SearchCall, SearchReply,
    SearchShape, http,
};
use crate::limits;
use crate::model::{Backend, Fetch, Outcome, PlacesRequest, ResolvedKind, ValueRequest};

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
}

impl Adapter for AppAdapter {
    type Call = SearchCall;
    type Reply = SearchReply;

    fn limits(&self) -> Limits {
        Limits::one_search(self.shape)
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
            ResolvedKind::Places(search) => Fetch::Places(PlacesRequest { collection: name, search, etag }),
            ResolvedKind::Value { position, cell } => {
                Fetch::Value(ValueRequest { key: name, position, cell, etag })
            }
        }
    }

    fn parse(&self, call: &SearchCall, outcome: Outcome, wall_ms: i64) -> Result<SearchReply, Failure> {
        match (outcome, call.kind) {
            (Outcome::Places { places, cut_off, headers }, ResolvedKind::Places(_)) => {
                let features = places.into_iter().map(Feature::from).collect();
                Ok(SearchReply {
                    body: ReplyBody::Page(Page { features, end: PageEnd::Stated { cut_off } }),
                    headers,
                })
            }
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
