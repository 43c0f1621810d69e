//! The location reports that implicit scopes need, one block for each cell.

use std::sync::Arc;

use super::block::Body;
use super::{Kind, Knowledge, Layer};
use crate::validity::Expiry;
use crate::values::{CellId, Scope};

pub(super) fn reports_of(layer: &Layer) -> Layer {
    Layer::new(Kind::LocationReports, layer.backend.clone(), Arc::default())
}

impl Knowledge {
    /// The location report of `cell`, from the backend of `layer`.
    pub fn location_report(&mut self, layer: &Layer, cell: CellId) -> Option<(Arc<[u32]>, Expiry)> {
        let now = self.now();
        let resident = self.leaf(&reports_of(layer), cell.0 as i64)?;
        (resident.block.last_use, resident.touched) = (now, true);
        match &resident.block.body {
            Body::LocationReport { numbers, expiry } => Some((numbers.clone(), *expiry)),
            _ => None,
        }
    }

    pub fn learn_location_report(&mut self, layer: &Layer, cell: CellId, numbers: &[u32], expiry: Expiry) {
        let layer = reports_of(layer);
        self.store.remove(layer.key(cell.0 as i64));
        self.insert(&layer, cell.0 as i64, Body::LocationReport { numbers: numbers.into(), expiry });
        self.note_growth(layer.key(cell.0 as i64));
        self.revision += 1;
    }

    /// Whether a location report alone might answer a query for this key.
    pub fn has_implicit_value(&mut self, layer: &Layer) -> bool {
        let now = self.now();
        let values = self.values_near(layer, None, true);
        values.iter().any(|(_, value)| {
            value.expiry.holds_at(now) && matches!(self.scope(value), Some((Scope::Implicit { .. }, ..)))
        })
    }
}
