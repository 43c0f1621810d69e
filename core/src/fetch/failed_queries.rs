//! Pausing a query that has failed for a reason of its own, while the backend goes on serving all others.

use super::ResolvedQuery;
use super::backoff::Backoff;
use crate::backend::Failure;
use crate::model::{Problem, ResolvedKind, Search};
use crate::validity::Tick;

const MAX_QUERIES: usize = 64;

/// The same query counts as paused this near to where it failed. The distance doubles with each failure in a row,
/// so that a moving user does not repeat it at every fix.
const PAUSED_METERS: f64 = 25.0;

#[derive(Default)]
pub(super) struct FailedQueries(Vec<(ResolvedQuery, Backoff)>);

/// Whether the two ask the same, wherever they ask it.
fn is_alike(a: &ResolvedQuery, b: &ResolvedQuery) -> bool {
    use ResolvedKind::{Places, Value};
    a.layer == b.layer
        && match (a.kind, b.kind) {
            (Places(Search::Nearest { count, .. }), Places(Search::Nearest { count: other, .. })) => {
                count == other
            }
            (Places(Search::Within { meters, .. }), Places(Search::Within { meters: other, .. })) => {
                meters == other
            }
            (Value { cell, .. }, Value { cell: other, .. }) => cell == other,
            (own, other) => own == other,
        }
}

impl FailedQueries {
    pub fn failed(&mut self, query: &ResolvedQuery, failure: &Failure, now: Tick, noise: u64) {
        let earlier = self.0.iter().position(|(other, _)| is_alike(query, other));
        let mut backoff = earlier.map_or_else(Backoff::default, |index| self.0.remove(index).1);
        backoff.failed(failure, now.plus_ms(1), now, noise);
        self.0.drain(..(self.0.len() + 1).saturating_sub(MAX_QUERIES));
        self.0.push((query.clone(), backoff));
    }

    pub fn succeeded(&mut self, query: &ResolvedQuery) {
        self.0.retain(|(other, _)| !is_alike(query, other));
    }

    pub fn obstacle(&self, query: &ResolvedQuery, now: Tick) -> Option<Problem> {
        let (failed, backoff) = self.0.iter().find(|(other, _)| is_alike(query, other))?;
        let meters = failed.kind.position().zip(query.kind.position()).map_or(0.0, |(a, b)| a.meters_to(b));
        backoff
            .obstacle(now)
            .filter(|_| meters <= PAUSED_METERS * 2f64.powi(backoff.failures().min(8) as i32))
    }
}
