//! The kinds of block, and what each is charged against the budget.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Plan;
use super::validators::Validator;
use crate::codec;
use crate::places::PlaceBlock;
use crate::store::{Key, Size};
use crate::validity::{Effect, Expiry, Tick};
use crate::values::{HeldValue, Scope, ScopeRef};

/// A row's key, index entry, checksum and header.
const BLOCK_BYTES: u64 = 72;
/// A value's bounds, expiry, serial number, time of use and flags.
const VALUE_BYTES: u64 = 36;

/// One collection, one key, or the location reports, of one backend, in the cache or in a pack. Or
/// the shared scopes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(from = "StoredLayer", into = "StoredLayer")]
pub(crate) struct Layer {
    pub id: i64,
    pub kind: Kind,
    pub backend: Arc<str>,
    pub name: Arc<str>,
    /// The number of its pack.
    pub pack: Option<u32>,
}

type StoredLayer = (Kind, Arc<str>, Arc<str>, Option<u32>);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Kind {
    Places,
    Values,
    LocationReports,
    Scopes,
    Validators,
    Plan,
}

impl Layer {
    /// A layer of the cache.
    pub fn new(kind: Kind, backend: Arc<str>, name: Arc<str>) -> Self {
        (kind, backend, name, None).into()
    }

    /// The same layer in a pack, or in the cache.
    pub fn in_pack(&self, pack: Option<u32>) -> Self {
        (self.kind, self.backend.clone(), self.name.clone(), pack).into()
    }

    pub fn is_same_subject(&self, other: &Layer) -> bool {
        (self.kind, &self.name, &self.backend) == (other.kind, &other.name, &other.backend)
    }

    pub fn key(&self, cell: i64) -> Key {
        Key { layer: self.id, cell }
    }
}

impl From<StoredLayer> for Layer {
    #[inline]
    fn from((kind, backend, name, pack): StoredLayer) -> Self {
        use xxhash_rust::xxh3::xxh3_64_with_seed as hash;
        let id = Key::layer_id(hash(name.as_bytes(), hash(backend.as_bytes(), kind as u64)), pack);
        Self { id, kind, backend, name, pack }
    }
}

impl From<Layer> for StoredLayer {
    fn from(layer: Layer) -> Self {
        (layer.kind, layer.backend, layer.name, layer.pack)
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Block {
    pub layer: Layer,
    /// The last mark that it has taken.
    pub generation: u64,
    pub last_use: Tick,
    pub body: Body,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) enum Body {
    Places(PlaceBlock),
    Values(Vec<HeldValue>),
    LocationReport { numbers: Arc<[u32]>, expiry: Expiry },
    Scope { scope: Scope, bytes: u32, users: u64 },
    Validators(Vec<Validator>),
    Plan(Arc<Plan>),
}

impl Block {
    pub fn apply(&mut self, effect: Effect, now: Tick) {
        match (&mut self.body, effect) {
            (Body::Places(places), _) => places.apply(effect, now),
            (Body::Values(values), _) => values.iter_mut().for_each(|value| value.apply(effect)),
            (Body::LocationReport { expiry, .. }, Effect::LostTime | Effect::LostReports) => expiry.doubt(),
            (Body::LocationReport { numbers, expiry }, Effect::Dropped) => {
                (*numbers, *expiry) = (Arc::default(), Expiry::INVALIDATED)
            }
            (Body::LocationReport { expiry, .. }, Effect::Invalidated(_)) => *expiry = Expiry::INVALIDATED,
            (Body::Validators(validators), Effect::Dropped) => validators.clear(),
            (Body::Scope { .. } | Body::Validators(_) | Body::Plan(_), _) => {}
        }
    }

    /// Voids what is past its backend's retention.
    pub fn void_overdue(&mut self, now: Tick) {
        match &mut self.body {
            Body::Places(places) if !places.delete_at.holds_at(now) => places.apply(Effect::Dropped, now),
            Body::Values(values) => {
                let overdue = values.iter_mut().filter(|value| !value.delete_at.holds_at(now));
                overdue.for_each(|value| value.apply(Effect::Dropped));
            }
            _ => {}
        }
    }

    /// Its charge, and roughly the memory that it takes.
    pub fn measure(&self, costs: Costs) -> (Size, u64) {
        let names = (self.layer.backend.len() + self.layer.name.len()) as u64;
        let (size, memory_bytes) = match &self.body {
            Body::Places(block) => {
                let (places, regions) = (block.places.len() as u64, block.regions.len() as u64);
                let size = Size { bytes: block.bytes(), places, regions, ..Size::default() };
                (
                    size,
                    size.bytes
                        + 130 * block.places.len() as u64
                        + 40 * block.places.capacity() as u64
                        + 32 * regions,
                )
            }
            Body::Values(values) => {
                let bytes = values.iter().map(|value| costs.of_value(value)).sum();
                let memory = |value: &HeldValue| match &value.scope {
                    ScopeRef::Inline(scope, bytes) => {
                        value.payload_bytes() + 32 + scope_memory_bytes(scope, *bytes)
                    }
                    ScopeRef::Shared(_) | ScopeRef::SharedPolygon(_) => value.payload_bytes() + 32,
                };
                let slots = (values.capacity() * size_of::<HeldValue>()) as u64;
                (
                    Size { values: values.len() as u64, ..Size::of_bytes(bytes) },
                    slots + values.iter().map(memory).sum::<u64>(),
                )
            }
            Body::LocationReport { numbers, .. } => {
                (Size::of_bytes(codec::encode(numbers).len() as u64), 4 * numbers.len() as u64)
            }
            Body::Scope { scope, bytes, .. } => {
                (Size::of_bytes(costs.of_scope(scope, *bytes)), scope_memory_bytes(scope, *bytes))
            }
            Body::Validators(_) | Body::Plan(_) => {
                let bytes = codec::encode(&self.body).len() as u64;
                (Size::of_bytes(bytes), 4 * bytes)
            }
        };
        let overhead = if costs == Costs::Stored { BLOCK_BYTES + names } else { 0 };
        (size + Size::of_bytes(overhead), memory_bytes + size_of::<Block>() as u64 + 128 + names)
    }
}

fn scope_memory_bytes(scope: &Scope, encoded_bytes: u32) -> u64 {
    match scope {
        Scope::Polygon(polygon) => {
            160 + 12 * polygon.vertex_count() as u64 + 80 * polygon.rings().len() as u64
        }
        Scope::Cells(_) => 8 * u64::from(encoded_bytes),
        _ => u64::from(encoded_bytes),
    }
}

/// How bytes are counted against the budget.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[cfg_attr(not(feature = "unstable-lab"), allow(dead_code))]
pub enum Costs {
    /// What the file holds, bookkeeping included.
    #[default]
    Stored,
    /// Payloads and scopes alone, as the papers count, with scopes in the product's own encoding.
    Packed,
    /// Payloads and scopes alone, at four bytes a coordinate or radius.
    Paper,
}

impl Costs {
    pub(crate) fn of_scope(self, scope: &Scope, encoded_bytes: u32) -> u64 {
        match (self, scope) {
            (Self::Paper, Scope::Polygon(polygon)) => 8 * polygon.vertex_count() as u64,
            (Self::Paper, Scope::Circle(_)) => 12,
            _ => u64::from(encoded_bytes),
        }
    }

    pub(super) fn of_bookkeeping(self) -> u64 {
        if self == Self::Stored { VALUE_BYTES } else { 0 }
    }

    pub(super) fn of_value(self, value: &HeldValue) -> u64 {
        let scope = match &value.scope {
            ScopeRef::Inline(scope, bytes) => self.of_scope(scope, *bytes),
            ScopeRef::Shared(_) => 8,
            ScopeRef::SharedPolygon(_) => 4,
        };
        value.payload_bytes() + scope + self.of_bookkeeping() + value.anchor.map_or(0, |_| 18)
    }

    pub(super) fn measure(self) -> crate::store::Measure<Block> {
        match self {
            Self::Stored => |block| block.measure(Self::Stored),
            Self::Packed => |block| block.measure(Self::Packed),
            Self::Paper => |block| block.measure(Self::Paper),
        }
    }
}
