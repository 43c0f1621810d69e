//! What the replies about one collection or key have shown, by which the next requests are sized. It is only ever
//! an estimate: no proof rests on it.

use std::collections::VecDeque;

use crate::backend::Feature;
use crate::format::CollectionRecord;
use crate::geometry::{Position, Rect};
use crate::validity::Tick;

/// Before any reply: that of one kind of shop in a town centre.
const FIRST_GUESS_PER_SQUARE_METER: f64 = 3e-5;

/// The old density counts for this many places against a reply's.
const WEIGHT_PLACES: f64 = 4.0;
const DENSITIES: (f64, f64) = (1e-14, 0.05);

const CROWDED_MS: u64 = 600_000;

/// Of each kind, cut off and whole.
const MAX_SAMPLES: usize = 8;
const MAX_SAMPLE_PLACES: usize = 256;

#[derive(Debug, Clone)]
pub(super) struct DensityEstimate {
    /// Round the latest searches. `None` before the first.
    per_square_meter: Option<f64>,
    pub place_bytes: f64,
    /// How long the last reply could be reused; `None` for ever.
    pub lifetime_ms: Option<u64>,
    /// How far round a position zones are fetched.
    pub zone_reach_meters: f64,
    /// The latest first. They tell of ground that the index does not hold.
    pub samples: VecDeque<Sample>,
    /// Spots with more places than the API will send, each until it is worth trying again.
    pub crowded: Vec<(Rect, Tick)>,
}

/// Some of the places in a rectangle, each of which stands for `weight` places.
#[derive(Debug, Clone)]
pub(super) struct Sample {
    pub rect: Rect,
    pub places: Vec<Position>,
    pub weight: f64,
    pub cut_off: bool,
}

impl DensityEstimate {
    pub fn new(lifetime_ms: Option<u64>) -> Self {
        Self {
            per_square_meter: None,
            place_bytes: 100.0,
            lifetime_ms,
            zone_reach_meters: 250.0,
            samples: VecDeque::new(),
            crowded: Vec::new(),
        }
    }

    pub fn per_square_meter(&self) -> f64 {
        self.per_square_meter.unwrap_or(FIRST_GUESS_PER_SQUARE_METER)
    }

    pub fn is_a_first_guess(&self) -> bool {
        self.per_square_meter.is_none()
    }

    /// A search of `rect` brought these `features`, out of about `count` that are there.
    pub fn observe(&mut self, rect: Rect, features: &[Feature], count: f64, cut_off: bool) {
        let places: Vec<_> = features
            .iter()
            .filter_map(Feature::position)
            .filter(|place| rect.covers(Rect::square(*place)))
            .collect();
        let count = count * places.len() as f64 / features.len().max(1) as f64;
        let density =
            (count + WEIGHT_PLACES) / (rect.square_meters() + WEIGHT_PLACES / self.per_square_meter());
        self.per_square_meter = Some(density.clamp(DENSITIES.0, DENSITIES.1));
        if !features.is_empty() {
            let bytes: usize = features.iter().map(|found| found.id.len() + found.properties.len()).sum();
            self.place_bytes = 16.0 + bytes as f64 / features.len() as f64;
        }
        let places: Vec<_> =
            places.iter().copied().step_by(places.len().div_ceil(MAX_SAMPLE_PLACES).max(1)).collect();
        self.samples.push_front(Sample { rect, weight: count / places.len().max(1) as f64, places, cut_off });
        let mut alike = 0;
        self.samples.retain(|sample| {
            alike += usize::from(sample.cut_off == cut_off);
            sample.cut_off != cut_off || alike <= MAX_SAMPLES
        });
    }

    pub fn note_crowded(&mut self, spot: Rect, now: Tick) {
        self.crowded.retain(|(_, until)| now < *until);
        self.crowded.push((spot, now.plus_ms(CROWDED_MS)));
    }

    pub fn crowded_spots(&self, now: Tick) -> Vec<Rect> {
        self.crowded.iter().filter(|(_, until)| now < *until).map(|(spot, _)| *spot).collect()
    }

    pub fn record(&self, name: &str) -> CollectionRecord {
        let Self { per_square_meter, place_bytes, lifetime_ms, .. } = *self;
        CollectionRecord { name: name.into(), per_square_meter, place_bytes, lifetime_ms }
    }

    pub fn restore(record: &CollectionRecord) -> Self {
        let per_square_meter =
            record.per_square_meter.filter(|density| (DENSITIES.0..=DENSITIES.1).contains(density));
        Self { per_square_meter, place_bytes: record.place_bytes.max(1.0), ..Self::new(record.lifetime_ms) }
    }
}
