//! Refuses, while a reply is decoded, what would cost far more to take in than its bytes suggest.

use serde::Deserializer;

use super::{Change, Part, PlacesPart};
use crate::codec::bounded;
use crate::geometry::{Quad, Rect};
use crate::limits;

/// A block with more regions than this is split.
const BLOCK_REGIONS: usize = 128;
/// A region is looked at once on each level of the quadtree, and more often if it lies across borders.
const VISITS_PER_REGION: usize = 3 * Quad::DEEPEST as usize;

pub(super) fn parts<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<Part>, D::Error> {
    let mut entries = 0;
    bounded::checked_list(from, limits::ASKS, "parts", |part: &Part| {
        entries += part.entries();
        match part {
            _ if entries > limits::ENTRIES => Err(bounded::too_many(limits::ENTRIES, "entries")),
            Part::Places(part) => rectangles(part).map_err(String::from),
            Part::Value(_) | Part::Cell(_) => Ok(()),
        }
    })
}

pub(super) fn changes<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<Change>, D::Error> {
    bounded::list(from, limits::CHANGES, "changes")
}

fn rectangles(PlacesPart { areas, regions, .. }: &PlacesPart) -> Result<(), &'static str> {
    let overlaps = |(index, area): (usize, &Rect)| areas[..index].iter().any(|other| other.intersects(*area));
    if areas.len() > limits::HELD_RECTS {
        Err("it has too many areas")
    } else if areas.iter().enumerate().any(overlaps) {
        Err("its areas overlap")
    } else if deal_out(regions, Quad::ROOT, regions.len() * VISITS_PER_REGION).is_none() {
        Err("too many of its regions overlap or run side by side")
    } else {
        Ok(())
    }
}

/// Quarters `quad` as the cache will, until each block has few regions, and returns the visits left. That
/// never ends for regions that lie on top of each other.
fn deal_out(regions: &[Rect], quad: Quad, visits: usize) -> Option<usize> {
    if regions.len() <= BLOCK_REGIONS || quad.level() == Quad::DEEPEST {
        return Some(visits);
    }
    (0..4).map(|index| quad.child(index)).try_fold(visits.checked_sub(regions.len())?, |visits, child| {
        let inside = regions.iter().filter_map(|region| region.intersection(child.rect()?));
        deal_out(&inside.collect::<Vec<_>>(), child, visits)
    })
}
