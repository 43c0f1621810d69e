//! Holds each complete answer against a scan of the true data.

use scopecache::{Answer, Api, Status};
use scopecache_cli::ask::{Ask, Wanted};
use scopecache_cli::scan::Truth;
use scopecache_cli::track::TrackFix;
use scopecache_server::{Data, NEAREST_PREFIX, ZONE_KEY};

use super::Args;
use super::grants::Grants;
use crate::text::value_id;

#[derive(Debug, PartialEq)]
pub enum Verdict {
    Right,
    /// Untrue now, but only because the data changed within an interval that the server granted.
    Stale,
    Wrong {
        expected: Vec<String>,
    },
}

/// Whether the replay was given the data that an ask is about.
pub fn can_check(args: &Args, ask: &Ask) -> bool {
    let service = &args.service;
    args.serves()
        || match ask.wanted {
            Wanted::Value if ask.name == ZONE_KEY => service.sample || service.zones.is_some(),
            Wanted::Value if !ask.name.starts_with(NEAREST_PREFIX) => service.cells.is_some(),
            _ => service.sample || service.places.is_some(),
        }
}

/// `None` for an answer that claims nothing. There are `grants` if the data can change.
pub fn judge(
    args: &Args,
    ask: &Ask,
    fix: &TrackFix,
    answer: &Answer,
    data: &Data,
    grants: Option<&Grants>,
) -> Option<Verdict> {
    if answer.status != Status::Complete {
        return None;
    }
    Some(match Truth::of(data, ask, fix.position, fix.cell) {
        truth if truth.matches(answer, fix.position) => Verdict::Right,
        // Another server's payloads and rounding are its own affair.
        truth if args.backend.api != Api::ScopeCache && !args.serves() && has_ids(&truth, answer, fix) => {
            Verdict::Right
        }
        _ if grants.is_some_and(|grants| grants.excuse(ask, fix, answer, data)) => Verdict::Stale,
        Truth::Places(places) => {
            Verdict::Wrong { expected: places.iter().map(|place| place.id.clone()).collect() }
        }
        Truth::Value(value) => {
            Verdict::Wrong { expected: value.iter().map(|value| value_id(value)).collect() }
        }
    })
}

fn has_ids(truth: &Truth, answer: &Answer, fix: &TrackFix) -> bool {
    match truth {
        Truth::Value(value) => value.as_deref().map(value_id) == answer.value().map(value_id),
        Truth::Places(_) => truth.matches_by(answer, fix.position, |a, b| a.id == b.id),
    }
}
