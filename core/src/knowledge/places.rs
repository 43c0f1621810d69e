//! A collection's blocks: the leaves of a quadtree. Where there is no leaf, nothing is explored.

use std::sync::Arc;

use super::block::Body;
use super::{Basis, Knowledge, Layer, Verdict};
use crate::api::{Content, Found, Status};
use crate::geometry::{Origin, Quad, Rect};
use crate::places::{Crowding, Missing, Place, PlaceBlock, Probe, Search, Statement, Visitor};
use crate::protocol::Held;
use crate::store::Node;
use crate::validity::{Effect, Expiry, Tick};

/// A window with more missing rectangles than this is not widened further.
const MOST_MISSING_RECTS: usize = 64;
const FIRST_WINDOW_METERS: f64 = 250.0;

impl Knowledge {
    /// Shows `visitor` the blocks and gaps that it wants, those on the side of `towards` first. Returns
    /// whether it wants nothing outside `quad`.
    pub(super) fn walk(
        &mut self,
        layer: &Layer,
        quad: Quad,
        towards: Rect,
        visitor: &mut impl Visitor,
    ) -> bool {
        let Some(rect) = quad.rect().filter(|rect| visitor.wants(*rect)) else { return false };
        let now = self.now();
        match self.node(layer, quad.code(), quad.last_code()) {
            Node::Held(resident) => match &resident.block.body {
                Body::Places(block) => {
                    if visitor.block(block) {
                        (resident.block.last_use, resident.touched) = (now, true);
                    }
                }
                _ => visitor.unexplored(rect),
            },
            Node::Branch if quad.level() < Quad::DEEPEST => {
                let first = quad.child_towards(towards);
                if (0..4).any(|turn| self.walk(layer, quad.child(first ^ turn), towards, visitor)) {
                    return true;
                }
            }
            _ => visitor.unexplored(rect),
        }
        visitor.is_confined_to(rect)
    }

    pub fn find_places(&mut self, layer: &Layer, search: Search) -> Verdict {
        let mut probe = Probe::new(search, self.now());
        self.walk(layer, Quad::ROOT, Rect::square(search.centre()), &mut probe);
        let finding = probe.finish();
        let status = match finding.unexplored_at {
            Some(0.0) if finding.hits.is_empty() => Status::Unknown,
            Some(_) => Status::Partial,
            None if finding.had_duplicates => Status::Partial,
            None if finding.expiry.holds_at(self.now()) => Status::Complete,
            None => Status::Stale,
        };
        let found =
            finding.hits.into_iter().map(|hit| Found { place: hit.place, distance_meters: hit.meters });
        Verdict {
            content: Content::Places(found.collect()),
            status,
            expiry: finding.expiry,
            margin_meters: finding.margin_meters,
            basis: Basis::Places {
                layer: layer.id,
                footprint: finding.footprint,
                had_duplicates: finding.had_duplicates,
            },
        }
    }

    /// What the server need not send for `search`: the widest window that a few rectangles describe.
    pub fn held_around(&mut self, layer: &Layer, search: Search) -> Option<Held> {
        let origin = Origin::new(search.centre());
        let (mut windows, mut meters) = match search {
            Search::Inside(bounds) => (
                bounds.rects(),
                origin.meters_to(bounds.south_west()).max(origin.meters_to(bounds.north_east())),
            ),
            Search::Within { meters, .. } => {
                (origin.around(meters * 1.5 + FIRST_WINDOW_METERS), meters * 1.5)
            }
            Search::Nearest { .. } => (origin.around(2.0 * FIRST_WINDOW_METERS), FIRST_WINDOW_METERS),
        };
        meters += FIRST_WINDOW_METERS;
        let mut best = None;
        loop {
            // The first window is needed whatever it costs. Wider ones only save a few places.
            let mut missing =
                Missing::new(windows.clone(), self.now(), if best.is_none() { 4096 } else { 48 });
            self.walk(layer, Quad::ROOT, Rect::square(origin.position()), &mut missing);
            let too_intricate = missing.gave_up || missing.len() > MOST_MISSING_RECTS;
            if !too_intricate || best.is_none() {
                best = Some((missing, windows.clone()));
            }
            if too_intricate || windows == [Rect::WORLD] {
                break;
            }
            meters *= if meters < 20_000.0 { 2.0 } else { 8.0 };
            windows = origin.around(meters);
        }
        let (missing, windows) = best?;
        let missing = missing.into_rects();
        let holds_any = windows.iter().any(|window| !window.without_all(&missing).is_empty());
        // With nothing held the windows still keep the reply from overwriting what lies beyond them.
        (holds_any || windows != [Rect::WORLD]).then_some(Held { windows, missing })
    }

    pub fn learn_places(&mut self, layer: &Layer, statement: &Statement) {
        self.revision += 1;
        self.learn_in(layer, Quad::ROOT, statement);
    }

    fn learn_in(&mut self, layer: &Layer, quad: Quad, statement: &Statement) {
        let Some((rect, statement)) = quad.rect().and_then(|rect| Some((rect, statement.clipped(rect)?)))
        else {
            return;
        };
        let key = layer.key(quad.code());
        if !matches!(self.node(layer, key.cell, quad.last_code()), Node::Branch) {
            let mut block = match self.store.remove(key).map(|block| block.body) {
                Some(Body::Places(block)) => block,
                _ => PlaceBlock::unexplored(rect),
            };
            // Clustering regions is quadratic within a block, so a great many are dealt out first.
            if !statement.is_large() || quad.level() == Quad::DEEPEST {
                let renews_all =
                    statement.regions.is_empty() && rect.without_all(&statement.pieces).is_empty();
                let delete_at = self.retention_end(layer);
                block.delete_at = if renews_all { delete_at } else { delete_at.min(block.delete_at) };
                let crowding = if layer.pack.is_some() { Crowding::Split } else { Crowding::Merge };
                block.replace(statement, self.now(), crowding);
                return self.plant(layer, quad, block);
            }
            self.split(layer, quad, &block);
        }
        (0..4).for_each(|index| self.learn_in(layer, quad.child(index), &statement));
    }

    /// Stores `block` at `quad`, where nothing is, as one leaf or several.
    fn plant(&mut self, layer: &Layer, quad: Quad, block: PlaceBlock) {
        if block.is_unexplored() {
            self.store.set_branch(layer.key(quad.code()), false);
        } else if block.should_split() && quad.level() < Quad::DEEPEST {
            self.split(layer, quad, &block);
        } else {
            self.insert(layer, quad.code(), Body::Places(block));
            self.note_growth(layer.key(quad.code()));
        }
    }

    fn split(&mut self, layer: &Layer, quad: Quad, block: &PlaceBlock) {
        self.store.set_branch(layer.key(quad.code()), true);
        for child in (0..4).map(|index| quad.child(index)) {
            if let Some(rect) = child.rect() {
                self.plant(layer, child, block.clipped(rect));
            }
        }
    }

    /// The places held in `rects`, in date or not.
    pub fn places_in(&mut self, layer: &Layer, rects: &[Rect]) -> Vec<Arc<Place>> {
        self.list_places(layer, rects).places.into_iter().map(|held| held.place).collect()
    }

    /// Makes `area` unexplored.
    pub(super) fn forget_places(&mut self, layer: &Layer, area: Rect) {
        self.change_in(layer, Quad::ROOT, area, &|block, area, _| {
            block.places.retain(|held| !area.covers(held.square()));
            block.regions.insert(area);
            true
        });
        self.revision += 1;
    }

    /// Returns whether anything known was in the area.
    pub(super) fn expire_places(&mut self, layer: &Layer, area: Option<Rect>) -> bool {
        self.change_in(layer, Quad::ROOT, area.unwrap_or(Rect::WORLD), &|block, area, now| {
            let is_news = !block.regions.iter().any(|region| region.covers(area))
                || block
                    .places
                    .iter()
                    .any(|held| area.covers(held.square()) && block.expiry_of(held) != Expiry::INVALIDATED);
            if is_news {
                block.apply(Effect::Invalidated(Some(area)), now);
            }
            is_news
        })
    }

    /// Gives `change` each block in `area` with its part of that. Returns whether it changed any.
    fn change_in(
        &mut self,
        layer: &Layer,
        quad: Quad,
        area: Rect,
        change: &dyn Fn(&mut PlaceBlock, Rect, Tick) -> bool,
    ) -> bool {
        let Some(area) = quad.rect().and_then(|rect| rect.intersection(area)) else { return false };
        let (now, key) = (self.now(), layer.key(quad.code()));
        match self.node(layer, key.cell, quad.last_code()) {
            Node::Absent => false,
            Node::Branch => {
                (0..4).fold(false, |hit, index| self.change_in(layer, quad.child(index), area, change) | hit)
            }
            Node::Held(resident) => {
                let Body::Places(block) = &mut resident.block.body else { return false };
                let changed = change(block, area, now);
                if changed && block.is_unexplored() {
                    self.store.remove(key);
                } else if changed {
                    self.store.changed(key);
                }
                changed
            }
        }
    }
}
