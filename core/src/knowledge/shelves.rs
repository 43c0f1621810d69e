//! A key's values on their shelves: finding those near an area, adding one and removing one.

use super::block::Body;
use super::{Knowledge, Layer};
use crate::geometry::Rect;
use crate::store::Key;
use crate::values::{HeldValue, Provenance, Scope, shelf};

/// Reducing a smaller scope frees too little to be worth remembering the position that asked.
const SMALLEST_REDUCIBLE_BYTES: u32 = 128;
const MOST_REMEMBERED_KEYS: usize = 8192;

impl Knowledge {
    fn shelf_levels(&mut self, layer: &Layer) -> u32 {
        if let Some(levels) = self.shelf_levels.get(&layer.id) {
            return *levels;
        }
        let (mut levels, mut from) = (0, 0);
        while let Some(key) = self.store.first_key(
            layer.key(shelf::first_of_level(from))..=layer.key(shelf::first_of_level(shelf::SYMBOLIC)),
        ) {
            levels |= 1 << shelf::level_of(key.cell);
            from = shelf::level_of(key.cell) + 1;
            if from > shelf::SYMBOLIC {
                break;
            }
        }
        if self.shelf_levels.len() >= MOST_REMEMBERED_KEYS {
            self.shelf_levels.clear();
        }
        *self.shelf_levels.entry(layer.id).or_insert(levels)
    }

    /// Calls `visit` with each shelf that may hold a value in `area`, or, if `symbolic`, in some cell.
    pub(super) fn for_each_shelf(
        &mut self,
        layer: &Layer,
        area: Option<Rect>,
        symbolic: bool,
        mut visit: impl FnMut(&mut Self, i64),
    ) {
        let mut levels = self.shelf_levels(layer);
        while levels != 0 {
            let level = levels.trailing_zeros();
            levels &= levels - 1;
            match area {
                _ if level == shelf::SYMBOLIC && symbolic => visit(self, shelf::of(None)),
                Some(area) if level != shelf::SYMBOLIC && shelf::near(level, area).nth(16).is_some() => {
                    self.scan(
                        layer,
                        shelf::first_of_level(level),
                        shelf::first_of_level(level + 1) - 1,
                        &mut visit,
                    );
                }
                Some(area) if level != shelf::SYMBOLIC => {
                    for (first, last) in shelf::near(level, area) {
                        match last - first {
                            ..4 => (first..=last).for_each(|cell| visit(self, cell)),
                            _ => self.scan(layer, first, last, &mut visit),
                        }
                    }
                }
                _ => {}
            }
        }
    }

    fn scan(&mut self, layer: &Layer, mut first: i64, last: i64, visit: &mut impl FnMut(&mut Self, i64)) {
        while let Some(key) =
            (first <= last).then(|| self.store.first_key(layer.key(first)..=layer.key(last))).flatten()
        {
            visit(self, key.cell);
            self.trim();
            first = key.cell + 1;
        }
    }

    pub(super) fn shelf(&mut self, layer: &Layer, cell: i64) -> Option<&mut Vec<HeldValue>> {
        match &mut self.leaf(layer, cell)?.block.body {
            Body::Values(values) => Some(values),
            _ => None,
        }
    }

    /// The values whose bounds meet `area`, and those with scopes of cells if `symbolic`, with their shelves.
    pub(super) fn values_near(
        &mut self,
        layer: &Layer,
        area: Option<Rect>,
        symbolic: bool,
    ) -> Vec<(i64, HeldValue)> {
        let mut near = Vec::new();
        self.for_each_shelf(layer, area, symbolic, |this, cell| {
            let values = this.shelf(layer, cell).into_iter().flatten();
            near.extend(
                values
                    .filter(|value| value.provenance != Provenance::Void && value.may_meet(area))
                    .map(|value| (cell, value.clone())),
            );
        });
        near
    }

    /// Puts `value`, which is on no shelf and holds no scope, on the shelf of `scope`.
    pub(super) fn shelve(&mut self, layer: &Layer, value: HeldValue, scope: Scope, may_reduce: bool) {
        let (rect, is_polygon) = (scope.rect(), matches!(scope, Scope::Polygon(_)));
        let (scope, bytes) = self.acquire_scope(scope, layer.pack.is_none());
        let reducible = may_reduce && layer.pack.is_none() && is_polygon && bytes >= SMALLEST_REDUCIBLE_BYTES;
        let value = HeldValue { scope, rect, reducible, anchor: value.anchor.filter(|_| reducible), ..value };
        let cell = shelf::of(rect);
        let levels = self.shelf_levels(layer);
        self.shelf_levels.insert(layer.id, levels | 1 << shelf::level_of(cell));
        if let Some(values) = self.shelf(layer, cell) {
            values.push(value);
            self.store.changed(layer.key(cell));
        } else {
            self.store.remove(layer.key(cell));
            self.insert(layer, cell, Body::Values(vec![value]));
        }
        self.note_growth(layer.key(cell));
    }

    pub(super) fn remove_value(&mut self, key: Key, serial: u64) -> Option<HeldValue> {
        let Body::Values(values) = &mut self.peek(key)?.body else { return None };
        let value = values.swap_remove(values.iter().position(|value| value.serial == serial)?);
        if values.is_empty() {
            self.store.remove(key);
        } else {
            self.store.changed(key);
        }
        self.release_scope(&value.scope);
        Some(value)
    }
}
