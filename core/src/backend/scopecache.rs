//! A server that speaks the ScopeCache protocol. This is the only file that uses the wire messages.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::url::Endpoint;
use super::{Adapter, Failure, Limits, http};
use crate::geometry::Position;
use crate::limits;
use crate::model::{Backend, CellId, Fetch, HttpRequest, Outcome, Scope, Search};
use crate::places::{AreaContents, HeldArea, HeldPlace};
use crate::protocol as wire;
use crate::validity::{Change, Expiry, Report, Tick};

#[derive(Debug, Clone)]
pub(crate) struct ScopeCacheAdapter {
    backend: Arc<Backend>,
}

/// One request. With no asks, it only pulls a report.
#[derive(Debug)]
pub(crate) struct ServerCall {
    /// The data set that the cache's data came from, and the last change that it has applied.
    pub dataset: Option<String>,
    pub cursor: Option<u64>,
    pub asks: Vec<Ask>,
    /// The intervals in the reply count from here.
    pub sent: Tick,
}

#[derive(Debug)]
pub(crate) enum Ask {
    /// The places of a search, apart from those that are `held`.
    Places {
        collection: Arc<str>,
        search: Search,
        held: Option<HeldArea>,
        prefetch: Prefetch,
    },
    Value {
        key: Arc<str>,
        position: Option<Position>,
        cell: Option<CellId>,
        has_location_report: bool,
        /// Whether the scope must reach to its true border, however large that makes it.
        exact: bool,
    },
    LocationReport(CellId),
}

/// How much to fetch beyond what a search needs.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) struct Prefetch {
    pub count: u32,
    pub bytes: u32,
    pub heading_degrees: Option<u16>,
}

#[derive(Debug)]
pub(crate) struct ServerReply {
    pub dataset: String,
    pub report: Option<Report>,
    /// One for each ask.
    pub parts: Vec<Part>,
}

#[derive(Debug)]
pub(crate) enum Part {
    Places(AreaContents),
    Value {
        payload: Option<Arc<[u8]>>,
        scope: Scope,
        expiry: Expiry,
        location_report: Option<LocationReport>,
    },
    LocationReport(LocationReport),
}

/// The scope number of a cell in each distribution.
#[derive(Debug)]
pub(crate) struct LocationReport {
    pub numbers: Vec<u32>,
    pub expiry: Expiry,
}

impl Ask {
    /// Whether the reply must prove the answer with no help from the cache.
    pub fn is_self_contained(&self) -> bool {
        match self {
            Self::Places { held, .. } => held.is_none(),
            Self::Value { .. } => true,
            Self::LocationReport(_) => false,
        }
    }
}

impl ScopeCacheAdapter {
    pub(super) fn new(backend: &Backend) -> Self {
        Self { backend: Arc::new(backend.clone()) }
    }
}

impl Adapter for ScopeCacheAdapter {
    type Call = ServerCall;
    type Reply = ServerReply;

    fn limits(&self) -> Limits {
        let concurrent_requests =
            self.backend.max_concurrent_requests.map_or(usize::MAX, |count| count as usize);
        Limits { batch_size: limits::ASKS, concurrent_requests, ..Limits::new(&self.backend, None) }
    }

    fn request(&self, call: &ServerCall) -> Fetch {
        let asks = call.asks.iter().map(wire_ask).collect();
        Fetch::Http(HttpRequest {
            method: "POST",
            url: Endpoint::of(&self.backend).url(wire::QUERY_PATH, ""),
            headers: http::headers(
                &self.backend,
                &["Content-Type", "Accept"].map(|name| (name, wire::CONTENT_TYPE)),
            ),
            body: wire::Request { dataset: call.dataset.clone(), cursor: call.cursor, asks }.to_bytes(),
        })
    }

    fn parse(&self, call: &ServerCall, outcome: Outcome, wall_ms: i64) -> Result<ServerReply, Failure> {
        let Outcome::Response { status: 200, body, .. } = outcome else {
            return Err(http::failure(outcome, wall_ms));
        };
        let reply = wire::Reply::from_bytes(&body).map_err(|malformed| Failure::malformed(malformed.0))?;
        read_reply(call, reply).map_err(Failure::malformed)
    }
}

fn wire_ask(ask: &Ask) -> wire::Ask {
    match *ask {
        Ask::Places {
            ref collection,
            search,
            ref held,
            prefetch: Prefetch { count, bytes, heading_degrees },
        } => wire::Ask::Places(wire::PlacesAsk {
            collection: collection.to_string(),
            search,
            held: held.clone().map(|HeldArea { windows, missing }| wire::Held { windows, missing }),
            prefetch: wire::Prefetch { count, bytes, heading_degrees },
        }),
        Ask::Value { ref key, position, cell, has_location_report, exact } => {
            wire::Ask::Value(wire::ValueAsk {
                key: key.to_string(),
                at: position,
                cell,
                has_location_report,
                exact,
            })
        }
        Ask::LocationReport(cell) => wire::Ask::Cell(cell),
    }
}

/// Checks that the reply answers the call part for part.
fn read_reply(call: &ServerCall, reply: wire::Reply) -> Result<ServerReply, &'static str> {
    if reply.parts.len() != call.asks.len() {
        return Err("it does not have one part for each ask");
    }
    if reply.dataset.len() > limits::NAME_BYTES {
        return Err("its data set id is too long");
    }
    let report = reply.report.map(read_report).transpose()?;
    let expiry = |valid_ms| Expiry::after(call.sent, valid_ms);
    let location_report = |report: wire::LocationReport| LocationReport {
        numbers: report.numbers,
        expiry: expiry(report.valid_ms),
    };
    let parts = call.asks.iter().zip(reply.parts).map(|pair| match pair {
        (Ask::Places { held, .. }, wire::Part::Places(part)) => {
            read_places(part, held.as_ref(), call.sent).map(Part::Places)
        }
        (Ask::Value { .. }, wire::Part::Value(part)) => Ok(Part::Value {
            payload: part.payload,
            scope: part.scope,
            expiry: expiry(part.valid_ms),
            location_report: part.location_report.map(location_report),
        }),
        (Ask::LocationReport(_), wire::Part::Cell(report)) => {
            Ok(Part::LocationReport(location_report(report)))
        }
        _ => Err("a part is not of the kind asked for"),
    });
    Ok(ServerReply { dataset: reply.dataset, report, parts: parts.collect::<Result<_, _>>()? })
}

fn read_report(report: wire::Report) -> Result<Report, &'static str> {
    if report.since > report.cursor {
        return Err("its report ends before it starts");
    }
    let change = |wire::Change { sequence, subject, area }| match subject {
        wire::Subject::Collection(name) => Change { sequence, is_collection: true, name, area },
        wire::Subject::Key(name) => Change { sequence, is_collection: false, name, area },
    };
    let changes = report.changes.into_iter().map(change).collect();
    Ok(Report { since: report.since, until: report.cursor, period_ms: report.period_ms, changes })
}

fn read_places(
    part: wire::PlacesPart,
    held: Option<&HeldArea>,
    sent: Tick,
) -> Result<AreaContents, &'static str> {
    let pieces = match (part.skips_held, held) {
        (true, None) => return Err("it skips places although none were held"),
        (true, Some(held)) => part.areas.iter().flat_map(|area| held.remainder(*area)).collect(),
        (false, _) => part.areas.clone(),
    };
    let mut ids = FxHashSet::default();
    if !part.places.iter().all(|granted| ids.insert(&granted.place.id)) {
        return Err("it names a place twice");
    }
    let places = part
        .places
        .into_iter()
        .map(|granted| HeldPlace::new(granted.place, Expiry::after(sent, granted.valid_ms)));
    Ok(AreaContents {
        pieces,
        areas: part.areas,
        places: places.collect(),
        regions: part.regions,
        expiry: Expiry::after(sent, part.valid_ms),
    })
}
