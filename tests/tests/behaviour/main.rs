//! What an app can count on, one behaviour a test.

mod cells;
mod input;
mod reports;
mod requests;
mod room;
mod values;

use std::time::Duration;

use scopecache::protocol::Search;
use scopecache::{ReadMode, Request, Step, Ticket};
use scopecache_server::Settings;
use scopecache_tests::rig::{Rig, options};
use scopecache_tests::world::Probe;

fn rig() -> Rig {
    Rig::new(2000, Settings::default(), options(16 << 20))
}

fn valid_for(seconds: u64) -> Settings {
    Settings { valid_for: Some(Duration::from_secs(seconds)), ..Settings::default() }
}

/// The five nearest, this far east of the centre.
fn nearest(rig: &Rig, meters: f64) -> Probe {
    Probe::Places("a", Search::Nearest { at: rig.world.centre.moved(90.0, meters), count: 5 })
}

fn start(rig: &mut Rig, probe: &Probe) -> Step {
    let now = rig.now();
    rig.cache.start(&[probe.query()], ReadMode::CacheThenNetwork, now).unwrap()
}

fn fetching(step: Step) -> (Ticket, Request) {
    match step {
        Step::Fetch { ticket, request } => (ticket, request),
        other => panic!("expected a request, got {other:?}"),
    }
}

fn finish(rig: &mut Rig, ticket: Ticket) -> scopecache::Answer {
    let now = rig.now();
    match rig.cache.resume(ticket, now).unwrap() {
        Step::Done(mut answers) => answers.remove(0),
        other => panic!("expected answers, got {other:?}"),
    }
}

fn serve(rig: &mut Rig, request: &Request) {
    let (outcome, now) = (rig.respond(request), rig.now());
    rig.cache.deliver(request.id, outcome, now);
}
