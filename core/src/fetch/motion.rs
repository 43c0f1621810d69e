//! The latest fix, and the speed and heading that go with it.

use crate::geometry::Position;
use crate::model::Fix;

/// Movement below this, or below the fixes' accuracy, is noise.
const SHORTEST_STEP_METERS: f64 = 15.0;
/// Anything faster than an airliner is a jump.
const FASTEST_METERS_PER_SECOND: f64 = 350.0;
/// A user who has not made a step for this long is standing still.
const STANDSTILL_MS: u64 = 300_000;

/// The trend forgets older steps at about this pace.
const TREND_MS: f64 = 240_000.0;

#[derive(Debug, Default)]
pub(crate) struct Motion {
    pub fix: Fix,
    fix_ms: u64,
    /// The start of the step being measured, and its time.
    step_start: Option<(Position, u64)>,
    /// The heading and the speed of the last step.
    step: Option<(f64, f64)>,
    trend: Option<Trend>,
    /// The usual time between fixes.
    interval_ms: Option<f64>,
}

/// How the user has been moving over the last few minutes, in metres per second.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Trend {
    /// The mean velocity. It is shorter than `speed` if the way has turns.
    pub east: f64,
    pub north: f64,
    pub speed: f64,
}

impl Trend {
    fn of(bearing_degrees: f64, speed: f64) -> Self {
        let (east, north) = bearing_degrees.to_radians().sin_cos();
        Self { east: east * speed, north: north * speed, speed }
    }

    /// The `earlier` trend, followed by this one for `ms`.
    fn after(self, earlier: Option<Trend>, ms: u64) -> Self {
        let (old, weight) = (earlier.unwrap_or(self), 1.0 - (-(ms as f64) / TREND_MS).exp());
        let mix = |old: f64, new: f64| old + (new - old) * weight;
        Self {
            east: mix(old.east, self.east),
            north: mix(old.north, self.north),
            speed: mix(old.speed, self.speed),
        }
    }
}

impl Motion {
    pub fn update(&mut self, fix: Fix, uptime_ms: u64) {
        // A fix from the future would shut out all those that follow it.
        let at_ms = fix.uptime_ms.map_or(uptime_ms.max(self.fix_ms), |measured| measured.min(uptime_ms));
        if at_ms < self.fix_ms {
            return;
        }
        if self.fix != Fix::default() && (1..STANDSTILL_MS).contains(&(at_ms - self.fix_ms)) {
            let ms = (at_ms - self.fix_ms) as f64;
            self.interval_ms =
                Some(self.interval_ms.map_or(ms, |usual| usual + (ms.min(2.0 * usual) - usual) / 4.0));
        }
        (self.fix, self.fix_ms) = (fix, at_ms);
        let (Some(position), Some((from, from_ms))) = (fix.position, self.step_start) else {
            (self.step_start, self.step) = (fix.position.map(|position| (position, at_ms)), None);
            self.trend = None;
            return;
        };
        let (meters, ms) = (from.meters_to(position), at_ms - from_ms);
        if meters >= fix.accuracy_meters.unwrap_or(0.0).max(SHORTEST_STEP_METERS) {
            let speed = meters * 1000.0 / ms as f64;
            self.step = (speed <= FASTEST_METERS_PER_SECOND).then(|| (from.bearing_to(position), speed));
            self.step_start = Some((position, at_ms));
            self.trend = self.step.map(|(bearing, speed)| Trend::of(bearing, speed).after(self.trend, ms));
        } else if ms > STANDSTILL_MS {
            (self.step_start, self.step) = (Some((position, at_ms)), None);
            self.trend = None;
        }
    }

    /// `None` if the user is not known to be moving.
    pub(super) fn trend(&self) -> Option<Trend> {
        let stated =
            self.fix.heading_degrees.zip(self.fix.meters_per_second).filter(|(_, speed)| *speed > 0.5);
        self.trend.or(stated.map(|(heading, speed)| Trend::of(heading, speed.min(FASTEST_METERS_PER_SECOND))))
    }

    /// For how long data with this lifetime is of use: until the last fix before it expires.
    pub(super) fn usable_seconds(&self, lifetime_ms: Option<u64>) -> f64 {
        let Some(ms) = lifetime_ms.map(|ms| ms as f64) else { return f64::INFINITY };
        self.interval_ms.map_or(ms, |interval| ((ms / interval).ceil() - 1.0).max(0.0) * interval) / 1000.0
    }

    /// Whether data with this lifetime serves the next fix and no later one.
    pub(super) fn lasts_for_one_more_fix(&self, lifetime_ms: Option<u64>) -> bool {
        let fixes = lifetime_ms.zip(self.interval_ms).map(|(ms, interval)| (ms as f64 / interval).ceil());
        fixes == Some(2.0)
    }

    pub fn heading_degrees(&self) -> Option<f64> {
        self.fix.heading_degrees.map(|degrees| degrees.rem_euclid(360.0)).or(self.step.map(|step| step.0))
    }

    pub fn meters_per_second(&self) -> f64 {
        self.fix
            .meters_per_second
            .or(self.step.map(|step| step.1))
            .unwrap_or(0.0)
            .min(FASTEST_METERS_PER_SECOND)
    }

    /// Where the user will be after `seconds`, if they are moving.
    pub fn ahead(&self, seconds: f64) -> Option<Position> {
        let meters = Some(self.meters_per_second() * seconds).filter(|meters| *meters > 0.0)?;
        Some(self.fix.position?.moved(self.heading_degrees()?, meters))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::testing::at;

    #[test]
    fn heading_comes_from_the_fix_or_else_from_steps_and_a_jump_resets_it() {
        let (mut motion, start) = (Motion::default(), at(10.0, 20.0));
        motion.update(Fix::at(start), 0);
        motion.update(Fix::at(start.moved(0.0, 3.0)), 5000);
        assert_eq!(motion.heading_degrees(), None);
        motion.update(Fix::at(start.moved(90.0, 20.0)), 10_000);
        assert!((motion.heading_degrees().unwrap() - 90.0).abs() < 0.01);
        assert!((motion.meters_per_second() - 2.0).abs() < 0.01);
        motion.update(Fix { heading_degrees: Some(-10.0), ..Fix::at(start.moved(90.0, 40.0)) }, 20_000);
        assert_eq!(motion.heading_degrees(), Some(350.0));
        motion.update(Fix::at(at(11.0, 20.0)), 21_000);
        assert_eq!((motion.heading_degrees(), motion.fix.position), (None, Some(at(11.0, 20.0))));
    }

    #[test]
    fn a_late_fix_is_ignored() {
        let mut motion = Motion::default();
        motion.update(Fix { uptime_ms: Some(900), ..Fix::at(at(1.0, 1.0)) }, 1000);
        motion.update(Fix { uptime_ms: Some(800), ..Fix::at(at(2.0, 2.0)) }, 1001);
        assert_eq!(motion.fix.position, Some(at(1.0, 1.0)));
    }
}
