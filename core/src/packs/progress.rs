//! Saving how far a pack's download has come.

use std::sync::Arc;

use super::PackList;
use crate::geometry::Rect;
use crate::index::{Index, Kind, PinnedArea, Transaction};
use crate::validity::Expiry;

/// Call it before the first step of a download or a refresh. Returns the serial number of its first value.
pub(super) fn begin(transaction: &mut Transaction<PackList>, pin: u32) -> u64 {
    let (first_serial, generation) = (transaction.next_serial(), transaction.generation());
    let layers = transaction.pins().get(pin).into_iter().flat_map(|pack| &pack.layers);
    let delete_at =
        layers.map(|layer| transaction.retention_deadline(&layer.backend)).fold(Expiry::NEVER, Ord::min);
    if let Some(pack) = transaction.pins_mut().get_mut(pin) {
        (pack.has_begun, pack.expiry) = (true, Expiry::NEVER);
        (pack.first_serial, pack.generation) = (first_serial, generation);
        (pack.delete_at, pack.renewed_delete_at) = (pack.delete_at.min(delete_at), delete_at);
    }
    transaction.set_pin_progress(pin, Vec::new());
    first_serial
}

/// Records that `steps` more are done, and that some of what they brought ends at `expiry`.
pub(super) fn advance(transaction: &mut Transaction<PackList>, pin: u32, steps: u32, expiry: Expiry) {
    let Some(pack) = transaction.pins_mut().get_mut(pin) else { return };
    let layer = pack.next_step().map(|(layer, _)| layer.clone());
    (pack.steps_done, pack.expiry) = (pack.steps_done + steps, pack.expiry.min(expiry));
    if pack.steps_done == pack.steps() {
        (pack.is_whole, pack.delete_at) = (true, pack.renewed_delete_at);
        pack.times_emptied.set(0);
    }
    let (ends_a_layer, first_serial) =
        (steps > 0 && pack.steps_done % pack.rect_count == 0, pack.first_serial);
    if let Some(layer) = layer.filter(|layer| ends_a_layer && layer.kind == Kind::Values) {
        transaction.remove_values(&layer, Some(Rect::WORLD), |value| value.serial < first_serial);
    }
}

/// Records that `rects` of the current collection have been fetched, which ends the steps that they cover. The rest
/// is saved as it is, so that a download that is stopped repeats nothing.
pub(super) fn add_ground(
    transaction: &mut Transaction<PackList>,
    pin: u32,
    rects: Vec<Rect>,
    expiry: Expiry,
) {
    let Some((area, next)) = area_and_next_rect(transaction, pin) else { return };
    let (mut fetched, left) =
        ([transaction.pin_progress(pin), rects].concat(), area.rects.get(next..).unwrap_or_default());
    let is_covered = |rect: &&Rect| {
        let mut missing = vec![**rect];
        Rect::subtract(&mut missing, &fetched);
        missing.is_empty()
    };
    let steps = left.iter().take_while(is_covered).count();
    fetched.retain(|own| left[steps..].iter().any(|rect| rect.intersects(*own)));
    transaction.set_pin_progress(pin, fetched);
    advance(transaction, pin, steps as u32, expiry);
}

/// Removes `rects`, which have just been stored, and all else of the unfinished steps. Then it undoes earlier steps
/// as [`undo`] does.
pub(super) fn undo_ground(
    transaction: &mut Transaction<PackList>,
    pin: u32,
    rects: &[Rect],
    budget_bytes: u64,
) {
    let Some((area, next)) = area_and_next_rect(transaction, pin) else { return };
    let Some(layer) =
        transaction.pins().get(pin).and_then(|pack| pack.next_step()).map(|(layer, _)| layer.clone())
    else {
        return;
    };
    let fetched = [&transaction.pin_progress(pin), rects].concat();
    for rect in area.rects.iter().skip(next).filter(|rect| fetched.iter().any(|own| own.intersects(**rect))) {
        transaction.forget_places(&layer, *rect);
    }
    transaction.set_pin_progress(pin, Vec::new());
    undo(transaction, pin, 0, 0, budget_bytes);
}

fn area_and_next_rect(transaction: &mut Transaction<PackList>, pin: u32) -> Option<(Arc<PinnedArea>, usize)> {
    Some((transaction.pinned_area(pin)?, transaction.pins().get(pin)?.next_step()?.1))
}

/// What the packs take together. Those that were released do not count.
pub(super) fn total_bytes(index: &Index<PackList>) -> u64 {
    index.pins().iter().filter_map(|pack| index.pinned_bytes(pack.pin)).sum()
}

/// Removes what a job has just stored, which is `steps` of places or the values from `from_serial` on. Then it
/// undoes earlier steps of the same layer until the packs fit in `budget_bytes`.
pub(super) fn undo(
    transaction: &mut Transaction<PackList>,
    pin: u32,
    steps: usize,
    from_serial: u64,
    budget_bytes: u64,
) {
    let Some(area) = transaction.pinned_area(pin) else { return };
    let Some((layer, next)) = transaction.pins().get(pin).and_then(|pack| pack.next_step()) else { return };
    let (layer, mut kept) = (layer.clone(), next + steps);
    if layer.kind == Kind::Values {
        transaction.remove_values(&layer, Some(Rect::WORLD), |value| value.serial >= from_serial);
        kept = next;
    }
    while layer.kind == Kind::Places && kept > 0 && (kept > next || total_bytes(transaction) > budget_bytes) {
        kept -= 1;
        transaction.forget_places(&layer, area.rects[kept]);
    }
    if let Some(pack) = transaction.pins_mut().get_mut(pin) {
        (pack.steps_done, pack.is_whole) = (pack.steps_done - (next - kept) as u32, false);
    }
}
