//! Between discs and rectangles, for backends that search by distance.

use super::{HALF_CIRCUMFERENCE_METERS, Origin, Position, Rect};

/// The distance to the farthest position in `rect`, never too short.
pub(crate) fn enclosing_meters(centre: Position, rect: Rect) -> f64 {
    let antipode =
        Position::clamped(-centre.latitude(), centre.longitude() - 180f64.copysign(centre.longitude()));
    // The distance to the rectangle gives away two metres this far off, which covers haversine's rounding.
    HALF_CIRCUMFERENCE_METERS - Origin::new(antipode).meters_to_rect(rect)
}

/// At most `steps` rectangles, all of whose positions are nearer to `centre` than `meters`. Together they cover
/// about 1 − 0.8 / `steps` of the radius all round.
pub(crate) fn inscribed_rects(centre: Position, meters: f64, steps: u32) -> Vec<Rect> {
    let fits = |rect: &Rect| enclosing_meters(centre, *rect) < meters;
    let Rect { west: x, south: y, .. } = Rect::square(centre);
    let widest = |height: f64| {
        let half_height = (meters.min(HALF_CIRCUMFERENCE_METERS) * height / Rect::SQUARE_SIDE_METERS) as i32;
        let rect =
            |half_width: i32| Rect::new(x - half_width, y - half_height, x + half_width, y + half_height);
        let half_width = (0..26).rev().fold(0, |best, bit| {
            if rect(best | 1 << bit).is_some_and(|wider| fits(&wider)) { best | 1 << bit } else { best }
        });
        rect(half_width).filter(fits)
    };
    let heights =
        (1..=steps).map(|step| (f64::from(step) * std::f64::consts::FRAC_PI_2 / f64::from(steps + 1)).sin());
    let mut rects: Vec<_> = heights.filter_map(widest).collect();
    rects.dedup();
    rects
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::testing::anywhere;

    #[test]
    fn inscribed_rectangles_hold_the_centre_and_nothing_beyond_the_radius() {
        let mut rng = fastrand::Rng::with_seed(12);
        for _ in 0..500 {
            let (centre, meters) = (anywhere(&mut rng), 10f64.powf(1.0 + rng.f64() * 6.2));
            let rects = inscribed_rects(centre, meters, rng.u32(4..64));
            let holds = |position| rects.iter().any(|rect| rect.covers(Rect::square(position)));
            assert!(holds(centre), "{centre:?} {meters}");
            for _ in 0..100 {
                assert!(!holds(centre.moved(rng.f64() * 360.0, meters * (1.0 + rng.f64() * 0.02))));
            }
        }
    }
}
