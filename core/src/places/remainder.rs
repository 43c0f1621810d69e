//! What a request must fetch: the unexplored and the stale parts of a window round the search.

use super::regions::Regions;
use super::{HeldPlace, PlaceBlock, Visitor};
use crate::geometry::Rect;
use crate::limits;
use crate::validity::Tick;

/// The ground that the cache holds in date: the squares that are in a window and not missing.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct HeldArea {
    pub windows: Vec<Rect>,
    pub missing: Vec<Rect>,
}

impl HeldArea {
    /// The squares of `area` that are not held. The rectangles may overlap.
    pub fn remainder(&self, area: Rect) -> Vec<Rect> {
        let mut pieces = area.without_all(&self.windows);
        pieces.extend(self.missing.iter().filter_map(|rect| rect.intersection(area)));
        pieces
    }
}

/// Collects what is missing inside some windows, and gives up after a number of blocks.
pub(crate) struct Missing {
    windows: Vec<Rect>,
    now: Tick,
    blocks_left: usize,
    /// Whether it gave up, and called everything missing.
    pub gave_up: bool,
    rects: Regions,
    /// The squares of the places that need not be sent again.
    held: Vec<Rect>,
}

impl Missing {
    pub fn new(windows: Vec<Rect>, now: Tick, max_blocks: usize) -> Self {
        Self {
            windows,
            now,
            blocks_left: max_blocks,
            gave_up: false,
            rects: Regions::default(),
            held: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.rects.len()
    }

    /// Few rectangles that cover what is missing. A rectangle costs a tenth of a place, so they merge
    /// wherever that takes in no held place, and elsewhere only if there are too many.
    pub fn into_rects(mut self) -> Vec<Rect> {
        while self.rects.len() > limits::HELD_RECTS {
            self.rects = Regions::of(self.rects.entries().iter().map(|entry| entry.bounds));
        }
        self.held.sort_unstable_by_key(|square| square.west);
        let takes_in_a_place = |bounds: Rect, a: Rect, b: Rect| {
            let from = self.held.partition_point(|square| square.west < bounds.west);
            let mut columns = self.held[from..].iter().take_while(|square| square.west <= bounds.east);
            columns.any(|square| bounds.covers(*square) && !a.covers(*square) && !b.covers(*square))
        };
        let mut rects: Vec<_> = self.rects.iter().collect();
        rects.sort_unstable_by_key(|rect| (-rect.squares(), rect.edges()));
        let mut merged: Vec<Rect> = Vec::new();
        for rect in rects {
            merged.sort_by_key(|other| other.waste(rect));
            match merged.iter_mut().find(|other| !takes_in_a_place(other.union(rect), **other, rect)) {
                Some(other) => *other = other.union(rect),
                None => merged.push(rect),
            }
        }
        // Neighbours in the list pack into fewer bytes.
        merged.sort_unstable_by_key(|rect| rect.edges());
        merged
    }
}

impl Visitor for Missing {
    fn wants(&self, rect: Rect) -> bool {
        !self.gave_up && self.windows.iter().any(|window| window.intersects(rect))
    }

    fn unexplored(&mut self, rect: Rect) {
        let parts = self.windows.iter().filter_map(|window| window.intersection(rect));
        parts.for_each(|part| self.rects.insert(part));
    }

    fn block(&mut self, block: &PlaceBlock) -> bool {
        let now = self.now;
        let places = block.places.iter().filter(|held| !held.expiry.holds_at(now)).map(HeldPlace::square);
        block
            .regions
            .iter()
            .chain(block.expiries.ended(now))
            .chain(places)
            .for_each(|rect| self.unexplored(rect));
        self.held.extend(
            block.places.iter().filter(|held| block.expiry_of(held).holds_at(now)).map(HeldPlace::square),
        );
        self.blocks_left -= 1;
        if self.blocks_left == 0 {
            self.unexplored(Rect::WORLD);
            self.gave_up = true;
        }
        false
    }
}
