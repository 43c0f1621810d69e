//! The planner chooses the next search of an API that only searches. It reads no store and sends nothing.
//!
//! Each search must cover the *anchor*: the square of needed ground that is nearest to the query. Among the
//! searches that do, it picks the one with the most gain for its cost.
//!
//! - The gain is the missing ground that it covers. Ground that the query needs counts fully, and other ground by
//!   the chance that the user gets there before the data expires. That is multiplied by the chance that the reply
//!   is not cut off, for which held places count too.
//! - The cost is its requests, plus the bytes of the places that the query does not need.

mod boxes;
mod circles;
mod grid;
mod model;
mod outlook;
#[cfg(test)]
mod tests;

pub(super) use boxes::box_search;
pub(super) use circles::SMALLEST_DISC_METERS;
use model::Model;
pub(super) use outlook::Outlook;

use super::box_margin::BoxMargin;
use super::density::DensityEstimate;
use crate::backend::SearchShape;
use crate::geometry::{Footprint, Origin, Position, Rect};
use crate::model::Search;

/// What is to be fetched.
#[derive(Clone, Copy)]
pub(super) struct Demand<'a> {
    /// The query's position.
    pub centre: Position,
    /// What the answer depends on. A pack has none.
    pub footprint: Option<&'a Footprint>,
    /// The part of that which is missing. Never empty.
    pub needed: &'a [Rect],
    /// Where the user may go next, if it is worth fetching ahead.
    pub outlook: Option<Outlook>,
}

/// What is known of the ground in a window round the anchor.
pub(super) struct Ground<'a> {
    pub window: Rect,
    /// Unexplored or stale, and not being fetched.
    pub missing: Vec<Rect>,
    pub unexplored: Vec<Rect>,
    /// The places held, in date or not.
    pub places: Vec<Position>,
    pub density: &'a DensityEstimate,
}

/// What one search may be.
#[derive(Debug, Clone, Copy)]
pub(super) struct Capacity {
    pub shape: SearchShape,
    /// Whether a reply that is cut off still holds the nearest places.
    pub is_sorted: bool,
    /// The places in a full reply, and how many such pages a search may have.
    pub page_length: f64,
    pub max_pages: f64,
    pub max: Size,
    pub min: Size,
    pub margin: BoxMargin,
}

/// How large a search is. A measure that does not apply to its shape is zero.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Size {
    /// The radius, or the longest side.
    pub meters: f64,
    pub square_meters: f64,
    pub count: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Plan {
    pub search: Search,
    /// What a search by box proves, if it is whole.
    pub rect: Option<Rect>,
    /// The radius that a search by circle, or for the nearest, is meant to prove.
    pub meters: f64,
    pub expected_places: f64,
}

impl Size {
    pub fn of(search: Search) -> Self {
        match search {
            Search::Inside(bounds) => {
                let (width, height) = bounds.sides_meters();
                Self { meters: width.max(height), square_meters: width * height, count: 0.0 }
            }
            Search::Within { meters, .. } => Self { meters, ..Self::default() },
            Search::Nearest { count, .. } => Self { count: count.into(), ..Self::default() },
        }
    }
}

impl Demand<'_> {
    /// The needed square that is nearest to the centre.
    pub fn anchor(&self) -> Rect {
        let origin = Origin::new(self.centre);
        let nearest = self
            .needed
            .iter()
            .map(|rect| (origin.meters_to_rect(*rect), *rect))
            .min_by(|a, b| a.0.total_cmp(&b.0));
        let Some((meters, mut rect)) = nearest else { return Rect::square(self.centre) };
        // Halving finds the nearest square on the sphere, across 180° and near the poles too.
        while rect.squares() > 1 {
            let (x, y) =
                (rect.west + (rect.east - rect.west) / 2, rect.south + (rect.north - rect.south) / 2);
            let [low, high] = if rect.east - rect.west > rect.north - rect.south {
                [Rect { east: x, ..rect }, Rect { west: x + 1, ..rect }]
            } else {
                [Rect { north: y, ..rect }, Rect { south: y + 1, ..rect }]
            };
            let to_low = origin.meters_to_rect(low);
            rect = if to_low <= meters || to_low <= origin.meters_to_rect(high) { low } else { high };
        }
        rect
    }

    /// The ground that matters for the next search: what it might gain, and some more to estimate density from.
    pub fn window(&self, anchor: Rect, capacity: &Capacity) -> Rect {
        /// However small the need, a window reaches this far.
        const MIN_METERS: f64 = 400.0;
        let around = |position, meters| Origin::new(position).around(meters).into_iter();
        let reach = around(anchor.centre(), (2.0 * capacity.max.meters).max(MIN_METERS))
            .find(|rect| rect.covers(anchor));
        let ahead =
            self.outlook.into_iter().flat_map(|outlook| around(self.centre, outlook.farthest_meters()));
        // The other side of 180° is left to a later search.
        let is_on_this_side =
            |rect: &Rect| (rect.west - anchor.east).max(anchor.west - rect.east) < Rect::WORLD.east;
        let wanted =
            self.needed.iter().copied().chain(ahead).filter(is_on_this_side).fold(anchor, Rect::union);
        let wanted = wanted
            .grown((wanted.east - wanted.west) / 4, (wanted.north - wanted.south) / 4)
            .unwrap_or(wanted);
        let window =
            around(anchor.centre(), MIN_METERS).filter(|rect| rect.covers(anchor)).fold(wanted, Rect::union);
        reach.and_then(|reach| reach.intersection(window)).unwrap_or(window)
    }
}

/// The best search that covers `anchor`.
pub(super) fn plan(demand: &Demand, anchor: Rect, ground: &Ground, capacity: &Capacity) -> Plan {
    let model = Model::new(demand, anchor, ground, capacity);
    match capacity.shape {
        SearchShape::Box => boxes::best(&model),
        SearchShape::Circle | SearchShape::Nearest => circles::best(&model),
    }
}
