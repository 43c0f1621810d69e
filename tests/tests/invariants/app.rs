//! What the app does besides asking: put, invalidate, clear, and look inside.

use std::time::Duration;

use scopecache::protocol::Search;
use scopecache::{Answer, Bounds, Circle, Polygon, Position, ReadMode, Scope, Status};
use scopecache_tests::world::{Probe, at};

use crate::life::Life;

pub struct Put {
    scope: Scope,
    payload: Vec<u8>,
    until_ms: u64,
}

impl Life {
    fn cached(&mut self, probe: &Probe) -> Answer {
        let now = self.now();
        self.rig
            .cache
            .ask(&[probe.query()], ReadMode::CacheOnly, || now, |_| unreachable!())
            .unwrap()
            .remove(0)
    }

    fn near_user(&mut self) -> Position {
        let world = &mut self.rig.world;
        self.user.moved(world.rng.f64() * 360.0, world.rng.f64() * world.meters / 5.0)
    }

    fn disturb(&mut self) {
        self.in_flight.iter_mut().for_each(|flight| flight.undisturbed = false);
    }

    /// Puts a value over the earlier ones, and checks that none of those shows through or comes back.
    pub fn put(&mut self) {
        let corners = [(); 3].map(|()| self.near_user());
        let scope = match self.roll(12) {
            0 => Scope::Everywhere,
            1..6 => Scope::Circle(Circle::new(corners[0], corners[0].meters_to(corners[1])).unwrap()),
            _ => Polygon::new(&[vec![corners.to_vec()]]).map_or(Scope::point(corners[0]), Scope::Polygon),
        };
        let (payload, valid_ms) =
            (self.puts.len().to_string().into_bytes(), [None, Some(40_000)][self.roll(2) as usize]);
        let now = self.now();
        self.rig
            .cache
            .put("own", Some(&payload), scope.clone(), valid_ms.map(Duration::from_millis), now)
            .unwrap();
        self.puts.push(Put { scope, payload, until_ms: valid_ms.map_or(u64::MAX, |ms| self.rig.ms + ms) });
        for _ in 0..20 {
            let position = self.near_user();
            let answer = self.cached(&Probe::Value("own", Some(position), None));
            if answer.status == Status::Complete {
                for position in
                    [position, position.moved(self.roll(360).into(), answer.margin_meters.min(1e6))]
                {
                    let newest =
                        self.puts.iter().rfind(|put| put.scope.contains(position)).expect("invariant 2");
                    assert_eq!(answer.value(), Some(&newest.payload[..]), "invariant 2 at {position:?}");
                    assert!(self.rig.ms < newest.until_ms, "invariant 1: an expired value is complete");
                }
            }
        }
    }

    pub fn invalidate(&mut self) {
        let (user, now) = (self.user, self.now());
        let name = [None, Some("a"), Some("zone"), Some("wide")][self.roll(4) as usize];
        let area = (self.roll(2) == 0)
            .then(|| Bounds::new(user, at((user.latitude() + 0.001).min(90.0), user.longitude())).unwrap());
        self.rig.cache.invalidate(name, area, now).unwrap();
        self.disturb();
        if area.is_none() {
            self.history.invalidated(name);
        }
        for probe in [
            Probe::Places("a", Search::Nearest { at: user, count: 1 }),
            Probe::Value("zone", Some(user), None),
        ] {
            let affected = name.is_none_or(|name| name == probe.name());
            assert!(
                !affected || self.cached(&probe).status != Status::Complete,
                "invariant 1: {probe:?} was invalidated"
            );
        }
    }

    pub fn clear(&mut self) {
        let now = self.now();
        self.rig.cache.clear(now);
        self.disturb();
        self.history.invalidated(None);
        self.puts.clear();
        assert_eq!(self.rig.cache.contents(None, now), Default::default());
    }

    /// Invariant 2 for everything held, as long as the data has never changed.
    pub fn check_contents(&mut self) {
        let (now, data) = (self.now(), self.rig.data());
        let contents = self.rig.cache.contents(None, now);
        if self.history.latest() > 0 {
            return;
        }
        let held_places: usize = contents.collections.iter().map(|collection| collection.places.len()).sum();
        let statistics = self.rig.cache.statistics();
        assert_eq!(
            (statistics.places, statistics.values),
            (held_places as u64, contents.values.len() as u64)
        );
        for collection in &contents.collections {
            for record in
                data.places.iter().filter(|record| record.collections().any(|name| name == collection.name))
            {
                let held = collection.places.iter().any(|held| held.place == record.place);
                let covered = collection.regions.iter().any(|region| region.contains(record.place.position));
                assert!(held || covered, "invariant 2: {:?} is neither held nor in a region", record.place);
            }
        }
        for _ in 0..50 {
            let position = self.rig.world.position();
            for value in
                contents.values.iter().filter(|value| value.key != "own" && value.scope.contains(position))
            {
                assert_eq!(
                    value.payload,
                    data.value(&value.key, Some(position), None),
                    "invariant 2 at {position:?}"
                );
            }
        }
    }
}
