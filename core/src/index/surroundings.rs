//! What one layer holds and lacks in an area, for planning the searches that fill it.

use crate::geometry::{Footprint, Position, Rect};
use crate::places::{HeldPlace, PlaceBlock, Visitor};
use crate::validity::{Expiry, Tick};

/// Exactly what is held in date inside a footprint, and what is not.
pub(crate) struct Holdings {
    footprint: Footprint,
    now: Tick,
    /// The unexplored and the stale parts that touch the footprint. They may overlap, and reach beyond it.
    pub missing: Vec<Rect>,
    /// Those that are in date, each with its own expiry.
    pub places: Vec<HeldPlace>,
    /// The earliest among the areas that are in date.
    pub expiry: Expiry,
}

/// What is known of a window, in date or not. It is for estimates, and no proof rests on it.
pub(crate) struct Surroundings {
    window: Rect,
    now: Tick,
    blocks_left: usize,
    pub unexplored: Vec<Rect>,
    pub stale: Vec<Rect>,
    pub places: Vec<Position>,
}

impl Holdings {
    pub fn new(footprint: Footprint, now: Tick) -> Self {
        Self { footprint, now, missing: Vec::new(), places: Vec::new(), expiry: Expiry::NEVER }
    }
}

impl Visitor for Holdings {
    fn wants(&self, rect: Rect) -> bool {
        self.footprint.touches(rect)
    }

    fn unexplored(&mut self, rect: Rect) {
        self.missing.extend(self.wants(rect).then_some(rect));
    }

    fn block(&mut self, block: &PlaceBlock) -> bool {
        block.regions.iter().for_each(|region| self.unexplored(region));
        for area in block.expiries.all() {
            if !area.expiry.holds_at(self.now) {
                self.unexplored(area.rect);
            } else if area.expiry < self.expiry && self.wants(area.rect) {
                self.expiry = area.expiry;
            }
        }
        for held in &block.places {
            if !held.expiry.holds_at(self.now) {
                self.unexplored(held.square());
            } else if self.wants(held.square()) && block.expiry_of(held).holds_at(self.now) {
                self.places.push(held.clone());
            }
        }
        false
    }
}

impl Surroundings {
    pub(super) fn new(window: Rect, now: Tick, max_blocks: usize) -> Self {
        Self {
            window,
            now,
            blocks_left: max_blocks,
            unexplored: Vec::new(),
            stale: Vec::new(),
            places: Vec::new(),
        }
    }

    /// Whether the window had fewer blocks than could be read.
    pub(super) fn is_complete(&self) -> bool {
        self.blocks_left > 0
    }
}

impl Visitor for Surroundings {
    fn wants(&self, rect: Rect) -> bool {
        self.blocks_left > 0 && self.window.intersects(rect)
    }

    fn unexplored(&mut self, rect: Rect) {
        self.unexplored.extend(self.window.intersection(rect));
    }

    fn block(&mut self, block: &PlaceBlock) -> bool {
        block.regions.iter().for_each(|region| self.unexplored(region));
        self.stale.extend(block.expiries.ended(self.now).filter_map(|area| self.window.intersection(area)));
        self.places.extend(
            block.places.iter().filter(|held| self.window.covers(held.square())).map(|held| held.position),
        );
        self.blocks_left -= 1;
        false
    }
}
