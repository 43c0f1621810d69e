//! Listing what is held, in the cache and the packs together.

use rustc_hash::FxHashSet;

use super::{Kind, Knowledge, Layer};
use crate::api::{CachedCollection, CachedPlace, CachedValue, Contents};
use crate::geometry::Bounds;
use crate::geometry::{Quad, Rect};
use crate::places::{PlaceBlock, Visitor};
use crate::store::Key;
use crate::validity::Tick;
use crate::values::HeldValue;

/// What one layer knows of an area.
#[derive(Default)]
pub(super) struct Listing {
    pub places: Vec<CachedPlace>,
    regions: Vec<Rect>,
    any_explored: bool,
}

struct Lister<'a> {
    area: &'a [Rect],
    now: Tick,
    listing: Listing,
}

impl Visitor for Lister<'_> {
    fn wants(&self, rect: Rect) -> bool {
        self.area.iter().any(|own| own.intersects(rect))
    }

    fn unexplored(&mut self, rect: Rect) {
        self.listing.regions.extend(self.area.iter().filter_map(|own| own.intersection(rect)));
    }

    fn block(&mut self, block: &PlaceBlock) -> bool {
        self.listing.any_explored |= !block.is_unexplored();
        block.regions.iter().for_each(|region| self.unexplored(region));
        for held in &block.places {
            if self.wants(held.square()) {
                let expires_in = block.expiry_of(held).remaining(self.now);
                self.listing.places.push(CachedPlace { place: held.place.clone(), expires_in });
            }
        }
        false
    }
}

impl Listing {
    /// What the two know between them.
    fn join(mut self, other: Listing) -> Listing {
        let known: FxHashSet<_> = self.places.iter().map(|held| held.place.id.clone()).collect();
        self.places.extend(other.places.into_iter().filter(|held| !known.contains(&held.place.id)));
        let shared = |own: &Rect| {
            other.regions.iter().filter_map(|region| region.intersection(*own)).collect::<Vec<_>>()
        };
        Listing { regions: self.regions.iter().flat_map(shared).collect(), ..self }
    }
}

impl Knowledge {
    /// By backend and name, and the cache's before the packs'.
    fn layers(&mut self) -> Vec<Layer> {
        let (mut layers, mut from) = (Vec::new(), Some(Key { layer: 0, ..Key::FIRST }));
        while let Some(key) = from.and_then(|from| self.store.first_key(from..=Key::LAST)) {
            let layer = self.peek(key).map(|block| block.layer.clone());
            from = if layer.is_some() { key.next_layer() } else { key.next() };
            layers.extend(layer);
            self.trim();
        }
        layers.extend(self.usable_packs().flat_map(|pack| pack.layers.clone()));
        layers.sort_by(|a, b| (&a.backend, &a.name, a.kind as u8).cmp(&(&b.backend, &b.name, b.kind as u8)));
        layers
    }

    pub(super) fn list_places(&mut self, layer: &Layer, area: &[Rect]) -> Listing {
        let mut lister = Lister { area, now: self.now(), listing: Listing::default() };
        self.walk(layer, Quad::ROOT, Rect::WORLD, &mut lister);
        lister.listing
    }

    fn list_values(&mut self, layer: &Layer, area: &[Rect]) -> Vec<CachedValue> {
        let mut values: Vec<_> =
            area.iter().flat_map(|rect| self.values_near(layer, Some(*rect), true)).collect();
        values.sort_by_key(|(_, value)| value.serial);
        values.dedup_by_key(|(_, value)| value.serial);
        let listed = |(_, value): (i64, HeldValue)| {
            Some(CachedValue {
                backend: layer.backend.to_string(),
                key: layer.name.to_string(),
                scope: self.scope(&value)?.0.clone(),
                expires_in: value.expiry.remaining(self.now()),
                payload: value.payload,
            })
        };
        values.into_iter().filter_map(listed).collect()
    }

    pub fn contents(&mut self, area: &[Rect]) -> Contents {
        let mut contents = Contents::default();
        for layers in self.layers().chunk_by(Layer::is_same_subject) {
            match layers[0].kind {
                Kind::Places => {
                    let listings = layers.iter().map(|layer| self.list_places(layer, area));
                    let known = listings.filter(|listing| listing.any_explored).reduce(Listing::join);
                    contents.collections.extend(known.map(|Listing { places, regions, .. }| {
                        CachedCollection {
                            backend: layers[0].backend.to_string(),
                            name: layers[0].name.to_string(),
                            places,
                            regions: regions.into_iter().map(|rect| Bounds::of_rect(rect, 0)).collect(),
                        }
                    }));
                }
                Kind::Values => {
                    contents.values.extend(layers.iter().flat_map(|layer| self.list_values(layer, area)))
                }
                _ => {}
            }
        }
        contents
    }
}
