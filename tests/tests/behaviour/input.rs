use scopecache::{
    Backend, Bounds, Circle, Error, Fix, LocationCache, Now, Options, Query, ReadMode, Scope, Ticket,
};
use scopecache_tests::world::at;

use crate::{nearest, rig};

#[test]
fn bad_input_names_its_cause_and_changes_nothing() {
    let mut rig = rig();
    rig.fetch(&nearest(&rig, 0.0));
    let (now, before, here) = (rig.now(), rig.cache.statistics(), at(1.0, 2.0));
    let mut reversing = Fix::at(here);
    reversing.meters_per_second = Some(-1.0);
    let half_placed = [Query::value("zone").unwrap().at(here), Query::nearest("a", 1).unwrap()];
    let errors = [
        (Query::within("a", -1.0).unwrap_err(), "radius -1"),
        (Query::within("a", f64::NAN).unwrap_err(), "radius NaN"),
        (Query::nearest("a", 0).unwrap_err(), "count 0"),
        (Query::value("").unwrap_err(), "key is empty"),
        (Circle::new(here, f64::INFINITY).unwrap_err(), "radius inf"),
        (Bounds::new(here, at(0.0, 3.0)).unwrap_err(), "south edge"),
        (rig.cache.update(reversing, now).unwrap_err(), "speed -1"),
        (rig.cache.update(Fix::default(), now).unwrap_err(), "neither a position nor a cell"),
        (rig.cache.start(&half_placed, ReadMode::CacheOnly, now).unwrap_err(), "no location"),
        (
            rig.cache.put("k", Some(&vec![0; 17 << 20]), Scope::Everywhere, None, now).unwrap_err(),
            "payload is larger",
        ),
        (rig.cache.invalidate(Some(""), None, now).unwrap_err(), "name is empty"),
        (rig.cache.resume(Ticket(999), now).unwrap_err(), "ticket"),
    ];
    for (error, cause) in errors {
        assert!(error.to_string().contains(cause), "{error}");
    }
    assert_eq!(rig.cache.statistics(), before);
}

#[test]
fn bad_options_are_refused_without_echoing_the_url() {
    let refusal = |options| LocationCache::in_memory(options, Now::virtual_ms(0)).unwrap_err();
    for url in ["localhost:80/secret", "ftp://secret", "http:///secret", "http://a secret"] {
        let error = refusal(Options::with_server(url));
        assert!(
            matches!(error, Error::Argument { name: "server URL", .. })
                && !error.to_string().contains("secret")
        );
    }
    let mut twice = Options::default();
    twice.backends.push(Backend::new(Backend::DEFAULT_NAME, scopecache::Api::ScopeCache, None));
    assert!(refusal(twice).to_string().contains("used twice"));
}
