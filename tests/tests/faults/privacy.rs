use std::fmt::Write;
use std::sync::{Arc, Mutex};

use scopecache::{Outcome, ReadMode, Scope};
use scopecache_tests::rig::files;
use scopecache_tests::world::Probe;
use tracing::span;

use crate::rig;

#[test]
fn after_clear_the_files_are_those_of_a_new_cache() {
    let mut rig = rig();
    let read =
        |path: &_| files(path).iter().flat_map(|file| std::fs::read(file).unwrap()).collect::<Vec<u8>>();
    let has_secret = |bytes: Vec<u8>| bytes.windows(6).any(|window| window == b"secret");
    let (new_bytes, now) = (read(&rig.path).len(), rig.now());
    rig.roam(30);
    rig.cache.put("secret key", Some(b"secret payload"), Scope::Everywhere, None, now).unwrap();
    assert!(has_secret(read(&rig.path)));
    rig.cache.clear(now);
    assert!(!has_secret(read(&rig.path)));
    assert_eq!(read(&rig.path).len(), new_bytes);
}

#[cfg(unix)]
#[test]
fn only_its_owner_can_read_the_files() {
    use std::os::unix::fs::PermissionsExt;
    let mut rig = rig();
    rig.roam(3);
    let modes: Vec<_> =
        files(&rig.path).iter().map(|file| file.metadata().unwrap().permissions().mode() & 0o777).collect();
    assert_eq!(modes, [0o600, 0o600]);
}

/// Writes down every field of every span and event above trace level.
struct Recorder(Arc<Mutex<String>>);

impl tracing::field::Visit for &Recorder {
    fn record_debug(&mut self, field: &tracing::field::Field, value: &dyn std::fmt::Debug) {
        writeln!(self.0.lock().unwrap(), "{field}={value:?}").unwrap();
    }
}

impl tracing::Subscriber for Recorder {
    fn enabled(&self, metadata: &tracing::Metadata) -> bool {
        *metadata.level() != tracing::Level::TRACE
    }
    fn new_span(&self, span: &span::Attributes) -> span::Id {
        writeln!(self.0.lock().unwrap(), "span {}", span.metadata().name()).unwrap();
        span.record(&mut &*self);
        span::Id::from_u64(1)
    }
    fn event(&self, event: &tracing::Event) {
        event.record(&mut &*self);
    }
    fn record(&self, _: &span::Id, values: &span::Record) {
        values.record(&mut &*self);
    }
    fn record_follows_from(&self, _: &span::Id, _: &span::Id) {}
    fn enter(&self, _: &span::Id) {}
    fn exit(&self, _: &span::Id) {}
}

#[test]
fn logs_hold_no_coordinates_or_tokens() {
    let log = Arc::<Mutex<String>>::default();
    tracing::subscriber::set_global_default(Recorder(log.clone())).unwrap();
    let mut rig = rig();
    rig.options.backends[0].url = Some("http://127.0.0.1:9/?key=token".into());
    rig.options.budget_bytes = 10_000;
    rig.reopen();
    rig.roam(30);
    let (query, now) = (Probe::Value("zone", Some(rig.world.centre), None).query(), rig.now());
    rig.cache
        .ask(
            &[query],
            ReadMode::Refresh,
            || now,
            |request| Outcome::Failed(request.http().unwrap().url.clone()),
        )
        .unwrap();
    let log = log.lock().unwrap().clone();
    assert!(log.contains("span deliver") && log.contains("the request failed"));
    assert!(!["48.1", "48.2", "16.3", "token"].iter().any(|secret| log.contains(secret)));
}
