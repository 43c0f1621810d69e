//! Turns one ask into its part of the reply, with the intervals that it is granted.

use std::sync::Arc;
use std::time::Duration;

use scopecache::geometry::{Origin, Rect};
use scopecache::protocol::{
    Ask, GrantedPlace, LocationReport, Part, PlacesAsk, PlacesPart, Request, ValueAsk, ValuePart,
};
use scopecache::{CellId, CellSet, Place, Position, Scope};

use super::{Service, State};
use crate::changes::{Item, millis};
use crate::data::nearest_payload;
use crate::places::remainder;
use crate::values::voronoi;
use crate::{NEAREST_PREFIX, ZONE_KEY};

impl Service {
    pub(super) fn answer(&self, state: &State, request: &Request, ask: &Ask, now: Duration) -> Part {
        match ask {
            Ask::Places(ask) => Part::Places(self.places(state, ask, self.taught(request), now)),
            Ask::Value(ask) => Part::Value(self.value(state, ask, self.taught(request), now)),
            Ask::Cell(cell) => Part::Cell(self.location_report(*cell)),
        }
    }

    fn places(&self, state: &State, ask: &PlacesAsk, taught: bool, now: Duration) -> PlacesPart {
        let (held, valid_ms) = (ask.held.as_ref().filter(|_| taught), self.valid_ms());
        let skips_held = held.is_some();
        let Some(index) = state.collections.get(&ask.collection) else {
            return PlacesPart {
                areas: vec![Rect::WORLD],
                skips_held,
                places: vec![],
                regions: vec![],
                valid_ms,
            };
        };
        let found = remainder(index, &ask.search, held, ask.prefetch);
        let granted = |place: &Arc<Place>| GrantedPlace {
            valid_ms: self.own_valid_ms(state, || Item::Place(place.id.clone()), now),
            place: Arc::clone(place),
        };
        let places = found.places.into_iter().map(granted).collect();
        PlacesPart { areas: found.areas, skips_held, places, regions: found.regions, valid_ms }
    }

    fn value(&self, state: &State, ask: &ValueAsk, taught: bool, now: Duration) -> ValuePart {
        let found = if ask.key == ZONE_KEY {
            ask.at.map(|at| self.zone(state, at, ask.exact))
        } else if let Some(collection) = ask.key.strip_prefix(NEAREST_PREFIX) {
            ask.at.map(|at| nearest(state, collection, at, ask.exact))
        } else if state.data.cells.contains_key(&ask.key) {
            ask.cell.map(|cell| self.by_cell(state, &ask.key, cell))
        } else {
            Some(Found::NOTHING)
        };
        let Some(Found { payload, scope, item }) = found else {
            // The ask lacks the kind of location that the key goes by. That must not answer one that has both.
            let scope = Scope::Cells(CellSet::new([]));
            return ValuePart { payload: None, scope, valid_ms: Some(0), location_report: None };
        };
        let lacks_report = matches!(scope, Scope::Implicit { .. }) && !(ask.has_location_report && taught);
        let location_report = ask.cell.filter(|_| lacks_report).map(|cell| self.location_report(cell));
        let valid_ms = item.and_then(|item| self.own_valid_ms(state, || item, now)).or(self.valid_ms());
        ValuePart { payload, scope, valid_ms, location_report }
    }

    fn zone(&self, state: &State, at: Position, exact: bool) -> Found {
        let (zone, scope) = self.zones.find(at, exact);
        Found {
            payload: zone.map(|zone| state.data.zones[zone].payload()),
            scope,
            item: zone.map(Item::Zone),
        }
    }

    fn by_cell(&self, state: &State, key: &str, cell: CellId) -> Found {
        Found {
            payload: state.data.value(key, None, Some(cell)),
            scope: self.cells.scope(key, cell, self.settings.cell_scopes),
            item: self.cells.members(key, cell).map(|cells| Item::Cells(key.to_owned(), cells[0])),
        }
    }

    fn location_report(&self, cell: CellId) -> LocationReport {
        LocationReport { numbers: self.cells.numbers(cell), valid_ms: self.valid_ms() }
    }

    pub(super) fn valid_ms(&self) -> Option<u64> {
        self.settings.valid_for.map(millis)
    }

    /// The item's own interval, if it has one that is shorter than the service's.
    fn own_valid_ms(&self, state: &State, item: impl FnOnce() -> Item, now: Duration) -> Option<u64> {
        let avi = self.settings.changes.as_ref()?.avi.as_ref()?;
        let own = state.histories.get(&item())?.grant(avi, now)?;
        self.settings.valid_for.is_none_or(|longest| own < longest).then(|| millis(own))
    }
}

struct Found {
    payload: Option<Arc<[u8]>>,
    scope: Scope,
    /// Whose history sets the interval.
    item: Option<Item>,
}

impl Found {
    const NOTHING: Self = Self { payload: None, scope: Scope::Everywhere, item: None };
}

fn nearest(state: &State, collection: &str, at: Position, exact: bool) -> Found {
    let found = state.collections.get(collection).and_then(|index| {
        let (_, place) = index.ranked(&Origin::new(at), 1)?;
        let scope = voronoi::scope(index, place.position, at, exact);
        Some(Found {
            payload: Some(nearest_payload(place)),
            scope,
            item: Some(Item::Place(place.id.clone())),
        })
    });
    found.unwrap_or(Found::NOTHING)
}

/// No encoding of the part is shorter.
pub(super) fn least_bytes(part: &Part) -> usize {
    match part {
        Part::Places(part) => {
            part.places.iter().map(|sent| sent.place.id.len() + sent.place.payload.len() + 5).sum()
        }
        Part::Value(ValuePart { payload, scope, .. }) => {
            let vertices = if let Scope::Polygon(polygon) = scope { polygon.vertex_count() } else { 0 };
            payload.as_ref().map_or(0, |payload| payload.len()) + 2 * vertices
        }
        Part::Cell(report) => report.numbers.len(),
    }
}
