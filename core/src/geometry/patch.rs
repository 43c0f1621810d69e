//! Areas in plain longitude and latitude, for cutting zones to size and for finding what is not covered yet.
//!
//! Unlike a [`Polygon`] a patch keeps no account of rounding. It may come from rings that cross themselves.

use geo::bool_ops::FillRule;
use geo::coordinate_position::{CoordPos, coord_pos_relative_to_ring};
use geo::{Area, BooleanOps, Coord, LineString, MultiPolygon, OpType};

use super::{Polygon, Position, Rect};

/// Scanning a part at more heights than this would cost more than a request.
const MAX_SCAN_LINES: usize = 2048;

#[derive(Debug, Clone)]
pub(crate) struct Patch(MultiPolygon);

fn coord(position: Position) -> Coord {
    Coord { x: position.longitude(), y: position.latitude() }
}

fn closed(ring: &[Position]) -> LineString {
    ring.iter().chain(ring.first()).copied().map(coord).collect()
}

impl Patch {
    pub fn of_rect(rect: Rect) -> Self {
        let [west, south, east, north] = rect.degrees();
        Self(geo::Rect::new((west, south), (east, north)).to_polygon().into())
    }

    /// What `parts`, each an outer ring followed by its holes, have of `rect`.
    pub fn of_parts(parts: &[Vec<Vec<Position>>], rect: Rect) -> Self {
        let window = Self::of_rect(rect);
        let enclosed = |ring: &Vec<Position>| {
            Self(geo::Polygon::new(closed(ring), Vec::new()).into()).overlay(&window, OpType::Intersection)
        };
        let area = |part: &Vec<Vec<Position>>| match part.split_first() {
            Some((outer, holes)) => enclosed(outer).without(holes.iter().map(enclosed)),
            None => Self(MultiPolygon::empty()),
        };
        Self::heap(parts.iter().map(area)).overlay(&Self(MultiPolygon::empty()), OpType::Union)
    }

    /// Whether `position` is in `parts` or on an edge, with no rounding.
    pub fn parts_contain(parts: &[Vec<Vec<Position>>], position: Position) -> bool {
        let side = |ring: &Vec<Position>| coord_pos_relative_to_ring(coord(position), &closed(ring));
        parts.iter().filter_map(|part| part.split_first()).any(|(outer, holes)| {
            side(outer) != CoordPos::Outside && holes.iter().all(|hole| side(hole) != CoordPos::Inside)
        })
    }

    /// The results of boolean operations all wind the same way, so piled up they mean their union.
    fn heap(patches: impl IntoIterator<Item = Patch>) -> Self {
        Self(patches.into_iter().flat_map(|patch| patch.0).collect())
    }

    fn overlay(&self, other: &Patch, operation: OpType) -> Self {
        Self(self.0.boolean_op_with_fill_rule(&other.0, operation, FillRule::NonZero))
    }

    pub fn without(self, others: impl IntoIterator<Item = Patch>) -> Self {
        let others = Self::heap(others);
        if others.0.0.is_empty() { self } else { self.overlay(&others, OpType::Difference) }
    }

    /// `error_degrees` bounds the rounding of all the operations that made it.
    pub fn to_polygon(&self, error_degrees: f64) -> Option<Polygon> {
        let ring = |line: &LineString| line.coords().map(|c| Position::clamped(c.y, c.x)).collect();
        let rings =
            |part: &geo::Polygon| [part.exterior()].into_iter().chain(part.interiors()).map(ring).collect();
        Polygon::from_trusted_parts(&self.0.iter().map(rings).collect::<Vec<_>>(), error_degrees)
    }

    /// Drops the part that [`find`](Self::find) last looked in if it is, on average, narrower than this.
    pub fn drop_sliver(&mut self, degrees: f64) -> bool {
        let is_sliver = |part: &mut geo::Polygon| {
            let edges = [part.exterior()].into_iter().chain(part.interiors()).flat_map(|ring| ring.lines());
            2.0 * part.unsigned_area() < degrees * edges.map(|edge| edge.dx().hypot(edge.dy())).sum::<f64>()
        };
        self.0.0.pop_if(is_sliver).is_some()
    }

    /// A position inside that is `wanted`. The parts that turn out to have none are dropped.
    pub fn find(&mut self, wanted: impl Fn(Position) -> bool) -> Option<Position> {
        loop {
            let found = middles(self.0.0.last()?).into_iter().find(|position| wanted(*position));
            if found.is_some() {
                return found;
            }
            self.0.0.pop();
        }
    }
}

/// The middles of the trapezoids that `part` is made of, the roomiest first.
fn middles(part: &geo::Polygon) -> Vec<Position> {
    let edges: Vec<_> =
        [part.exterior()].into_iter().chain(part.interiors()).flat_map(|ring| ring.lines()).collect();
    let mut heights: Vec<_> = edges.iter().map(|edge| edge.start.y).collect();
    heights.sort_unstable_by(f64::total_cmp);
    heights.dedup();
    // The very middle of two tiles would be on their border.
    let between = |low: f64, high: f64| low + (high - low) * 0.4713;
    let mut middles = Vec::new();
    for slab in heights.windows(2).step_by(1 + heights.len() / MAX_SCAN_LINES) {
        let y = between(slab[0], slab[1]);
        let crossing = edges.iter().filter(|edge| (edge.start.y < y) != (edge.end.y < y));
        let mut xs: Vec<_> =
            crossing.map(|edge| edge.start.x + edge.dx() * (y - edge.start.y) / edge.dy()).collect();
        xs.sort_unstable_by(f64::total_cmp);
        middles.extend(xs.chunks_exact(2).map(|ends| {
            ((ends[1] - ends[0]).min(slab[1] - slab[0]), Position::clamped(y, between(ends[0], ends[1])))
        }));
    }
    middles.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    middles.into_iter().map(|(_, position)| position).collect()
}
