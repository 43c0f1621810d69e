//! Offline packs. Each has layers of its own beside the cache's, which eviction never sees.

use std::sync::Arc;

use super::block::Body;
use super::{KeptPack, Kind, Knowledge, Layer, Notice, Plan, Topic, Verdict};
use crate::api::{Content, Found, Pack, Status};
use crate::geometry::{Bounds, Rect};
use crate::places::Search;
use crate::store::Key;
use crate::validity::{Expiry, Invalidation};

const DELETIONS_PER_STEP: usize = 256;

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
        self.state.packs.push(KeptPack::new(name, number, layers, bounds, &plan));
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
        let (first_serial, generation) = (self.next_serial(), self.state.marks.generation());
        let layers =
            self.state.packs.iter().filter(|pack| pack.number == number).flat_map(|pack| &pack.layers);
        let delete_at = layers.map(|layer| self.deadline_of(&layer.backend)).fold(Expiry::NEVER, Ord::min);
        if let Some(pack) = self.pack(number) {
            (pack.has_begun, pack.expiry) = (true, Expiry::NEVER);
            (pack.first_serial, pack.generation) = (first_serial, generation);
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
            pack.cut_short = 0;
        }
        let (ends_a_layer, first_serial) = (steps > 0 && pack.done % pack.rect_count == 0, pack.first_serial);
        if let Some(layer) = layer.filter(|layer| ends_a_layer && layer.kind == Kind::Values) {
            self.remove_values(&layer, Rect::WORLD, |value| value.serial < first_serial);
        }
    }

    /// Lists as stale the packs that `mark` will touch.
    pub(super) fn invalidate_packs(&mut self, mark: Invalidation) {
        for index in 0..self.state.packs.len() {
            let pack = &self.state.packs[index];
            let is_inside =
                mark.area.is_none_or(|area| pack.bounds.rects().iter().any(|own| own.intersects(area)));
            let named = pack.layers.iter().filter(|layer| mark.awaits(pack.generation, &layer.name));
            // A scope reaches beyond the pack's area, and goes stale as a whole.
            let is_touched = named.cloned().collect::<Vec<_>>().iter().any(|layer| {
                is_inside
                    || layer.kind == Kind::Values && !self.values_near(layer, mark.area, true).is_empty()
            });
            if is_touched {
                self.state.packs[index].expiry = Expiry::INVALIDATED;
            }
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
        let mut notices = Vec::new();
        for pack in self.state.packs.iter_mut().filter(|pack| chosen(pack)) {
            notices.extend((pack.is_whole || pack.done > 0).then(|| Notice::PackLost(pack.name.clone())));
            pack.start_over();
        }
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
        while let Some(pack) = self.state.packs.iter().find(|pack| !pack.delete_at.holds_at(now)).cloned() {
            self.lose_packs(|other| other.number == pack.number);
            let plan = self.plan(pack.number);
            self.release_pack(pack.number);
            if let Some(plan) = plan {
                let number = self.add_pack(&pack.name, &pack.layers, pack.bounds, plan);
                let cut_short = pack.cut_short.saturating_add(pack.is_downloading(now).into());
                self.pack(number).into_iter().for_each(|new| new.cut_short = cut_short);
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
