use geo::Contains;

use super::*;
use crate::geometry::Origin;
use crate::geometry::testing::at;
use crate::{Error, codec};

pub(crate) type Parts = Vec<Vec<Vec<Position>>>;

/// A jagged ring, about 0.01° in radius at scale 1.
fn star(rng: &mut fastrand::Rng, centre: Position, scale: f64, vertices: usize) -> Vec<Position> {
    let lobes = f64::from(rng.u8(2..7));
    let vertex = |i: usize| {
        let angle = i as f64 / vertices as f64 * std::f64::consts::TAU;
        let radius = scale * (0.008 + 0.003 * (angle * lobes).sin() + 0.0005 * rng.f64());
        at(centre.latitude() + radius * angle.sin(), centre.longitude() + radius * angle.cos())
    };
    (0..vertices).map(vertex).collect()
}

/// A concave zone with a hole and an island.
pub(crate) fn zone(rng: &mut fastrand::Rng, centre: Position, vertices: usize) -> Parts {
    let island = at(centre.latitude(), centre.longitude() + 0.016);
    vec![vec![star(rng, centre, 1.0, vertices), star(rng, centre, 0.2, 9)], vec![star(rng, island, 0.2, 12)]]
}

pub(crate) fn near(rng: &mut fastrand::Rng, centre: Position) -> Position {
    at(centre.latitude() + (rng.f64() - 0.5) * 0.026, centre.longitude() + (rng.f64() - 0.35) * 0.035)
}

/// geo's opinion, as the reference.
pub(crate) fn reference(parts: &Parts) -> impl Fn(Position) -> bool + use<> {
    let line = |ring: &Vec<Position>| {
        ring.iter().map(|p| (p.longitude(), p.latitude())).collect::<geo::LineString>()
    };
    let part = |rings: &Vec<Vec<Position>>| {
        geo::Polygon::new(line(&rings[0]), rings[1..].iter().map(line).collect())
    };
    let shape: geo::MultiPolygon = parts.iter().map(part).collect();
    move |p| shape.contains(&geo::Point::new(p.longitude(), p.latitude()))
}

#[test]
fn containment_and_clearance_agree_with_geo_at_any_latitude() {
    let mut rng = fastrand::Rng::with_seed(7);
    for centre in [at(0.0, 0.0), at(40.7, -74.0), at(-89.97, 179.9)] {
        let parts = zone(&mut rng, centre, 200);
        let (polygon, truly_inside) = (Polygon::new(&parts).unwrap(), reference(&parts));
        let mut lost = 0;
        for _ in 0..3000 {
            let position = near(&mut rng, centre);
            match polygon.clearance_meters(&Origin::new(position)) {
                Some(meters) => {
                    assert!(truly_inside(position));
                    assert!((0..12).all(|i| truly_inside(position.moved(f64::from(i) * 30.0, meters))));
                }
                None => lost += usize::from(truly_inside(position)),
            }
        }
        assert!(lost < if centre.latitude().abs() < 80.0 { 2 } else { 90 }, "{lost} lost at {centre:?}");
    }
}

#[test]
fn simplifying_and_cutting_only_shrink() {
    let mut rng = fastrand::Rng::with_seed(8);
    let centre = at(52.0, 13.0);
    let (parts, other) = (zone(&mut rng, centre, 900), zone(&mut rng, at(52.005, 13.004), 50));
    let (polygon, in_zone, in_other) = (Polygon::new(&parts).unwrap(), reference(&parts), reference(&other));
    let simple = [1.0, 30.0, 100.0, 5000.0].map(|meters| polygon.simplified(meters));
    let cut = polygon.without(&Polygon::new(&other).unwrap()).unwrap();
    assert!(simple[2].vertex_count() < 100 && simple[2].usable_square_meters() > 0.0);
    for _ in 0..5000 {
        let position = near(&mut rng, centre);
        assert!(in_zone(position) || !simple.iter().any(|polygon| polygon.contains(position)));
        assert_eq!(cut.contains(position), in_zone(position) && !in_other(position));
    }
}

#[test]
fn both_encodings_keep_the_polygon() {
    let polygon = Polygon::new(&zone(&mut fastrand::Rng::with_seed(9), at(-33.9, 151.2), 40)).unwrap();
    assert_eq!(codec::decode::<Polygon>(&codec::encode(&polygon)).unwrap(), polygon);
    assert_eq!(serde_json::from_str::<Polygon>(&serde_json::to_string(&polygon).unwrap()).unwrap(), polygon);
}

#[test]
fn broken_polygons_are_refused_with_the_cause() {
    let fault =
        |ring: &[(f64, f64)]| match Polygon::new(&[vec![ring.iter().map(|&(y, x)| at(y, x)).collect()]]) {
            Err(Error::Polygon(fault)) => fault,
            other => panic!("{other:?}"),
        };
    assert_eq!(Polygon::new(&[]), Err(PolygonFault::Empty.into()));
    assert_eq!(fault(&[(0.0, 0.0), (1.0, 1.0), (0.0, 0.0)]), PolygonFault::TooFewVertices);
    assert_eq!(fault(&[(0.0, 0.0), (1.0, 1.0), (2.0, 2.0)]), PolygonFault::NoArea);
    assert_eq!(fault(&[(0.0, 0.0), (1.0, 1.0), (1.0, 0.0), (0.0, 2.0)]), PolygonFault::Crossing);
}
