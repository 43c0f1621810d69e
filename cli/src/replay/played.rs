//! An app's own API, played from the data files, to show what the cache would save on such an API.

use std::time::Duration;

use scopecache::protocol::{Ask, Part, Request, ValueAsk};
use scopecache::{CellSet, Fetch, Outcome, Place, Scope, ValueRequest};
use scopecache_server::Service;

use super::http::Traffic;

pub const DEFAULT_LIMIT: u32 = 100;

/// What a place's position counts for in the traffic.
const POSITION_BYTES: usize = 16;

pub struct Played {
    pub service: Service,
    pub limit: usize,
}

impl Played {
    pub fn answer(&self, fetch: &Fetch, traffic: &mut Traffic) -> Outcome {
        traffic.requests += 1;
        match fetch {
            Fetch::Places(request) => {
                let found = self.service.data(Duration::ZERO).scan(&request.collection, &request.search);
                let places: Vec<_> = found.iter().take(self.limit).map(|place| Place::clone(place)).collect();
                let bytes = places.iter().map(|place| POSITION_BYTES + place.id.len() + place.payload.len());
                traffic.bytes_down += bytes.sum::<usize>() as u64;
                Outcome::Places { cut_off: places.len() == self.limit, places, headers: Vec::new() }
            }
            Fetch::Value(request) => self.value(request, traffic),
            _ => Outcome::Failed("the API is not one of HTTP".into()),
        }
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
