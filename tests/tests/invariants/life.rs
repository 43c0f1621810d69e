//! One cache with random settings, and the events of its life.

use std::time::Duration;

use scopecache::{Fix, Now, Policy, Position, PrefetchLevel, ScopeStorage};
use scopecache_server::changes::{Avi, Estimator, Reports};
use scopecache_server::{CellScopes, Changes, Service, Settings};
use scopecache_tests::rig::{Rig, bound, file_bytes, files, options};
use scopecache_tests::world::World;

use crate::app::Put;
use crate::history::History;
use crate::network::{InFlight, Waiting};

/// How often the lives got into the states that matter.
#[derive(Debug, Default, Clone, Copy)]
pub struct Seen {
    pub hits: u64,
    pub hits_after_changes: u64,
    pub stale: u64,
    pub partial: u64,
    pub crossings: u64,
    pub joins: u64,
    pub evictions: u64,
}

pub struct Life {
    pub rig: Rig,
    pub settings: Settings,
    pub history: History,
    /// The first version of the running server.
    pub server_started: usize,
    pub user: Position,
    pub in_flight: Vec<InFlight>,
    pub waiting: Vec<Waiting>,
    pub puts: Vec<Put>,
    pub seen: Seen,
    places: usize,
    wall_offset_ms: i64,
    booted_ms: u64,
}

fn pick<T: Clone>(world: &mut World, from: &[T]) -> T {
    from[world.rng.usize(..from.len())].clone()
}

impl Life {
    pub fn new(seed: u64, seen: Seen) -> Self {
        let world = &mut World::new(seed);
        let avi = Avi {
            estimator: pick(world, &[Estimator::Min, Estimator::Mean, Estimator::Max]),
            ..Avi::default()
        };
        let changes = Changes {
            avi: pick(world, &[None, Some(avi)]),
            reports: pick(world, &[Reports::Iavi, Reports::Iavi, Reports::Ts, Reports::Off]),
            period: Duration::from_secs(20),
            window_periods: pick(world, &[1, 30]),
            process: None,
        };
        let changes = pick(world, &[None, Some(changes.clone()), Some(changes)]);
        let valid_seconds = pick(world, &[None, Some(60), Some(900)]).or(changes.as_ref().map(|_| 7200));
        let settings = Settings {
            valid_for: valid_seconds.map(Duration::from_secs),
            cell_scopes: pick(world, &[CellScopes::Bvc, CellScopes::Gbvc { group_size: 8 }, CellScopes::Isi]),
            changes,
            ..Settings::default()
        };
        let mut options = options(pick(world, &[700, 3000, 8192, 30_000, 16 << 20, 16 << 20]));
        options.memory_bytes = pick(world, &[0, 8 << 20]);
        options.policy = pick(
            world,
            &[Policy::Adaptive, Policy::Pa, Policy::PaidU, Policy::PaidD, Policy::Lru, Policy::Far],
        );
        options.scope_storage = pick(
            world,
            &[
                ScopeStorage::Adaptive,
                ScopeStorage::Adaptive,
                ScopeStorage::Pe,
                ScopeStorage::Ac,
                ScopeStorage::Ceb,
            ],
        );
        options.region_share = pick(world, &[None, None, Some(0.1)]);
        options.prefetch = pick(world, &[PrefetchLevel::Off, PrefetchLevel::Low, PrefetchLevel::Normal]);
        options.strict = world.rng.u8(..5) == 0;
        println!("{settings:?}\n{options:?}\n{} m round {:?}", world.meters, world.centre);
        let places = pick(world, &[30, 400, 1200]);
        let rig = Rig::with_data(world.data(places), world.clone(), settings.clone(), options);
        Self {
            history: History::new(rig.data(), valid_seconds.map(|seconds| seconds * 1000)),
            user: world.centre,
            rig,
            settings,
            server_started: 0,
            in_flight: Vec::new(),
            waiting: Vec::new(),
            puts: Vec::new(),
            seen,
            places,
            wall_offset_ms: 0,
            booted_ms: 0,
        }
    }

    pub fn now(&self) -> Now {
        Now { wall_ms: self.rig.ms as i64 + self.wall_offset_ms, uptime_ms: self.rig.ms - self.booted_ms }
    }

    pub fn roll(&mut self, sides: u32) -> u32 {
        self.rig.world.rng.u32(..sides)
    }

    pub fn step(&mut self) {
        let evictions = self.rig.cache.statistics().evictions;
        match self.roll(200) {
            0..30 => self.walk(),
            30..95 => self.ask_and_wait(),
            95..115 => self.start_batch(),
            115..140 => self.move_a_request_on(),
            140..152 => self.rig.ms += u64::from(self.roll(30_000)),
            152 => self.rig.ms += u64::from(self.roll(2_000_000)),
            153..168 => self.update_the_server(),
            168..177 => self.do_chores(),
            177..184 => self.put(),
            184..188 => self.check_contents(),
            188..190 => self.invalidate(),
            190..196 => self.reopen(),
            196 => self.rig.cache.set_online(true),
            197 => self.set_the_wall_clock(),
            198 if self.roll(2) == 0 => self.restart_the_server(),
            199 if self.roll(3) == 0 => self.clear(),
            _ => {}
        }
        let statistics = self.rig.cache.statistics();
        self.seen.evictions += statistics.evictions.saturating_sub(evictions);
        assert!(statistics.used_bytes <= statistics.budget_bytes + 200, "invariant 6: {statistics:?}");
        assert!(file_bytes(&self.rig.path) <= bound(statistics.budget_bytes), "invariant 6: {statistics:?}");
        assert_eq!(self.rig.cache.take_notices(), []);
    }

    fn walk(&mut self) {
        let world = &mut self.rig.world;
        let step = self.user.moved(world.rng.f64() * 360.0, world.rng.f64() * world.meters / 15.0);
        self.user = if world.rng.u8(..8) == 0 { world.position() } else { step };
        self.rig.ms += 3000;
        let now = self.now();
        self.rig.cache.update(Fix::at(self.user), now).unwrap();
    }

    fn update_the_server(&mut self) {
        let update = self.rig.world.update(self.places, self.user);
        if self.rig.service.apply(update, Duration::from_millis(self.rig.ms)).is_ok() {
            self.history.push(self.rig.data(), self.rig.ms);
        }
    }

    fn restart_the_server(&mut self) {
        self.rig.service = Service::new(self.rig.world.data(self.places), self.settings.clone()).unwrap();
        self.history.push(self.rig.data(), self.rig.ms);
        self.server_started = self.history.latest();
    }

    /// A clock set back and then a reboot, with nothing saved between, is the one case that cannot be seen.
    fn set_the_wall_clock(&mut self) {
        self.wall_offset_ms += i64::from(self.roll(4_000_000)) - 3_000_000;
        if self.roll(2) == 0 {
            let now = self.now();
            self.rig.cache.flush(now);
        } else {
            self.rig.reopen_at(self.now(), |_| {});
            self.forget_requests();
            let now = self.now();
            self.rig.cache.flush(now);
        }
    }

    /// Invariant 4: after a crash the files are as they were between two calls, with nothing flushed.
    fn reopen(&mut self) {
        let crashed = self.roll(2) == 0;
        let saved: Vec<_> =
            files(&self.rig.path).into_iter().map(|file| (std::fs::read(&file).unwrap(), file)).collect();
        if self.roll(3) == 0 {
            self.booted_ms = self.rig.ms;
        }
        self.rig.ms += u64::from(self.roll(20_000));
        let before = self.rig.cache.statistics();
        self.rig.reopen_at(self.now(), |_| {
            saved.iter().filter(|_| crashed).for_each(|(bytes, file)| std::fs::write(file, bytes).unwrap());
        });
        let after = self.rig.cache.statistics();
        assert!(crashed || before.queries == after.queries);
        self.forget_requests();
        let now = self.now();
        self.rig.cache.update(Fix::at(self.user), now).unwrap();
    }

    fn forget_requests(&mut self) {
        self.in_flight.clear();
        self.waiting.clear();
    }
}
