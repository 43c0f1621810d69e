//! What the adapters have in common: conditional requests, redirects and errors.

use super::failure::BackendFailure;
use super::url::Endpoint;
use super::{Failure, Headers, ReplyBody, SearchCall, SearchReply};
use crate::model::{Backend, Fetch, HttpRequest, Outcome};

const MAX_REDIRECTS: u32 = 5;

/// Some public servers refuse the stock names of HTTP libraries.
const USER_AGENT: &str = concat!("ScopeCache/", env!("CARGO_PKG_VERSION"));

/// The adapter's `own` headers with the app's, which replace any of the same name.
pub(super) fn headers(backend: &Backend, own: &[(&str, &str)]) -> Vec<(String, String)> {
    let agent = ("User-Agent", backend.user_agent.as_deref().unwrap_or(USER_AGENT));
    let is_kept = |(name, _): &&(&str, &str)| {
        !backend.headers.iter().any(|(other, _)| other.eq_ignore_ascii_case(name))
    };
    let kept =
        own.iter().chain([&agent]).filter(is_kept).map(|(name, value)| (name.to_string(), value.to_string()));
    kept.chain(backend.headers.iter().cloned()).collect()
}

pub(super) fn get(backend: &Backend, url: String, accept: &str, call: &SearchCall) -> Fetch {
    let mut headers = headers(backend, &[("Accept", accept)]);
    headers.extend(call.etag.clone().map(|etag| ("If-None-Match".to_owned(), etag)));
    Fetch::Http(HttpRequest { method: "GET", url, headers, body: Vec::new() })
}

/// Reads the outcome of a GET of `url`. `read_body` is given a response with status 200.
pub(super) fn parse(
    endpoint: Endpoint,
    url: &str,
    call: &SearchCall,
    outcome: Outcome,
    wall_ms: i64,
    read_body: impl FnOnce(Headers, &[u8]) -> Result<ReplyBody, Failure>,
) -> Result<SearchReply, Failure> {
    match outcome {
        Outcome::Response { status: 200, headers, body } => {
            Ok(SearchReply { body: read_body(Headers { all: &headers, wall_ms }, &body)?, headers })
        }
        Outcome::Response { status: status @ (301..=303 | 307 | 308), headers: all, body } => {
            let headers = Headers { all: &all, wall_ms };
            let link = headers.get("Location").filter(|_| call.redirects < MAX_REDIRECTS);
            let next = link.and_then(|link| endpoint.follow(url, link));
            let next = next.ok_or_else(|| Failure::of_status(status, headers, &body))?;
            Ok(SearchReply { body: ReplyBody::Redirect(next), headers: all })
        }
        other => not_modified_or_failure(call, other, wall_ms),
    }
}

/// For an outcome that holds no results.
pub(super) fn not_modified_or_failure(
    call: &SearchCall,
    outcome: Outcome,
    wall_ms: i64,
) -> Result<SearchReply, Failure> {
    match outcome {
        Outcome::Response { status: 304, headers, .. } if call.etag.is_some() => {
            Ok(SearchReply { body: ReplyBody::NotModified, headers })
        }
        other => Err(failure(other, wall_ms)),
    }
}

/// For an outcome that is not the one expected.
pub(super) fn failure(outcome: Outcome, wall_ms: i64) -> Failure {
    match outcome {
        Outcome::Response { status, headers, body } => {
            Failure::of_status(status, Headers { all: &headers, wall_ms }, &body)
        }
        Outcome::Failed(reason) => Failure::Backend(BackendFailure::Network(reason)),
        _ => Failure::malformed("it is not of the kind asked for"),
    }
}
