//! A played API: its kind, its limits and its habits, what an app declares of them, and its reply to a search.

use std::time::Duration;

use scopecache::{
    Api, ApiLimits, Backend, Outcome, Paging, Place, PlacesPage, PlacesRequest, Position, Search,
};

use super::world::{World, hash};
use crate::radio::SERVER_URL;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Played {
    pub api: Api,
    pub limit: u32,
    /// The largest radius, or the longest side.
    pub max_meters: Option<u32>,
    pub sorted: bool,
    pub paging: Paging,
    pub habit: Habit,
    /// Whether the app declares the limits.
    pub is_declared: bool,
}

/// A way in which real APIs break assumptions.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Habit {
    /// It says whether a reply is cut off, and refuses a search that is too large.
    None,
    /// It silently makes a search or a count smaller.
    Clamps,
    /// Its total is only the page's length, and it links no next page.
    CountsThePage,
    /// It searches a box that is turned, as if its data were stored in a national grid.
    TurnsTheBox,
    /// Its link to the next page lacks the box.
    DropsTheBox,
    /// It numbers the rows of each reply anew.
    RenumbersRows,
    /// Every reply says `no-store`.
    ForbidsStoring,
    /// Some replies repeat a row, or have one with no position.
    SendsBadRows,
}

impl Played {
    /// With no habit and no largest search, and declared.
    pub fn new(api: Api, limit: u32) -> Self {
        Self {
            api,
            limit,
            max_meters: None,
            sorted: false,
            paging: Paging::None,
            habit: Habit::None,
            is_declared: true,
        }
    }

    pub fn backend(self, valid_for: Option<Duration>) -> Backend {
        let is_app = matches!(self.api, Api::AppBox | Api::AppCircle | Api::AppNearest);
        let mut backend = Backend::new("played", self.api, (!is_app).then(|| SERVER_URL.into()));
        if self.api != Api::ScopeCache {
            backend.valid_for = valid_for;
            backend.limits.paging = self.paging;
        }
        if self.is_declared && self.api != Api::ScopeCache {
            backend.limits = ApiLimits::new(self.limit, self.max_meters.unwrap_or(ApiLimits::ANY_DISTANCE))
                .paged_by(self.paging);
            backend.limits.sorted = self.sorted;
            backend.ignores_cache_headers = self.habit == Habit::ForbidsStoring;
        }
        backend
    }

    /// The id that the world has for a place in an answer.
    pub fn true_id(self, place: &Place) -> String {
        match self.habit {
            Habit::RenumbersRows => String::from_utf8_lossy(&place.payload).into(),
            _ => place.id.trim_start_matches("node/").into(),
        }
    }

    /// All that it finds, in its own order. `None` if it refuses.
    pub fn find<'a>(
        self,
        world: &'a World,
        name: &str,
        search: Search,
        ms: u64,
    ) -> Option<Vec<(&'a Place, Position)>> {
        let max = self.max_meters.map_or(f64::INFINITY, f64::from);
        let (is_too_large, reach) = match search {
            Search::Inside(bounds) => {
                let (width, height) = bounds.sides_meters();
                (width.max(height) > max, max / 2.0)
            }
            Search::Within { meters, .. } => (meters > max, max),
            Search::Nearest { count, .. } => (count > self.limit, max),
        };
        if is_too_large && self.habit != Habit::Clamps {
            return None;
        }
        let mut found = world.scan(name, search, ms);
        match search {
            Search::Inside(bounds) if is_too_large => {
                let (low, high) = (bounds.south_west(), bounds.north_east());
                let (lat, lon) =
                    ((low.latitude() + high.latitude()) / 2.0, (low.longitude() + high.longitude()) / 2.0);
                let meters =
                    |degrees: f64| degrees.abs().to_radians() * scopecache::geometry::EARTH_RADIUS_METERS;
                found.retain(|(_, at)| {
                    meters(at.latitude() - lat).max(meters(at.longitude() - lon) * lat.to_radians().cos())
                        <= reach
                });
            }
            Search::Inside(_) => {}
            Search::Within { at, .. } | Search::Nearest { at, .. } => {
                found.retain(|own| at.meters_to(own.1) <= reach)
            }
        }
        if !self.sorted && !matches!(search, Search::Nearest { .. }) {
            found.sort_by_cached_key(|(place, _)| hash(&place.id));
        }
        Some(found)
    }

    /// The reply of the app's own API.
    pub fn reply(self, world: &World, request: &PlacesRequest, ms: u64) -> Outcome {
        let Some(found) = self.find(world, &request.collection, request.search, ms) else {
            return Outcome::Response { status: 400, headers: Vec::new(), body: b"too large".to_vec() };
        };
        let from =
            request.cursor.as_ref().and_then(|cursor| cursor.parse().ok()).unwrap_or(request.offset as usize);
        let rows = found.iter().skip(from).take(self.limit as usize).enumerate();
        let place = |(row, (place, position)): (usize, &(&Place, Position))| match self.habit {
            Habit::RenumbersRows => Place::new(row.to_string(), *position, place.id.as_bytes()),
            _ => Place { position: *position, ..(*place).clone() },
        };
        let mut page = PlacesPage::new(rows.map(place).collect());
        let end = from + page.places.len();
        page.next_cursor = (self.paging == Paging::Cursor && end < found.len()).then(|| end.to_string());
        page.cut_off =
            (self.habit == Habit::None && self.api != Api::AppNearest).then_some(end < found.len());
        match self.habit {
            Habit::ForbidsStoring => {
                page.headers = vec![("Cache-Control".into(), "no-cache, no-store".into())]
            }
            Habit::SendsBadRows if !page.places.is_empty() && page.places.len() + 2 < self.limit as usize => {
                page.places.push(page.places[0].clone());
                page.skipped_rows = 1;
            }
            _ => {}
        }
        Outcome::Page(page)
    }
}
