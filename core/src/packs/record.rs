//! The record of one pack: what it covers, how far its download has come, and until when it holds.
//!
//! A pack is downloaded in steps, one for each of its layers in each rectangle of its area. A refresh goes
//! through them again and replaces each in turn, so the pack stays usable and needs no second copy.

use std::cell::Cell;
use std::time::Duration;

use super::PackList;
use crate::format::PackRecord;
use crate::geometry::Bounds;
use crate::index::{Index, Kind, Layer};
use crate::model::{Notice, Pack, Status};
use crate::validity::{Expiry, Tick};

/// A download that has been silent for longer is taken to have stopped.
const LONGEST_REQUEST: Duration = Duration::from_secs(60);

#[derive(Debug, Clone)]
pub(crate) struct KeptPack {
    pub name: String,
    pub pin: u32,
    pub layers: Vec<Layer>,
    pub(super) bounds: Bounds,
    pub(super) rect_count: u32,
    /// Whether this download or refresh has begun.
    pub(super) has_begun: bool,
    /// The steps done in this download or refresh.
    pub(super) steps_done: u32,
    /// Whether every step was done at some time, and nothing has been lost since.
    pub(super) is_whole: bool,
    /// The earliest among what this download brought.
    pub(super) expiry: Expiry,
    /// Values from this serial number on belong to this download.
    pub(super) first_serial: u64,
    /// That of the invalidation log when this download began.
    pub(super) generation: u64,
    /// When its backends' retention ends for the oldest of its data, and for the oldest of this download's.
    pub(super) delete_at: Expiry,
    pub(super) renewed_delete_at: Expiry,
    /// When its download last had a request to send. It is not saved, so it may change outside a transaction.
    pub(super) fetched_at: Cell<Option<Tick>>,
    /// How often retention has emptied it while its download was running. It is not saved either.
    pub(super) times_emptied: Cell<u8>,
}

impl KeptPack {
    /// A pack with nothing downloaded.
    pub(super) fn new(name: &str, pin: u32, layers: &[Layer], bounds: Bounds, rect_count: u32) -> Self {
        Self {
            name: name.into(),
            pin,
            layers: layers.iter().map(|layer| layer.in_pin(Some(pin))).collect(),
            bounds,
            rect_count,
            has_begun: false,
            steps_done: 0,
            is_whole: false,
            expiry: Expiry::NEVER,
            first_serial: 0,
            generation: 0,
            delete_at: Expiry::NEVER,
            renewed_delete_at: Expiry::NEVER,
            fetched_at: Cell::new(None),
            times_emptied: Cell::new(0),
        }
    }

    pub(super) fn restore(record: PackRecord) -> Option<Self> {
        Some(Self {
            layers: record.layers.into_iter().map(Layer::from).collect(),
            has_begun: record.has_begun,
            steps_done: record.steps_done,
            is_whole: record.is_whole,
            expiry: record.expiry.into(),
            first_serial: record.first_serial,
            generation: record.generation,
            delete_at: record.delete_at.into(),
            renewed_delete_at: record.renewed_delete_at.into(),
            ..Self::new(&record.name, record.pin, &[], record.bounds.restore()?, record.rect_count)
        })
    }

    /// A pack whose blocks are `half_written` is saved as not downloaded, in case the rest never are.
    pub(super) fn record(&self, half_written: bool) -> PackRecord {
        PackRecord {
            name: self.name.clone(),
            pin: self.pin,
            layers: self.layers.iter().map(Into::into).collect(),
            bounds: self.bounds.into(),
            rect_count: self.rect_count,
            has_begun: self.has_begun && !half_written,
            steps_done: if half_written { 0 } else { self.steps_done },
            is_whole: self.is_whole && !half_written,
            expiry: self.expiry.into(),
            first_serial: self.first_serial,
            generation: self.generation,
            delete_at: self.delete_at.into(),
            renewed_delete_at: self.renewed_delete_at.into(),
        }
    }

    pub(super) fn steps(&self) -> u32 {
        self.rect_count.saturating_mul(self.layers.len() as u32)
    }

    /// The layer of the next step, and the number of its rectangle.
    pub(super) fn next_step(&self) -> Option<(&Layer, usize)> {
        let layer = self.layers.get(self.steps_done.checked_div(self.rect_count)? as usize)?;
        Some((layer, (self.steps_done % self.rect_count) as usize))
    }

    pub(super) fn uses(&self, backend: &str) -> bool {
        self.layers.iter().any(|layer| *layer.backend == *backend)
    }

    pub(super) fn lose_time(&mut self) {
        [&mut self.expiry, &mut self.delete_at].into_iter().for_each(Expiry::end_if_finite);
    }

    pub(super) fn is_downloading(&self, now: Tick) -> bool {
        self.next_step().is_some()
            && self.fetched_at.get().is_some_and(|then| now.since(then) <= LONGEST_REQUEST)
    }

    /// Has every step done again.
    pub fn rewind(&mut self) {
        (self.has_begun, self.steps_done) = (false, 0);
    }

    /// Marks it as not downloaded. Gives a notice if it had any data.
    pub(super) fn lose_data(&mut self) -> Option<Notice> {
        let had_data = std::mem::take(&mut self.is_whole) || self.steps_done > 0;
        self.rewind();
        had_data.then(|| Notice::PackLost(self.name.clone()))
    }

    /// Whether its download must begin before the next step. A first step goes on from what it has if it `is_running`,
    /// or if that is values in date: a rate limit may allow fewer requests than it takes.
    pub(super) fn must_begin(&self, is_running: bool, now: Tick) -> bool {
        let is_values = self.next_step().is_some_and(|(layer, _)| layer.kind == Kind::Values);
        self.steps_done == 0 && !(self.has_begun && (is_running || is_values && self.expiry.holds_at(now)))
    }

    pub fn describe(&self, index: &Index<PackList>) -> Pack {
        let names = |kind| {
            self.layers
                .iter()
                .filter(|layer| layer.kind == kind)
                .map(|layer| layer.name.to_string())
                .collect()
        };
        let status = match (self.is_whole, self.steps_done) {
            (true, done) if done == self.steps() && self.expiry.holds_at(index.now()) => Status::Complete,
            (true, _) => Status::Stale,
            (false, 0) => Status::Unknown,
            (false, _) => Status::Partial,
        };
        Pack {
            name: self.name.clone(),
            collections: names(Kind::Places),
            keys: names(Kind::Values),
            bounds: self.bounds,
            status,
            progress: f64::from(self.steps_done) / f64::from(self.steps().max(1)),
            size_bytes: index.pinned_bytes(self.pin).unwrap_or(0),
            expires_in: if status == Status::Complete {
                self.expiry.min(self.delete_at).remaining(index.now())
            } else {
                Some(Duration::ZERO)
            },
            problem: None,
        }
    }
}
