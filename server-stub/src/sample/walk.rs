//! A timed walk along the town's streets, through the market and the common and back.

use std::time::{Duration, UNIX_EPOCH};

use fastrand::Rng;
use scopecache::Position;

use super::plan::{BLOCK_METERS, Plan, along};

const JUNCTIONS: [(u8, u8); 12] = [
    (6, 3),
    (6, 6),
    (10, 6),
    (10, 14),
    (16, 14),
    (16, 17),
    (20, 17),
    (20, 10),
    (12, 10),
    (12, 6),
    (6, 6),
    (6, 3),
];
const FIX_SECONDS: u32 = 10;
const METERS_PER_SECOND: f64 = 1.4;
const NOISE_METERS: f64 = 2.0;
/// 2025-06-01 09:00 UTC. GPX has no way to give a time without a date.
const START: Duration = Duration::from_secs(1_748_768_400);

/// One position of the walk.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Fix {
    /// Where.
    pub position: Position,
    /// How long after the start.
    pub elapsed: Duration,
}

pub(super) fn generate(plan: &Plan, rng: &mut Rng) -> Vec<Fix> {
    let mut noise = || (2.0 * rng.f64() - 1.0) * NOISE_METERS / BLOCK_METERS;
    let points = along(&JUNCTIONS, f64::from(FIX_SECONDS) * METERS_PER_SECOND / BLOCK_METERS);
    let fix = |((east, north), number): ((f64, f64), u32)| Fix {
        position: plan.position(east + noise(), north + noise()),
        elapsed: Duration::from_secs((number * FIX_SECONDS).into()),
    };
    points.zip(0..).map(fix).collect()
}

pub(super) fn gpx(walk: &[Fix]) -> String {
    let point = |Fix { position, elapsed }: &Fix| {
        let time = humantime::format_rfc3339_seconds(UNIX_EPOCH + START + *elapsed);
        format!(
            "<trkpt lat=\"{}\" lon=\"{}\"><time>{time}</time></trkpt>\n",
            position.latitude(),
            position.longitude()
        )
    };
    let points: String = walk.iter().map(point).collect();
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
         <gpx version=\"1.1\" creator=\"scopecache-server\" xmlns=\"http://www.topografix.com/GPX/1/1\">\n\
         <trk><name>Generated walk through the sample town</name><trkseg>\n{points}</trkseg></trk>\n</gpx>\n"
    )
}
