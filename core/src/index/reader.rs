//! What can be read from the index.

use std::ops::{Deref, Range};
use std::sync::Arc;

use super::block::Body;
use super::places::PlaceIndex;
use super::values::Values;
use super::{
    Holdings, Index, Kind, Layer, LookupResult, PinnedArea, Pins, Surroundings, TaggedResult, contents, etags,
};
use crate::geometry::{Footprint, Position, Quad, Rect};
use crate::model::{CellId, Contents, Place, ResolvedKind, Scope, Search};
use crate::places::HeldArea;
use crate::validity::Expiry;

/// The index during [`Index::read`] or [`Index::write`]. Reading loads blocks, so it takes `&mut self`.
pub(crate) struct Reader<'a, P> {
    pub(super) index: &'a mut Index<P>,
}

impl<P> Deref for Reader<'_, P> {
    type Target = Index<P>;

    fn deref(&self) -> &Index<P> {
        self.index
    }
}

/// The two blocks of a pin's own layer: all that it covers, and the part that its current download has fetched.
pub(super) const AREA_CELL: i64 = 0;
pub(super) const PROGRESS_CELL: i64 = 1;

pub(super) fn pinned_area_layer(pin: u32) -> Layer {
    Layer::new(Kind::PinnedArea, Arc::default(), Arc::default()).in_pin(Some(pin))
}

impl<'a, P: Pins> Reader<'a, P> {
    pub(super) fn new(index: &'a mut Index<P>) -> Self {
        Self { index }
    }

    pub(super) fn places<'b>(&'b mut self, layer: &'b Layer) -> PlaceIndex<'b> {
        PlaceIndex::new(&mut self.index.blocks, layer)
    }

    pub(super) fn values(&mut self) -> Values<'_> {
        self.index.values.over(&mut self.index.blocks)
    }

    /// What `layer` alone can say.
    #[inline]
    pub fn find(&mut self, layer: &Layer, kind: ResolvedKind) -> LookupResult {
        match kind {
            ResolvedKind::Places(search) => self.places(layer).find(search),
            ResolvedKind::Value { position, cell } => self.values().find(layer, position, cell),
        }
    }

    /// The pinned layers that hold the same collection or key as `layer`.
    pub fn pinned_layers(&self, layer: &Layer) -> Vec<Layer> {
        self.pins().layers(self.now()).filter(|own| own.has_same_data(layer)).cloned().collect()
    }

    /// What a server need not send for `search`.
    pub fn held_around(&mut self, layer: &Layer, search: Search) -> Option<HeldArea> {
        self.places(layer).held_around(search)
    }

    pub fn holdings(&mut self, layer: &Layer, footprint: &Footprint) -> Holdings {
        let mut holdings = Holdings::new(footprint.clone(), self.now());
        self.places(layer).walk(Quad::ROOT, Rect::WORLD, &mut holdings);
        holdings
    }

    /// `None` if the window has `max_blocks` or more.
    pub fn surroundings(&mut self, layer: &Layer, window: Rect, max_blocks: usize) -> Option<Surroundings> {
        let mut surroundings = Surroundings::new(window, self.now(), max_blocks);
        self.places(layer).walk(Quad::ROOT, Rect::WORLD, &mut surroundings);
        Some(surroundings).filter(Surroundings::is_complete)
    }

    /// The places held in `rects`, in date or not.
    pub fn places_in(&mut self, layer: &Layer, rects: &[Rect]) -> Vec<Arc<Place>> {
        contents::places_in(self.places(layer), rects)
    }

    /// The payloads and scopes of the values in `area` that have these serial numbers, in date or not.
    pub fn values_numbered(
        &mut self,
        layer: &Layer,
        area: Rect,
        serials: Range<u64>,
    ) -> Vec<(Option<Arc<[u8]>>, Scope)> {
        let mut values = self.values();
        let near = values.near(layer, Some(area), false).into_iter();
        let near = near.filter(|(_, value)| serials.contains(&value.serial));
        near.filter_map(|(_, value)| Some((value.payload.clone(), values.scope(&value)?.scope.clone())))
            .collect()
    }

    /// Whether any value may apply in `area`.
    pub fn has_values_in(&mut self, layer: &Layer, area: Option<Rect>) -> bool {
        !self.values().near(layer, area, true).is_empty()
    }

    /// When the location report of `cell` expires, if there is one from the backend of `layer`.
    pub fn location_report_expiry(&mut self, layer: &Layer, cell: CellId) -> Option<Expiry> {
        self.values().location_report(layer, cell).map(|(_, expiry)| expiry)
    }

    /// Whether a location report alone might answer a query for this key.
    pub fn has_implicit_value(&mut self, layer: &Layer) -> bool {
        self.values().has_implicit_value(layer)
    }

    /// The `ETag`s of the requests that were centred near `position`.
    pub fn etags_near(&mut self, layer: &Layer, position: Position) -> Vec<TaggedResult> {
        etags::near(&mut self.index.blocks, layer, position)
    }

    /// `None` if it has been lost.
    pub fn pinned_area(&mut self, pin: u32) -> Option<Arc<PinnedArea>> {
        self.area_block(pin, AREA_CELL)
    }

    /// What [`set_pin_progress`](super::Transaction::set_pin_progress) last noted.
    pub fn pin_progress(&mut self, pin: u32) -> Vec<Rect> {
        self.area_block(pin, PROGRESS_CELL).map_or(Vec::new(), |area| area.rects.clone())
    }

    fn area_block(&mut self, pin: u32, cell: i64) -> Option<Arc<PinnedArea>> {
        match &self.index.blocks.leaf(&pinned_area_layer(pin), cell)?.block.body {
            Body::PinnedArea(area) => Some(area.clone()),
            _ => None,
        }
    }

    /// Everything in `area`, pinned or not.
    pub fn contents(&mut self, area: &[Rect]) -> Contents {
        contents::list(self, area)
    }
}
