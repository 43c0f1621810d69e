//! What a cache is sent. The first byte of an input picks the query and the cache's settings, and the rest
//! is the reply, which the cache takes in and then works with.

use scopecache::protocol::Reply;
use scopecache::{LocationCache, Now, ReadMode, ScopeStorage};
use scopecache_server::Service;

use super::scene::{SERVICES, ask, exercise, learn, probes, with_report};
use crate::rig::options;
use crate::world::Probe;

/// A cache that already knows something near the query, so that the reply refines it.
fn setting(choice: u8) -> (LocationCache, &'static Service, Probe) {
    let (variant, probe) = (usize::from(choice / 8), probes()[usize::from(choice % 8)].clone());
    let (mut options, service) = (options([1 << 20, 1500][variant / 4 % 2]), &SERVICES[variant % 3]);
    options.scope_storage =
        [ScopeStorage::Adaptive, ScopeStorage::Ceb, ScopeStorage::Ac, ScopeStorage::Pe][variant % 4];
    let mut cache = LocationCache::in_memory(options, Now::virtual_ms(0)).expect("valid options");
    learn(&mut cache, service, &probe.moved(270.0, 2000.0));
    (cache, service, probe)
}

/// Decodes and delivers `input`. A reply in JSON is delivered in the compact encoding.
pub fn run(input: &[u8]) -> bool {
    let Some((&choice, body)) = input.split_first() else { return false };
    let readable = || serde_json::from_slice::<Reply>(body).ok().map(|reply| reply.to_bytes());
    let Some(body) = Reply::from_bytes(body).is_ok().then(|| body.to_vec()).or_else(readable) else {
        return false;
    };
    let (mut cache, service, probe) = setting(choice);
    let mode = if choice < 128 { ReadMode::CacheThenNetwork } else { ReadMode::Refresh };
    let answer = ask(&mut cache, service, &probe, mode, |_| body.clone());
    // A refused reply starts a back-off, which would keep the cache from learning more.
    cache.set_online(true);
    exercise(&mut cache, service, &probe);
    answer.problem.is_none()
}

/// The true reply in several settings, in both encodings.
pub fn samples() -> Vec<Vec<u8>> {
    let mut samples = Vec::new();
    for choice in (0..8).chain(128..152) {
        let (mut cache, service, probe) = setting(choice);
        let mode = if choice < 128 { ReadMode::CacheThenNetwork } else { ReadMode::Refresh };
        let mut first = None;
        ask(&mut cache, service, &probe, mode, |body| {
            let reply = with_report(&body, 2);
            first.get_or_insert(reply.clone());
            reply.to_bytes()
        });
        let encode = |reply: Reply| match choice {
            128..136 => serde_json::to_vec(&reply).expect("plain data"),
            _ => reply.to_bytes(),
        };
        samples.extend(first.map(|reply| [vec![choice], encode(reply)].concat()));
    }
    samples
}
