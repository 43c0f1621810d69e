//! Polygon features as the values of a key. Where they overlap, the first that the server lists applies.
//!
//! Nothing is known of the zones beyond the box that was searched, so every scope ends at its edge.

use std::sync::Arc;

use crate::backend::Feature;
use crate::geometry::geojson::Shape;
use crate::geometry::{Patch, Position, Rect};
use crate::model::Scope;

/// geo's boolean operations round to about 2^30 steps across their input. This allows sixteen steps for the
/// four operations that an edge can pass through.
const BOOLEAN_ERROR: f64 = 1.0 / (1 << 26) as f64;

/// Zones to keep besides the one asked about.
const MAX_NEIGHBOURS: usize = 16;

const REACH_METERS: (f64, f64) = (50.0, 200_000.0);

pub(super) type Value = (Option<Arc<[u8]>>, Scope);

struct Zone<'a> {
    feature: &'a Feature,
    parts: &'a [Vec<Vec<Position>>],
    rect: Rect,
}

/// The zones among the features of one box.
pub(super) struct Zones<'a> {
    all: Vec<Zone<'a>>,
    rect: Rect,
}

impl<'a> Zones<'a> {
    pub fn new(features: &'a [Feature], rect: Rect) -> Self {
        let zone = |feature: &'a Feature| {
            let Shape::Area(parts) = &feature.shape else { return None };
            let own = feature.rect()?;
            own.intersects(rect).then_some(Zone { feature, parts, rect: own })
        };
        Self { all: features.iter().filter_map(zone).collect(), rect }
    }

    /// The value at `position`, then those of other zones for as long as `spare_bytes` last.
    pub fn values(&self, position: Position, mut spare_bytes: usize) -> Vec<Value> {
        let own = self.all.iter().position(|zone| Patch::parts_contain(zone.parts, position));
        let patches: Vec<_> = self.all.iter().map(|zone| Patch::of_parts(zone.parts, self.rect)).collect();
        let [west, south, east, north] =
            self.all.iter().map(|zone| zone.rect).fold(self.rect, Rect::union).degrees();
        let polygon = |index: Option<usize>| {
            let (patch, rect) = index.map_or((Patch::of_rect(self.rect), self.rect), |index| {
                (patches[index].clone(), self.all[index].rect)
            });
            let earlier = self.all.iter().zip(&patches).take(index.unwrap_or(usize::MAX));
            let earlier =
                earlier.filter(|(zone, _)| zone.rect.intersects(rect)).map(|(_, patch)| patch.clone());
            patch.without(earlier).to_polygon((east - west).max(north - south) * BOOLEAN_ERROR)
        };
        let payload = |index: Option<usize>| index.map(|index| payload(self.all[index].feature));
        let mut values = vec![(payload(own), polygon(own).map_or(Scope::point(position), Scope::Polygon))];
        for index in (0..self.all.len()).map(Some).filter(|index| *index != own).take(MAX_NEIGHBOURS) {
            let Some(polygon) = (spare_bytes > 0).then(|| polygon(index)).flatten() else { continue };
            let payload = payload(index);
            let bytes = 4 * polygon.vertex_count() + payload.as_ref().map_or(0, |payload| payload.len());
            if let Some(left) = spare_bytes.checked_sub(bytes) {
                spare_bytes = left;
                values.push((payload, Scope::Polygon(polygon)));
            }
        }
        values
    }

    /// How far to fetch next time. Zones come whole, so the box may as well be as large as the smallest.
    pub fn next_reach_meters(&self, last_meters: f64) -> f64 {
        let half_side = |zone: &Zone| zone.rect.square_meters().sqrt() / 2.0;
        let smallest = self.all.iter().map(half_side).reduce(f64::min);
        smallest.unwrap_or(f64::INFINITY).min(4.0 * last_meters).clamp(REACH_METERS.0, REACH_METERS.1)
    }
}

/// `{"id": …, "properties": …}`, as the ScopeCache server has it.
fn payload(feature: &Feature) -> Arc<[u8]> {
    let id = serde_json::to_vec(&feature.id).unwrap_or_default();
    [b"{\"id\":", &id[..], b",\"properties\":", &feature.properties, b"}"].concat().into()
}
