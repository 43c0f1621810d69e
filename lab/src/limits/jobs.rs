//! The jobs that are measured, on a generated city whose size stays the same as it fills.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use anyhow::{Result, anyhow, ensure};
use fastrand::Rng;
use scopecache::lab::{self, Costs};
use scopecache::protocol::{Ask, PlacesAsk, Prefetch, QUERY_PATH, Request, Search, ValueAsk};
use scopecache::{
    LocationCache, Now, Options, Polygon, Position, Query, ReadMode, Scope, ScopeStorage, Status, limits,
};
use scopecache_server::{
    ALL, Data, HttpOptions, Properties, Record, Server, Service, Settings, ZONE_KEY, Zone,
};

use super::Meter;
use crate::radio::SERVER_URL;
use crate::speed::Times;
use crate::trips::serve;

const CITY_METERS: f64 = 40_000.0;
const REQUESTS_PER_CLIENT: usize = 100;
/// More than the server works on at once.
const HEAVY_CLIENTS: usize = 8;

fn centre() -> Position {
    Position::new(48.2, 16.37).expect("in range")
}

fn anywhere(rng: &mut Rng) -> Position {
    centre().moved(rng.f64() * 360.0, rng.f64().sqrt() * CITY_METERS)
}

fn city(places: usize, seed: u64) -> Result<Service> {
    let mut rng = Rng::with_seed(seed);
    let place = |id: usize| {
        let properties = Properties::from([("name".into(), format!("Place {id}").into())]);
        Record::new(id.to_string(), None, anywhere(&mut rng), &properties)
    };
    Ok(Service::new(
        Data { places: (0..places).map(place).collect(), ..Data::default() },
        Settings::default(),
    )?)
}

/// A request as a walking user's cache makes it.
fn request(search: Search) -> Vec<u8> {
    let prefetch = Prefetch { count: 26, bytes: 26 << 11, heading_degrees: Some(45) };
    let ask = Ask::Places(PlacesAsk { collection: ALL.into(), search, held: None, prefetch });
    Request { asks: vec![ask], ..Request::default() }.to_bytes()
}

fn wide() -> Vec<u8> {
    request(Search::Within { at: centre(), meters: 30_000.0 })
}

/// One connection to the lab's own server, whatever proxy the environment names.
struct Client(ureq::Agent, String);

impl Client {
    fn new(server: &Server) -> Self {
        Self(
            ureq::Agent::config_builder().proxy(None).build().into(),
            format!("{}{QUERY_PATH}", server.url()),
        )
    }

    fn post(&self, body: &[u8]) -> Result<()> {
        let mut response = self.0.post(&self.1).send(body)?;
        let bytes = std::io::copy(&mut response.body_mut().as_reader(), &mut std::io::sink())?;
        ensure!((1..=limits::MESSAGE_BYTES as u64).contains(&bytes), "a reply has {bytes} bytes");
        Ok(())
    }

    fn nearest_five(&self, seed: u64) -> Result<Times> {
        let mut rng = Rng::with_seed(seed);
        let bodies =
            (0..REQUESTS_PER_CLIENT).map(|_| request(Search::Nearest { at: anywhere(&mut rng), count: 5 }));
        Times::of(bodies, |body| self.post(&body))
    }
}

fn joined<T>(thread: thread::ScopedJoinHandle<Result<T>>) -> Result<T> {
    thread.join().map_err(|_| anyhow!("a client panicked"))?
}

/// A coast that has bays at every scale down to its vertices.
pub fn zone(vertices: usize, seed: u64, meter: &mut Meter) -> Result<()> {
    let mut rng = Rng::with_seed(seed);
    let waves: Vec<_> =
        (1..vertices.ilog2()).map(|octave| (f64::from(1 << octave), rng.f64() * 360.0)).collect();
    let vertex = |index: usize| {
        let bearing = index as f64 / vertices as f64 * 360.0;
        let bays = waves.iter().map(|(count, phase)| (bearing * count + phase).to_radians().sin() / count);
        centre().moved(bearing, 20_000.0 * (1.0 + 0.5 * bays.sum::<f64>()))
    };
    let parts = vec![vec![(0..vertices).map(vertex).collect::<Vec<_>>()]];
    let polygon = meter.step("client: check a polygon", || Ok(Polygon::new(&parts)?))?;
    let reduced =
        meter.step("client: CEB", || Ok(lab::reduce(&polygon, ScopeStorage::Ceb, 1000, Costs::default())))?;
    ensure!(reduced != Scope::Polygon(polygon) || vertices < 1000, "CEB kept every vertex");

    let data = Data { zones: vec![Zone::new("coast", &Properties::new(), parts)], ..Data::default() };
    let ask = ValueAsk {
        key: ZONE_KEY.into(),
        at: Some(centre()),
        cell: None,
        has_location_report: false,
        exact: false,
    };
    let request = Request { asks: vec![Ask::Value(ask)], ..Request::default() };
    let service = Service::new(data, Settings::default())?;
    meter.step("server: a zone's first scope", || {
        Ok(service.handle_within_limit(&request, Duration::ZERO).map(drop)?)
    })
}

pub fn places(count: usize, seed: u64, meter: &mut Meter) -> Result<()> {
    let service = meter.step("server: make and index places", || city(count, seed))?;
    let server = Server::start(service, HttpOptions::default())?;
    let client = Client::new(&server);
    meter.time("wait for nearest 5, median", client.nearest_five(seed)?.median_micros);
    let mut afar = (0..10).map(|turn| centre().moved(f64::from(turn) * 40.0, 50_000.0 * 1.7f64.powi(turn)));
    meter.step("server: 10 × nearest 5 from 50 to 6,000 km away", || {
        afar.try_for_each(|at| client.post(&request(Search::Nearest { at, count: 5 })))
    })?;
    meter.step("server: all within 30 km", || client.post(&wide()))?;

    let done = AtomicBool::new(false);
    let beside = thread::scope(|scope| {
        let heavy = || {
            let client = Client::new(&server);
            while !done.load(Ordering::Relaxed) {
                client.post(&wide())?;
            }
            Ok(())
        };
        let others: Vec<_> = (0..HEAVY_CLIENTS).map(|_| scope.spawn(heavy)).collect();
        let times = client.post(&wide()).and_then(|()| client.nearest_five(seed));
        done.store(true, Ordering::Relaxed);
        others.into_iter().try_for_each(joined).and(times)
    })?;
    meter.time("wait for nearest 5 beside 8 clients of 30 km, worst of 100", beside.tail_micros);
    Ok(())
}

pub fn clients(count: usize, places: usize, seed: u64, meter: &mut Meter) -> Result<()> {
    let server = &Server::start(city(places, seed)?, HttpOptions::default())?;
    meter.step("server and clients: 100 requests each", || {
        thread::scope(|scope| {
            let start =
                |number| scope.spawn(move || Client::new(server).nearest_five(seed + number).map(drop));
            (0..count as u64).map(start).collect::<Vec<_>>().into_iter().try_for_each(joined)
        })
    })
}

pub fn reply(places: usize, seed: u64, meter: &mut Meter) -> Result<()> {
    let (service, folder, now) = (city(places, seed)?, tempfile::tempdir()?, || Now::virtual_ms(0));
    let queries = [Query::within(ALL, 2.0 * CITY_METERS)?.at(centre())];
    let open = |name| LocationCache::open(folder.path().join(name), Options::with_server(SERVER_URL), now());
    // The server's work is done beforehand, for a cache that gets no answer.
    let mut reply = None;
    open("first")?.ask(&queries, ReadMode::Refresh, now, |request| {
        reply = Some(serve(&service, request));
        scopecache::Outcome::Failed("only the request is wanted".into())
    })?;
    let mut cache = open("second")?;
    let answers = meter.step("client: store one reply and answer", || {
        Ok(cache.ask(&queries, ReadMode::Refresh, now, |_| reply.take().expect("one request"))?)
    })?;
    ensure!(
        answers[0].status == Status::Complete && answers[0].places().len() == places,
        "the answer is not whole"
    );
    Ok(())
}
