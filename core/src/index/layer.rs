//! Layers, into which the blocks are grouped.

use std::sync::Arc;

use crate::format::{KindRecord, LayerRecord};
use crate::store::Key;

/// The blocks of one kind for one collection or key of one backend, in the cache or in a pin.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Layer {
    /// A hash of the rest.
    pub id: i64,
    pub kind: Kind,
    pub backend: Arc<str>,
    pub name: Arc<str>,
    /// The number of its pin, if it is never evicted.
    pub pin: Option<u32>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Places,
    Values,
    LocationReports,
    Scopes,
    Etags,
    PinnedArea,
}

impl Layer {
    /// A layer that is not pinned.
    #[inline]
    pub fn new(kind: Kind, backend: Arc<str>, name: Arc<str>) -> Self {
        Self::with_pin(kind, backend, name, None)
    }

    #[inline]
    fn with_pin(kind: Kind, backend: Arc<str>, name: Arc<str>, pin: Option<u32>) -> Self {
        use xxhash_rust::xxh3::xxh3_64_with_seed as hash;
        let seed = KindRecord::from(kind) as u64;
        let id = Key::layer_id(hash(name.as_bytes(), hash(backend.as_bytes(), seed)), pin);
        Self { id, kind, backend, name, pin }
    }

    /// The layer for the same data in another pin, or in none.
    pub fn in_pin(&self, pin: Option<u32>) -> Self {
        Self::with_pin(self.kind, self.backend.clone(), self.name.clone(), pin)
    }

    /// Whether the two differ at most in their pins.
    pub fn has_same_data(&self, other: &Layer) -> bool {
        (self.kind, &self.name, &self.backend) == (other.kind, &other.name, &other.backend)
    }

    pub(super) fn key(&self, cell: i64) -> Key {
        Key { layer: self.id, cell }
    }
}

impl From<Kind> for KindRecord {
    #[inline]
    fn from(kind: Kind) -> Self {
        match kind {
            Kind::Places => Self::Places,
            Kind::Values => Self::Values,
            Kind::LocationReports => Self::LocationReports,
            Kind::Scopes => Self::Scopes,
            Kind::Etags => Self::Etags,
            Kind::PinnedArea => Self::PinnedArea,
        }
    }
}

impl From<&Layer> for LayerRecord {
    fn from(layer: &Layer) -> Self {
        let (backend, name) = (layer.backend.to_string(), layer.name.to_string());
        Self { kind: layer.kind.into(), backend, name, pin: layer.pin }
    }
}

impl From<LayerRecord> for Layer {
    fn from(record: LayerRecord) -> Self {
        let kind = match record.kind {
            KindRecord::Places => Kind::Places,
            KindRecord::Values => Kind::Values,
            KindRecord::LocationReports => Kind::LocationReports,
            KindRecord::Scopes => Kind::Scopes,
            KindRecord::Etags => Kind::Etags,
            KindRecord::PinnedArea => Kind::PinnedArea,
        };
        Self::with_pin(kind, record.backend.into(), record.name.into(), record.pin)
    }
}
