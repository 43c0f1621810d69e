//! Keeping, downloading, refreshing, listing and releasing packs.

use std::sync::Arc;

use super::LocationCache;
use crate::fetch::Owner;
use crate::index::{Kind, Layer, PinnedArea};
use crate::model::{Area, Now, Pack, PackStep, check_name};
use crate::packs::{KeptPack, add_pack, cover, describe_packs};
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
        let area = Arc::new(PinnedArea { rects, waypoints });
        self.index.set_time(now);
        let old = self.index.pins().named(name).cloned();
        if let Some(old) = &old {
            self.downloads.forget_problem(old.pin);
            let same_layers = old.layers.iter().map(|layer| layer.in_pin(None)).eq(layers.iter().cloned());
            if same_layers
                && self.index.read(|reader| reader.pinned_area(old.pin)).is_some_and(|old| old == area)
            {
                return Ok(());
            }
            self.stop_download(old.pin);
        } else if self.index.pins().iter().len() >= limits::PACKS {
            return Err(Error::argument(
                "pack",
                format!("would be one more than the limit of {}", limits::PACKS),
            ));
        }
        let pin = self.index.write(|transaction| {
            old.inspect(|old| transaction.pins_mut().remove(old.pin));
            add_pack(transaction, name, &layers, bounds, area)
        });
        self.stop_download(pin);
        self.watches.wake_all();
        Ok(())
    }

    fn layers_for_pack(&self, collections: &[&str], keys: &[&str]) -> Result<Vec<Layer>> {
        if !(1..=limits::PACK_NAMES).contains(&(collections.len() + keys.len())) {
            let reason = format!("must have between 1 and {} collections and keys", limits::PACK_NAMES);
            return Err(Error::argument("pack", reason));
        }
        let mut layers = Vec::new();
        for (kind, argument, names) in
            [(Kind::Places, "collection", collections), (Kind::Values, "key", keys)]
        {
            for name in names {
                let backend = self.scheduler.backend_of(check_name(argument, name)?);
                if !self.scheduler.settings(backend).allows_prefetch {
                    return Err(Error::argument(
                        argument,
                        format!("{name:?} is from a backend that allows no prefetch"),
                    ));
                }
                let layer = self.scheduler.layer(kind, name);
                if !layers.contains(&layer) {
                    layers.push(layer);
                }
            }
        }
        Ok(layers)
    }

    /// Has the next [`download`](Self::download) fetch all of the pack again. It answers queries meanwhile.
    pub fn refresh(&mut self, name: &str, now: Now) -> Result<()> {
        let pin = self.pack_named(name)?.pin;
        self.index.set_time(now);
        self.stop_download(pin);
        self.index.write(|transaction| transaction.pins_mut().get_mut(pin).map(KeptPack::rewind));
        Ok(())
    }

    /// Deletes the pack `name`, if there is one. A large one goes a step now, and a step with each later miss
    /// and call of [`chores`](Self::chores).
    pub fn release(&mut self, name: &str, now: Now) {
        self.index.set_time(now);
        if let Some(pin) = self.index.pins().named(name).map(|pack| pack.pin) {
            self.stop_download(pin);
            self.index.write(|transaction| transaction.pins_mut().remove(pin));
            self.watches.wake_all();
        }
    }

    /// The packs, by name.
    pub fn packs(&mut self, now: Now) -> Vec<Pack> {
        self.index.set_time(now);
        self.index.check_pins();
        describe_packs(&self.index)
    }

    fn pack_named(&self, name: &str) -> Result<&KeptPack> {
        self.index.pins().named(name).ok_or_else(|| Error::UnknownPack(name.into()))
    }
}

impl LocationCache {
    /// The next step in downloading the pack `name`. Its progress is saved, so it can go on after a restart.
    pub fn download(&mut self, name: &str, now: Now) -> Result<PackStep> {
        let _span = tracing::debug_span!("download").entered();
        self.index.set_time(now);
        self.index.check_pins();
        self.finish_stalled_jobs();
        loop {
            let pin = self.pack_named(name)?.pin;
            let job = self.downloads.job(&mut self.index, &mut self.scheduler, pin);
            let Ok(Some(job)) = job else {
                return Ok(PackStep::Done(Pack {
                    problem: job.err(),
                    ..self.pack_named(name)?.describe(&self.index)
                }));
            };
            // The job stays while it waits for the quota, or a search of several requests might never end.
            if let Some(problem) = self.scheduler.quota_obstacle(job, self.index.now()) {
                return Ok(PackStep::Done(Pack {
                    problem: Some(problem),
                    ..self.pack_named(name)?.describe(&self.index)
                }));
            }
            // A download sends one request at a time, which leaves the others to the queries.
            let request =
                (!self.scheduler.has_request_in_flight(job)).then(|| self.next_request(job)).flatten();
            let pack = self.pack_named(name)?.describe(&self.index);
            if let Some(request) = request {
                return Ok(PackStep::Fetch { pack, request });
            } else if self.scheduler.jobs().any(|(id, other)| id == job && other.is_running()) {
                return Ok(PackStep::Wait {
                    pack,
                    request: self.scheduler.awaited_by(job, self.index.now()),
                });
            }
        }
    }

    /// A reply that is on its way must not be taken for one to a later download.
    fn stop_download(&mut self, pin: u32) {
        self.downloads.remove(pin);
        self.scheduler.outdate(|job| job.owner == Owner::Pin(pin));
        self.finish_stalled_jobs();
    }
}
