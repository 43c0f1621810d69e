//! Answers a search less what the client holds, so that one round trip proves it.
//!
//! The areas cover the footprint. Every place in them is held, sent or inside a region, and no region
//! touches the footprint. Which other places are sent and how far the areas reach only affect cost.

use std::collections::{BinaryHeap, HashSet};
use std::sync::Arc;

use scopecache::Place;
use scopecache::geometry::{Footprint, HALF_CIRCUMFERENCE_METERS, Origin, Rect};
use scopecache::protocol::{Held, Prefetch, Search};

use super::outlook::Outlook;
use super::regions::Cover;
use super::{Entry, Index};

/// The areas reach this many times the lead of the first place that is not sent.
const REACH: f64 = 1.6;

/// A client that holds a whole city must not make the server walk through it: the search for places to
/// prefetch gives up after this many for each one wanted, plus a floor.
const VISITS_PER_PLACE: usize = 32;
const LEAST_VISITS: usize = 2048;

/// A disc touches the square of no place that is this far outside it.
const MARGIN_METERS: f64 = 5.0;

pub(crate) struct Remainder<'a> {
    pub areas: Vec<Rect>,
    pub places: Vec<&'a Arc<Place>>,
    pub regions: Vec<Rect>,
}

pub(crate) fn remainder<'a>(
    index: &'a Index,
    search: &Search,
    held: Option<&Held>,
    prefetch: Prefetch,
) -> Remainder<'a> {
    let footprint = footprint(index, search);
    let mut wanted = footprint.rects();
    // Outside its windows the client may know things that the reply would replace.
    let limits = held
        .map(|held| &held.windows[..])
        .filter(|windows| wanted.iter().all(|rect| rect.without_all(windows).is_empty()))
        .unwrap_or(&[Rect::WORLD]);
    let unheld = |place: &Entry| held.is_none_or(|held| !held.contains(place.position));
    let needed = |place: &Entry| footprint.touches(Rect::square(place.position));

    let mut places: Vec<_> = match footprint {
        Footprint::Disc { origin, meters } => {
            let near = index.within(origin.position(), meters + MARGIN_METERS);
            near.filter(|place| needed(place)).collect()
        }
        Footprint::Rects(_) => disjoint(&wanted).into_iter().flat_map(|rect| index.inside(rect)).collect(),
    };
    let needed_count = places.len();
    places.retain(|place| unheld(place));

    let radius_meters = match footprint {
        Footprint::Disc { meters, .. } => meters.min(HALF_CIRCUMFERENCE_METERS),
        Footprint::Rects(_) => 0.0,
    };
    let outlook = Outlook::new(search.centre(), radius_meters, prefetch.heading_degrees);
    let in_limits = |place: &Entry| limits.iter().any(|rect| rect.covers(Rect::square(place.position)));
    let (extra, next_lead) = ahead(index, &outlook, prefetch, needed_count, limits, |place| {
        in_limits(place) && unheld(place) && !needed(place)
    });
    let reach = next_lead.map(|lead| lead * REACH);
    wanted.extend(extra.iter().map(|place| Rect::square(place.position)));
    wanted.extend(reach.map_or(vec![Rect::WORLD], |lead| outlook.reach(lead)));
    let prefetched: HashSet<_> = extra.iter().map(|place| std::ptr::from_ref(*place)).collect();
    places.extend(extra);

    let limited = |rect: Rect| limits.iter().filter_map(move |limit| limit.intersection(rect));
    let areas = disjoint(&enclose(&wanted).into_iter().flat_map(limited).collect::<Vec<_>>());
    let cover = Cover { footprint: &footprint, outlook: &outlook, reach: reach.unwrap_or(f64::INFINITY) };
    // A search from afar has whole cities in its areas, which must not be walked through either.
    let (mut clusters, mut unsent) = (Vec::new(), Vec::new());
    for area in &areas {
        unsent.extend(index.inside_less_clusters(*area, |cluster| {
            let taken = held.is_none_or(|held| holds_none_of(held, cluster.rect)) && cover.takes(cluster);
            clusters.extend(taken.then_some(cluster));
            taken
        }));
    }
    unsent
        .retain(|place| !needed(place) && unheld(place) && !prefetched.contains(&std::ptr::from_ref(*place)));
    let regions = cover.regions(unsent.iter().map(|place| place.position), clusters);
    // Neighbours in the list pack into fewer bytes.
    let mut by_lat: Vec<_> =
        places.into_iter().map(|entry| (entry.position.latitude(), &entry.place)).collect();
    by_lat.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then_with(|| a.1.id.cmp(&b.1.id)));
    Remainder { areas, places: by_lat.into_iter().map(|(_, place)| place).collect(), regions }
}

/// Whether one of the client's rectangles is enough to show that.
fn holds_none_of(held: &Held, rect: Rect) -> bool {
    !held.windows.iter().any(|window| window.intersects(rect))
        || held.missing.iter().any(|missing| missing.covers(rect))
}

fn footprint(index: &Index, search: &Search) -> Footprint {
    match *search {
        Search::Nearest { at, count } => {
            let origin = Origin::new(at);
            let last = index.ranked(&origin, count.max(1) as usize);
            Footprint::Disc { origin, meters: last.map_or(f64::INFINITY, |(meters, _)| meters) }
        }
        Search::Within { at, meters } => Footprint::Disc { origin: Origin::new(at), meters: meters.max(0.0) },
        Search::Inside(bounds) => Footprint::Rects(bounds.rects()),
    }
}

/// The eligible places of least lead that fit the prefetch, and the lead of the next one if there is any.
fn ahead<'a>(
    index: &'a Index,
    outlook: &Outlook,
    prefetch: Prefetch,
    needed_visits: usize,
    limits: &[Rect],
    eligible: impl Fn(&Entry) -> bool,
) -> (Vec<&'a Entry>, Option<f64>) {
    let count = prefetch.count as usize;
    let most_visits = needed_visits + LEAST_VISITS + count.saturating_mul(VISITS_PER_PLACE);
    let origin = Origin::new(outlook.centre());
    let farthest_meters = limits.iter().map(|rect| farthest_meters(&origin, *rect)).fold(0.0, f64::max);
    // The bits of a float that is not negative sort as the float does.
    let mut best: BinaryHeap<(u64, usize)> = BinaryHeap::new();
    let (mut candidates, mut next_lead) = (Vec::new(), None);
    for (visits, (meters, place)) in index.outward(outlook.centre()).enumerate() {
        let least = outlook.least_lead(meters).max(0.0);
        let settled = best.len() > count && best.peek().is_some_and(|worst| least.to_bits() >= worst.0);
        if settled || meters > farthest_meters {
            break;
        }
        if visits > most_visits {
            next_lead = Some(least);
            break;
        }
        if eligible(place) {
            best.push((outlook.lead(place.position).to_bits(), candidates.len()));
            candidates.push(place);
            if best.len() - 1 > count {
                best.pop();
            }
        }
    }
    let (mut chosen, mut bytes) = (Vec::new(), 0);
    for (lead, number) in best.into_sorted_vec() {
        let entry = candidates[number];
        bytes += entry.place.id.len() + entry.place.payload.len();
        if chosen.len() == count || bytes > prefetch.bytes as usize {
            return (chosen, Some(f64::from_bits(lead)));
        }
        chosen.push(entry);
    }
    (chosen, next_lead)
}

/// No position in `rect` is farther: the way to its nearest position, then along a parallel and a meridian.
fn farthest_meters(origin: &Origin, rect: Rect) -> f64 {
    let [west, south, east, north] = rect.degrees();
    origin.meters_to_rect(rect)
        + (east - west + north - south) * scopecache::geometry::METERS_PER_DEGREE
        + 1.0
}

/// One rectangle round all of `rects`, or one on each side of 180° if they gather there.
fn enclose(rects: &[Rect]) -> Vec<Rect> {
    let side = |east: bool| {
        let on_side = |rect: &Rect| (rect.edges()[0] + rect.edges()[2] >= 0) == east;
        rects.iter().copied().filter(on_side).reduce(Rect::union)
    };
    match (side(false), side(true)) {
        (Some(west), Some(east)) => {
            let gap_over_greenwich = east.degrees()[0] - west.degrees()[2];
            let gap_over_180 = west.degrees()[0] + 360.0 - east.degrees()[2];
            if gap_over_180 < gap_over_greenwich { vec![west, east] } else { vec![west.union(east)] }
        }
        (west, east) => west.into_iter().chain(east).collect(),
    }
}

fn disjoint(rects: &[Rect]) -> Vec<Rect> {
    rects.iter().enumerate().flat_map(|(number, rect)| rect.without_all(&rects[..number])).collect()
}
