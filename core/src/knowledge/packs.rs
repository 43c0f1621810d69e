//! Offline packs. Each has layers of its own beside the cache's, which eviction never sees.
//!
//! A pack is downloaded in steps, one for each of its layers in each rectangle of its plan. A refresh goes
//! through them again and replaces each in turn, so the pack stays usable and needs no second copy.

use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::block::Body;
use super::{Kind, Knowledge, Layer, Notice, Topic, Verdict};
use crate::api::{Content, Found, Pack, Status};
use crate::geometry::{Bounds, Position, Rect, packing};
use crate::places::Search;
use crate::store::Key;
use crate::validity::{Expiry, Tick};

const DELETIONS_PER_STEP: usize = 256;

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
    bounds: Bounds,
    rect_count: u32,
    /// The steps done in this download or refresh.
    pub done: u32,
    /// Whether every step was done at some time, and nothing has been lost since.
    is_whole: bool,
    /// The earliest among what this download brought.
    pub(super) expiry: Expiry,
    /// Values from this serial number on belong to this download.
    pub first_serial: u64,
    /// When its backends' retention ends for the oldest of its data, and for the oldest of this download's.
    pub(super) delete_at: Expiry,
    renewed_delete_at: Expiry,
}

impl KeptPack {
    fn steps(&self) -> u32 {
        self.rect_count * self.layers.len() as u32
    }

    /// The layer of the next step, and the number of its rectangle.
    pub fn next_step(&self) -> Option<(&Layer, usize)> {
        let layer = self.layers.get(self.done.checked_div(self.rect_count)? as usize)?;
        Some((layer, (self.done % self.rect_count) as usize))
    }

    pub(super) fn draws_on(&self, backend: &str) -> bool {
        self.layers.iter().any(|layer| *layer.backend == *backend)
    }

    pub(super) fn invalidate(&mut self, name: Option<&str>, area: Option<Rect>) {
        let is_named = self.layers.iter().any(|layer| name.is_none_or(|name| *layer.name == *name));
        if is_named && self.bounds.rects().iter().any(|own| area.is_none_or(|area| own.intersects(area))) {
            self.expiry = Expiry::INVALIDATED;
        }
    }

    pub(super) fn lose_time(&mut self) {
        [&mut self.expiry, &mut self.delete_at].into_iter().for_each(Expiry::doubt);
    }

    pub(super) fn start_over(&mut self) {
        (self.done, self.is_whole) = (0, false);
    }

    fn describe(&self, bytes: u64, now: Tick) -> Pack {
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

fn plan_of(number: u32) -> Layer {
    Layer::new(Kind::Plan, Arc::default(), Arc::default()).in_pack(Some(number))
}

impl Knowledge {
    pub fn pack(&mut self, number: u32) -> Option<&mut KeptPack> {
        self.state.packs.iter_mut().find(|pack| pack.number == number)
    }

    pub fn pack_named(&self, name: &str) -> Option<&KeptPack> {
        self.state.packs.iter().find(|pack| pack.name == name)
    }

    pub fn describe_pack(&self, pack: &KeptPack) -> Pack {
        pack.describe(self.store.all_totals().of(Some(pack.number)).bytes, self.now())
    }

    /// By name.
    pub fn describe_packs(&self) -> Vec<Pack> {
        let mut packs: Vec<_> = self.state.packs.iter().map(|pack| self.describe_pack(pack)).collect();
        packs.sort_unstable_by(|a, b| a.name.cmp(&b.name));
        packs
    }

    /// Those that are not past their retention.
    pub(super) fn usable_packs(&self) -> impl Iterator<Item = &KeptPack> {
        self.state.packs.iter().filter(|pack| pack.delete_at.holds_at(self.now()))
    }

    /// The packs' own layers for the collection or key of `layer`.
    pub(super) fn pack_layers(&self, layer: &Layer) -> Vec<Layer> {
        self.usable_packs()
            .flat_map(|pack| &pack.layers)
            .filter(|own| own.is_same_subject(layer))
            .cloned()
            .collect()
    }

    /// The best of the cache's `verdict` and those of the packs. A proof comes from one of them alone.
    pub fn consult_packs(&mut self, layer: &Layer, topic: Topic, mut verdict: Verdict) -> Verdict {
        for layer in self.pack_layers(layer) {
            let other = self.find(&layer, topic);
            verdict = match (verdict.status, other.status) {
                (_, Status::Complete) => return other,
                (Status::Stale, _) | (_, Status::Unknown) => verdict,
                (Status::Partial, Status::Partial) => pooled(verdict, &other, topic),
                _ => other,
            };
        }
        verdict
    }

    /// Adds a pack with nothing downloaded. Nothing else has its name. Returns its number.
    pub fn add_pack(&mut self, name: &str, layers: &[Layer], bounds: Bounds, plan: Arc<Plan>) -> u32 {
        let is_free = |number: &u32| {
            !self.store.all_totals().packs.contains_key(number)
                && self.state.packs.iter().all(|pack| pack.number != *number)
        };
        let number = (0..).find(is_free).unwrap_or_default();
        self.state.packs.push(KeptPack {
            name: name.into(),
            number,
            layers: layers.iter().map(|layer| layer.in_pack(Some(number))).collect(),
            bounds,
            rect_count: plan.rects.len() as u32,
            done: 0,
            is_whole: false,
            expiry: Expiry::NEVER,
            first_serial: 0,
            delete_at: Expiry::NEVER,
            renewed_delete_at: Expiry::NEVER,
        });
        self.store.remove(plan_of(number).key(0));
        self.insert(&plan_of(number), 0, Body::Plan(plan));
        number
    }

    /// `None` if it has been lost.
    pub fn plan(&mut self, number: u32) -> Option<Arc<Plan>> {
        match &self.leaf(&plan_of(number), 0)?.block.body {
            Body::Plan(plan) => Some(plan.clone()),
            _ => None,
        }
    }

    /// Takes a pack off the list. Its blocks go a step at a time.
    pub fn release_pack(&mut self, number: u32) {
        self.state.packs.retain(|pack| pack.number != number);
        self.revision += 1;
    }

    /// Call it before the first step of a download or a refresh. Returns the first serial number.
    pub fn begin_download(&mut self, number: u32) -> u64 {
        let first_serial = self.next_serial();
        let layers =
            self.state.packs.iter().filter(|pack| pack.number == number).flat_map(|pack| &pack.layers);
        let delete_at = layers.map(|layer| self.deadline_of(&layer.backend)).fold(Expiry::NEVER, Ord::min);
        if let Some(pack) = self.pack(number) {
            (pack.expiry, pack.first_serial) = (Expiry::NEVER, first_serial);
            (pack.delete_at, pack.renewed_delete_at) = (pack.delete_at.min(delete_at), delete_at);
        }
        first_serial
    }

    /// Records that `steps` more are done, and that some of what they brought ends at `expiry`.
    pub fn advance_pack(&mut self, number: u32, steps: u32, expiry: Expiry) {
        let Some(pack) = self.pack(number) else { return };
        let layer = pack.next_step().map(|(layer, _)| layer.clone());
        (pack.done, pack.expiry) = (pack.done + steps, pack.expiry.min(expiry));
        if pack.done == pack.steps() {
            (pack.is_whole, pack.delete_at) = (true, pack.renewed_delete_at);
        }
        let (ends_a_layer, first_serial) = (steps > 0 && pack.done % pack.rect_count == 0, pack.first_serial);
        if let Some(layer) = layer.filter(|layer| ends_a_layer && layer.kind == Kind::Values) {
            self.remove_values(&layer, Rect::WORLD, |value| value.serial < first_serial);
        }
    }

    /// Whether the packs take more than their budget. Those that were released do not count.
    pub fn packs_overflow(&self) -> bool {
        let bytes = |pack: &KeptPack| self.store.all_totals().of(Some(pack.number)).bytes;
        self.state.packs.iter().map(bytes).sum::<u64>() > self.options.pack_budget_bytes
    }

    /// Undoes steps of a pack's current layer, from `steps` ahead of those done backwards, until the packs fit.
    pub fn retreat_pack(&mut self, number: u32, steps: usize, from_serial: u64) {
        let Some(plan) = self.plan(number) else { return };
        let Some((layer, next)) =
            self.pack(number).and_then(|pack| pack.next_step()).map(|(layer, next)| (layer.clone(), next))
        else {
            return;
        };
        let mut kept = next + steps;
        if layer.kind == Kind::Values {
            self.remove_values(&layer, Rect::WORLD, |value| value.serial >= from_serial);
            kept = next;
        }
        while layer.kind == Kind::Places && kept > 0 && (kept > next || self.packs_overflow()) {
            kept -= 1;
            self.forget_places(&layer, plan.rects[kept]);
        }
        if let Some(pack) = self.pack(number) {
            (pack.done, pack.is_whole) = (pack.done - (next - kept) as u32, false);
        }
    }

    /// Tells the app of the `chosen` packs that had anything, and has them downloaded from the start.
    pub(super) fn lose_packs(&mut self, chosen: impl Fn(&KeptPack) -> bool) {
        let lost =
            self.state.packs.iter_mut().filter(|pack| chosen(pack) && (pack.is_whole || pack.done > 0));
        let notices: Vec<_> = lost
            .map(|pack| {
                pack.start_over();
                Notice::PackLost(pack.name.clone())
            })
            .collect();
        notices.into_iter().for_each(|notice| self.notify(notice));
    }

    /// A pack that is off the list and still has blocks.
    pub(super) fn released_pack(&self) -> Option<u32> {
        let mut numbers = self.store.all_totals().packs.keys().copied();
        numbers.find(|number| self.state.packs.iter().all(|pack| pack.number != *number))
    }

    /// Empties the packs that are past their retention, and deletes some blocks of a released one.
    pub(super) fn delete_packs(&mut self) {
        let now = self.now();
        self.lose_packs(|pack| !pack.delete_at.holds_at(now));
        while let Some(pack) = self.state.packs.iter().find(|pack| !pack.delete_at.holds_at(now)).cloned() {
            let plan = self.plan(pack.number);
            self.release_pack(pack.number);
            if let Some(plan) = plan {
                self.add_pack(&pack.name, &pack.layers, pack.bounds, plan);
            }
        }
        let Some(number) = self.released_pack() else { return };
        let (mut next, last) = Key::all_of_pack(number).into_inner();
        for _ in 0..DELETIONS_PER_STEP {
            let Some(key) = self.store.first_key(next..=last) else {
                return self.store.reset_totals(Some(number));
            };
            self.store.remove(key);
            next = key.next().unwrap_or(last).min(last);
        }
    }
}

/// The places of two partial verdicts together.
fn pooled(mut verdict: Verdict, other: &Verdict, topic: Topic) -> Verdict {
    if let (Content::Places(own), Content::Places(others), Topic::Places(search)) =
        (&mut verdict.content, &other.content, topic)
    {
        own.extend_from_slice(others);
        own.sort_by(|a, b| a.place.id.cmp(&b.place.id));
        own.dedup_by(|a, b| a.place.id == b.place.id);
        let by_distance = |a: &Found, b: &Found| a.distance_meters.total_cmp(&b.distance_meters);
        match search {
            Search::Nearest { count, .. } => {
                own.sort_by(by_distance);
                own.truncate(count as usize);
            }
            Search::Within { .. } => own.sort_by(by_distance),
            Search::Inside(_) => {}
        }
    }
    verdict
}
