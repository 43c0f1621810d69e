//! Adding values, from the server and from the app, and removing, reducing and expiring them.

use std::sync::Arc;

use super::ValueWriter;
use crate::geometry::{Origin, Position, Rect};
use crate::index::block::{Body, value_bookkeeping_bytes};
use crate::index::{Layer, encoded_scope};
use crate::model::{CellId, CellSet, Location, Scope, ScopeStorage};
use crate::store::Key;
use crate::validity::Expiry;
use crate::values::{HeldValue, Provenance, ScopeRef, ceb};

/// A value to store.
#[derive(Debug, Clone)]
pub(crate) struct NewValue {
    pub payload: Option<Arc<[u8]>>,
    pub scope: Scope,
    pub expiry: Expiry,
}

/// What a backend's retention demands of data that is stored now.
#[derive(Debug, Clone, Copy)]
pub(in crate::index) struct Deadlines {
    pub expires_by: Expiry,
    pub delete_at: Expiry,
}

impl Deadlines {
    pub const NONE: Self = Self { expires_by: Expiry::NEVER, delete_at: Expiry::NEVER };
}

impl ValueWriter<'_> {
    /// Stores the server's value for a position or a cell, in place of whatever applied there.
    pub fn replace_at(
        &mut self,
        layer: &Layer,
        new: NewValue,
        deadlines: Deadlines,
        position: Option<Position>,
        cell: Option<CellId>,
    ) {
        for old in self.matches(layer, position, cell).collect::<Vec<_>>() {
            self.remove(layer.key(old.node), old.value.serial);
        }
        let now = self.blocks.now();
        let report = cell.and_then(|cell| self.location_report(layer, cell));
        let report = report.filter(|(_, expiry)| expiry.holds_at(now) || *expiry >= new.expiry);
        let numbers = report.as_ref().map_or(&[][..], |report| &report.0);
        let applies =
            new.scope.margin_meters(&Location { origin: position.map(Origin::new), cell, numbers }).is_some();
        if applies || new.scope.square_meters() > 0.0 {
            self.add(layer, new.clone(), deadlines, Provenance::Server, position.filter(|_| applies));
        }
        if !applies {
            // The position is on the scope's very edge, or the location report has gone. The same query must
            // still be a hit next time.
            let scope = position.map_or_else(|| Scope::Cells(CellSet::new(cell)), Scope::point);
            self.add(layer, NewValue { scope, ..new }, deadlines, Provenance::Server, None);
        }
    }

    /// Stores a value in place of the older pieces of the same zone. In a pin, the values from `first_serial` on
    /// belong to the current download. It will not ask for them again, so they stay, and are not stored twice.
    pub fn add_neighbour(
        &mut self,
        layer: &Layer,
        new: NewValue,
        deadlines: Deadlines,
        first_serial: Option<u64>,
    ) {
        let Some(rect) = new.scope.rect() else { return };
        let is_alike = |old: &HeldValue| old.provenance == Provenance::Server && old.payload == new.payload;
        let is_current = |old: &HeldValue| first_serial.is_some_and(|first| old.serial >= first);
        let is_repeated = |(_, old): &(i64, HeldValue)| {
            is_alike(old) && is_current(old) && old.rect.is_some_and(|old| old.covers(rect))
        };
        if first_serial.is_some() && self.near(layer, Some(rect), false).iter().any(is_repeated) {
            return;
        }
        self.remove_where(layer, Some(rect), |old| {
            is_alike(old) && !is_current(old) && old.rect.is_some_and(|old| rect.covers(old))
        });
        self.add(layer, new, deadlines, Provenance::Server, None);
    }

    /// Removes the `chosen` ones among the values that may meet `area` or have scopes of cells.
    pub fn remove_where(&mut self, layer: &Layer, area: Option<Rect>, chosen: impl Fn(&HeldValue) -> bool) {
        self.for_each_node(layer, area, true, |this, cell| {
            let values = this.in_node(layer, cell).into_iter().flatten();
            for serial in values.filter(|value| chosen(value)).map(|value| value.serial).collect::<Vec<_>>() {
                this.remove_from_node(layer.key(cell), serial);
                this.blocks.raise_revision();
            }
        });
    }

    /// Takes `newer` out of the scopes of all values.
    pub fn cut_out(&mut self, layer: &Layer, newer: &Scope) {
        for (node, old) in self.near(layer, Some(newer.rect().unwrap_or(Rect::WORLD)), true) {
            let Some(scope) = self.scope(&old).map(|found| found.scope.clone()) else { continue };
            let left = scope.without(newer);
            if left.as_ref() != Some(&scope) {
                self.remove(layer.key(node), old.serial);
                left.into_iter().for_each(|scope| self.insert(layer, old.clone(), scope, true));
            }
        }
    }

    /// Stores a value beside the others, and returns its serial number. If its scope is ever reduced, that will
    /// still contain `anchor`.
    pub fn add(
        &mut self,
        layer: &Layer,
        new: NewValue,
        deadlines: Deadlines,
        provenance: Provenance,
        anchor: Option<Position>,
    ) -> u64 {
        let serial = self.index.next_serial;
        self.index.next_serial += 1;
        self.blocks.raise_revision();
        let value = HeldValue {
            payload: new.payload,
            scope: ScopeRef::Shared(0),
            rect: None,
            expiry: new.expiry.min(deadlines.expires_by),
            delete_at: deadlines.delete_at,
            serial,
            last_use: self.blocks.now(),
            provenance,
            reducible: false,
            anchor,
        };
        let reduced = match self.storage() {
            storage @ (ScopeStorage::Ac | ScopeStorage::Ceb) if layer.pin.is_none() => {
                self.reduced(&value, &new.scope, storage)
            }
            _ => None,
        };
        let is_exact = reduced.is_none();
        self.insert(layer, value, reduced.unwrap_or(new.scope), is_exact);
        serial
    }

    fn reduced(&self, value: &HeldValue, scope: &Scope, storage: ScopeStorage) -> Option<Scope> {
        let Scope::Polygon(polygon) = scope else { return None };
        let assumptions = &*self.index.assumptions;
        let scope_bytes = |scope: &Scope| assumptions.scope_bytes(scope, encoded_scope(scope).len() as u32);
        let data_bytes = value.payload_bytes() + value_bookkeeping_bytes(assumptions);
        ceb::reduce(polygon, storage, value.anchor, data_bytes, &scope_bytes)
    }

    /// Replaces the scope of a value by the one that CEB picks. `None` if there is no such value.
    pub fn reduce_scope(&mut self, key: Key, serial: u64) -> Option<()> {
        let block = self.blocks.peek(key)?;
        let (Body::Values(values), layer) = (&block.body, block.layer.clone()) else { return None };
        let value = values.iter().find(|value| value.serial == serial)?.clone();
        let scope = self.scope(&value)?.scope.clone();
        let reduced = self.reduced(&value, &scope, ScopeStorage::Ceb).unwrap_or(scope);
        self.remove(key, serial);
        self.insert(&layer, value, reduced, false);
        Some(())
    }

    /// Makes the server's values in `area` stale. Returns whether there were any.
    pub fn expire(&mut self, layer: &Layer, area: Option<Rect>) -> bool {
        let mut any = false;
        self.for_each_node(layer, Some(area.unwrap_or(Rect::WORLD)), true, |this, cell| {
            let affected = |value: &&mut HeldValue| {
                value.provenance == Provenance::Server
                    && value.expiry != Expiry::INVALIDATED
                    && value.may_meet(area)
            };
            let values = this.in_node(layer, cell).into_iter().flatten().filter(affected);
            if values.map(|value| value.expiry = Expiry::INVALIDATED).count() > 0 {
                this.blocks.changed(layer.key(cell));
                any = true;
            }
        });
        any
    }
}
