//! A client's place in a server's sequence of invalidation reports (Yuen, Chan, Lam and Leung 2000).
//!
//! IAVI and TS differ only in which changes the server lists, so one client serves both.

use serde::{Deserialize, Serialize};

/// A server cannot make its clients poll faster than this.
const SHORTEST_PERIOD_MS: u64 = 100;

/// What is remembered of one backend.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub(crate) struct Feed {
    pub dataset: Option<String>,
    /// Every change up to this number has been applied.
    pub cursor: Option<u64>,
    /// `None` if the server sends no reports.
    pub period_ms: Option<u64>,
}

/// How a report joins on to those before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Continuity {
    /// Nothing is missing. The changes up to this number were applied before.
    After(u64),
    /// Changes may have been missed.
    Gap,
}

impl Feed {
    /// Moves the cursor past a report of the changes after `since` up to `until`, which answers a request that
    /// carried `asked_from`.
    pub fn follow(&mut self, since: u64, until: u64, period_ms: u64, asked_from: Option<u64>) -> Continuity {
        self.period_ms = Some(period_ms.max(SHORTEST_PERIOD_MS));
        let server_went_back = asked_from.is_some_and(|asked| until < asked);
        match self.cursor {
            Some(cursor) if since <= cursor && !server_went_back => {
                self.cursor = Some(cursor.max(until));
                Continuity::After(cursor)
            }
            _ => {
                self.cursor = Some(until);
                Continuity::Gap
            }
        }
    }
}
