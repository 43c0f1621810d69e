//! Tells a stale answer from a wrong one, when the data changes.
//!
//! It listens to the replies and notes what was granted, until when, and what was true at that moment. A
//! difference from today's truth is excused only by a grant that was true when given and is still in date.

use std::collections::HashSet;
use std::sync::Arc;

use scopecache::geometry::Rect;
use scopecache::protocol::{self, Held, Part, PlacesAsk, PlacesPart, Reply, Request, ValueAsk, ValuePart};
use scopecache::{Answer, Place, Position, Scope};
use scopecache_cli::ask::{Ask, Wanted};
use scopecache_cli::scan::{self, Truth};
use scopecache_cli::track::TrackFix;
use scopecache_server::Data;

#[derive(Default)]
pub struct Grants {
    areas: Vec<AreaGrant>,
    values: Vec<ValueGrant>,
}

/// "These places are here, and nothing else is."
struct AreaGrant {
    collection: String,
    until_ms: u64,
    /// The places sent that were true, each with the end of its own interval.
    places: Vec<(Arc<Place>, u64)>,
    areas: Vec<Rect>,
    regions: Vec<Rect>,
    skipped: Option<Held>,
    /// What truly was in the squares that it speaks for.
    present: Vec<Place>,
}

struct ValueGrant {
    ask: ValueAsk,
    part: ValuePart,
    until_ms: u64,
}

fn until_ms(now_ms: u64, valid_ms: Option<u64>) -> u64 {
    now_ms.saturating_add(valid_ms.unwrap_or(u64::MAX))
}

impl Grants {
    /// Notes one exchange, which took place when the truth was `data`.
    pub fn note(&mut self, request: Request, reply: Reply, data: &Data, now_ms: u64) {
        self.areas.retain(|grant| grant.until_ms > now_ms);
        self.values.retain(|grant| grant.until_ms > now_ms);
        for pair in request.asks.into_iter().zip(reply.parts) {
            match pair {
                (protocol::Ask::Places(ask), Part::Places(part)) => {
                    self.areas.push(AreaGrant::new(ask, part, data, now_ms))
                }
                (protocol::Ask::Value(ask), Part::Value(part))
                    if part.payload.as_deref()
                        == scan::value(data, &ask.key, ask.at, ask.cell).as_deref() =>
                {
                    self.values.push(ValueGrant { until_ms: until_ms(now_ms, part.valid_ms), ask, part });
                }
                _ => {}
            }
        }
    }

    /// Whether changes within validity intervals account for every way in which the answer is untrue.
    pub fn excuse(&self, ask: &Ask, fix: &TrackFix, answer: &Answer, data: &Data) -> bool {
        if ask.wanted == Wanted::Value {
            return self.values.iter().any(|grant| grant.gave(&ask.name, fix, answer.value()));
        }
        let live = |grant: &&AreaGrant| grant.collection == ask.name && grant.until_ms > fix.time_ms;
        let grants: Vec<&AreaGrant> = self.areas.iter().filter(live).collect();
        let given: Vec<&Place> = answer.places().iter().map(|found| &*found.place).collect();
        let vouched = |place: &&Place| {
            let mut sent = grants.iter().flat_map(|grant| &grant.places);
            sent.any(|(sent, until_ms)| *until_ms > fix.time_ms && **sent == **place)
                || scan::members(data, &ask.name).any(|current| current == *place)
        };
        let mut replaced: HashSet<&str> = given.iter().map(|place| &*place.id).collect();
        if replaced.len() < given.len() || !given.iter().all(vouched) {
            return false;
        }
        // The answer must be exactly right for a world that has its places, and lacks only late arrivals.
        loop {
            let others = scan::members(data, &ask.name).filter(|place| !replaced.contains(&*place.id));
            let expected = scan::places(others.chain(given.iter().copied()), ask.wanted, fix.position);
            let arrived = |place: &&&Place| {
                !replaced.contains(&*place.id) && grants.iter().any(|grant| grant.predates(place))
            };
            let arrivals: Vec<&str> = expected.iter().filter(arrived).map(|place| &*place.id).collect();
            if arrivals.is_empty() {
                return Truth::Places(expected).matches(answer, fix.position);
            }
            replaced.extend(arrivals);
        }
    }
}

impl AreaGrant {
    fn new(ask: PlacesAsk, part: PlacesPart, data: &Data, now_ms: u64) -> Self {
        let mut grant = Self {
            until_ms: until_ms(now_ms, part.valid_ms),
            places: Vec::new(),
            areas: part.areas,
            regions: part.regions,
            skipped: ask.held.filter(|_| part.skips_held),
            present: Vec::new(),
            collection: ask.collection,
        };
        let sent: HashSet<&str> = part.places.iter().map(|sent| &*sent.place.id).collect();
        let concerned = |place: &&Place| sent.contains(&*place.id) || grant.speaks_for(place.position);
        let present: Vec<Place> = scan::members(data, &grant.collection).filter(concerned).cloned().collect();
        let true_places = part.places.iter().filter(|sent| present.contains(&sent.place));
        grant.places =
            true_places.map(|sent| (Arc::clone(&sent.place), until_ms(now_ms, sent.valid_ms))).collect();
        Self { present, ..grant }
    }

    fn speaks_for(&self, position: Position) -> bool {
        let covered = |rects: &[Rect]| rects.iter().any(|rect| rect.covers(Rect::square(position)));
        covered(&self.areas)
            && !covered(&self.regions)
            && !self.skipped.as_ref().is_some_and(|held| held.contains(position))
    }

    /// Whether the place came to its position after this grant called that spot empty.
    fn predates(&self, place: &Place) -> bool {
        self.speaks_for(place.position)
            && !self.present.iter().any(|was| was.id == place.id && was.position == place.position)
    }
}

impl ValueGrant {
    fn gave(&self, key: &str, fix: &TrackFix, value: Option<&[u8]>) -> bool {
        let in_scope = match &self.part.scope {
            Scope::Cells(cells) => fix.cell.is_some_and(|cell| cells.contains(cell)),
            Scope::Group(group) => fix.cell.is_some_and(|cell| group.contains(cell)),
            // The cells of an implicit scope are not on the wire.
            Scope::Everywhere | Scope::Implicit { .. } => true,
            scope => fix.position.is_some_and(|at| scope.contains(at) || self.ask.at == Some(at)),
        };
        self.ask.key == key
            && self.until_ms > fix.time_ms
            && self.part.payload.as_deref() == value
            && in_scope
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use scopecache::{LocationCache, Now, Options, Outcome, ReadMode};
    use scopecache_server::{Properties, Record, Service, Settings};

    use super::*;

    const VALID_MS: u64 = 60_000;

    /// Places along the equator, by id and thousandths of a degree east.
    fn data(places: &[(&str, f64)]) -> Data {
        let record = |&(id, east): &(&str, f64)| {
            Record::new(id, None, Position::new(0.0, east / 1000.0).unwrap(), &Properties::new())
        };
        Data { places: places.iter().map(record).collect(), ..Data::default() }
    }

    /// Whether an answer that was fetched from `served` at time zero, when the truth was `then`, is excused
    /// at `time_ms` when the truth is `now`.
    fn excused(ask: &str, served: &Data, then: &Data, now: &Data, time_ms: u64) -> bool {
        let settings = Settings { valid_for: Some(Duration::from_millis(VALID_MS)), ..Settings::default() };
        let (service, mut grants) = (Service::new(served.clone(), settings).unwrap(), Grants::default());
        let (ask, position): (Ask, _) = (ask.parse().unwrap(), Position::new(0.0, 0.0).unwrap());
        let mut cache =
            LocationCache::in_memory(Options::with_server("http://127.0.0.1"), Now::virtual_ms(0)).unwrap();
        let query = ask.query(Some(position)).unwrap().at(position);
        let answers = cache.ask(
            &[query],
            ReadMode::default(),
            || Now::virtual_ms(0),
            |request| {
                let request = Request::from_bytes(&request.http().unwrap().body).unwrap();
                let reply = service.handle(&request, Duration::ZERO);
                let body = reply.to_bytes();
                grants.note(request, reply, then, 0);
                Outcome::Response { status: 200, headers: Vec::new(), body }
            },
        );
        let (answer, fix) =
            (&answers.unwrap()[0], TrackFix { time_ms, position: Some(position), cell: None });
        assert!(!Truth::of(now, &ask, fix.position, None).matches(answer, fix.position));
        grants.excuse(&ask, &fix, answer, now)
    }

    #[test]
    fn a_change_is_excused_only_within_the_interval() {
        let before = data(&[("a", 1.0), ("b", 2.0)]);
        let [deleted, moved, inserted] = [
            data(&[("b", 2.0)]),
            data(&[("a", 9.0), ("b", 2.0)]),
            data(&[("new", 0.5), ("a", 1.0), ("b", 2.0)]),
        ];
        for ask in ["nearest:all:1", "within:all:300", "value:nearest:all"] {
            for after in [&deleted, &moved, &inserted] {
                assert!(excused(ask, &before, &before, after, VALID_MS - 1), "{ask}");
                assert!(!excused(ask, &before, &before, after, VALID_MS), "{ask}");
            }
        }
    }

    #[test]
    fn what_was_never_true_is_not_excused() {
        let truth = data(&[("a", 1.0), ("b", 2.0)]);
        for served in [data(&[("b", 2.0)]), data(&[("invented", 0.5), ("a", 1.0), ("b", 2.0)])] {
            for ask in ["nearest:all:1", "within:all:300", "value:nearest:all"] {
                assert!(!excused(ask, &served, &truth, &truth, 1), "{ask}");
            }
        }
    }
}
