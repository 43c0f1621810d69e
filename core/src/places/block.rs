//! What is known of one collection in one rectangle, and how a reply refines it.

use std::sync::Arc;

use super::expiries::{AreaExpiries, WhenMany};
use super::regions::{REGION_BYTES, Regions};
use crate::geometry::{Position, Rect};
use crate::model::Place;
use crate::validity::{Effect, Expiry, Tick};

const AREA_EXPIRY_BYTES: u64 = 26;

#[derive(Debug, Clone)]
pub(crate) struct PlaceBlock {
    pub rect: Rect,
    pub places: Vec<HeldPlace>,
    pub regions: Regions,
    pub expiries: AreaExpiries,
    /// When the backend's retention ends for each part.
    pub deletions: AreaExpiries,
}

#[derive(Debug, Clone)]
pub(crate) struct HeldPlace {
    /// A copy of the place's, so that a probe scans a block without following pointers.
    pub position: Position,
    pub id_hash: u64,
    pub place: Arc<Place>,
    /// The place's own interval. The expiry of the area round it applies too.
    pub expiry: Expiry,
}

impl HeldPlace {
    pub fn new(place: Arc<Place>, expiry: Expiry) -> Self {
        Self {
            position: place.position,
            id_hash: xxhash_rust::xxh3::xxh3_64(place.id.as_bytes()),
            place,
            expiry,
        }
    }

    pub fn square(&self) -> Rect {
        Rect::square(self.position)
    }

    pub fn bytes(&self) -> u64 {
        (self.place.id.len() + self.place.payload.len()) as u64
            + if self.expiry == Expiry::NEVER { 10 } else { 15 }
    }
}

/// What a reply proves: until `expiry`, the pieces hold exactly these places, and others only inside the regions.
#[derive(Debug, Clone)]
pub(crate) struct AreaContents {
    pub pieces: Vec<Rect>,
    /// A few rectangles that cover the pieces, to which the expiry is attached.
    pub areas: Vec<Rect>,
    pub places: Vec<HeldPlace>,
    pub regions: Vec<Rect>,
    pub expiry: Expiry,
}

impl AreaContents {
    /// What it says about `rect`, if anything.
    pub fn clipped(&self, rect: Rect) -> Option<AreaContents> {
        let clip = |rects: &[Rect]| rects.iter().filter_map(|own| own.intersection(rect)).collect::<Vec<_>>();
        Some(clip(&self.pieces)).filter(|pieces| !pieces.is_empty()).map(|pieces| AreaContents {
            pieces,
            areas: clip(&self.areas),
            places: self.places.iter().filter(|held| rect.covers(held.square())).cloned().collect(),
            regions: clip(&self.regions),
            expiry: self.expiry,
        })
    }

    pub fn is_large(&self) -> bool {
        self.regions.len() + self.pieces.len() > 512
    }
}

impl PlaceBlock {
    pub fn unexplored(rect: Rect) -> Self {
        Self {
            rect,
            places: Vec::new(),
            regions: Regions::of([rect]),
            expiries: AreaExpiries::default(),
            deletions: AreaExpiries::default(),
        }
    }

    /// Whether it says no more than an absent block does.
    pub fn is_unexplored(&self) -> bool {
        self.places.is_empty()
            && self.regions.iter().map(Rect::squares).sum::<i64>() >= self.rect.squares()
            && self.rect.without_all(&self.regions.iter().collect::<Vec<_>>()).is_empty()
    }

    /// Replaces what was known inside the pieces of `contents`, which lie within the block. Its
    /// regions say nothing, so whatever is known and in date under them stays.
    pub fn replace(&mut self, contents: AreaContents, delete_at: Expiry, now: Tick, when_many: WhenMany) {
        let AreaContents { pieces, areas, places, regions, expiry } = contents;
        let common = |these: &[Rect], those: &[Rect]| -> Vec<Rect> {
            these.iter().flat_map(|this| those.iter().filter_map(|that| this.intersection(*that))).collect()
        };
        let missing: Vec<_> = self.regions.iter().chain(self.expiries.ended(now)).collect();
        let mut regions = common(&regions, &pieces);
        let unexplored = common(&regions, &missing);
        let replaced = |held: &HeldPlace| {
            let is_in = |rects: &[Rect]| rects.iter().any(|rect| rect.covers(held.square()));
            is_in(&pieces) && (!is_in(&regions) || is_in(&unexplored))
        };
        self.places.retain(|held| !replaced(held));
        self.places.extend(places.into_iter().filter(replaced));
        pieces.iter().for_each(|piece| self.regions.subtract(*piece));
        unexplored.into_iter().for_each(|region| self.regions.insert(region));
        self.regions.merge_under_full_entries();
        regions.retain(|region| !missing.iter().any(|rect| rect.covers(*region)));
        self.expiries.release(&pieces, &regions, now, when_many);
        self.deletions.release(&pieces, &regions, now, when_many);
        for area in areas {
            self.expiries.add(area, expiry, now, when_many);
            self.deletions.add(area, delete_at, now, when_many);
        }
    }

    /// Makes `area` unexplored.
    pub fn forget(&mut self, area: Rect) {
        self.places.retain(|held| !area.covers(held.square()));
        self.regions.insert(area);
    }

    /// Forgets the parts that are past their backend's retention. Returns whether there were any.
    pub fn delete_overdue(&mut self, now: Tick) -> bool {
        let overdue: Vec<_> = self.deletions.0.extract_if(.., |area| !area.expiry.holds_at(now)).collect();
        overdue.iter().for_each(|area| self.forget(area.rect));
        !overdue.is_empty()
    }

    pub fn apply(&mut self, effect: Effect, now: Tick) {
        if effect == Effect::LostTime {
            self.deletions.end_if_finite();
        }
        match effect {
            Effect::LostTime | Effect::LostReports => {
                self.expiries.end_if_finite();
                self.places.iter_mut().for_each(|held| held.expiry.end_if_finite());
            }
            Effect::Dropped => *self = Self::unexplored(self.rect),
            Effect::Invalidated(area) => {
                if let Some(area) = area.unwrap_or(self.rect).intersection(self.rect) {
                    self.expiries.add(area, Expiry::INVALIDATED, now, WhenMany::Merge);
                }
            }
        }
    }

    /// What it knows of `rect`.
    pub fn clipped(&self, rect: Rect) -> Self {
        Self {
            rect,
            places: self.places.iter().filter(|held| rect.covers(held.square())).cloned().collect(),
            regions: Regions::of(self.regions.iter().filter_map(|region| region.intersection(rect))),
            expiries: self.expiries.clipped(rect),
            deletions: self.deletions.clipped(rect),
        }
    }

    /// Whether it is too large to load and rewrite cheaply, and smaller blocks would help.
    pub fn should_split(&self) -> bool {
        let crowded = match self.bytes() {
            ..=4096 => self.places.len() > 64,
            4097..=65536 => self.places.len() > 8,
            _ => true,
        };
        crowded && self.places.iter().any(|held| held.square() != self.places[0].square())
            || self.regions.len() + self.expiries.all().len().max(self.deletions.all().len()) > 128
    }

    pub fn bytes(&self) -> u64 {
        self.places.iter().map(HeldPlace::bytes).sum::<u64>()
            + self.regions.len() as u64 * REGION_BYTES
            + (self.expiries.all().len() + self.deletions.all().len()) as u64 * AREA_EXPIRY_BYTES
    }

    pub fn expiry_of(&self, held: &HeldPlace) -> Expiry {
        held.expiry.min(self.expiries.expiry_in(held.square()))
    }
}
