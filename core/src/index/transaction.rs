//! What can be changed in the index.

use std::ops::{Deref, DerefMut};
use std::sync::Arc;

use super::block::Body;
use super::reader::{AREA_CELL, PROGRESS_CELL, pinned_area_layer};
use super::values::{Deadlines, ValueWriter};
use super::{
    Dependencies, Index, Kind, Layer, NewValue, PinEvent, PinnedArea, Pins, Reader, TaggedResult, etags,
};
use crate::format::BackendRecord;
use crate::geometry::{Position, Rect};
use crate::model::{CellId, Notice};
use crate::places::AreaContents;
use crate::store::FileLimits;
use crate::validity::{Change, Expiry, ReportCursor};
use crate::values::{HeldValue, Provenance};

/// The index during [`Index::write`]. Nothing is evicted before that ends, so a lookup here sees all that was
/// stored, even if it is more than the budget.
pub(crate) struct Transaction<'a, P> {
    reader: Reader<'a, P>,
    protected: Vec<Dependencies>,
    /// Something has changed that the blocks and the report cursors do not show.
    state_changed: bool,
    /// The app has replaced or invalidated data, so a file that misses this must never be used again.
    overrides_file: bool,
}

impl<'a, P> Deref for Transaction<'a, P> {
    type Target = Reader<'a, P>;

    fn deref(&self) -> &Self::Target {
        &self.reader
    }
}

impl<P> DerefMut for Transaction<'_, P> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.reader
    }
}

impl<'a, P: Pins> Transaction<'a, P> {
    pub(super) fn new(index: &'a mut Index<P>) -> Self {
        Self {
            reader: Reader::new(index),
            protected: Vec::new(),
            state_changed: false,
            overrides_file: false,
        }
    }

    pub(super) fn finish(self) {
        let index = self.reader.index;
        if self.state_changed || index.has_unsaved_changes() {
            index.commit(&self.protected);
        }
        if self.overrides_file {
            index.recovery.delete_abandoned_file();
        }
    }

    /// Has the eviction that ends this transaction leave these alone, unless they do not fit by themselves.
    pub fn protect(&mut self, dependencies: Dependencies) {
        self.protected.push(dependencies);
    }

    /// For a change outside the index that affects answers.
    pub fn raise_revision(&mut self) {
        self.index.blocks.raise_revision();
    }

    pub fn notify(&mut self, notice: Notice) {
        self.index.recovery.notify(notice);
    }

    pub fn set_budget(&mut self, budget_bytes: u64) {
        let budget_bytes = self.affordable(budget_bytes);
        self.index.evictor.set_budget(budget_bytes);
        self.index.blocks.store_mut().set_limits(FileLimits::for_budget(budget_bytes));
        self.state_changed = true;
    }

    /// Saves what is known of a backend. If that is only an estimate, it is not `urgent` and waits for another change.
    pub fn save_backend(&mut self, record: BackendRecord, urgent: bool) {
        if self.backend_record(&record.name) != Some(&record) {
            self.index.backends.retain(|old| old.name != record.name);
            self.index.backends.push(record);
            self.index.are_backends_saved = false;
            self.state_changed |= urgent;
        }
    }

    // Places

    /// Replaces what was known of the area that `contents` describes.
    pub fn store_places(&mut self, layer: &Layer, mut contents: AreaContents) {
        let Deadlines { expires_by, delete_at } = self.deadlines(layer);
        contents.expiry = contents.expiry.min(expires_by);
        self.places(layer).store(&contents, delete_at);
    }

    /// Makes `area` unexplored.
    pub fn forget_places(&mut self, layer: &Layer, area: Rect) {
        self.places(layer).forget(area);
        self.state_changed = true;
    }

    // Values

    fn value_writer(&mut self) -> ValueWriter<'_> {
        let largest_block_bytes = self.index.evictor.largest_block_bytes();
        self.values().writer(largest_block_bytes)
    }

    fn deadlines(&mut self, layer: &Layer) -> Deadlines {
        let index = &mut *self.reader.index;
        let delete_at = index.retention.plan_deletion(&mut index.blocks, layer);
        Deadlines { expires_by: index.retention_deadline(&layer.backend), delete_at }
    }

    /// Stores the server's value for a position or a cell, in place of whatever applied there.
    pub fn store_value(
        &mut self,
        layer: &Layer,
        new: NewValue,
        position: Option<Position>,
        cell: Option<CellId>,
    ) {
        let deadlines = self.deadlines(layer);
        self.value_writer().replace_at(layer, new, deadlines, position, cell);
    }

    /// Stores a value that came along with another, in place of the older pieces of the same zone.
    pub fn store_neighbour(&mut self, layer: &Layer, new: NewValue) {
        let (deadlines, first_serial) =
            (self.deadlines(layer), layer.pin.and_then(|pin| self.pins().first_serial(pin)));
        self.value_writer().add_neighbour(layer, new, deadlines, first_serial);
    }

    /// Stores the app's own value, and cuts its scope out of the older ones.
    pub fn put_value(&mut self, layer: &Layer, new: NewValue) {
        self.value_writer().cut_out(layer, &new.scope);
        self.add_value(layer, new, Provenance::App);
        self.count_invalidation(Some(&layer.name));
        self.overrides_file = true;
    }

    /// Stores a value beside the others, outside any retention, and protects it. Returns its serial number.
    pub fn add_value(&mut self, layer: &Layer, new: NewValue, provenance: Provenance) -> u64 {
        let serial = self.value_writer().add(layer, new, Deadlines::NONE, provenance, None);
        let from_app = provenance == Provenance::App;
        self.protect(Dependencies::Value { serial, from_app, location_report: None });
        serial
    }

    /// Removes the `chosen` ones among the values that may apply in `area`, or with none among those for cells.
    pub fn remove_values(&mut self, layer: &Layer, area: Option<Rect>, chosen: impl Fn(&HeldValue) -> bool) {
        self.value_writer().remove_where(layer, area, chosen);
    }

    pub fn store_location_report(&mut self, layer: &Layer, cell: CellId, numbers: &[u32], expiry: Expiry) {
        self.value_writer().store_location_report(layer, cell, numbers, expiry);
    }

    pub fn store_etag(&mut self, layer: &Layer, tagged: TaggedResult) {
        etags::store(&mut self.index.blocks, layer, tagged);
    }

    // Invalidations and reports

    pub(super) fn count_invalidation(&mut self, name: Option<&str>) {
        self.index.invalidations.record(name);
        self.index.blocks.raise_revision();
        self.state_changed = true;
    }

    /// Makes stale what is held of `name`, or of everything, in `area`, or everywhere.
    pub fn invalidate(&mut self, name: Option<&str>, area: Option<Rect>) {
        for entry in self.index.blocks.log_mut().invalidate(name, area) {
            P::invalidated(self, entry);
        }
        self.count_invalidation(name);
        self.overrides_file = true;
        self.index.recovery.warn_of_untouched_file();
    }

    pub fn report_cursor_mut(&mut self, backend: &str) -> &mut ReportCursor {
        self.index.cursors.get_mut(backend)
    }

    /// Ends the finite intervals of everything from `backend`, because some of its reports were missed.
    pub fn lose_reports(&mut self, backend: &str) {
        self.index.blocks.log_mut().lose_reports(backend);
        self.index.tell_pins(PinEvent::LostReports(backend));
        self.count_invalidation(None);
    }

    /// Drops everything that came from `backend`.
    pub fn drop_backend(&mut self, backend: &str) {
        self.index.blocks.log_mut().drop_backend(backend);
        self.index.tell_pins(PinEvent::Dropped(backend));
        self.count_invalidation(None);
    }

    /// Makes stale what a report says has changed.
    pub fn apply_change(&mut self, backend: &Arc<str>, change: &Change) {
        let kind = if change.is_collection { Kind::Places } else { Kind::Values };
        let own = Layer::new(kind, backend.clone(), change.name.as_str().into());
        for layer in self.pinned_layers(&own).into_iter().chain([own]) {
            let was_held = if change.is_collection {
                self.places(&layer).expire(change.area)
            } else {
                self.value_writer().expire(&layer, change.area)
            };
            if was_held {
                self.count_invalidation(Some(&change.name));
                layer.pin.into_iter().for_each(|pin| self.index.tell_pins(PinEvent::Changed(pin)));
            }
        }
    }

    // Pins

    pub fn pins_mut(&mut self) -> &mut P {
        self.index.blocks.raise_revision();
        self.state_changed = true;
        &mut self.index.pins
    }

    /// Replaces the note of how much of a pin has been fetched.
    pub fn set_pin_progress(&mut self, pin: u32, rects: Vec<Rect>) {
        let layer = pinned_area_layer(pin);
        self.index.blocks.remove(layer.key(PROGRESS_CELL));
        if !rects.is_empty() {
            self.index.blocks.insert(
                &layer,
                PROGRESS_CELL,
                Body::PinnedArea(Arc::new(PinnedArea { rects, waypoints: Vec::new() })),
            );
        }
    }

    /// Starts a pin for `area`, and returns its number. The owner must list it before the transaction ends.
    pub fn add_pin(&mut self, area: Arc<PinnedArea>) -> u32 {
        let is_free = |pin: &u32| self.pinned_bytes(*pin).is_none() && !self.pins().contains(*pin);
        let pin = (0..).find(is_free).unwrap_or_default();
        let layer = pinned_area_layer(pin);
        self.index.blocks.remove(layer.key(AREA_CELL));
        self.index.blocks.insert(&layer, AREA_CELL, Body::PinnedArea(area));
        pin
    }
}
