//! The work that is done a bounded step at a time, with each commit and each call for chores.

use std::time::Duration;

use super::Knowledge;

const PAUSE: Duration = Duration::from_millis(50);

impl Knowledge {
    /// Whether something is waiting to be deleted.
    pub(super) fn has_backlog(&self) -> bool {
        !self.next_deletion().holds_at(self.now()) || self.released_pack().is_some() || self.is_shrinking()
    }

    fn next_deletion(&self) -> crate::validity::Expiry {
        self.state.packs.iter().map(|pack| pack.delete_at).fold(self.state.next_deletion, Ord::min)
    }

    /// A step of each job but shrinking, which eviction does. A commit must follow.
    pub(super) fn keep_up(&mut self) {
        self.store.audit();
        self.purge();
        self.delete_packs();
    }

    /// Does a step if one is due, and says when the next is.
    pub fn do_chores(&mut self) -> Option<Duration> {
        if self.has_backlog() {
            self.settle(&[]);
        } else {
            self.store.audit();
        }
        if self.has_backlog() || self.store.is_auditing() {
            return Some(PAUSE);
        }
        self.next_deletion().remaining(self.now())
    }

    /// Finishes counting the blocks, and deletes the packs whose time is up.
    pub fn check_packs(&mut self) {
        while self.store.is_auditing() && !self.state.packs.is_empty() {
            self.store.audit();
        }
        if self.usable_packs().count() < self.state.packs.len() {
            self.settle(&[]);
        }
        self.tidy();
    }
}
