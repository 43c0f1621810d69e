//! Asks for the nearest cafés twice, a few metres apart. The second answer needs no request.
//!
//! Start `scopecache-server --sample`, and give its URL: `cargo run -p scopecache --example nearest URL`.

use std::error::Error;
use std::time::{Instant, SystemTime};

use scopecache::{
    Fix, HttpRequest, LocationCache, Now, Options, Outcome, Position, Query, ReadMode, Request, limits,
};

fn main() -> Result<(), Box<dyn Error>> {
    let url = std::env::args().nth(1).ok_or("give the URL of a server")?;
    // On a device that sleeps, use a clock that counts sleep, such as CLOCK_BOOTTIME.
    let start = Instant::now();
    let now = || Now {
        wall_ms: SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as i64,
        uptime_ms: start.elapsed().as_millis() as u64,
    };
    let agent = ureq::Agent::config_builder().http_status_as_error(false).max_redirects(0).build().into();
    let fetch = |request: &Request| match request.http() {
        Some(http) => send(&agent, http).unwrap_or_else(|error| Outcome::Failed(error.to_string())),
        None => Outcome::Failed("this app has no API of its own".into()),
    };

    // `LocationCache::open` takes a file instead.
    let mut cache = LocationCache::in_memory(Options::with_server(url), now())?;
    let here = Position::new(45.0, -30.0)?;
    for position in [here, here.moved(90.0, 5.0)] {
        cache.update(Fix::at(position), now())?;
        let cafes = cache.ask(&[Query::nearest("cafe", 3)?], ReadMode::default(), now, fetch)?.remove(0);
        let ids: Vec<_> = cafes.places().iter().map(|found| &found.place.id).collect();
        println!("{:?} from {:?}: {ids:?}", cafes.status, cafes.source);
    }
    Ok(())
}

fn send(agent: &ureq::Agent, http: &HttpRequest) -> Result<Outcome, ureq::Error> {
    let request = ureq::http::Request::builder().method(http.method).uri(&http.url);
    let request = http.headers.iter().fold(request, |request, (name, value)| request.header(name, value));
    let mut response = agent.run(request.body(&http.body[..])?)?;
    let body = response.body_mut().with_config().limit(limits::MESSAGE_BYTES as u64).read_to_vec()?;
    let headers = response.headers().iter();
    let headers = headers.filter_map(|(name, value)| Some((name.to_string(), value.to_str().ok()?.into())));
    Ok(Outcome::Response { status: response.status().as_u16(), headers: headers.collect(), body })
}
