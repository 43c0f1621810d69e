//! A request that taught nothing.

use super::headers::Headers;
use crate::api::Problem;

const MESSAGE_CHARACTERS: usize = 200;

#[derive(Debug)]
pub(crate) struct Failure {
    pub problem: Problem,
    pub retry_after_ms: Option<u64>,
}

impl From<Problem> for Failure {
    fn from(problem: Problem) -> Self {
        Self { problem, retry_after_ms: None }
    }
}

impl Failure {
    pub(crate) fn unusable(reason: impl Into<String>) -> Self {
        Problem::Reply(reason.into()).into()
    }

    pub(super) fn of_status(status: u16, headers: Headers, body: &[u8]) -> Self {
        let message = match (status, headers.get("Location")) {
            (300..400, Some(_)) => "it redirects, so set the backend's URL to where it leads".into(),
            _ => excerpt(body),
        };
        Self { problem: Problem::Server { status, message }, retry_after_ms: headers.retry_after_ms() }
    }
}

/// The start of a server's text, on one line.
pub(super) fn excerpt(text: &[u8]) -> String {
    let text = String::from_utf8_lossy(&text[..text.len().min(4 * MESSAGE_CHARACTERS)]);
    text.trim().chars().map(|c| if c.is_control() { ' ' } else { c }).take(MESSAGE_CHARACTERS).collect()
}
