//! Listing what is held, pinned or not.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::places::PlaceIndex;
use super::values::Values;
use super::{Blocks, Kind, Layer, Pins, Reader};
use crate::geometry::{Bounds, Quad, Rect};
use crate::model::{CachedCollection, CachedPlace, CachedValue, Contents, Place};
use crate::places::{PlaceBlock, Visitor};
use crate::store::Key;
use crate::validity::Tick;
use crate::values::HeldValue;

/// What one layer knows of an area.
#[derive(Default)]
struct Listing {
    places: Vec<CachedPlace>,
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

fn unpinned_layers(blocks: &mut Blocks) -> Vec<Layer> {
    let (mut layers, mut from) = (Vec::new(), Some(Key { layer: 0, ..Key::FIRST }));
    while let Some(key) = from.and_then(|from| blocks.store_mut().first_key(from..=Key::LAST)) {
        let layer = blocks.peek(key).map(|block| block.layer.clone());
        from = if layer.is_some() { key.next_layer() } else { key.next() };
        layers.extend(layer);
        blocks.trim();
    }
    layers
}

fn list_places(mut places: PlaceIndex, area: &[Rect]) -> Listing {
    let mut lister = Lister { area, now: places.now(), listing: Listing::default() };
    places.walk(Quad::ROOT, Rect::WORLD, &mut lister);
    lister.listing
}

pub(super) fn places_in(places: PlaceIndex, area: &[Rect]) -> Vec<Arc<Place>> {
    list_places(places, area).places.into_iter().map(|held| held.place).collect()
}

fn list_values(mut values: Values, layer: &Layer, area: &[Rect]) -> Vec<CachedValue> {
    let mut near: Vec<_> = area.iter().flat_map(|rect| values.near(layer, Some(*rect), true)).collect();
    near.sort_by_key(|(_, value)| value.serial);
    near.dedup_by_key(|(_, value)| value.serial);
    let listed = |(_, value): (i64, HeldValue)| {
        Some(CachedValue {
            backend: layer.backend.to_string(),
            key: layer.name.to_string(),
            scope: values.scope(&value)?.scope.clone(),
            expires_in: value.expiry.remaining(values.blocks.now()),
            payload: value.payload,
        })
    };
    near.into_iter().filter_map(listed).collect()
}

/// By backend and name.
pub(super) fn list<P: Pins>(reader: &mut Reader<P>, area: &[Rect]) -> Contents {
    let mut layers = unpinned_layers(&mut reader.index.blocks);
    layers.extend(reader.pins().layers(reader.now()).cloned());
    layers.sort_by(|a, b| (&a.backend, &a.name, a.kind as u8).cmp(&(&b.backend, &b.name, b.kind as u8)));
    let mut contents = Contents::default();
    for layers in layers.chunk_by(Layer::has_same_data) {
        match layers[0].kind {
            Kind::Places => {
                let listings = layers.iter().map(|layer| list_places(reader.places(layer), area));
                let known = listings.filter(|listing| listing.any_explored).reduce(Listing::join);
                contents.collections.extend(known.map(|Listing { places, regions, .. }| CachedCollection {
                    backend: layers[0].backend.to_string(),
                    name: layers[0].name.to_string(),
                    places,
                    regions: regions.into_iter().map(|rect| Bounds::of_rect(rect, 0)).collect(),
                }));
            }
            Kind::Values => contents
                .values
                .extend(layers.iter().flat_map(|layer| list_values(reader.values(), layer, area))),
            _ => {}
        }
    }
    contents
}
