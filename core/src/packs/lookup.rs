//! Answering a query from the cache and the packs together.

use super::PackList;
use crate::fetch::ResolvedQuery;
use crate::index::{LookupResult, Reader};
use crate::model::{Content, Found, ResolvedKind, Search, Status};

/// The best of the results from the cache and from each pack. A proof comes from one of them alone.
#[inline]
pub(crate) fn look_up(reader: &mut Reader<PackList>, query: &ResolvedQuery) -> LookupResult {
    let mut best = reader.find(&query.layer, query.kind);
    if best.status == Status::Complete {
        return best;
    }
    for layer in reader.pinned_layers(&query.layer) {
        let other = reader.find(&layer, query.kind);
        best = match (best.status, other.status) {
            (_, Status::Complete) => return other,
            (Status::Stale, _) | (_, Status::Unknown) => best,
            (Status::Partial, Status::Partial) => merged(best, &other, query.kind),
            _ => other,
        };
    }
    best
}

/// The places of two partial results together.
fn merged(mut result: LookupResult, other: &LookupResult, kind: ResolvedKind) -> LookupResult {
    if let (Content::Places(own), Content::Places(others), ResolvedKind::Places(search)) =
        (&mut result.content, &other.content, kind)
    {
        own.extend_from_slice(others);
        own.sort_by(|a, b| a.place.id.cmp(&b.place.id));
        own.dedup_by(|a, b| a.place.id == b.place.id);
        let by_distance = |a: &Found, b: &Found| a.distance_meters.total_cmp(&b.distance_meters);
        match search {
            Search::Nearest { count, .. } => {
                own.sort_by(by_distance);
                own.truncate(count as usize);
            }
            Search::Within { .. } => own.sort_by(by_distance),
            Search::Inside(_) => {}
        }
    }
    result
}
