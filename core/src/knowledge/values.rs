//! Learning values, from the server and from the app, and expiring them.

use std::ops::Range;
use std::sync::Arc;

use super::{Basis, Knowledge, Layer};
use crate::codec;
use crate::geometry::{Origin, Position, Rect};
use crate::validity::Expiry;
use crate::values::{CellId, CellSet, HeldValue, Provenance, Scope, ScopeStorage, Spot, reduce};

/// A value to store.
#[derive(Debug, Clone)]
pub(crate) struct NewValue {
    pub payload: Option<Arc<[u8]>>,
    pub scope: Scope,
    pub expiry: Expiry,
}

impl Knowledge {
    /// Stores the server's value for a position or a cell, in place of whatever applied there.
    pub fn learn_value(
        &mut self,
        layer: &Layer,
        new: NewValue,
        position: Option<Position>,
        cell: Option<CellId>,
    ) {
        for old in self.values_at(layer, position, cell).collect::<Vec<_>>() {
            self.remove_value(layer.key(old.shelf), old.value.serial);
        }
        let now = self.now();
        let report = cell.and_then(|cell| self.location_report(layer, cell));
        let report = report.filter(|(_, expiry)| expiry.holds_at(now) || *expiry >= new.expiry);
        let spot = Spot {
            origin: position.map(Origin::new),
            cell,
            numbers: report.as_ref().map_or(&[], |report| &report.0),
        };
        let holds_the_spot = new.scope.margin_meters(&spot).is_some();
        if holds_the_spot || new.scope.square_meters() > 0.0 {
            self.admit(layer, new.clone(), Provenance::Server, position.filter(|_| holds_the_spot));
        }
        if !holds_the_spot {
            // The position is on the scope's very edge, or the location report has gone. A miss still teaches.
            let scope = position.map_or_else(|| Scope::Cells(CellSet::new(cell)), Scope::point);
            self.admit(layer, NewValue { scope, ..new }, Provenance::Server, None);
        }
    }

    /// Stores a value that came along with another, in place of the older pieces of the same zone.
    pub fn learn_neighbour(&mut self, layer: &Layer, new: NewValue) {
        let Some(rect) = new.scope.rect() else { return };
        let is_alike = |old: &HeldValue| old.provenance == Provenance::Server && old.payload == new.payload;
        // A download does not ask again where it has had a value, so those stay, and are not stored twice.
        let first_counted = layer.pack.and_then(|number| self.pack(number)).map(|pack| pack.first_serial);
        let is_counted = |old: &HeldValue| first_counted.is_some_and(|first| old.serial >= first);
        let is_repeated = |(_, old): &(i64, HeldValue)| {
            is_alike(old) && is_counted(old) && old.rect.is_some_and(|old| old.covers(rect))
        };
        if first_counted.is_some() && self.values_near(layer, Some(rect), false).iter().any(is_repeated) {
            return;
        }
        self.remove_values(layer, rect, |old| {
            is_alike(old) && !is_counted(old) && old.rect.is_some_and(|old| rect.covers(old))
        });
        self.admit(layer, new, Provenance::Server, None);
    }

    /// Removes the `chosen` ones of the values that may meet `area`.
    pub(super) fn remove_values(&mut self, layer: &Layer, area: Rect, chosen: impl Fn(&HeldValue) -> bool) {
        self.for_each_shelf(layer, Some(area), true, |this, cell| {
            let values = this.shelf(layer, cell).into_iter().flatten();
            for serial in values.filter(|value| chosen(value)).map(|value| value.serial).collect::<Vec<_>>() {
                this.remove_value(layer.key(cell), serial);
                this.revision += 1;
            }
        });
    }

    /// The serial number that the next value will get.
    pub fn next_serial(&self) -> u64 {
        self.state.next_serial
    }

    /// The payloads and scopes of the values in `area` that have these serial numbers, in date or not.
    pub fn values_learned(
        &mut self,
        layer: &Layer,
        area: Rect,
        serials: Range<u64>,
    ) -> Vec<(Option<Arc<[u8]>>, Scope)> {
        let values = self.values_near(layer, Some(area), false).into_iter();
        let values = values.filter(|(_, value)| serials.contains(&value.serial));
        values.filter_map(|(_, value)| Some((value.payload.clone(), self.scope(&value)?.0.clone()))).collect()
    }

    /// Stores the app's value, and cuts its scope out of the older ones.
    pub fn put_value(&mut self, layer: &Layer, new: NewValue) -> Basis {
        for (shelf, old) in self.values_near(layer, Some(new.scope.rect().unwrap_or(Rect::WORLD)), true) {
            let Some(scope) = self.scope(&old).map(|(scope, ..)| scope.clone()) else { continue };
            let left = scope.without(&new.scope);
            if left.as_ref() != Some(&scope) {
                self.remove_value(layer.key(shelf), old.serial);
                left.into_iter().for_each(|scope| self.shelve(layer, old.clone(), scope, true));
            }
        }
        self.retract(Some(&layer.name));
        Basis::Value {
            serial: self.admit(layer, new, Provenance::App, None),
            from_app: true,
            location_report: None,
        }
    }

    /// Stores a value beside the others, its scope reduced as the options say. Returns its serial number.
    pub(crate) fn admit(
        &mut self,
        layer: &Layer,
        new: NewValue,
        provenance: Provenance,
        anchor: Option<Position>,
    ) -> u64 {
        let serial = self.state.next_serial;
        self.state.next_serial += 1;
        self.revision += 1;
        let is_the_apps = provenance == Provenance::App;
        let value = HeldValue {
            payload: new.payload,
            scope: crate::values::ScopeRef::Shared(0),
            rect: None,
            expiry: if is_the_apps { new.expiry } else { new.expiry.min(self.deadline_of(&layer.backend)) },
            delete_at: if is_the_apps { Expiry::NEVER } else { self.retention_end(layer) },
            serial,
            last_use: self.now(),
            provenance,
            reducible: false,
            anchor,
        };
        let reduced = match self.options.scope_storage {
            storage @ (ScopeStorage::Ac | ScopeStorage::Ceb) if layer.pack.is_none() => {
                self.reduced(&value, &new.scope, storage)
            }
            _ => None,
        };
        let exact = reduced.is_none();
        self.shelve(layer, value, reduced.unwrap_or(new.scope), exact);
        serial
    }

    pub(super) fn reduced(&self, value: &HeldValue, scope: &Scope, storage: ScopeStorage) -> Option<Scope> {
        let Scope::Polygon(polygon) = scope else { return None };
        let costs = self.hooks.costs;
        let overhead_bytes = |scope: &Scope| costs.of_scope(scope, codec::encode(scope).len() as u32);
        reduce(
            polygon,
            storage,
            value.anchor,
            value.payload_bytes() + costs.of_bookkeeping(),
            &overhead_bytes,
        )
    }

    /// Returns whether any of the server's values was in the area.
    pub(super) fn expire_values(&mut self, layer: &Layer, area: Option<Rect>) -> bool {
        let mut hit = false;
        self.for_each_shelf(layer, Some(area.unwrap_or(Rect::WORLD)), true, |this, cell| {
            let affected = |value: &&mut HeldValue| {
                value.provenance == Provenance::Server
                    && value.expiry != Expiry::INVALIDATED
                    && value.may_meet(area)
            };
            let values = this.shelf(layer, cell).into_iter().flatten().filter(affected);
            if values.map(|value| value.expiry = Expiry::INVALIDATED).count() > 0 {
                this.store.changed(layer.key(cell));
                hit = true;
            }
        });
        hit
    }
}
