//! How far each backend's reports have been applied, in memory and in the file.

use std::collections::BTreeMap;

use crate::validity::ReportCursor;

#[derive(Default)]
pub(super) struct ReportCursors {
    current: BTreeMap<String, ReportCursor>,
    /// As of the last complete commit.
    saved: BTreeMap<String, ReportCursor>,
}

impl ReportCursors {
    pub fn restore(saved: BTreeMap<String, ReportCursor>) -> Self {
        Self { current: saved.clone(), saved }
    }

    pub fn get(&self, backend: &str) -> Option<&ReportCursor> {
        self.current.get(backend)
    }

    pub fn get_mut(&mut self, backend: &str) -> &mut ReportCursor {
        self.current.entry(backend.into()).or_default()
    }

    pub fn remove(&mut self, backend: &str) {
        self.current.remove(backend);
    }

    pub fn is_saved(&self) -> bool {
        self.current == self.saved
    }

    pub fn mark_saved(&mut self) {
        self.saved.clone_from(&self.current);
    }

    /// Until every changed block is written, the file must not claim that the latest reports were applied.
    pub fn to_save(&self, all_blocks_written: bool) -> impl Iterator<Item = (&String, ReportCursor)> {
        self.current.iter().map(move |(backend, current)| {
            let saved = self.saved.get(backend).filter(|saved| saved.dataset == current.dataset);
            let cursor =
                if all_blocks_written { current.cursor } else { saved.and_then(|saved| saved.cursor) };
            (backend, ReportCursor { cursor, ..current.clone() })
        })
    }
}
