//! PE, AC and CEB: how much of a polygon is worth its bytes.
//!
//! The paper's CEB deletes vertices of a convex polygon. Real zones are concave, where deleting a reflex
//! vertex would grow the scope, and have thousands of vertices. So here only ears are deleted, and a large
//! polygon is first simplified inward at a few tolerances.

use super::inscribed::inscribed_circle;
use crate::geometry::{Origin, Polygon, Position, Ring, Vertex};
use crate::model::{Scope, ScopeStorage};

/// Deleting ears takes cubic time at worst, so it starts from no more vertices than this.
const MAX_VERTICES_FOR_EARS: usize = 96;

/// Equation 1: the share of the scope's area that is kept, times the share of the bytes that is data.
pub fn efficiency(kept_area: f64, full_area: f64, data_bytes: f64, overhead_bytes: f64) -> f64 {
    kept_area / full_area * data_bytes / (data_bytes + overhead_bytes)
}

/// A part of `polygon` that holds `anchor`, chosen by AC or CEB. `None` if the whole is best.
pub(crate) fn reduce(
    polygon: &Polygon,
    storage: ScopeStorage,
    anchor: Option<Position>,
    data_bytes: u64,
    overhead_bytes: &dyn Fn(&Scope) -> u64,
) -> Option<Scope> {
    let circle = inscribed_circle(polygon, anchor);
    if storage == ScopeStorage::Ac {
        return circle.map(Scope::Circle);
    }
    let rate = |scope: Scope, area: f64| {
        (
            efficiency(
                area,
                polygon.square_meters(),
                data_bytes.max(1) as f64,
                overhead_bytes(&scope) as f64,
            ),
            scope,
        )
    };
    let rate_polygon = |part: &Polygon| rate(Scope::Polygon(part.clone()), part.usable_square_meters());
    let holds_anchor = |part: &Polygon| anchor.is_none_or(|anchor| part.contains(anchor));

    let mut parts = vec![polygon.clone()];
    if polygon.vertex_count() > 16 {
        let main = without_islets(polygon).filter(holds_anchor).unwrap_or_else(|| polygon.clone());
        let width = main.square_meters().sqrt();
        let at_anchor = anchor.and_then(|anchor| main.clearance_meters(&Origin::new(anchor)));
        let tolerances = [400.0, 200.0, 100.0, 50.0, 25.0, 12.0].map(|share| width / share).into_iter();
        let tolerances = tolerances.chain(at_anchor.map(|meters| meters * 0.45));
        parts.extend(tolerances.map(|meters| main.simplified(meters)).filter(holds_anchor));
    }
    let mut rated: Vec<_> = parts.iter().map(rate_polygon).collect();
    let small = (0..parts.len()).filter(|index| parts[*index].vertex_count() <= MAX_VERTICES_FOR_EARS);
    let finest = small.clone().next();
    let best = small.max_by(|a, b| rated[*a].0.total_cmp(&rated[*b].0)).filter(|best| Some(*best) != finest);
    for start in finest.into_iter().chain(best) {
        let trimmed = std::iter::successors(Some(parts[start].clone()), |part| {
            without_smallest_ear(part, holds_anchor)
        });
        rated.extend(trimmed.skip(1).map(|part| rate_polygon(&part)));
    }
    rated.extend(circle.map(|circle| rate(Scope::Circle(circle), circle.square_meters())));
    let whole = rated[0].0;
    rated
        .into_iter()
        .filter(|(rate, _)| *rate > whole)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, scope)| scope)
}

/// Drops the parts that have no hole and under a hundredth of the area.
fn without_islets(polygon: &Polygon) -> Option<Polygon> {
    let total: f64 = polygon.rings().iter().map(Ring::square_units).sum();
    let parts = polygon.rings().chunk_by(|_, next| next.hole);
    let kept = parts.filter(|part| part.len() > 1 || part[0].hole || part[0].square_units() >= total / 100.0);
    polygon.with_rings(kept.flatten().cloned().collect())
}

/// Deletes the vertex whose loss of area is least, among those where nothing is gained.
fn without_smallest_ear(polygon: &Polygon, acceptable: impl Fn(&Polygon) -> bool) -> Option<Polygon> {
    let mut ears = Vec::new();
    for (number, ring) in polygon.rings().iter().enumerate().filter(|(_, ring)| ring.vertices.len() > 3) {
        let count = ring.vertices.len();
        for index in 0..count {
            let [a, b, c] = [index + count - 1, index, index + 1].map(|index| ring.vertices[index % count]);
            let (into, out) = (b.coord() - a.coord(), c.coord() - b.coord());
            let on_a_straight = a.turn(b, c) == 0 && into.x * out.x + into.y * out.y > 0.0;
            if a.turn(b, c) > 0 || on_a_straight {
                ears.push((a.turn(b, c), number, index, [a, b, c]));
            }
        }
    }
    ears.sort_by_key(|ear| ear.0);
    ears.into_iter().filter(|ear| ear.0 == 0 || is_plain_inside(polygon, ear.3)).find_map(
        |(_, number, index, _)| {
            let mut rings = polygon.rings().to_vec();
            rings[number].vertices.remove(index);
            polygon.with_rings(rings).filter(&acceptable)
        },
    )
}

/// Whether no edge enters the triangle and the rings wind round it exactly once, so that cutting it off
/// leaves it outside and hides no edge that the inset relies on.
fn is_plain_inside(polygon: &Polygon, [a, b, c]: [Vertex; 3]) -> bool {
    let sides = [(a, b), (b, c), (c, a)];
    let enters = |(start, end): (Vertex, Vertex)| {
        let beyond_a_side =
            sides.iter().any(|(from, to)| from.turn(*to, start) <= 0 && from.turn(*to, end) <= 0);
        let turns = [a, b, c].map(|corner| start.turn(end, corner));
        let passes_by =
            start != end && (turns.iter().all(|turn| *turn >= 0) || turns.iter().all(|turn| *turn <= 0));
        !beyond_a_side && !passes_by
    };
    let middle =
        |of: fn(Position) -> f64| [a, b, c].map(|corner| of(corner.position())).iter().sum::<f64>() / 3.0;
    !polygon.rings().iter().flat_map(Ring::edges).any(enters)
        && polygon.winding_at(Position::clamped(middle(Position::latitude), middle(Position::longitude))) == 1
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec;
    use crate::geometry::polygon::tests::{near, reference, zone};
    use crate::geometry::testing::at;

    fn packed(scope: &Scope) -> u64 {
        codec::encode(scope).len() as u64
    }

    #[test]
    fn a_reduced_scope_lies_inside_the_true_one_and_holds_its_anchor() {
        let mut rng = fastrand::Rng::with_seed(12);
        for round in 0..40 {
            let centre = [at(40.7, -74.0), at(-80.0, 179.9)][round % 2];
            let parts = zone(&mut rng, centre, [7, 30, 300, 3000][round / 2 % 4]);
            let (polygon, truly_inside) = (Polygon::new(&parts).unwrap(), reference(&parts));
            let anchor =
                std::iter::repeat_with(|| near(&mut rng, centre)).find(|p| polygon.contains(*p)).unwrap();
            for storage in [ScopeStorage::Ac, ScopeStorage::Ceb] {
                let Some(scope) = reduce(&polygon, storage, Some(anchor), rng.u64(1..400), &packed) else {
                    continue;
                };
                assert!(scope.contains(anchor));
                let inside = std::iter::repeat_with(|| near(&mut rng, centre))
                    .take(1500)
                    .filter(|p| scope.contains(*p));
                assert!(inside.into_iter().all(&truly_inside));
            }
        }
    }

    #[test]
    fn ceb_keeps_most_of_a_large_zone_in_a_fraction_of_the_bytes() {
        let polygon = Polygon::new(&zone(&mut fastrand::Rng::with_seed(13), at(40.7, -74.0), 5000)).unwrap();
        let Some(Scope::Polygon(part)) = reduce(&polygon, ScopeStorage::Ceb, None, 1000, &packed) else {
            panic!()
        };
        assert!(part.usable_square_meters() > 0.7 * polygon.square_meters());
        assert!(packed(&Scope::Polygon(part)) * 50 < packed(&Scope::Polygon(polygon)));
    }

    #[test]
    fn ac_finds_the_circle_that_fills_a_square() {
        let square = [at(0.0, 0.0), at(0.0, 0.01), at(0.01, 0.01), at(0.01, 0.0)].to_vec();
        let reduced = reduce(&Polygon::new(&[vec![square]]).unwrap(), ScopeStorage::Ac, None, 1, &packed);
        let Some(Scope::Circle(circle)) = reduced else { panic!() };
        assert!((circle.radius_meters() / 555.98 - 1.0).abs() < 0.005, "{circle:?}");
    }
}
