//! What only Rust can provoke: panics, raw threads, and watches in virtual time. The SDKs' suites test the
//! rest against a real server.

use std::sync::{Arc, Mutex};

use scopecache::Scope;
use scopecache::protocol::{Part, Reply, ValuePart};

use crate::error::Result;
use crate::*;

#[derive(Clone, Default)]
struct Heard(Arc<Mutex<Vec<String>>>);

impl FfiListener for Heard {
    fn log(&self, level: FfiLogLevel, message: String) {
        self.0.lock().unwrap().push(format!("{level:?} {message}"));
    }

    fn notice(&self, kind: FfiNotice, _: String) {
        self.0.lock().unwrap().push(format!("{kind:?}"));
    }
}

fn at(ms: i64) -> FfiNow {
    FfiNow { wall_ms: 1_700_000_000_000 + ms, uptime_ms: ms }
}

fn open(path: Option<&std::path::Path>, budget_bytes: i64, heard: Heard) -> FfiCache {
    let backend = FfiBackend {
        name: "server".into(),
        api: FfiApi::ScopeCache,
        url: Some("http://127.0.0.1".into()),
        serves: Vec::new(),
        aliases: Default::default(),
        valid_for_ms: None,
        retention_ms: None,
        allows_prefetch: true,
        limits: FfiApiLimits::default(),
        max_concurrent_requests: None,
        quota: None,
        headers: Vec::new(),
        user_agent: None,
        ignores_cache_headers: false,
    };
    let options = FfiOptions {
        backends: vec![backend],
        pack_budget_bytes: 0,
        budget_bytes,
        memory_bytes: 1 << 20,
        policy: FfiPolicy::Adaptive,
        scope_storage: FfiScopeStorage::Adaptive,
        region_share: None,
        prefetch: FfiPrefetchLevel::Off,
        strict: false,
    };
    let path = path.map(|path| path.to_str().unwrap().into());
    let cache = FfiCache::new(path, options, Box::new(heard), Some(FfiLogLevel::Warn), at(0)).unwrap();
    let position = Some(FfiPosition { latitude: 1.0, longitude: 2.0 });
    cache.update(FfiFix { position, ..FfiFix::default() }, at(0)).unwrap();
    cache
}

fn in_memory() -> FfiCache {
    open(None, 1 << 20, Heard::default())
}

fn value(key: &str) -> Vec<FfiQuery> {
    vec![FfiQuery {
        name: key.into(),
        kind: FfiQueryKind::Value,
        position: None,
        cell: None,
        max_requests: None,
    }]
}

fn ask(cache: &FfiCache, key: &str) -> Result<FfiStep> {
    cache.ask(FfiAsk { queries: value(key), mode: FfiReadMode::CacheThenNetwork, now: at(0) })
}

fn reply(payload: &[u8], valid_ms: Option<u64>) -> FfiOutcome {
    let part = ValuePart {
        payload: Some(payload.into()),
        scope: Scope::Everywhere,
        valid_ms,
        location_report: None,
    };
    let body = Reply { dataset: "test".into(), report: None, parts: vec![Part::Value(part)] }.to_bytes();
    FfiOutcome::Response { status: 200, headers: Vec::new(), body }
}

fn fetch(step: Result<FfiStep>) -> (u64, u64) {
    match step {
        Ok(FfiStep::Fetch { ticket, request }) => (ticket, request.id),
        other => panic!("expected a fetch, got {other:?}"),
    }
}

fn done(step: Result<FfiStep>) -> Vec<FfiAnswer> {
    match step {
        Ok(FfiStep::Done { answers }) => answers,
        other => panic!("expected answers, got {other:?}"),
    }
}

fn panic_in(cache: &FfiCache) -> Result<()> {
    cache.with(at(0), |_| panic!("on purpose"))
}

/// Plays an SDK whose server always gives `outcome`, for `seconds`. Returns how many requests it sent.
fn requests_while_watching(cache: &FfiCache, seconds: i64, outcome: &FfiOutcome) -> usize {
    let (mut now_ms, mut requests) = (0, 0);
    while now_ms < seconds * 1000 && requests < 1000 {
        let chores = cache.chores(at(now_ms)).unwrap();
        let idle = chores.due_watches.is_empty() && chores.requests.is_empty();
        for request in chores.requests {
            requests += 1;
            cache.deliver(request.id, outcome.clone(), at(now_ms)).unwrap();
        }
        for watch in chores.due_watches {
            let mut step = cache.poll(watch, at(now_ms)).unwrap();
            while let FfiStep::Fetch { ticket, request } = step {
                requests += 1;
                cache.deliver(request.id, outcome.clone(), at(now_ms)).unwrap();
                step = cache.resume(ticket, at(now_ms)).unwrap();
            }
        }
        if idle {
            now_ms += chores.next_in_ms.unwrap_or(seconds * 1000).max(1);
        }
    }
    requests
}

#[test]
fn a_panic_is_an_error_and_the_next_call_answers_from_the_file() {
    let folder = tempfile::tempdir().unwrap();
    let heard = Heard::default();
    let cache = open(Some(&folder.path().join("cache.db")), 1 << 20, heard.clone());
    cache.put("key".into(), Some(b"kept".into()), FfiScope::Everywhere, None, at(0)).unwrap();
    assert_eq!(panic_in(&cache), Err(FfiError::Internal("on purpose".into())));
    assert_eq!(done(ask(&cache, "key"))[0].value, Some(b"kept".into()));
    assert_eq!(*heard.0.lock().unwrap(), [""; 0]);
}

#[test]
fn the_offline_switch_outlives_a_panic() {
    let cache = in_memory();
    cache.set_online(false, at(0)).unwrap();
    panic_in(&cache).unwrap_err();
    assert_eq!(done(ask(&cache, "key"))[0].problem.as_ref().unwrap().kind, FfiProblemKind::Offline);
}

#[test]
fn a_reply_from_before_a_panic_answers_no_later_request() {
    let cache = in_memory();
    let (old_ticket, old_request) = fetch(ask(&cache, "old"));
    panic_in(&cache).unwrap_err();
    let (ticket, request) = fetch(ask(&cache, "new"));
    cache.deliver(old_request, reply(b"old", None), at(0)).unwrap();
    cache.deliver(request, reply(b"new", None), at(0)).unwrap();
    assert!(matches!(cache.resume(old_ticket, at(0)), Err(FfiError::Internal(_))));
    assert_eq!(done(cache.resume(ticket, at(0)))[0].value, Some(b"new".into()));
}

#[test]
fn threads_that_race_with_closing_get_an_answer_or_closed() {
    let cache = in_memory();
    let started = std::sync::Barrier::new(9);
    std::thread::scope(|threads| {
        for _ in 0..8 {
            threads.spawn(|| {
                started.wait();
                let round = || {
                    cache.put("key".into(), None, FfiScope::Everywhere, None, at(0))?;
                    ask(&cache, "key")?;
                    cache.clear(at(0))
                };
                assert_eq!(std::iter::repeat_with(round).find_map(Result::err), Some(FfiError::Closed));
            });
        }
        started.wait();
        cache.shut_down(at(0));
    });
}

#[test]
fn events_at_the_chosen_level_reach_the_listener_with_their_fields() {
    let heard = Heard::default();
    let logged = open(None, 1 << 20, heard.clone()).with(at(0), |_| {
        tracing::info!("quiet");
        tracing::warn!(count = 3, "loud");
        Ok(())
    });
    assert_eq!((logged, heard.0.lock().unwrap().clone()), (Ok(()), vec!["Warn loud count=3".into()]));
}

#[test]
fn a_watch_falls_due_when_its_answer_expires() {
    let cache = in_memory();
    cache.put("key".into(), Some(b"v".into()), FfiScope::Everywhere, Some(5000), at(0)).unwrap();
    let watch = cache.watch(value("key"), FfiReadMode::CacheOnly, false, at(0)).unwrap();
    assert_eq!(cache.chores(at(0)).unwrap().due_watches, [watch]);
    assert_eq!(done(cache.poll(watch, at(0)))[0].status, FfiStatus::Complete);
    let chores = cache.chores(at(1000)).unwrap();
    assert_eq!((chores.due_watches.len(), chores.next_in_ms), (0, Some(4000)));
    assert_eq!(cache.chores(at(5000)).unwrap().due_watches, [watch]);
    assert_eq!(done(cache.poll(watch, at(5000)))[0].status, FfiStatus::Stale);
}

#[test]
fn watches_that_evict_each_other_slow_down() {
    let cache = open(None, 6000, Heard::default());
    for key in ["a", "b"] {
        cache.watch(value(key), FfiReadMode::CacheThenNetwork, false, at(0)).unwrap();
    }
    let requests = requests_while_watching(&cache, 600, &reply(&[7; 4000], None));
    assert!((2..50).contains(&requests), "{requests}");
}

#[test]
fn a_server_that_grants_no_time_is_not_asked_without_pause() {
    let cache = in_memory();
    cache.watch(value("key"), FfiReadMode::CacheThenNetwork, false, at(0)).unwrap();
    let requests = requests_while_watching(&cache, 60, &reply(b"v", Some(0)));
    assert!((2..=120).contains(&requests), "{requests}");
}

#[test]
fn a_watch_retries_a_failing_server_as_back_off_allows() {
    let cache = in_memory();
    cache.watch(value("key"), FfiReadMode::CacheThenNetwork, false, at(0)).unwrap();
    let requests = requests_while_watching(&cache, 600, &FfiOutcome::Failed { reason: "reset".into() });
    assert!((3..40).contains(&requests), "{requests}");
}

#[test]
fn a_watch_outlives_a_panic() {
    let cache = in_memory();
    let ended = cache.watch(value("other"), FfiReadMode::CacheOnly, false, at(0)).unwrap();
    let watch = cache.watch(value("key"), FfiReadMode::CacheOnly, false, at(0)).unwrap();
    cache.unwatch(ended, at(0)).unwrap();
    panic_in(&cache).unwrap_err();
    cache.put("key".into(), Some(b"v".into()), FfiScope::Everywhere, None, at(0)).unwrap();
    assert_eq!(cache.chores(at(0)).unwrap().due_watches, [watch]);
    assert_eq!(done(cache.poll(watch, at(0)))[0].value, Some(b"v".into()));
}
