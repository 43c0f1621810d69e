//! The place index: a collection's blocks are the leaves of a quadtree. Where there is no leaf, nothing is explored.

use super::block::Body;
use super::{Blocks, Dependencies, Layer, LookupResult};
use crate::geometry::{Origin, Quad, Rect};
use crate::model::{Content, Found, Search, Status};
use crate::places::{AreaContents, HeldArea, Missing, PlaceBlock, Probe, Visitor, WhenMany};
use crate::store::Node;
use crate::validity::{Effect, Expiry, Tick};

/// A window with more missing rectangles than this is not widened further.
const MAX_MISSING_RECTS: usize = 64;
const FIRST_WINDOW_METERS: f64 = 250.0;
const FOUND_WINDOW_METERS: f64 = 2000.0;

/// The quadtree of one layer.
pub(super) struct PlaceIndex<'a> {
    blocks: &'a mut Blocks,
    layer: &'a Layer,
}

impl<'a> PlaceIndex<'a> {
    pub fn new(blocks: &'a mut Blocks, layer: &'a Layer) -> Self {
        Self { blocks, layer }
    }

    pub fn now(&self) -> Tick {
        self.blocks.now()
    }

    /// Shows `visitor` the blocks and gaps that it wants, those on the side of `towards` first. Returns
    /// whether it wants nothing outside `quad`.
    pub fn walk(&mut self, quad: Quad, towards: Rect, visitor: &mut impl Visitor) -> bool {
        let Some(rect) = quad.rect().filter(|rect| visitor.wants(*rect)) else { return false };
        let now = self.now();
        match self.blocks.node(self.layer, quad.code(), quad.last_code()) {
            Node::Held(loaded) => match &loaded.block.body {
                Body::Places(block) => {
                    if visitor.block(block) {
                        (loaded.block.last_use, loaded.touched) = (now, true);
                    }
                }
                _ => visitor.unexplored(rect),
            },
            Node::Branch if quad.level() < Quad::DEEPEST => {
                let first = quad.child_towards(towards);
                if (0..4).any(|turn| self.walk(quad.child(first ^ turn), towards, visitor)) {
                    return true;
                }
            }
            _ => visitor.unexplored(rect),
        }
        visitor.is_confined_to(rect)
    }

    pub fn find(&mut self, search: Search) -> LookupResult {
        let mut probe = Probe::new(search, self.now());
        self.walk(Quad::ROOT, Rect::square(search.centre()), &mut probe);
        let result = probe.finish();
        let status = match result.unexplored_at {
            Some(0.0) if result.hits.is_empty() => Status::Unknown,
            Some(_) => Status::Partial,
            None if result.had_duplicates => Status::Partial,
            None if result.expiry.holds_at(self.now()) => Status::Complete,
            None => Status::Stale,
        };
        let found =
            result.hits.into_iter().map(|hit| Found { place: hit.place, distance_meters: hit.meters });
        LookupResult {
            content: Content::Places(found.collect()),
            status,
            expiry: result.expiry,
            margin_meters: result.margin_meters,
            dependencies: Dependencies::Places {
                layer: self.layer.id,
                footprint: result.footprint,
                had_duplicates: result.had_duplicates,
                unexplored_at: result.unexplored_at,
            },
        }
    }

    /// What a server need not send for `search`: the widest window that a few rectangles describe.
    pub fn held_around(&mut self, search: Search) -> Option<HeldArea> {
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
            self.walk(Quad::ROOT, Rect::square(origin.position()), &mut missing);
            let too_complex = missing.gave_up || missing.len() > MAX_MISSING_RECTS;
            if !too_complex || best.is_none() {
                best = Some((missing, windows.clone()));
            }
            if too_complex || windows == [Rect::WORLD] {
                break;
            }
            meters *= if meters < 20_000.0 { 2.0 } else { 8.0 };
            windows = origin.around(meters);
        }
        let (mut missing, mut windows) = best?;
        if let Some(far) = self.window_around_found(search, &windows) {
            let mut wider = Missing::new([&windows[..], &[far]].concat(), self.now(), 4096);
            self.walk(Quad::ROOT, far, &mut wider);
            if !wider.gave_up {
                missing = wider;
                windows.push(far);
            }
        }
        let missing = missing.into_rects();
        let holds_any = windows.iter().any(|window| !window.without_all(&missing).is_empty());
        // With nothing held the windows still keep the reply from overwriting what lies beyond them.
        (holds_any || windows != [Rect::WORLD]).then_some(HeldArea { windows, missing })
    }

    /// A window round the places that a nearest search finds in the cache beyond `windows`, as it does when the user
    /// is far from any place.
    fn window_around_found(&mut self, search: Search, windows: &[Rect]) -> Option<Rect> {
        let Search::Nearest { .. } = search else { return None };
        let Content::Places(found) = self.find(search).content else { return None };
        let around = |found: &Found| Origin::new(found.place.position).around(FOUND_WINDOW_METERS)[0];
        let is_beyond =
            |found: &&Found| !windows.iter().any(|window| window.covers(Rect::square(found.place.position)));
        found.iter().filter(is_beyond).map(around).reduce(Rect::union)
    }

    pub fn store(&mut self, contents: &AreaContents, delete_at: Expiry) {
        self.blocks.raise_revision();
        self.store_in(Quad::ROOT, contents, delete_at);
    }

    fn store_in(&mut self, quad: Quad, contents: &AreaContents, delete_at: Expiry) {
        let Some((rect, contents)) = quad.rect().and_then(|rect| Some((rect, contents.clipped(rect)?)))
        else {
            return;
        };
        let key = self.layer.key(quad.code());
        if !matches!(self.blocks.node(self.layer, key.cell, quad.last_code()), Node::Branch) {
            let mut block = match self.blocks.remove(key) {
                Some(Body::Places(block)) => block,
                _ => PlaceBlock::unexplored(rect),
            };
            // Clustering regions is quadratic within a block, so a great many are divided among the children first.
            if !contents.is_large() || quad.level() == Quad::DEEPEST {
                let when_many = if self.layer.pin.is_some() { WhenMany::Split } else { WhenMany::Merge };
                block.replace(contents, delete_at, self.now(), when_many);
                return self.insert_leaves(quad, block);
            }
            self.split(quad, &block);
        }
        (0..4).for_each(|index| self.store_in(quad.child(index), &contents, delete_at));
    }

    /// Stores `block` at `quad`, where nothing is, as one leaf or several.
    fn insert_leaves(&mut self, quad: Quad, block: PlaceBlock) {
        if block.is_unexplored() {
            self.blocks.store_mut().set_branch(self.layer.key(quad.code()), false);
        } else if block.should_split() && quad.level() < Quad::DEEPEST {
            self.split(quad, &block);
        } else {
            self.blocks.insert(self.layer, quad.code(), Body::Places(block));
            self.blocks.note_growth(self.layer.key(quad.code()));
        }
    }

    fn split(&mut self, quad: Quad, block: &PlaceBlock) {
        self.blocks.store_mut().set_branch(self.layer.key(quad.code()), true);
        for child in (0..4).map(|index| quad.child(index)) {
            if let Some(rect) = child.rect() {
                self.insert_leaves(child, block.clipped(rect));
            }
        }
    }

    /// Makes `area` unexplored.
    pub fn forget(&mut self, area: Rect) {
        self.change_in(Quad::ROOT, area, &|block, area, _| {
            block.forget(area);
            true
        });
        self.blocks.raise_revision();
    }

    /// Makes `area` stale. Returns whether anything in it was held in date.
    pub fn expire(&mut self, area: Option<Rect>) -> bool {
        self.change_in(Quad::ROOT, area.unwrap_or(Rect::WORLD), &|block, area, now| {
            let was_held = !block.regions.iter().any(|region| region.covers(area))
                || block
                    .places
                    .iter()
                    .any(|held| area.covers(held.square()) && block.expiry_of(held) != Expiry::INVALIDATED);
            if was_held {
                block.apply(Effect::Invalidated(Some(area)), now);
            }
            was_held
        })
    }

    /// Gives `change` each block in `area` with its part of that. Returns whether it changed any.
    fn change_in(
        &mut self,
        quad: Quad,
        area: Rect,
        change: &dyn Fn(&mut PlaceBlock, Rect, Tick) -> bool,
    ) -> bool {
        let Some(area) = quad.rect().and_then(|rect| rect.intersection(area)) else { return false };
        let (now, key) = (self.now(), self.layer.key(quad.code()));
        match self.blocks.node(self.layer, key.cell, quad.last_code()) {
            Node::Absent => false,
            Node::Branch => {
                (0..4).fold(false, |any, index| self.change_in(quad.child(index), area, change) | any)
            }
            Node::Held(loaded) => {
                let Body::Places(block) = &mut loaded.block.body else { return false };
                let changed = change(block, area, now);
                if changed && block.is_unexplored() {
                    self.blocks.remove(key);
                } else if changed {
                    self.blocks.changed(key);
                }
                changed
            }
        }
    }
}
