//! Gathers what the planner needs to know about the API and the ground, and asks it for the next search.

use super::backend_state::Context;
use super::box_margin::{BoxMargin, bounds_around};
use super::paging::{Goal, is_sorted};
use super::planner::{self, Capacity, Demand, Ground, Plan, Size};
use super::proof::{USUAL_COVER, radius_to_prove, sure_meters};
use crate::backend::SearchShape;
use crate::geometry::{Footprint, HALF_CIRCUMFERENCE_METERS, Rect};
use crate::index::{Layer, Pins, Reader};
use crate::model::{Paging, Search};

/// The length of reply that is planned for while the API's limit is unknown, and the most that it may grow to.
const FIRST_PAGE_LENGTH: f64 = 100.0;
pub(super) const MAX_UNDECLARED_COUNT: f64 = 1000.0;

/// The pages that one search is planned to have at most, and that it may have before it is planned again.
const PLANNED_PAGES: f64 = 6.0;
const MAX_PAGES: usize = 16;

/// The planner reads about this many blocks, and more for an API with long pages.
const MAX_BLOCKS: usize = 192;

/// A cold nearest query asks a sorted API of unknown reach to search this far.
const UNDECLARED_FIRST_METERS: f64 = 25_000.0;

/// What an earlier search of the same job has shown, by not proving its anchor.
#[derive(Debug, Clone, Copy)]
pub(super) struct Setback {
    pub extent: Rect,
    /// The most that a search for the same ground may be now.
    pub max: Size,
    pub min_count: f64,
}

pub(super) fn capacity(context: &Context, nearest_count: Option<u32>) -> Capacity {
    let (limits, paging, max) = (context.limits, context.behaviour.paging, context.max_size());
    let shape = limits.shape.unwrap_or(SearchShape::Box);
    let for_the_query = nearest_count.map_or(0.0, |count| f64::from(2 * count + 4));
    let guess =
        (2.0 * paging.longest_page as f64).clamp(FIRST_PAGE_LENGTH, MAX_UNDECLARED_COUNT).max(for_the_query);
    let has_pages = limits.declared.paging != Paging::None
        || paging.links_pages && paging.counts_truly && !paging.miscounts;
    let circle = Search::Within { at: Rect::WORLD.centre(), meters: 0.0 };
    Capacity {
        shape,
        is_sorted: shape == SearchShape::Nearest
            || shape == SearchShape::Circle && is_sorted(circle, &limits, &paging),
        page_length: paging
            .page_length(limits.declared)
            .map_or(guess, |length| length as f64)
            .min(max.count)
            .max(1.0),
        max_pages: if has_pages { PLANNED_PAGES } else { 1.0 },
        max,
        min: Size {
            meters: context.behaviour.min_meters(limits.declared),
            square_meters: limits.declared.min_square_meters.map_or(0.0, |area| area as f64),
            count: 0.0,
        },
        margin: BoxMargin { error: limits.box_error, turn: context.behaviour.turn },
    }
}

/// Ground of which the job knows more than the index does.
pub(super) struct Unstored<'a> {
    /// It has been fetched, or is being fetched.
    pub claimed: &'a [Rect],
    /// It seems to be empty. That may be the API's short reach, so only this job's searches are sized by it.
    pub empty: &'a [Rect],
}

pub(super) fn plan<P: Pins>(
    reader: &mut Reader<P>,
    context: &Context,
    layer: &Layer,
    demand: &Demand,
    anchor: Rect,
    Unstored { claimed, empty }: Unstored,
    capacity: &Capacity,
) -> Plan {
    let mut window = demand.window(anchor, capacity);
    let max_blocks = MAX_BLOCKS + (capacity.page_length * capacity.max_pages) as usize / 4;
    let surroundings = loop {
        let is_tiny = window.squares() <= 16;
        if let Some(surroundings) =
            reader.surroundings(layer, window, if is_tiny { usize::MAX } else { max_blocks })
        {
            break surroundings;
        }
        let smaller = anchor.grown((window.east - window.west) / 5, (window.north - window.south) / 5);
        window = smaller.and_then(|smaller| smaller.intersection(window)).unwrap_or(anchor);
    };
    let needed: Vec<_> = demand.needed.iter().filter_map(|rect| rect.intersection(window)).collect();
    let crowded = context.density.crowded_spots(context.now);
    let mut missing = [&surroundings.unexplored[..], &surroundings.stale].concat();
    // What a job has not been able to store is needed no more, although the index lacks it.
    Rect::subtract(&mut missing, &[claimed, &crowded].concat());
    let (mut places, mut unexplored) = (surroundings.places, surroundings.unexplored);
    Rect::subtract(&mut unexplored, empty);
    places.extend(
        crowded.iter().flat_map(|spot| std::iter::repeat_n(spot.centre(), capacity.page_length as usize + 1)),
    );
    let ground = Ground { window, missing, unexplored, places, density: context.density };
    planner::plan(&Demand { needed: &needed, ..*demand }, anchor, &ground, capacity)
}

/// For a nearest query that does not know how far it reaches: a search that finds its places wherever they are.
pub(super) fn nearest_first(
    context: &Context,
    demand: &Demand,
    anchor: Rect,
    count: u32,
    capacity: &Capacity,
) -> Option<Plan> {
    let Some(&Footprint::Disc { meters: trial_meters, .. }) = demand.footprint else { return None };
    let (at, meters) = (demand.centre, trial_meters.min(1.02 * HALF_CIRCUMFERENCE_METERS));
    let expected_places = f64::from(2 * count + 4) * if demand.outlook.is_some() { 2.0 } else { 1.0 };
    let search = match capacity.shape {
        SearchShape::Nearest => {
            Search::Nearest { at, count: expected_places.min(capacity.page_length) as u32 }
        }
        SearchShape::Circle if capacity.is_sorted => {
            let is_declared = context.limits.declared.max_meters.is_some();
            let wanted = if is_declared { f64::INFINITY } else { UNDECLARED_FIRST_METERS.max(2.0 * meters) };
            Search::Within {
                at,
                meters: wanted.min(capacity.max.meters).min(1.02 * HALF_CIRCUMFERENCE_METERS).floor(),
            }
        }
        // Very large boxes are the ones that a projected server gets wrong, and a small collection fits in a page.
        SearchShape::Box
            if context.limits.lists_collections
                && meters > 500_000.0
                && capacity.max.meters.is_infinite() =>
        {
            return Some(Plan {
                search: Search::Inside(bounds_around(Rect::WORLD)),
                rect: Some(Rect::WORLD),
                meters: 0.0,
                expected_places,
            });
        }
        _ => return None,
    };
    let reaches_the_anchor =
        sure_meters(capacity.max.meters) * USUAL_COVER > 1.3 * at.meters_to(anchor.centre());
    reaches_the_anchor.then_some(Plan {
        search,
        rect: None,
        meters: meters.min(sure_meters(capacity.max.meters)),
        expected_places,
    })
}

/// For a nearest query that has found nothing at all yet: one search of all that it needs, if the API allows that.
pub(super) fn outwards(demand: &Demand, capacity: &Capacity) -> Option<Plan> {
    let Some(&Footprint::Disc { meters, .. }) = demand.footprint else { return None };
    let (at, meters) = (demand.centre, (meters / USUAL_COVER + 10.0).min(1.02 * HALF_CIRCUMFERENCE_METERS));
    let (search, rect, meters) = match capacity.shape {
        SearchShape::Box => {
            let rect = demand.needed.iter().copied().reduce(Rect::union)?;
            (planner::box_search(rect, capacity), Some(rect), 0.0)
        }
        SearchShape::Circle => (
            Search::Within { at, meters: radius_to_prove(meters).max(capacity.min.meters).ceil() },
            None,
            meters,
        ),
        // From the same position it would only find nothing again.
        SearchShape::Nearest => {
            let count = capacity.page_length.min(FIRST_PAGE_LENGTH) as u32;
            (Search::Nearest { at: at.moved(meters % 360.0, meters / 2.0), count }, None, 1.6 * meters)
        }
    };
    let (size, max) = (Size::of(search), capacity.max);
    (size.meters.max(meters) <= max.meters && size.square_meters <= max.square_meters).then_some(Plan {
        search,
        rect,
        meters,
        expected_places: 0.0,
    })
}

/// The smallest search that covers `spot`.
pub(super) fn smallest(spot: Rect, capacity: &Capacity) -> Plan {
    let (at, expected_places) = (spot.centre(), capacity.page_length);
    let meters = planner::SMALLEST_DISC_METERS;
    match capacity.shape {
        SearchShape::Box => Plan {
            search: planner::box_search(spot, capacity),
            rect: Some(spot),
            meters: 0.0,
            expected_places,
        },
        SearchShape::Circle => Plan {
            search: Search::Within { at, meters: (meters + 2.0).max(capacity.min.meters).ceil() },
            rect: None,
            meters,
            expected_places,
        },
        SearchShape::Nearest => Plan {
            search: Search::Nearest { at, count: capacity.page_length as u32 },
            rect: None,
            meters,
            expected_places,
        },
    }
}

/// `count` is that of a nearest query at the very centre of the search.
pub(super) fn goal(plan: &Plan, capacity: &Capacity, count: Option<u32>) -> Goal {
    let planned_pages = (plan.expected_places / capacity.page_length).ceil() as usize;
    let is_blind = capacity.max_pages <= 1.0 || count.is_some();
    Goal {
        max_pages: if is_blind { MAX_PAGES } else { (2 * planned_pages + 3).min(MAX_PAGES) },
        meters: if count.is_some() { f64::INFINITY } else { plan.meters },
        count: count.map(|count| count as usize),
        seeks_witness: false,
    }
}
