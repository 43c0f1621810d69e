//! What OGC API Features and Overpass servers send, and the GeoJSON that an app makes a scope of.
//!
//! The first byte of an input picks the API and the query. The rest is responses, which are sent in turn, again
//! and again. A record separator ends each, and each is a status, lines of headers, an empty line and a body.

use scopecache::protocol::Search;
use scopecache::{Api, Backend, Bounds, LocationCache, Now, Options, Outcome, ReadMode, Request, Scope};

use crate::rig::http;
use crate::world::{Probe, at};

/// The harness carries the requests itself, so nothing is ever sent there.
const ORIGIN: &str = "http://127.0.0.1:9";
/// Enough to follow pages and split a box, where the cache's own limit would slow the fuzzer down.
const MOST_REQUESTS: usize = 12;
const SEPARATOR: u8 = 0x1e;

fn setting(choice: u8) -> (LocationCache, Probe) {
    let here = at(1.0, 1.0);
    let within = Probe::Places("a", Search::Within { at: here, meters: 300.0 });
    let nearest = Probe::Places("a", Search::Nearest { at: here, count: 2 });
    let inside = Search::Inside(Bounds::new(at(0.5, 0.5), at(1.5, 1.5)).expect("in order"));
    let (api, probe) = match choice % 6 {
        0 => (Api::OgcFeatures, within),
        1 => (Api::OgcFeatures, nearest),
        2 => (Api::OgcFeatures, Probe::Places("a", inside)),
        3 => (Api::OgcFeatures, Probe::Value("a", Some(here), None)),
        4 => (Api::Overpass, within),
        _ => (Api::Overpass, nearest),
    };
    let mut options = Options::default();
    options.backends = vec![Backend::new("foreign", api, Some(format!("{ORIGIN}/api?key=k")))];
    options.budget_bytes = if choice < 128 { 1 << 20 } else { 1500 };
    (LocationCache::in_memory(options, Now::virtual_ms(0)).expect("valid options"), probe)
}

fn response(bytes: &[u8]) -> Outcome {
    let (head, body) = match bytes.windows(2).position(|pair| pair == b"\n\n") {
        Some(end) => (String::from_utf8_lossy(&bytes[..end]), &bytes[end + 2..]),
        None => ("".into(), bytes),
    };
    let status = head.lines().next().and_then(|line| line.parse().ok()).unwrap_or(200);
    let headers = head.lines().filter_map(|line| line.split_once(':'));
    let headers = headers.map(|(name, value)| (name.into(), value.into())).collect();
    Outcome::Response { status, headers, body: body.to_vec() }
}

/// No link, redirect or validator may lead a request elsewhere, or break out of its line.
fn check(request: &Request) {
    let request = http(request);
    let path = request.url.strip_prefix(ORIGIN).expect("the backend's origin");
    assert!(path.starts_with('/') && path.bytes().all(|byte| byte.is_ascii_graphic()), "{request:?}");
    assert!(!request.headers.iter().any(|(_, value)| value.contains(char::is_control)), "{request:?}");
}

/// Answers a query from `input`, again once that has expired, and then from a step away.
pub fn run(input: &[u8]) -> bool {
    let Some((&choice, rest)) = input.split_first() else { return false };
    let (mut cache, probe) = setting(choice);
    if let Some(scope) = str::from_utf8(rest).ok().and_then(|text| Scope::from_geojson(text).ok()) {
        cache.put("a", Some(b"own"), scope, None, Now::virtual_ms(0)).expect("a valid value");
        return true;
    }
    let (mut responses, mut problems) = (rest.split(|byte| *byte == SEPARATOR).cycle(), Vec::new());
    for (probe, ms) in [(probe.clone(), 0), (probe.clone(), 4_000_000), (probe.moved(90.0, 900.0), 4_000_001)]
    {
        let mut left = responses.by_ref().take(MOST_REQUESTS);
        let send = |request: &Request| {
            check(request);
            left.next().map_or(Outcome::Failed("no more".into()), response)
        };
        let answers = cache.ask(&[probe.query()], ReadMode::CacheThenNetwork, || Now::virtual_ms(ms), send);
        let answer = answers.expect("a valid query").remove(0);
        let mut ids = std::collections::HashSet::new();
        assert!(answer.places().iter().all(|found| ids.insert(&found.place.id)), "{answer:?}");
        problems.push(answer.problem);
        // A refused reply starts a back-off, which would keep the cache from asking again.
        cache.set_online(true);
    }
    problems[0].is_none()
}

/// Pages, a redirect, validators and zones from OGC API Features, elements from Overpass, and two scopes.
pub fn samples() -> Vec<Vec<u8>> {
    let first = r#"{"id":1,"properties":{"n":[{}]},"geometry":{"type":"Point","coordinates":[1.0001,1,9]}}"#;
    let second = r#"{"properties":{"id":"b"},"geometry":{"type":"MultiPoint","coordinates":[[1,1.0001]]}}"#;
    let holed = r#"{"geometry":{"type":"Polygon","coordinates":[[[0,0],[4,0],[4,4],[0,4],[0,0]],[[1.001,1],[2,1],[2,2]]]}}"#;
    let parts = r#"{"geometries":[{"type":"MultiPolygon","coordinates":[[[[1,1.001],[6,3],[3,6]]],[]]}]}"#;
    let whole = format!(r#"{{"numberMatched":2,"numberReturned":2,"features":[{first},{second}]}}"#);
    // The reply to the request that tests whether the total is more than the length of the page.
    let counted = format!(r#"{{"numberMatched":2,"features":[{first}]}}"#);
    let link = r#"{"rel":"next","type":"application/geo+json","href":"//127.0.0.1:9/api/items?offset=1#x"}"#;
    let dated = "200\nDate: Fri, 01 Jan 2027 12:00:00 GMT\nExpires: Fri, 01 Jan 2027 12:01:00 GMT\nAge: 5";
    let elements = r#"{"elements":[{"type":"node","id":1,"lat":1,"lon":1.0001,"tags":{"a":"b"}},
        {"type":"way","id":1,"bounds":{"minlat":1,"minlon":1,"maxlat":1.0002,"maxlon":1.0002}}]}"#;
    let texts = [
        (
            0,
            format!(
                "200\nETag: \"1\"\nCache-Control: max-age=60\n\n{whole}\x1e{counted}\x1e304\nCache-Control: no-cache\n\n"
            ),
        ),
        (
            1,
            format!(
                "{dated}\nContent-Crs: <CRS84>\n\n{whole}\x1e{counted}\x1e429\nRetry-After: 7\n\nslow down"
            ),
        ),
        (2, format!("308\nLocation: ../b?c=d\n\n\x1e{whole}\x1e{counted}")),
        (
            0,
            format!(
                "{{\"numberMatched\":2,\"features\":[{first}],\"links\":[{link}]}}\x1e{{\"numberMatched\":2,\"features\":[{second}]}}"
            ),
        ),
        (
            3,
            format!(
                "200\nETag: z\n\n{{\"numberMatched\":2,\"features\":[{holed},{{\"geometry\":{parts}}}]}}\x1e{counted}\x1e304\n\n"
            ),
        ),
        (4, format!("{elements}\x1e{{\"remark\":\"timed out\"}}")),
        (131, format!("200\nCache-Control: no-store\n\n{elements}")),
        (0, holed.into()),
        (128, parts.into()),
    ];
    texts.map(|(choice, text)| [&[choice], text.as_bytes()].concat()).to_vec()
}
