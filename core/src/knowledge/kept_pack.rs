//! The record of one pack: what it covers, how far its download has come, and until when it holds.
//!
//! A pack is downloaded in steps, one for each of its layers in each rectangle of its plan. A refresh goes
//! through them again and replaces each in turn, so the pack stays usable and needs no second copy.

use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::{Kind, Layer};
use crate::api::{Pack, Status};
use crate::codec::bounded;
use crate::geometry::{Bounds, Position, Rect, packing};
use crate::validity::{Expiry, Tick};

/// A download that has been silent for longer is taken to have stopped.
const LONGEST_REQUEST: Duration = Duration::from_secs(60);

/// What a pack covers. It is a block of the pack.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Plan {
    /// They do not overlap.
    #[serde(with = "packing::rects")]
    pub rects: Vec<Rect>,
    /// Positions that must have a value even if they lie on a border.
    pub waypoints: Vec<Position>,
}

/// The little of a pack that is saved with every commit.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct KeptPack {
    pub name: String,
    pub number: u32,
    pub layers: Vec<Layer>,
    pub(super) bounds: Bounds,
    #[serde(deserialize_with = "bounded::count")]
    pub(super) rect_count: u32,
    /// Whether this download or refresh has begun.
    pub has_begun: bool,
    /// The steps done in this download or refresh.
    #[serde(deserialize_with = "bounded::count")]
    pub done: u32,
    /// Whether every step was done at some time, and nothing has been lost since.
    pub(super) is_whole: bool,
    /// The earliest among what this download brought.
    pub(super) expiry: Expiry,
    /// Values from this serial number on belong to this download.
    pub first_serial: u64,
    /// That of the marks when this download began.
    pub(super) generation: u64,
    /// When its backends' retention ends for the oldest of its data, and for the oldest of this download's.
    pub(super) delete_at: Expiry,
    pub(super) renewed_delete_at: Expiry,
    /// When its download last had a request to send.
    #[serde(skip)]
    pub fetched_at: Option<Tick>,
    /// How often retention has emptied it while its download was running.
    #[serde(skip)]
    pub cut_short: u8,
}

impl KeptPack {
    /// A pack with nothing downloaded.
    pub(super) fn new(name: &str, number: u32, layers: &[Layer], bounds: Bounds, plan: &Plan) -> Self {
        Self {
            name: name.into(),
            number,
            layers: layers.iter().map(|layer| layer.in_pack(Some(number))).collect(),
            bounds,
            rect_count: plan.rects.len() as u32,
            has_begun: false,
            done: 0,
            is_whole: false,
            expiry: Expiry::NEVER,
            first_serial: 0,
            generation: 0,
            delete_at: Expiry::NEVER,
            renewed_delete_at: Expiry::NEVER,
            fetched_at: None,
            cut_short: 0,
        }
    }

    pub(super) fn steps(&self) -> u32 {
        self.rect_count.saturating_mul(self.layers.len() as u32)
    }

    /// The layer of the next step, and the number of its rectangle.
    pub fn next_step(&self) -> Option<(&Layer, usize)> {
        let layer = self.layers.get(self.done.checked_div(self.rect_count)? as usize)?;
        Some((layer, (self.done % self.rect_count) as usize))
    }

    pub(super) fn draws_on(&self, backend: &str) -> bool {
        self.layers.iter().any(|layer| *layer.backend == *backend)
    }

    pub(super) fn lose_time(&mut self) {
        [&mut self.expiry, &mut self.delete_at].into_iter().for_each(Expiry::doubt);
    }

    pub(super) fn is_downloading(&self, now: Tick) -> bool {
        self.next_step().is_some() && self.fetched_at.is_some_and(|then| now.since(then) <= LONGEST_REQUEST)
    }

    /// Has every step done again.
    pub fn rewind(&mut self) {
        (self.has_begun, self.done) = (false, 0);
    }

    pub(super) fn start_over(&mut self) {
        self.rewind();
        self.is_whole = false;
    }

    /// Whether its download must begin before the next step. A first step of values goes on from those that
    /// it has, if it `is_running` or they are in date: a rate limit may allow fewer requests than it takes.
    pub fn must_begin(&self, is_running: bool, now: Tick) -> bool {
        let is_values = self.next_step().is_some_and(|(layer, _)| layer.kind == Kind::Values);
        self.done == 0 && !(self.has_begun && is_values && (is_running || self.expiry.holds_at(now)))
    }

    pub(super) fn describe(&self, bytes: u64, now: Tick) -> Pack {
        let names = |kind| {
            self.layers
                .iter()
                .filter(|layer| layer.kind == kind)
                .map(|layer| layer.name.to_string())
                .collect()
        };
        let status = match (self.is_whole, self.done) {
            (true, done) if done == self.steps() && self.expiry.holds_at(now) => Status::Complete,
            (true, _) => Status::Stale,
            (false, 0) => Status::Unknown,
            (false, _) => Status::Partial,
        };
        Pack {
            name: self.name.clone(),
            collections: names(Kind::Places),
            keys: names(Kind::Values),
            bounds: self.bounds,
            status,
            progress: f64::from(self.done) / f64::from(self.steps().max(1)),
            size_bytes: bytes,
            expires_in: if status == Status::Complete {
                self.expiry.min(self.delete_at).remaining(now)
            } else {
                Some(Duration::ZERO)
            },
            problem: None,
        }
    }
}
