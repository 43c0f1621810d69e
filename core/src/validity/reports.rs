//! A client's place in a server's sequence of invalidation reports (Yuen, Chan, Lam and Leung 2000).
//!
//! IAVI and TS differ only in which changes the server lists, so one client serves both.

use crate::geometry::Rect;

/// A server cannot make its clients poll faster than this.
const SHORTEST_PERIOD_MS: u64 = 100;

/// The changes numbered above `since`, up to `until`, that a client must hear of.
#[derive(Debug, Clone)]
pub(crate) struct Report {
    pub since: u64,
    pub until: u64,
    /// How often to pull a report when there is nothing to ask.
    pub period_ms: u64,
    pub changes: Vec<Change>,
}

/// Something that the cache may hold is no longer true.
#[derive(Debug, Clone)]
pub(crate) struct Change {
    pub sequence: u64,
    /// Whether `name` is a collection. Otherwise it is a key.
    pub is_collection: bool,
    pub name: String,
    /// `None` for everywhere.
    pub area: Option<Rect>,
}

/// How far the reports of one backend have been applied.
#[derive(Debug, Clone, PartialEq, Default)]
pub(crate) struct ReportCursor {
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

impl ReportCursor {
    /// Moves the cursor past `report`, which answers a request that carried the cursor `asked_from`.
    pub fn follow(&mut self, report: &Report, asked_from: Option<u64>) -> Continuity {
        let Report { since, until, period_ms, .. } = *report;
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
