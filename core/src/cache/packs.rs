//! Keeping, refreshing, listing and releasing packs.

use std::sync::Arc;

use super::LocationCache;
use crate::api::{Area, Pack, check_name};
use crate::knowledge::{KeptPack, Kind, Layer, Plan};
use crate::packs::cover;
use crate::validity::Now;
use crate::{Error, Result, limits};

impl LocationCache {
    /// Adds a pack of these collections and keys in `area`, to [`download`](Self::download). It replaces one
    /// of that name, unless the two are alike: then what was downloaded stays.
    pub fn keep(
        &mut self,
        name: &str,
        area: &Area,
        collections: &[&str],
        keys: &[&str],
        now: Now,
    ) -> Result<()> {
        let _span = tracing::debug_span!("keep").entered();
        check_name("pack name", name)?;
        let layers = self.layers_for_pack(collections, keys)?;
        let (rects, bounds) = cover(area)?;
        let waypoints = match area {
            Area::Corridor { route, .. } if !keys.is_empty() => route.clone(),
            _ => Vec::new(),
        };
        let plan = Arc::new(Plan { rects, waypoints });
        self.set_time(now);
        match self.knowledge.pack_named(name).cloned() {
            Some(old) => {
                self.downloads.entry(old.number).and_modify(|download| download.problem = None);
                let same_layers =
                    old.layers.iter().map(|layer| layer.in_pack(None)).eq(layers.iter().cloned());
                if same_layers && self.knowledge.plan(old.number).is_some_and(|old| old == plan) {
                    return Ok(());
                }
                self.stop_download(old.number);
                self.knowledge.release_pack(old.number);
            }
            None if self.knowledge.state.packs.len() >= limits::PACKS => {
                return Err(Error::argument(
                    "pack",
                    format!("would be one more than the limit of {}", limits::PACKS),
                ));
            }
            None => {}
        }
        let number = self.knowledge.add_pack(name, &layers, bounds, plan);
        self.stop_download(number);
        self.knowledge.settle(&[]);
        Ok(())
    }

    fn layers_for_pack(&self, collections: &[&str], keys: &[&str]) -> Result<Vec<Layer>> {
        if !(1..=limits::PACK_NAMES).contains(&(collections.len() + keys.len())) {
            return Err(Error::argument(
                "pack",
                format!("must have between 1 and {} collections and keys", limits::PACK_NAMES),
            ));
        }
        let mut layers = Vec::new();
        for (kind, argument, names) in
            [(Kind::Places, "collection", collections), (Kind::Values, "key", keys)]
        {
            for name in names {
                let backend = self.backend_of(check_name(argument, name)?);
                if !self.knowledge.options.backends[backend].allows_prefetch {
                    return Err(Error::argument(
                        argument,
                        format!("{name:?} is from a backend that allows no prefetch"),
                    ));
                }
                let layer = Layer::new(kind, self.links[backend].name.clone(), (*name).into());
                if !layers.contains(&layer) {
                    layers.push(layer);
                }
            }
        }
        Ok(layers)
    }

    /// Has the next [`download`](Self::download) fetch all of the pack again. It answers queries meanwhile.
    pub fn refresh(&mut self, name: &str, now: Now) -> Result<()> {
        let number = self.number_of(name)?;
        self.set_time(now);
        self.stop_download(number);
        self.knowledge.pack(number).into_iter().for_each(KeptPack::rewind);
        self.knowledge.settle(&[]);
        Ok(())
    }

    /// Deletes the pack `name`, if there is one. A large one goes a step now, and a step with each later miss
    /// and call of [`chores`](Self::chores).
    pub fn release(&mut self, name: &str, now: Now) {
        self.set_time(now);
        if let Ok(number) = self.number_of(name) {
            self.stop_download(number);
            self.knowledge.release_pack(number);
            self.knowledge.settle(&[]);
        }
    }

    /// The packs, by name.
    pub fn packs(&mut self, now: Now) -> Vec<Pack> {
        self.set_time(now);
        self.knowledge.check_packs();
        self.knowledge.describe_packs()
    }

    pub(super) fn number_of(&self, name: &str) -> Result<u32> {
        self.knowledge.pack_named(name).map(|pack| pack.number).ok_or_else(|| Error::UnknownPack(name.into()))
    }
}
