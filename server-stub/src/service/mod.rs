//! The server without its socket: requests in, replies out, and the time passed in.
//!
//! A reply is made under one lock, so its parts and its report describe the same moment.

mod answer;
mod apply;
mod summary;

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};
use std::time::Duration;

use scopecache::geometry::{Origin, Rect};
use scopecache::protocol::{Ask, Part, Reply, Request, Search};
use scopecache::{CellId, Place, limits};
pub use summary::Summary;

use crate::changes::{Changes, History, Item, ReportLog, Reports, Schedule, Update};
use crate::places::Index;
use crate::values::{CellScopes, Cells, Zones};
use crate::{Data, NEAREST_PREFIX, ZONE_KEY};

/// A reply about this many places takes some milliseconds.
const WIDE_PLACES: usize = 10_000;

/// How a service grants and shapes its replies.
#[derive(Debug, Clone, PartialEq)]
pub struct Settings {
    /// The longest interval granted, and that of emptiness. `None` means for ever, or
    /// [`Changes::DEFAULT_VALID_FOR`] if the data can change.
    pub valid_for: Option<Duration>,
    /// How far a zone's outline may be simplified. Its scope shrinks by up to twice as much.
    pub zone_tolerance_meters: f64,
    /// The form of the scopes of values by cell.
    pub cell_scopes: CellScopes,
    /// `None` for data that never changes.
    pub changes: Option<Changes>,
}

impl Default for Settings {
    fn default() -> Self {
        // The least tolerance at which vertices go with six decimals instead of seven.
        Self { valid_for: None, zone_tolerance_meters: 0.35, cell_scopes: CellScopes::Bvc, changes: None }
    }
}

/// Why a service refused its data or an update. Nothing has changed.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DataError {
    /// Two places, or two zones, have this id.
    #[error("the id {0:?} is used twice")]
    DuplicateId(String),
    /// The cell table has a key that zones or places answer.
    #[error("the cell table cannot have the key {0:?}, which is answered by position")]
    ReservedKey(String),
    /// The service has no [`Settings::changes`].
    #[error("this service's data cannot change")]
    Unchanging,
    /// An update names a place that is not there.
    #[error("there is no place with the id {0:?}")]
    NoPlace(String),
    /// An update names a zone that is not there.
    #[error("there is no zone with the id {0:?}")]
    NoZone(String),
    /// An update names a key or a cell that the cell table lacks.
    #[error("the cell table has no key {0:?} or no cell {cell}", cell = .1.0)]
    NoCell(String, CellId),
}

/// A reply would be over [`limits::MESSAGE_BYTES`] or [`limits::ENTRIES`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error(
    "the reply would be over the limit of {} bytes or {} entries: search a smaller area",
    limits::MESSAGE_BYTES,
    limits::ENTRIES
)]
pub struct ReplyTooLarge;

/// Answers requests about one data set. It keeps no state for a client, and threads can share it.
///
/// Every `now` is the time since the service started, on any clock that does not go back.
#[derive(Debug)]
pub struct Service {
    dataset: String,
    settings: Settings,
    zones: Zones,
    zone_numbers: HashMap<String, usize>,
    cells: Cells,
    state: RwLock<State>,
}

/// What updates alter.
#[derive(Debug)]
struct State {
    data: Arc<Data>,
    place_numbers: HashMap<String, usize>,
    collections: HashMap<String, Index>,
    histories: HashMap<Item, History>,
    log: Option<ReportLog>,
    schedule: Option<Schedule>,
}

impl Service {
    /// Indexes the data.
    pub fn new(data: Data, mut settings: Settings) -> Result<Self, DataError> {
        if let Some(key) = data.cells.keys().find(|key| *key == ZONE_KEY || key.starts_with(NEAREST_PREFIX)) {
            return Err(DataError::ReservedKey(key.clone()));
        }
        let place_numbers = numbered(data.places.iter().map(|record| record.place.id.as_str()))?;
        let zone_numbers = numbered(data.zones.iter().map(|zone| zone.id()))?;
        let mut members: HashMap<&str, Vec<Arc<Place>>> = HashMap::new();
        for record in &data.places {
            record
                .collections()
                .for_each(|name| members.entry(name).or_default().push(Arc::clone(&record.place)));
        }
        let collections =
            members.into_iter().map(|(name, places)| (name.into(), Index::new(places))).collect();
        let (zones, cells) =
            (Zones::new(&data.zones, settings.zone_tolerance_meters), Cells::new(&data.cells));

        let changes = settings.changes.as_ref();
        settings.valid_for = settings.valid_for.or(changes.map(|_| Changes::DEFAULT_VALID_FOR));
        // Change numbers restart with the service, so a client must not take one run for another.
        let dataset = data.id(changes.map_or(0, |_| RandomState::new().hash_one(())));
        let reporting = changes.filter(|changes| changes.reports != Reports::Off);
        let log = reporting.map(|changes| ReportLog::new(changes.period, changes.window_periods));
        let process = changes.and_then(|changes| changes.process);
        let schedule = process.map(|process| Schedule::new(&process, &data, &cells));
        let state =
            State { data: data.into(), place_numbers, collections, histories: HashMap::new(), log, schedule };
        Ok(Self { dataset, settings, zones, zone_numbers, cells, state: RwLock::new(state) })
    }

    /// The data set id: a hash of the data, and of a nonce if the data can change.
    pub fn dataset(&self) -> &str {
        &self.dataset
    }

    /// The reply to a request, however large.
    pub fn handle(&self, request: &Request, now: Duration) -> Reply {
        let state = self.state_at(now);
        let parts = request.asks.iter().map(|ask| self.answer(&state, request, ask, now)).collect();
        self.reply(&state, request, parts, now)
    }

    /// [`handle`](Self::handle) for a client that is not trusted: it stops once the parts are over the limit.
    pub fn handle_within_limit(&self, request: &Request, now: Duration) -> Result<Reply, ReplyTooLarge> {
        let (state, mut parts, mut bytes, mut entries) = (self.state_at(now), Vec::new(), 0, 0);
        for ask in &request.asks {
            let part = self.answer(&state, request, ask, now);
            bytes += answer::least_bytes(&part);
            entries += part.entries();
            if bytes > limits::MESSAGE_BYTES || entries > limits::ENTRIES {
                return Err(ReplyTooLarge);
            }
            parts.push(part);
        }
        Ok(self.reply(&state, request, parts, now))
    }

    /// Whether a request is about so many places that its reply will take long. Finding out does not.
    pub(crate) fn is_wide(&self, request: &Request, now: Duration) -> bool {
        let state = self.state_at(now);
        let places = |ask: &Ask| {
            let Ask::Places(ask) = ask else { return None };
            let index = state.collections.get(&ask.collection)?;
            let near = |rects: Vec<Rect>| rects.iter().map(|rect| index.count_near(*rect, WIDE_PLACES)).sum();
            let needed: usize = match ask.search {
                Search::Nearest { count, .. } => count as usize,
                Search::Within { at, meters } => near(Origin::new(at).around(meters)),
                Search::Inside(bounds) => near(bounds.rects()),
            };
            Some((needed + ask.prefetch.count as usize).min(index.len()))
        };
        request.asks.iter().filter_map(places).sum::<usize>() >= WIDE_PLACES
    }

    /// The data as of `now`, for finding the truth by brute force. It costs nothing unless it is kept across
    /// an update, which then copies it.
    pub fn data(&self, now: Duration) -> Arc<Data> {
        Arc::clone(&self.state_at(now).data)
    }

    /// Changes the data.
    pub fn apply(&self, update: Update, now: Duration) -> Result<(), DataError> {
        self.apply_to(&mut self.advanced_to(now), update, now)
    }

    fn reply(&self, state: &State, request: &Request, parts: Vec<Part>, now: Duration) -> Reply {
        let cursor = request.cursor.filter(|_| self.taught(request));
        let report = state.log.as_ref().map(|log| log.report(cursor, now));
        Reply { dataset: self.dataset.clone(), report, parts }
    }

    /// Whether what the client holds came from this data set.
    fn taught(&self, request: &Request) -> bool {
        request.dataset.as_ref() == Some(&self.dataset)
    }

    fn state_at(&self, now: Duration) -> RwLockReadGuard<'_, State> {
        let read = || self.state.read().unwrap_or_else(PoisonError::into_inner);
        let state = read();
        if !state.schedule.as_ref().is_some_and(|schedule| schedule.is_due(now)) {
            return state;
        }
        drop(state);
        drop(self.advanced_to(now));
        read()
    }

    fn advanced_to(&self, now: Duration) -> RwLockWriteGuard<'_, State> {
        let mut state = self.state.write().unwrap_or_else(PoisonError::into_inner);
        while let Some((time, update)) = state.schedule.as_mut().and_then(|schedule| schedule.next(now)) {
            // It fails only to delete a place that a writer has deleted already.
            self.apply_to(&mut state, update, time).ok();
        }
        state
    }
}

fn numbered<'a>(ids: impl ExactSizeIterator<Item = &'a str>) -> Result<HashMap<String, usize>, DataError> {
    let mut numbers = HashMap::with_capacity(ids.len());
    for (number, id) in ids.enumerate() {
        if numbers.insert(id.to_owned(), number).is_some() {
            return Err(DataError::DuplicateId(id.to_owned()));
        }
    }
    Ok(numbers)
}

#[cfg(test)]
mod tests {
    use scopecache::Position;
    use scopecache::protocol::{PlacesAsk, Prefetch};

    use super::*;
    use crate::{ALL, Properties, Record};

    #[test]
    fn a_request_is_wide_by_the_places_that_it_is_about() {
        let at = Position::new(0.0, 0.0).unwrap();
        let place =
            |id: usize| Record::new(id.to_string(), None, at.moved(0.0, id as f64), &Properties::new());
        let data = Data { places: (0..WIDE_PLACES).map(place).collect(), ..Data::default() };
        let service = Service::new(data, Settings::default()).unwrap();
        let is_wide = |search, asks| {
            let ask = PlacesAsk { collection: ALL.into(), search, held: None, prefetch: Prefetch::default() };
            service.is_wide(
                &Request { asks: vec![Ask::Places(ask); asks], ..Request::default() },
                Duration::ZERO,
            )
        };
        assert!(
            is_wide(Search::Within { at, meters: 2e4 }, 1) && !is_wide(Search::Within { at, meters: 5e3 }, 1)
        );
        assert!(
            is_wide(Search::Nearest { at, count: 5000 }, 2)
                && !is_wide(Search::Nearest { at, count: 5000 }, 1)
        );
    }
}
