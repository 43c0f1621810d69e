//! The one place where the lab can change how the engine behaves.

use crate::eviction::Candidate;
use crate::model::{Policy, Scope};

/// How bytes are counted and victims are ranked. The defaults are the product's. The lab overrides them with
/// the assumptions of the papers that it reproduces.
pub(crate) trait Assumptions: Send + Sync {
    /// Whether keys, checksums and expiries count against the budget, besides payloads and scopes.
    fn charges_bookkeeping(&self) -> bool {
        true
    }

    fn scope_bytes(&self, _scope: &Scope, encoded_bytes: u32) -> u64 {
        encoded_bytes.into()
    }

    /// What a row of the table of access rates is charged, if not its stored size.
    fn rate_row_bytes(&self) -> Option<u64> {
        None
    }

    /// Whether the access probability of a key falls while nobody asks for it.
    fn idle_keys_fade(&self) -> bool {
        true
    }

    /// The degrees of longitude and latitude after which the map repeats, if it is a plane and not the globe.
    fn wrap_degrees(&self) -> Option<(f64, f64)> {
        None
    }

    /// The lowest score is evicted first.
    fn score(&self, policy: Policy, candidate: &Candidate) -> f64 {
        policy.score(candidate)
    }

    /// Whether each victim is the lowest of all entries, and not of a sample.
    fn selects_exactly(&self) -> bool {
        false
    }
}

pub(crate) struct Product;

impl Assumptions for Product {}
