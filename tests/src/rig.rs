//! A cache on a real file, wired to a service in virtual time.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use scopecache::{
    Answer, HttpRequest, LocationCache, Now, Options, Outcome, ReadMode, Request, Status, protocol,
};
use scopecache_server::{Data, Service, Settings};
use tempfile::TempDir;

use crate::oracle::assert_exact;
use crate::world::{Probe, World};

/// Options that point at a server. The tests carry the requests themselves, so nothing is ever sent there.
pub fn options(budget_bytes: u64) -> Options {
    let mut options = Options::with_server("http://127.0.0.1:9");
    options.budget_bytes = budget_bytes;
    options
}

/// A response with status 200.
pub fn ok(body: Vec<u8>) -> Outcome {
    Outcome::Response { status: 200, headers: Vec::new(), body }
}

/// What a request to a server sends.
pub fn http(request: &Request) -> &HttpRequest {
    request.http().expect("an HTTP request")
}

/// The body of the service's reply at `ms`.
pub fn serve(service: &Service, request: &Request, ms: u64) -> Vec<u8> {
    let request =
        protocol::Request::from_bytes(&http(request).body).expect("the cache sends well-formed requests");
    service.handle(&request, Duration::from_millis(ms)).to_bytes()
}

/// The database at `path` and its side files, as far as they exist.
pub fn files(path: &Path) -> Vec<PathBuf> {
    let all =
        ["", "-wal", "-shm", "-journal"].map(|suffix| PathBuf::from(format!("{}{suffix}", path.display())));
    all.into_iter().filter(|path| path.exists()).collect()
}

/// The size of [`files`] together.
pub fn file_bytes(path: &Path) -> u64 {
    files(path).iter().filter_map(|file| file.metadata().ok()).map(|file| file.len()).sum()
}

/// What the files may take at a budget.
pub fn bound(budget_bytes: u64) -> u64 {
    budget_bytes + budget_bytes / 4 + (256 << 10)
}

/// A cache, its file, its server and the time.
pub struct Rig {
    /// The cache.
    pub cache: LocationCache,
    /// Its file.
    pub path: PathBuf,
    /// Its server.
    pub service: Service,
    /// Where the data is.
    pub world: World,
    /// The time on every clock.
    pub ms: u64,
    /// What the cache is opened with.
    pub options: Options,
    _folder: TempDir,
}

impl Rig {
    /// A city of this many places.
    pub fn new(places: usize, settings: Settings, options: Options) -> Self {
        let mut world = World::city(places as u64);
        Self::with_data(world.data(places), world, settings, options)
    }

    /// A rig for any data.
    pub fn with_data(data: Data, world: World, settings: Settings, options: Options) -> Self {
        let folder = TempDir::new().expect("a temporary folder");
        let path = folder.path().join("cache.db");
        let cache = LocationCache::open(&path, options.clone(), Now::virtual_ms(0)).expect("valid options");
        let service = Service::new(data, settings).expect("valid data");
        Self { cache, path, service, world, ms: 0, options, _folder: folder }
    }

    /// The time.
    pub fn now(&self) -> Now {
        Now::virtual_ms(self.ms)
    }

    /// The server's data.
    pub fn data(&self) -> Arc<Data> {
        self.service.data(Duration::from_millis(self.ms))
    }

    /// Closes the cache, lets `meddle` at the file, and opens it again at `now`.
    pub fn reopen_at(&mut self, now: Now, meddle: impl FnOnce(&Path)) {
        self.cache = LocationCache::in_memory(self.options.clone(), now).expect("valid options");
        meddle(&self.path);
        self.cache = LocationCache::open(&self.path, self.options.clone(), now).expect("valid options");
    }

    /// Closes the cache and opens it again.
    pub fn reopen(&mut self) {
        self.reopen_at(self.now(), |_| {});
    }

    /// The server's response to `request`.
    pub fn respond(&self, request: &Request) -> Outcome {
        ok(serve(&self.service, request, self.ms))
    }

    /// The answer, not checked.
    pub fn ask(&mut self, probe: &Probe, mode: ReadMode) -> Answer {
        let (now, service) = (self.now(), &self.service);
        let send = |request: &Request| ok(serve(service, request, now.uptime_ms));
        self.cache.ask(&[probe.query()], mode, || now, send).expect("a valid query").remove(0)
    }

    /// The answer from the cache or the network, which must be complete and right.
    pub fn fetch(&mut self, probe: &Probe) -> Answer {
        let answer = self.ask(probe, ReadMode::CacheThenNetwork);
        assert_eq!(answer.status, Status::Complete, "{probe:?}: {:?}", answer.problem);
        assert_exact(&self.data(), probe, &answer);
        answer
    }

    /// The status from the cache alone. A complete answer must be right.
    pub fn peek(&mut self, probe: &Probe) -> Status {
        let answer = self.ask(probe, ReadMode::CacheOnly);
        assert_exact(&self.data(), probe, &answer);
        answer.status
    }

    /// Fetches `count` random queries, and returns them.
    pub fn roam(&mut self, count: usize) -> Vec<Probe> {
        let fetch = |_| {
            let position = self.world.position();
            let probe = self.world.probe(position);
            self.fetch(&probe);
            probe
        };
        (0..count).map(fetch).collect()
    }
}
