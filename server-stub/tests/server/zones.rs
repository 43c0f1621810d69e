//! Values of the key `zone` and their scopes.

use fastrand::Rng;
use scopecache::{Position, Scope};
use scopecache_server::{Data, Properties, Service, Settings, Zone};

use crate::support::*;

/// A star round `middle`, or a tangle that crosses itself, kept within the map.
fn ring(rng: &mut Rng, middle: Position, degrees: f64) -> Vec<Position> {
    let (count, tangled) = (rng.u8(3..60), rng.u8(..4) == 0);
    let turn = std::f64::consts::TAU * if rng.bool() { 1.0 } else { -1.0 };
    let vertex = |number: u8| {
        let share = if tangled { rng.f64() } else { f64::from(number) / f64::from(count) };
        let ((y, x), length) = ((share * turn).sin_cos(), degrees * (0.3 + 0.7 * rng.f64()));
        at(
            (middle.latitude() + y * length).clamp(-90.0, 90.0),
            (middle.longitude() + x * length).clamp(-180.0, 180.0),
        )
    };
    (0..count).map(vertex).collect()
}

#[test]
fn scopes_hold_among_overlaps_holes_and_crossings() {
    for seed in 0..36 {
        let mut rng = Rng::with_seed(seed);
        let degrees = [0.0002, 0.02, 10.0][seed as usize / 6 % 3];
        let meters = degrees * 2e5;
        let part = |rng: &mut Rng| {
            let middle = near(rng, centre(seed), meters);
            [1.0, 0.4, 0.3][..rng.usize(1..4)].iter().map(|size| ring(rng, middle, degrees * size)).collect()
        };
        let zones = (0..10).map(|number| {
            Zone::new(
                &number.to_string(),
                &Properties::new(),
                (0..rng.u8(1..3)).map(|_| part(&mut rng)).collect(),
            )
        });
        let data = Data { zones: zones.collect(), ..Data::default() };
        let zone_tolerance_meters = if seed < 18 { 0.35 } else { 0.0 };
        let service = Service::new(data, Settings { zone_tolerance_meters, ..Settings::default() }).unwrap();
        let mut polygons = 0;
        for _ in 0..40 {
            let position = near(&mut rng, centre(seed), meters * 1.5);
            let scope = check_value(&mut rng, &service, "zone", position, meters * 2.0);
            polygons += u32::from(matches!(scope, Scope::Polygon(_)));
        }
        assert!(polygons >= 20, "seed {seed} has only {polygons} polygons");
    }
}

#[test]
fn the_scope_outside_a_small_zone_reaches_to_its_walls() {
    for (lat, lon) in [(48.2, 16.37), (0.0, 0.0), (-17.0, 179.9999)] {
        let square = |half: f64| {
            let corners = [(-half, -half), (half, -half), (half, half), (-half, half)];
            corners.map(|(y, x)| at(lat + y, (lon + x).min(180.0))).to_vec()
        };
        let hall = Zone::new("hall", &Properties::new(), vec![vec![square(2e-4), square(5e-5)]]);
        let data = Data { zones: vec![hall], ..Data::default() };
        let service = Service::new(data, Settings { zone_tolerance_meters: 0.0, ..Settings::default() });
        let service = service.unwrap();
        for (wall, out) in [(at(lat + 2e-4, lon - 1e-5), 0.0), (at(lat + 5e-5, lon - 1e-5), 180.0)] {
            let gap = value(&service, &value_ask("zone", wall.moved(out, 2.0)), START);
            assert!(gap.payload.is_none() && !gap.scope.contains(wall));
            assert!(gap.scope.contains(wall.moved(out, 0.05)), "{wall:?}");
        }
    }
}

#[test]
fn the_first_zone_wins_and_owns_its_edges() {
    let first = zone("first", &[&[(0.0, 0.0), (2.0, 0.0), (2.0, 2.0), (0.0, 2.0)]]);
    let second = zone("second", &[&[(1.0, 0.0), (1.0, 2.0), (3.0, 2.0), (3.0, 0.0)]]);
    let service = serve(&Data { zones: vec![first, second], ..Data::default() });
    let ask = |lon| value(&service, &value_ask("zone", at(1.0, lon)), START);
    assert_eq!(ask(2.0).payload.as_deref(), Some(&br#"{"id":"first","properties":{}}"#[..]));
    assert_eq!(ask(2.0).scope, Scope::point(at(1.0, 2.0)));
    assert!(ask(0.5).scope.contains(at(1.0, 1.9)));
    assert!(ask(2.5).scope.contains(at(1.0, 2.1)) && !ask(2.5).scope.contains(at(1.0, 1.9)));
    assert!(ask(3.5).payload.is_none() && ask(3.5).scope.contains(at(20.0, 20.0)));
}
