//! The nodes of a key's quadtree: finding the values near an area, adding one and removing one.

use super::{ValueWriter, Values};
use crate::geometry::Rect;
use crate::index::Layer;
use crate::index::block::Body;
use crate::model::Scope;
use crate::store::Key;
use crate::values::node::{self, CELL_LEVEL, first_of_level};
use crate::values::{HeldValue, Provenance};

/// Reducing a smaller scope frees too little to be worth remembering the position that asked.
const SMALLEST_REDUCIBLE_BYTES: u32 = 128;
const MAX_REMEMBERED_KEYS: usize = 8192;

impl Values<'_> {
    /// A bit for each level that may hold a value.
    fn levels(&mut self, layer: &Layer) -> u32 {
        if let Some(levels) = self.index.levels.get(&layer.id) {
            return *levels;
        }
        let (mut levels, mut from) = (0, 0);
        while let Some(cell) = self.first_node(layer, first_of_level(from), first_of_level(CELL_LEVEL)) {
            levels |= 1 << node::level_of(cell);
            from = node::level_of(cell) + 1;
        }
        if self.index.levels.len() >= MAX_REMEMBERED_KEYS {
            self.index.levels.clear();
        }
        *self.index.levels.entry(layer.id).or_insert(levels)
    }

    fn first_node(&mut self, layer: &Layer, first: i64, last: i64) -> Option<i64> {
        let range = (first <= last).then(|| layer.key(first)..=layer.key(last))?;
        self.blocks.store_mut().first_key(range).map(|key| key.cell)
    }

    /// Calls `visit` with each node that may hold a value in `area`, and if `with_cells` with the node for cells.
    pub(super) fn for_each_node(
        &mut self,
        layer: &Layer,
        area: Option<Rect>,
        with_cells: bool,
        mut visit: impl FnMut(&mut Self, i64),
    ) {
        let mut levels = self.levels(layer);
        while levels != 0 {
            let level = levels.trailing_zeros();
            levels &= levels - 1;
            match area {
                _ if level == CELL_LEVEL && with_cells => visit(self, node::of(None)),
                Some(area) if level != CELL_LEVEL && node::near(level, area).nth(16).is_some() => {
                    self.scan(layer, first_of_level(level), first_of_level(level + 1) - 1, &mut visit);
                }
                Some(area) if level != CELL_LEVEL => {
                    for (first, last) in node::near(level, area) {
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
        while let Some(cell) = self.first_node(layer, first, last) {
            visit(self, cell);
            self.blocks.trim();
            first = cell + 1;
        }
    }

    pub(super) fn in_node(&mut self, layer: &Layer, cell: i64) -> Option<&mut Vec<HeldValue>> {
        match &mut self.blocks.leaf(layer, cell)?.block.body {
            Body::Values(values) => Some(values),
            _ => None,
        }
    }

    /// The values whose bounds meet `area`, and if `with_cells` those with scopes of cells, each with its node.
    pub fn near(&mut self, layer: &Layer, area: Option<Rect>, with_cells: bool) -> Vec<(i64, HeldValue)> {
        let mut near = Vec::new();
        self.for_each_node(layer, area, with_cells, |this, cell| {
            let values = this.in_node(layer, cell).into_iter().flatten();
            let values = values.filter(|value| value.provenance != Provenance::Void && value.may_meet(area));
            near.extend(values.map(|value| (cell, value.clone())));
        });
        near
    }

    pub(super) fn remove_from_node(&mut self, key: Key, serial: u64) -> Option<()> {
        let Body::Values(values) = &mut self.blocks.peek(key)?.body else { return None };
        let value = values.swap_remove(values.iter().position(|value| value.serial == serial)?);
        if values.is_empty() {
            self.blocks.remove(key);
        } else {
            self.blocks.changed(key);
        }
        self.release_scope(&value.scope);
        Some(())
    }
}

impl ValueWriter<'_> {
    /// Puts `value`, which is in no node and refers to no scope, in the node for `scope`.
    pub(super) fn insert(&mut self, layer: &Layer, value: HeldValue, scope: Scope, may_reduce: bool) {
        let (rect, is_polygon) = (scope.rect(), matches!(scope, Scope::Polygon(_)));
        let (scope, bytes) = self.acquire_scope(scope, layer.pin.is_none());
        let reducible = may_reduce && layer.pin.is_none() && is_polygon && bytes >= SMALLEST_REDUCIBLE_BYTES;
        let value = HeldValue { scope, rect, reducible, anchor: value.anchor.filter(|_| reducible), ..value };
        let cell = node::of(rect);
        let levels = self.levels(layer);
        self.index.levels.insert(layer.id, levels | 1 << node::level_of(cell));
        if let Some(values) = self.in_node(layer, cell) {
            values.push(value);
            self.blocks.changed(layer.key(cell));
        } else {
            self.blocks.remove(layer.key(cell));
            self.blocks.insert(layer, cell, Body::Values(vec![value]));
        }
        self.blocks.note_growth(layer.key(cell));
    }

    pub fn remove(&mut self, key: Key, serial: u64) {
        self.remove_from_node(key, serial);
    }
}
