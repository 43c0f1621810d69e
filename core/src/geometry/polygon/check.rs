//! Finds what makes an app's polygon ambiguous.
//!
//! geo's own validation compares every edge with every other, which takes minutes on a large zone.

use geo::line_intersection::line_intersection;
use geo::{Coord, Line};
use rstar::RTree;

use crate::PolygonFault;
use crate::geometry::Position;

pub(super) fn well_formed(parts: &[Vec<Vec<Position>>]) -> Result<(), PolygonFault> {
    if parts.is_empty() || parts.iter().any(Vec::is_empty) {
        return Err(PolygonFault::Empty);
    }
    let mut edges = Vec::new();
    for ring in parts.iter().flatten() {
        let closed = ring.iter().chain(ring.first()).map(|p| Coord { x: p.longitude(), y: p.latitude() });
        let before = edges.len();
        edges.extend(
            closed.clone().zip(closed.skip(1)).filter(|(a, b)| a != b).map(|(a, b)| Edge(Line::new(a, b))),
        );
        if edges.len() - before < 3 {
            return Err(PolygonFault::TooFewVertices);
        }
    }
    let tree = RTree::bulk_load(edges);
    let crossing = tree
        .intersection_candidates_with_other_tree(&tree)
        .any(|(a, b)| line_intersection(a.0, b.0).is_some_and(|meeting| meeting.is_proper()));
    if crossing { Err(PolygonFault::Crossing) } else { Ok(()) }
}

struct Edge(Line);

impl rstar::RTreeObject for Edge {
    type Envelope = rstar::AABB<[f64; 2]>;

    fn envelope(&self) -> Self::Envelope {
        rstar::AABB::from_corners(self.0.start.into(), self.0.end.into())
    }
}
