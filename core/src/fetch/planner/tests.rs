use super::*;
use crate::backend::BoxError;
use crate::fetch::motion::Trend;
use crate::geometry::testing::at;

const UNLIMITED: Size = Size { meters: f64::INFINITY, square_meters: f64::INFINITY, count: f64::INFINITY };

fn capacity(shape: SearchShape, page_length: f64) -> Capacity {
    let margin = BoxMargin { error: BoxError::None, turn: None };
    Capacity {
        shape,
        is_sorted: false,
        page_length,
        max_pages: 1.0,
        max: UNLIMITED,
        min: Size::default(),
        margin,
    }
}

fn rect(west: i32, south: i32, east: i32, north: i32) -> Rect {
    Rect::new(west, south, east, north).unwrap()
}

/// Plans for `needed`, beside `held` ground with a place every `spacing` squares.
fn plan_beside(
    held: Rect,
    spacing: usize,
    needed: &[Rect],
    outlook: Option<Outlook>,
    capacity: &Capacity,
) -> Plan {
    let demand = Demand { centre: needed[0].centre(), footprint: None, needed, outlook };
    let (anchor, density) = (demand.anchor(), DensityEstimate::new(None));
    let window = demand.window(anchor, capacity);
    let rows = (held.south..=held.north).step_by(spacing);
    let places =
        rows.flat_map(|y| (held.west..=held.east).step_by(spacing).map(move |x| rect(x, y, x, y).centre()));
    let missing = window.without_all(&[held]);
    let ground =
        Ground { window, unexplored: missing.clone(), missing, places: places.collect(), density: &density };
    plan(&demand, anchor, &ground, capacity)
}

#[test]
fn without_prefetch_only_the_missing_ground_is_searched() {
    let needed = [rect(1000, 0, 1099, 299)];
    let plan = plan_beside(rect(0, 0, 999, 999), 100, &needed, None, &capacity(SearchShape::Box, 100.0));
    assert_eq!(plan.rect, Some(needed[0]));
}

#[test]
fn a_remainder_in_the_shape_of_an_l_is_not_one_box_if_the_held_places_would_cut_it_off() {
    let (held, needed) = (rect(0, 0, 999, 999), [rect(1000, 0, 1019, 1019), rect(0, 1000, 999, 1019)]);
    let first = |spacing| plan_beside(held, spacing, &needed, None, &capacity(SearchShape::Box, 100.0)).rect;
    assert!(first(50).is_some_and(|rect| rect.covers(needed[0]) && rect.west > 750), "{:?}", first(50));
    assert_eq!(first(400), Some(rect(0, 0, 1019, 1019)));
}

#[test]
fn a_box_is_sized_by_the_density_beside_it_and_reaches_ahead_of_the_user() {
    let eastwards = Trend { east: 10.0, north: 0.0, speed: 10.0 };
    let planned = |spacing, usable_seconds| {
        let outlook = Outlook::new(100.0, Some(eastwards), usable_seconds, 1e5, 1e9);
        let plan = plan_beside(
            rect(-2000, -1000, -1, 1000),
            spacing,
            &[rect(0, -50, 19, 50)],
            outlook,
            &capacity(SearchShape::Box, 100.0),
        );
        plan.rect.unwrap()
    };
    for spacing in [40, 150] {
        let rect = planned(spacing, f64::INFINITY);
        let places = rect.squares() as usize / spacing.pow(2);
        assert!(
            (30..100).contains(&places) && rect.west == 0 && rect.east > rect.north - rect.south,
            "{rect:?}: {places}"
        );
    }
    assert!(planned(150, 20.0).east < 600, "{:?}", planned(150, 20.0));
}

#[test]
fn every_plan_covers_its_anchor_and_keeps_to_the_declared_sizes() {
    let mut rng = fastrand::Rng::with_seed(15);
    for round in 0..300 {
        let centre =
            if round % 2 == 0 { crate::geometry::testing::anywhere(&mut rng) } else { at(50.0, 8.0) };
        let needed = Origin::new(centre).around(10f64.powf(rng.f64() * 7.0));
        let max = Size { meters: 10f64.powf(2.0 + rng.f64() * 5.0), ..UNLIMITED };
        let shape = [SearchShape::Box, SearchShape::Circle][round / 2 % 2];
        let capacity =
            Capacity { max, min: Size { meters: 20.0, ..Size::default() }, ..capacity(shape, 50.0) };
        let plan = plan_beside(rect(0, 0, 9, 9), 5, &needed, None, &capacity);
        let anchor =
            Demand { centre: needed[0].centre(), footprint: None, needed: &needed, outlook: None }.anchor();
        assert!(Size::of(plan.search).meters <= max.meters, "{plan:?}");
        match plan.search {
            Search::Within { at, meters } => {
                assert!(at.meters_to(anchor.centre()) < meters && meters >= 20.0)
            }
            _ => assert!(plan.rect.unwrap().covers(anchor)),
        }
    }
}
