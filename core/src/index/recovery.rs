//! Opening and clearing the file, and going on when it fails.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Index, PinEvent, Pins, Product, ReportCursors, Transaction, retention, stored_state};
use crate::format::MIGRATIONS;
use crate::limits;
use crate::model::{Counters, Notice, Now, Options};
use crate::store::{Fault, File, FileLimits, Totals};
use crate::validity::{Expiry, InvalidationLog};

/// Decoded blocks take about this many times their stored size.
const MEMORY_PER_STORED_BYTE: u64 = 4;

const MAX_NOTICES: usize = 16 + limits::PACKS;

/// What has gone wrong with the file, and what the app has yet to hear of it.
#[derive(Default)]
pub(super) struct Recovery {
    file: FileState,
    notices: Vec<Notice>,
}

#[derive(Default, PartialEq)]
enum FileState {
    /// It works, or the cache was never meant to have one.
    #[default]
    InUse,
    /// It is only being inspected, and must not be repaired.
    ReadOnly,
    /// It could not be opened, and is not this cache's to change.
    Untouched,
    /// It failed while in use and is no longer kept up to date. The path is there until it has been deleted.
    Abandoned(Option<PathBuf>),
}

impl Recovery {
    pub fn has_lost_file(&self) -> bool {
        matches!(self.file, FileState::Untouched | FileState::Abandoned(_))
    }

    pub fn is_read_only(&self) -> bool {
        self.file == FileState::ReadOnly
    }

    pub fn notify(&mut self, notice: Notice) {
        match notice {
            // Its name may say where its owner is going.
            Notice::PackLost(_) => tracing::warn!("a pack has lost data"),
            _ => tracing::warn!(%notice),
        }
        if self.notices.len() < MAX_NOTICES && !self.notices.contains(&notice) {
            self.notices.push(notice);
        }
    }

    pub fn take_notices(&mut self) -> Vec<Notice> {
        std::mem::take(&mut self.notices)
    }

    /// Deletes a file that has missed an invalidation, so that nothing comes back from it.
    pub fn delete_abandoned_file(&mut self) {
        if let FileState::Abandoned(path) = &mut self.file
            && let Some(Err(fault)) = path.take().map(|path| File::delete(&path))
        {
            self.notify(Notice::FileUnusable(fault.to_string()));
        }
    }

    /// Tells the app that an invalidation has not reached the file.
    pub fn warn_of_untouched_file(&mut self) {
        if self.file == FileState::Untouched {
            self.notify(Notice::FileUnusable("it was left as it is, with all that it held".into()));
        }
    }
}

impl<P: Pins> Index<P> {
    pub fn open(path: &Path, options: &Options, now: Now) -> Self {
        let mut index = Self::in_memory(options, Arc::new(Product), now);
        match index.open_file(path).and_then(|file| stored_state::load(&mut index, file, now)) {
            Ok(loaded) => {
                let terms_changed =
                    retention::apply_changed_terms(&mut Transaction::new(&mut index), &options.backends);
                // Lost time must be in the file before the clock can be set forward again.
                if terms_changed || loaded.lost_time || index.has_deletions_due() {
                    index.commit(&[]);
                }
            }
            Err(fault) => index.recover(path, fault, FileState::Untouched),
        }
        index
    }

    /// Opens a file for reading alone.
    pub fn inspect(path: &Path, now: Now) -> Result<Self, Notice> {
        let mut index = Self::in_memory(&Options::default(), Arc::new(Product), now);
        index.recovery.file = FileState::ReadOnly;
        let loaded = File::open_to_read(path, MIGRATIONS.len())
            .and_then(|file| stored_state::load(&mut index, file, now));
        let loaded = loaded.map_err(|fault| Notice::FileUnusable(fault.to_string()))?;
        index.evictor.replace_budget(loaded.budget_bytes);
        Ok(index)
    }

    /// Whether every read of a file that is being inspected has worked.
    pub fn check_reads(&mut self) -> Result<(), Notice> {
        self.blocks
            .store_mut()
            .take_fault()
            .map_or(Ok(()), |fault| Err(Notice::FileUnusable(fault.to_string())))
    }

    fn open_file(&self, path: &Path) -> Result<File, Fault> {
        File::open(path, FileLimits::for_budget(self.budget_bytes()), MIGRATIONS)
    }

    /// Forgets every block, and goes on with `file` or with none.
    fn start_empty(&mut self, file: Option<File>) {
        self.blocks.attach(file, Totals::default());
        self.blocks.raise_revision();
        self.values.forget_blocks();
        self.evictor.forget_blocks();
        self.retention.forget_blocks();
        self.tell_pins(PinEvent::AllLost);
        self.are_backends_saved = self.backends.is_empty();
    }

    fn replace_file(&mut self, path: &Path) -> Result<(), Fault> {
        self.start_empty(None);
        File::delete(path)?;
        self.start_empty(Some(self.open_file(path)?));
        Ok(())
    }

    /// Starts a damaged file afresh. Otherwise, or if that fails, the cache goes on without it, in state `lost`.
    fn recover(&mut self, path: &Path, fault: Fault, lost: FileState) {
        let fault = match fault {
            Fault::Damaged(reason) => match self.replace_file(path) {
                Ok(()) => return self.recovery.notify(Notice::FileReset(reason)),
                Err(fault) => fault,
            },
            fault => fault,
        };
        self.start_empty(None);
        self.recovery.file = lost;
        self.evictor.replace_budget(self.affordable(self.budget_bytes()));
        self.recovery.notify(Notice::FileUnusable(fault.to_string()));
    }

    /// Without its file, the cache must fit in the memory cap.
    pub(super) fn affordable(&self, budget_bytes: u64) -> u64 {
        let in_memory_bytes = self.blocks.memory_cap_bytes() / MEMORY_PER_STORED_BYTE;
        if self.has_lost_file() { budget_bytes.min(in_memory_bytes) } else { budget_bytes }
    }

    fn close_file(&mut self) -> Option<PathBuf> {
        self.blocks.store_mut().take_file().map(|file| file.path().to_owned())
    }

    /// Deals with a file that failed while in use.
    pub(super) fn give_up_file(&mut self, fault: Fault) {
        if let Some(path) = self.close_file() {
            self.recover(&path, fault, FileState::Abandoned(Some(path.clone())));
        }
    }

    /// Forgets everything. The file is replaced rather than emptied, so that none of its bytes remain.
    pub fn clear(&mut self) {
        self.blocks.restore(self.clock(), InvalidationLog::default(), Expiry::NEVER);
        (self.counters, self.cursors, self.pins) =
            (Counters::default(), ReportCursors::default(), P::default());
        self.evictor.restore(Default::default(), 0);
        self.retention.forget_stored_terms();
        self.backends.clear();
        self.invalidations.record(None);
        self.recovery.delete_abandoned_file();
        self.recovery.warn_of_untouched_file();
        let Some(path) = self.close_file() else { return self.start_empty(None) };
        if let Err(fault) = self.replace_file(&path) {
            self.recover(&path, fault, FileState::Abandoned(None));
        }
    }
}
