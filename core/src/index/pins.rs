//! Pinned layers, which eviction never visits.
//!
//! A pin is a numbered group of layers. The index stores their blocks and applies invalidations to them. What
//! they are for is the business of their owner, whose records are saved in the same commit as the blocks.

use super::{Layer, Transaction};
use crate::format::PackRecord;
use crate::model::Notice;
use crate::validity::{Expiry, Invalidation, Tick};

/// Something that has happened to pinned data.
#[derive(Debug, Clone, Copy)]
pub(crate) enum PinEvent<'a> {
    /// The time for which the cache was closed is unknown, so finite intervals have ended.
    LostTime,
    /// Reports of this backend were missed, so its finite intervals have ended.
    LostReports(&'a str),
    /// Everything from this backend was dropped.
    Dropped(&'a str),
    /// Everything from this backend must be deleted now.
    DeletionDue(&'a str),
    /// A report made some data of this pin stale.
    Changed(u32),
    /// This pin has lost a block.
    Damaged(u32),
    /// The file is gone, and every pin with it.
    AllLost,
}

/// The owner of the pins.
pub(crate) trait Pins: Default {
    /// `None` if a record is invalid.
    fn restore(records: Vec<PackRecord>) -> Option<Self>;

    /// What to save. The pins in `half_written` have blocks that this part of the commit leaves out.
    fn records(&self, half_written: &[u32]) -> Vec<PackRecord>;

    /// The index deletes the blocks of any pin that its owner does not have.
    fn contains(&self, pin: u32) -> bool;

    /// The layers of the pins that are not due for deletion.
    fn layers(&self, now: Tick) -> impl Iterator<Item = &Layer>;

    /// The first serial number of the values that belong to the pin's latest download.
    fn first_serial(&self, pin: u32) -> Option<u64>;

    /// When [`delete_overdue`](Self::delete_overdue) next has work.
    fn next_deletion(&self) -> Expiry;

    /// Called before each commit, to give up the pins whose backend's retention has ended.
    fn delete_overdue(transaction: &mut Transaction<Self>);

    /// Called for each new entry of the invalidation log, which the blocks apply only when they are loaded.
    fn invalidated(transaction: &mut Transaction<Self>, invalidation: Invalidation);

    /// Returns what the app must be told.
    fn handle(&mut self, event: PinEvent) -> Vec<Notice>;
}
