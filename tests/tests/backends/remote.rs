//! A cache on a real file, wired to any function as its backend.

use scopecache::{
    Answer, Api, Area, Backend, Options, Outcome, Pack, PackStep, ReadMode, Request, Search, Status,
};
use scopecache_server::{Data, Settings};
use scopecache_tests::oracle::assert_exact;
use scopecache_tests::rig::{Rig, http, ok};
use scopecache_tests::stand_in::{App, Ogc};
use scopecache_tests::world::{Probe, World};

pub const URL: &str = "http://127.0.0.1:9";

pub type Respond = Box<dyn FnMut(&Data, &Request) -> Outcome>;

pub struct Remote {
    pub rig: Rig,
    pub data: Data,
    pub respond: Respond,
    pub requests: Vec<Request>,
}

pub fn app(limit: usize) -> Respond {
    Box::new(move |data, request| App { limit, stretch: 1.0 }.answer(data, &request.fetch, Vec::new()))
}

pub fn ogc(server: Ogc) -> Respond {
    Box::new(move |data, request| ok(server.body(data, &http(request).url)))
}

pub fn headers(pairs: &[(&str, &str)]) -> Vec<(String, String)> {
    pairs.iter().map(|(name, value)| (name.to_string(), value.to_string())).collect()
}

impl Remote {
    pub fn new(api: Api, mut world: World, places: usize, respond: Respond) -> Self {
        let data = world.data(places);
        let options = Options::with_backend(Backend::new(Backend::DEFAULT_NAME, api, Some(URL.into())));
        let rig = Rig::with_data(data.clone(), world, Settings::default(), options);
        Self { rig, data, respond, requests: Vec::new() }
    }

    pub fn city(api: Api, places: usize, respond: Respond) -> Self {
        Self::new(api, World::city(7), places, respond)
    }

    pub fn with(mut self, change: impl FnOnce(&mut Options)) -> Self {
        change(&mut self.rig.options);
        self.rig.reopen();
        self
    }

    /// Declares a longest side so short that a wide pack takes many requests, however few places it has.
    pub fn with_small_boxes(self) -> Self {
        self.with(|options| options.backends[0].limits.max_meters = Some(6000))
    }

    pub fn within(&self, meters: f64) -> Probe {
        Probe::Places("a", Search::Within { at: self.rig.world.centre, meters })
    }

    /// A complete answer must be right.
    pub fn ask(&mut self, probe: &Probe, mode: ReadMode) -> Answer {
        let now = self.rig.now();
        let send = |request: &Request| {
            self.requests.push(request.clone());
            (self.respond)(&self.data, request)
        };
        let answer = self.rig.cache.ask(&[probe.query()], mode, || now, send).unwrap().remove(0);
        assert_exact(&self.data, probe, &answer);
        answer
    }

    pub fn try_fetch(&mut self, probe: &Probe) -> Answer {
        self.ask(probe, ReadMode::CacheThenNetwork)
    }

    #[track_caller]
    pub fn fetch(&mut self, probe: &Probe) -> Answer {
        let answer = self.try_fetch(probe);
        assert_eq!(answer.status, Status::Complete, "{probe:?}: {:?}", answer.problem);
        answer
    }

    pub fn peek(&mut self, probe: &Probe) -> Status {
        self.ask(probe, ReadMode::CacheOnly).status
    }

    /// A random query about places, or about zones too.
    pub fn probe(&mut self, zones: bool) -> Probe {
        loop {
            let position = self.rig.world.position();
            match self.rig.world.probe(position) {
                probe @ Probe::Places(..) => return probe,
                probe @ Probe::Value("zone", ..) if zones => return probe,
                _ => {}
            }
        }
    }

    /// Asks at random, and again a step away from the cache alone.
    pub fn roam(&mut self, count: usize, zones: bool) {
        for _ in 0..count {
            let probe = self.probe(zones);
            self.fetch(&probe);
            let step = probe.moved(self.rig.world.rng.f64() * 360.0, self.rig.world.meters / 30.0);
            self.peek(&step);
        }
    }

    pub fn keep(&mut self, area: &Area, collections: &[&str], keys: &[&str]) -> Pack {
        let now = self.rig.now();
        self.rig.cache.keep("pack", area, collections, keys, now).unwrap();
        self.download(usize::MAX)
    }

    /// Goes on with the download for at most so many requests. The next is cancelled.
    pub fn download(&mut self, mut requests: usize) -> Pack {
        let (now, mut progress) = (self.rig.now(), 0.0);
        loop {
            match self.rig.cache.download("pack", now).unwrap() {
                PackStep::Fetch { pack, request } if requests == 0 => {
                    self.rig.cache.deliver(request.id, Outcome::Cancelled, now);
                    return pack;
                }
                PackStep::Fetch { pack, request } => {
                    assert!((progress..1.0).contains(&pack.progress), "{progress} then {pack:?}");
                    (progress, requests) = (pack.progress, requests - 1);
                    self.rig.cache.deliver(request.id, (self.respond)(&self.data, &request), now);
                    self.requests.push(request);
                }
                PackStep::Wait { .. } => panic!("no request is in flight"),
                PackStep::Done(pack) => return pack,
            }
        }
    }
}
