//! One request to a ScopeCache server: as HTTP, its checked reply, and what happened while it was in flight.

use rustc_hash::FxHashSet;

use super::Failure;
use super::headers::Headers;
use super::url::Endpoint;
use crate::api::{HttpRequest, Outcome, Problem};
use crate::limits;
use crate::protocol::{Ask, CONTENT_TYPE, Change, Part, QUERY_PATH, Reply, Request};

const MOST_CROSSED_CHANGES: usize = 4096;

#[derive(Debug)]
pub(crate) struct Exchange {
    pub request: Request,
    /// The changes reported since it was sent.
    pub crossed: Vec<Change>,
    /// `crossed` may lack changes up to this number, so a reply from before it is useless.
    pub unheard_until: u64,
}

impl Exchange {
    pub fn new(request: Request) -> Self {
        Self { request, crossed: Vec::new(), unheard_until: 0 }
    }

    pub fn cross(&mut self, change: &Change) {
        if self.crossed.len() < MOST_CROSSED_CHANGES {
            self.crossed.push(change.clone());
        } else {
            self.unheard_until = self.unheard_until.max(change.sequence);
        }
    }

    pub(super) fn to_http(&self, base_url: &str) -> HttpRequest {
        HttpRequest {
            method: "POST",
            url: Endpoint::new(base_url).url(QUERY_PATH, ""),
            headers: ["Content-Type", "Accept"].map(|name| (name.into(), CONTENT_TYPE.into())).to_vec(),
            body: self.request.to_bytes(),
        }
    }

    /// The reply, if it is whole and answers the request part for part. `None` if it was cancelled.
    pub fn read(&self, outcome: Outcome, wall_ms: i64) -> Result<Option<Reply>, Failure> {
        match outcome {
            Outcome::Response { status: 200, body, .. } => {
                let reply = Reply::from_bytes(&body).map_err(|malformed| Failure::unusable(malformed.0))?;
                check(&self.request, &reply).map_err(Failure::unusable)?;
                Ok(Some(reply))
            }
            Outcome::Response { status, headers, body } => {
                Err(Failure::of_status(status, Headers { all: &headers, wall_ms }, &body))
            }
            Outcome::Failed(reason) => Err(Problem::Network(reason).into()),
            Outcome::Cancelled => Ok(None),
            Outcome::Places { .. } | Outcome::Value { .. } => Err(Failure::unusable("it is not HTTP")),
        }
    }
}

fn check(request: &Request, reply: &Reply) -> Result<(), &'static str> {
    if reply.parts.len() != request.asks.len() {
        return Err("it does not have one part for each ask");
    }
    if reply.dataset.len() > limits::NAME_BYTES {
        return Err("its data set id is too long");
    }
    if reply.report.as_ref().is_some_and(|report| report.since > report.cursor) {
        return Err("its report ends before it starts");
    }
    request.asks.iter().zip(&reply.parts).try_for_each(|pair| match pair {
        (Ask::Places(ask), Part::Places(part)) => {
            let mut ids = FxHashSet::default();
            if part.skips_held && ask.held.is_none() {
                Err("it skips places although none were held")
            } else if part.areas.len() > limits::HELD_RECTS {
                Err("it has too many areas")
            } else if !part.places.iter().all(|granted| ids.insert(&granted.place.id)) {
                Err("it names a place twice")
            } else {
                Ok(())
            }
        }
        (Ask::Value(_), Part::Value(_)) | (Ask::Cell(_), Part::Cell(_)) => Ok(()),
        _ => Err("a part is not of the kind asked for"),
    })
}
