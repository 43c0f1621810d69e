//! The list of packs, which owns the index's pins and follows what happens to their data.

use std::sync::Arc;

use super::KeptPack;
use crate::format::PackRecord;
use crate::geometry::Bounds;
use crate::index::{Index, Kind, Layer, PinEvent, PinnedArea, Pins, Transaction};
use crate::model::{Notice, Pack};
use crate::validity::{Expiry, Invalidation, Tick};

#[derive(Default)]
pub(crate) struct PackList(Vec<KeptPack>);

impl PackList {
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &KeptPack> {
        self.0.iter()
    }

    pub fn get(&self, pin: u32) -> Option<&KeptPack> {
        self.0.iter().find(|pack| pack.pin == pin)
    }

    pub fn get_mut(&mut self, pin: u32) -> Option<&mut KeptPack> {
        self.0.iter_mut().find(|pack| pack.pin == pin)
    }

    pub fn named(&self, name: &str) -> Option<&KeptPack> {
        self.0.iter().find(|pack| pack.name == name)
    }

    /// The index then deletes its blocks, a step at a time.
    pub fn remove(&mut self, pin: u32) {
        self.0.retain(|pack| pack.pin != pin);
    }

    /// Has the `chosen` packs downloaded from the start, and gives a notice for each that had any data.
    fn lose(&mut self, chosen: impl Fn(&KeptPack) -> bool) -> Vec<Notice> {
        self.0.iter_mut().filter(|pack| chosen(pack)).filter_map(KeptPack::lose_data).collect()
    }

    fn using<'a>(&'a mut self, backend: &'a str) -> impl Iterator<Item = &'a mut KeptPack> {
        self.0.iter_mut().filter(move |pack| pack.uses(backend))
    }
}

/// Adds a pack with nothing downloaded, under a name that no other has. Returns its pin.
pub(crate) fn add_pack(
    transaction: &mut Transaction<PackList>,
    name: &str,
    layers: &[Layer],
    bounds: Bounds,
    area: Arc<PinnedArea>,
) -> u32 {
    let rect_count = area.rects.len() as u32;
    let pin = transaction.add_pin(area);
    transaction.pins_mut().0.push(KeptPack::new(name, pin, layers, bounds, rect_count));
    pin
}

/// By name.
pub(crate) fn describe_packs(index: &Index<PackList>) -> Vec<Pack> {
    let mut packs: Vec<_> = index.pins().iter().map(|pack| pack.describe(index)).collect();
    packs.sort_unstable_by(|a, b| a.name.cmp(&b.name));
    packs
}

impl Pins for PackList {
    fn restore(records: Vec<PackRecord>) -> Option<Self> {
        records.into_iter().map(KeptPack::restore).collect::<Option<_>>().map(Self)
    }

    fn records(&self, half_written: &[u32]) -> Vec<PackRecord> {
        self.0.iter().map(|pack| pack.record(half_written.contains(&pack.pin))).collect()
    }

    fn contains(&self, pin: u32) -> bool {
        self.get(pin).is_some()
    }

    fn layers(&self, now: Tick) -> impl Iterator<Item = &Layer> {
        self.0.iter().filter(move |pack| pack.delete_at.holds_at(now)).flat_map(|pack| &pack.layers)
    }

    fn first_serial(&self, pin: u32) -> Option<u64> {
        self.get(pin).map(|pack| pack.first_serial)
    }

    fn next_deletion(&self) -> Expiry {
        self.0.iter().map(|pack| pack.delete_at).fold(Expiry::NEVER, Ord::min)
    }

    /// Each such pack moves to a new, empty pin.
    fn delete_overdue(transaction: &mut Transaction<Self>) {
        let now = transaction.now();
        let overdue = transaction.pins().iter().filter(|pack| !pack.delete_at.holds_at(now));
        for mut pack in overdue.cloned().collect::<Vec<_>>() {
            let times_emptied = pack.times_emptied.get().saturating_add(pack.is_downloading(now).into());
            pack.lose_data().into_iter().for_each(|notice| transaction.notify(notice));
            let area = transaction.pinned_area(pack.pin);
            transaction.pins_mut().remove(pack.pin);
            let pin = area.map(|area| add_pack(transaction, &pack.name, &pack.layers, pack.bounds, area));
            pin.and_then(|pin| transaction.pins().get(pin))
                .inspect(|new| new.times_emptied.set(times_emptied));
        }
    }

    /// Lists as stale the packs that it will touch.
    fn invalidated(transaction: &mut Transaction<Self>, invalidation: Invalidation) {
        let area = invalidation.area;
        for pack in transaction.pins().0.clone() {
            let is_inside =
                area.is_none_or(|area| pack.bounds.rects().iter().any(|own| own.intersects(area)));
            let mut named =
                pack.layers.iter().filter(|layer| invalidation.is_pending(pack.generation, &layer.name));
            // A scope reaches beyond the pack's area, and goes stale as a whole.
            if named.any(|layer| {
                is_inside || layer.kind == Kind::Values && transaction.has_values_in(layer, area)
            }) {
                transaction.pins_mut().handle(PinEvent::Changed(pack.pin));
            }
        }
    }

    fn handle(&mut self, event: PinEvent) -> Vec<Notice> {
        match event {
            PinEvent::LostTime => self.0.iter_mut().for_each(KeptPack::lose_time),
            PinEvent::LostReports(backend) => {
                self.using(backend).for_each(|pack| pack.expiry.end_if_finite())
            }
            PinEvent::DeletionDue(backend) => {
                self.using(backend).for_each(|pack| pack.delete_at = Expiry::INVALIDATED)
            }
            PinEvent::Changed(pin) => {
                self.get_mut(pin).into_iter().for_each(|pack| pack.expiry = Expiry::INVALIDATED)
            }
            PinEvent::Dropped(backend) => return self.lose(|pack| pack.uses(backend)),
            PinEvent::Damaged(pin) => return self.lose(|pack| pack.pin == pin),
            PinEvent::AllLost => return std::mem::take(self).lose(|_| true),
        }
        Vec::new()
    }
}
