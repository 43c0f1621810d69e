//! The location reports that implicit scopes need, one block for each cell.

use std::sync::Arc;

use super::{ValueWriter, Values};
use crate::index::block::Body;
use crate::index::{Kind, Layer};
use crate::model::{CellId, Scope};
use crate::validity::Expiry;

pub(super) fn reports_of(layer: &Layer) -> Layer {
    Layer::new(Kind::LocationReports, layer.backend.clone(), Arc::default())
}

impl Values<'_> {
    /// The location report of `cell`, from the backend of `layer`.
    pub fn location_report(&mut self, layer: &Layer, cell: CellId) -> Option<(Arc<[u32]>, Expiry)> {
        let now = self.blocks.now();
        let loaded = self.blocks.leaf(&reports_of(layer), cell.0 as i64)?;
        (loaded.block.last_use, loaded.touched) = (now, true);
        match &loaded.block.body {
            Body::LocationReport { numbers, expiry } => Some((numbers.clone(), *expiry)),
            _ => None,
        }
    }

    /// Whether a location report alone might answer a query for this key.
    pub fn has_implicit_value(&mut self, layer: &Layer) -> bool {
        let now = self.blocks.now();
        let values = self.near(layer, None, true);
        values.iter().any(|(_, value)| {
            value.expiry.holds_at(now)
                && self.scope(value).is_some_and(|found| matches!(found.scope, Scope::Implicit { .. }))
        })
    }
}

impl ValueWriter<'_> {
    pub fn store_location_report(&mut self, layer: &Layer, cell: CellId, numbers: &[u32], expiry: Expiry) {
        let layer = reports_of(layer);
        self.blocks.remove(layer.key(cell.0 as i64));
        self.blocks.insert(&layer, cell.0 as i64, Body::LocationReport { numbers: numbers.into(), expiry });
        self.blocks.note_growth(layer.key(cell.0 as i64));
        self.blocks.raise_revision();
    }
}
