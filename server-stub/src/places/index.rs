//! An R-tree of one collection.
//!
//! It holds unit vectors: the straight line through the globe grows with the distance over it, so rstar's
//! nearest search is right at 180° and at the poles.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use rstar::{AABB, Envelope, ParentNode, PointDistance, RTree, RTreeNode, RTreeObject};
use scopecache::geometry::{EARTH_RADIUS_METERS, Origin, Rect};
use scopecache::{Place, Position};

/// More than rounding can put between a chord and the haversine distance, in Earth radii.
const SLACK: f64 = 1e-12;
/// A node this far above the leaves has up to 216 places. Smaller ones are not offered as clusters.
const CLUSTER_HEIGHT: usize = 3;

#[derive(Debug, Default)]
pub(crate) struct Index(RTree<Entry>);

#[derive(Debug, PartialEq)]
pub(crate) struct Entry {
    vector: [f64; 3],
    /// A copy, because following the pointer to each of a million places takes longer than all else.
    pub position: Position,
    pub place: Arc<Place>,
}

impl Entry {
    fn new(place: Arc<Place>) -> Self {
        Self { vector: vector(place.position), position: place.position, place }
    }
}

impl RTreeObject for Entry {
    type Envelope = AABB<[f64; 3]>;

    fn envelope(&self) -> Self::Envelope {
        AABB::from_point(self.vector)
    }
}

impl PointDistance for Entry {
    fn distance_2(&self, point: &[f64; 3]) -> f64 {
        self.vector.distance_2(point)
    }
}

impl Index {
    pub fn new(places: Vec<Arc<Place>>) -> Self {
        Self(RTree::bulk_load(places.into_iter().map(Entry::new).collect()))
    }

    pub fn len(&self) -> usize {
        self.0.size()
    }

    pub fn insert(&mut self, place: Arc<Place>) {
        self.0.insert(Entry::new(place));
    }

    pub fn remove(&mut self, place: Arc<Place>) {
        self.0.remove(&Entry::new(place));
    }

    /// Every place, nearest first up to rounding, with about its distance in metres.
    pub fn outward(&self, from: Position) -> impl Iterator<Item = (f64, &Entry)> {
        let entries = self.0.nearest_neighbor_iter_with_distance_2(vector(from));
        let arc_meters = |squared: f64| 2.0 * EARTH_RADIUS_METERS * (squared.sqrt() / 2.0).min(1.0).asin();
        entries.map(move |(entry, squared)| (arc_meters(squared), entry))
    }

    /// The position of a place that is nearest up to rounding.
    pub fn nearest(&self, from: Position) -> Option<Position> {
        self.0.nearest_neighbor(vector(from)).map(|entry| entry.position)
    }

    /// The place of this rank, from 1, by haversine distance and then by id, with that distance.
    pub fn ranked(&self, origin: &Origin, rank: usize) -> Option<(f64, &Arc<Place>)> {
        if rank == 0 || rank > self.len() {
            return None;
        }
        let (mut found, mut last_chord) = (Vec::with_capacity(rank + 1), f64::INFINITY);
        for (Entry { place, .. }, squared) in
            self.0.nearest_neighbor_iter_with_distance_2(vector(origin.position()))
        {
            let chord = squared.sqrt();
            if chord > last_chord + SLACK {
                break;
            }
            found.push((origin.meters_to(place.position), place));
            if found.len() == rank {
                last_chord = chord;
            }
        }
        found.select_nth_unstable_by(rank - 1, |a, b| a.0.total_cmp(&b.0).then_with(|| a.1.id.cmp(&b.1.id)));
        Some(found[rank - 1])
    }

    /// The places up to `meters` away, and perhaps some that rounding puts just beyond.
    pub fn within(&self, from: Position, meters: f64) -> impl Iterator<Item = &Entry> {
        let chord = 2.0 * (meters / EARTH_RADIUS_METERS / 2.0).min(FRAC_PI_2).sin() + SLACK;
        self.0.locate_within_distance(vector(from), chord * chord)
    }

    /// About how many places are in or near `rect`, counting no further than `most`.
    pub fn count_near(&self, rect: Rect, most: usize) -> usize {
        self.0.locate_in_envelope_intersecting(envelope(rect)).take(most).count()
    }

    /// The places whose square is in `rect`.
    pub fn inside(&self, rect: Rect) -> Vec<&Entry> {
        self.inside_less_clusters(rect, |_| false)
    }

    /// [`inside`](Self::inside), but it offers the clusters that lie wholly in `rect`, largest first, and
    /// never visits the places of those that are taken.
    pub fn inside_less_clusters(&self, rect: Rect, mut take: impl FnMut(Cluster) -> bool) -> Vec<&Entry> {
        let (wanted, mut places) = (envelope(rect), Vec::new());
        let height = descent(self.0.root()).count();
        let mut nodes: Vec<_> = self.0.root().children().iter().map(|node| (node, height - 1)).collect();
        while let Some((node, height)) = nodes.pop() {
            match node {
                _ if !wanted.intersects(&node.envelope()) => {}
                RTreeNode::Leaf(entry) => {
                    places.extend(rect.covers(Rect::square(entry.position)).then_some(entry))
                }
                RTreeNode::Parent(parent) => {
                    let cluster = (height >= CLUSTER_HEIGHT).then(|| Cluster::new(parent)).flatten();
                    if !cluster.is_some_and(|cluster| rect.covers(cluster.rect) && take(cluster)) {
                        nodes.extend(parent.children().iter().map(|node| (node, height.saturating_sub(1))));
                    }
                }
            }
        }
        places
    }
}

/// The places under one node of the tree.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Cluster {
    /// Covers the square of each.
    pub rect: Rect,
    /// The position of one of them.
    pub sample: Position,
}

impl Cluster {
    /// `None` if the node reaches 180° or a pole.
    fn new(node: &ParentNode<Entry>) -> Option<Self> {
        let RTreeNode::Leaf(sample) = descent(node).last()? else { return None };
        let low = node.envelope().lower().map(|value| value - SLACK);
        let high = node.envelope().upper().map(|value| value + SLACK);
        if low[0] <= 0.0 && (low[1]..=high[1]).contains(&0.0) {
            return None;
        }
        // Seen from the axis, a box spans the longitudes between two of its corners.
        let corner = |x: f64, y: f64, z: f64| {
            let (x, y) = (y.atan2(x).to_degrees(), z.clamp(-1.0, 1.0).asin().to_degrees());
            Rect::square(crate::plane::position(geo::Coord { x, y }))
        };
        let corners = [low[0], high[0]].map(|x| corner(x, low[1], low[2]).union(corner(x, high[1], high[2])));
        Some(Self { rect: corners[0].union(corners[1]), sample: sample.position })
    }
}

/// The first child, its first child, and so on down to a leaf.
fn descent(node: &ParentNode<Entry>) -> impl Iterator<Item = &RTreeNode<Entry>> {
    std::iter::successors(node.children().first(), |node| match node {
        RTreeNode::Parent(parent) => parent.children().first(),
        RTreeNode::Leaf(_) => None,
    })
}

fn vector(position: Position) -> [f64; 3] {
    let (sin_lat, cos_lat) = position.latitude().to_radians().sin_cos();
    let (sin_lon, cos_lon) = position.longitude().to_radians().sin_cos();
    [cos_lat * cos_lon, cos_lat * sin_lon, sin_lat]
}

/// Each coordinate of a vector is extreme at a corner, or where the equator or a quarter meridian passes.
fn envelope(rect: Rect) -> AABB<[f64; 3]> {
    let [west, south, east, north] = rect.degrees();
    let (mut low, mut high) = ([f64::INFINITY; 3], [f64::NEG_INFINITY; 3]);
    let lats = [south, north, 0.0].into_iter().filter(|lat| (south..=north).contains(lat));
    for y in lats {
        for x in [west, east, -90.0, 0.0, 90.0].into_iter().filter(|lon| (west..=east).contains(lon)) {
            for (axis, value) in vector(crate::plane::position(geo::Coord { x, y })).into_iter().enumerate() {
                low[axis] = low[axis].min(value - SLACK);
                high[axis] = high[axis].max(value + SLACK);
            }
        }
    }
    AABB::from_corners(low, high)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn clusters_cover_the_places_that_are_not_visited() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (lat, lon) in [(48.0, 16.0), (0.0, 0.0), (-30.0, -90.0), (10.0, 180.0), (90.0, 0.0)] {
            let place = |id: u32| {
                let position = Position::new(lat, lon).unwrap().moved(rng.f64() * 360.0, rng.f64() * 5e4);
                Arc::new(Place { id: id.to_string(), position, payload: Vec::new() })
            };
            let places: Vec<_> = (0..20_000).map(place).collect();
            let (index, mut clusters) = (Index::new(places.clone()), Vec::new());
            let visited = index.inside_less_clusters(Rect::WORLD, |cluster| {
                clusters.push(cluster.rect);
                true
            });
            assert!(visited.len() < 5000, "{} at {lat}, {lon}", visited.len());
            clusters.extend(visited.iter().map(|place| Rect::square(place.position)));
            assert!(
                places
                    .iter()
                    .all(|place| clusters.iter().any(|rect| rect.covers(Rect::square(place.position))))
            );
        }
    }
}
