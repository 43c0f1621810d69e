//! An app's own API, played from the data files, to show what the cache would save on such an API.

use std::time::Duration;

use scopecache::protocol::{Ask, Part, Request, ValueAsk};
use scopecache::{
    ApiLimits, Bounds, CellSet, Fetch, Outcome, Place, PlacesPage, PlacesRequest, Scope, Search, ValueRequest,
};
use scopecache_server::Service;

use super::http::Traffic;

/// What a place's position counts for in the traffic.
const POSITION_BYTES: usize = 16;

const EARTH_RADIUS_METERS: f64 = 6_371_008.8;

pub struct Played {
    pub service: Service,
    pub limits: ApiLimits,
}

impl Played {
    pub fn answer(&self, fetch: &Fetch, traffic: &mut Traffic) -> Outcome {
        traffic.requests += 1;
        match fetch {
            Fetch::Places(request) => self.places(request, traffic),
            Fetch::Value(request) => self.value(request, traffic),
            _ => Outcome::Failed("the API is not one of HTTP".into()),
        }
    }

    /// Like most APIs, it does not say whether a reply is cut off.
    fn places(&self, request: &PlacesRequest, traffic: &mut Traffic) -> Outcome {
        let max_meters = self.limits.max_meters.map_or(f64::INFINITY, f64::from);
        let max_results = self.limits.max_results.unwrap_or(u32::MAX);
        let scan = |search| self.service.data(Duration::ZERO).scan(&request.collection, &search);
        let found = match request.search {
            Search::Within { meters, .. } if meters > max_meters => return refuse(max_meters, traffic),
            Search::Inside(bounds) if longest_side_meters(bounds) > max_meters => {
                return refuse(max_meters, traffic);
            }
            Search::Nearest { at, count } => {
                let mut found = scan(Search::Nearest { at, count: count.saturating_add(request.offset) });
                found.retain(|place| at.meters_to(place.position) <= max_meters);
                found
            }
            search => {
                let mut found = scan(search);
                if !self.limits.sorted {
                    found.sort_unstable_by(|a, b| a.id.cmp(&b.id));
                }
                found
            }
        };
        let page = found.iter().skip(request.offset as usize).take(max_results as usize);
        let places: Vec<_> = page.map(|place| Place::clone(place)).collect();
        let bytes = places.iter().map(|place| POSITION_BYTES + place.id.len() + place.payload.len());
        traffic.bytes_down += bytes.sum::<usize>() as u64;
        Outcome::Page(PlacesPage::new(places))
    }

    fn value(
        &self,
        ValueRequest { key, position, cell, .. }: &ValueRequest,
        traffic: &mut Traffic,
    ) -> Outcome {
        let ask =
            ValueAsk { key: key.clone(), at: *position, cell: *cell, has_location_report: true, exact: true };
        let request = Request { asks: vec![Ask::Value(ask)], ..Request::default() };
        let mut reply = self.service.handle(&request, Duration::ZERO);
        traffic.bytes_down += reply.to_bytes().len() as u64;
        let Some(Part::Value(part)) = reply.parts.pop() else {
            return Outcome::Failed("no value came".into());
        };
        // An ordinary API has no location reports.
        let scope = match part.scope {
            Scope::Implicit { .. } => Scope::Cells(CellSet::new(*cell)),
            scope => scope,
        };
        Outcome::Value { payload: part.payload.map(|payload| payload.to_vec()), scope, headers: Vec::new() }
    }
}

fn refuse(max_meters: f64, traffic: &mut Traffic) -> Outcome {
    let body = format!("the search is larger than {max_meters} m").into_bytes();
    traffic.failed_requests += 1;
    traffic.bytes_down += body.len() as u64;
    Outcome::Response { status: 400, headers: Vec::new(), body }
}

/// The width is measured along the parallel that is nearest to the equator. No box crosses 180°.
fn longest_side_meters(bounds: Bounds) -> f64 {
    let (low, high) = (bounds.south_west(), bounds.north_east());
    let widest_at = 0f64.clamp(low.latitude(), high.latitude());
    let width_degrees = (high.longitude() - low.longitude()) * widest_at.to_radians().cos();
    width_degrees.max(high.latitude() - low.latitude()).to_radians() * EARTH_RADIUS_METERS
}
