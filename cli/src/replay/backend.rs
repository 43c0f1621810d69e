//! The flags that say what the server speaks, and the backends that they stand for.

use std::time::Duration;

use anyhow::ensure;
use scopecache::{Api, Backend};
use scopecache_cli::ask::Wanted;
use ureq::http::{HeaderName, HeaderValue};

use super::Args;
use super::args::one_of;
use super::limits::{self, LimitArgs};

pub const BACKEND: &str = "Other backends";

const APIS: &[(&str, Api)] = &[
    ("scopecache", Api::ScopeCache),
    ("ogc-features", Api::OgcFeatures),
    ("overpass", Api::Overpass),
    ("app-box", Api::AppBox),
    ("app-circle", Api::AppCircle),
    ("app-nearest", Api::AppNearest),
    ("app-values", Api::AppValues),
];

#[derive(clap::Args)]
pub struct BackendArgs {
    /// What the server speaks. For an app-… API, --server is a URL with placeholders that gives GeoJSON;
    /// without one, the API is played from the data files
    #[arg(long, default_value = "scopecache", value_parser = one_of(APIS), ignore_case = true, help_heading = BACKEND)]
    pub api: Api,
    /// What the server calls a collection or key; repeatable: cafe=places?category=cafe, or cafe=amenity=cafe
    #[arg(long = "alias", value_name = "NAME=ALIAS", value_parser = alias, help_heading = BACKEND)]
    aliases: Vec<(String, String)>,
    #[command(flatten)]
    pub limits: LimitArgs,
    /// Have --valid-for hold whatever the headers of the replies say, no-store included
    #[arg(long, help_heading = BACKEND)]
    ignore_cache_headers: bool,
    /// The longest that anything from the server may be stored
    #[arg(long, value_name = "DURATION", value_parser = humantime::parse_duration, help_heading = BACKEND)]
    retention: Option<Duration>,
    /// A header for every request to --server; repeatable
    #[arg(long = "header", value_name = "NAME: VALUE", value_parser = header, requires = "server", help_heading = BACKEND)]
    pub headers: Vec<(HeaderName, HeaderValue)>,
}

impl BackendArgs {
    pub fn is_the_apps(&self) -> bool {
        !matches!(self.api, Api::ScopeCache | Api::OgcFeatures | Api::Overpass)
    }
}

/// Refuses flags that do not go with the API.
pub fn check(args: &Args) -> anyhow::Result<()> {
    let backend = &args.backend;
    limits::check(args)?;
    ensure!(
        !backend.ignore_cache_headers || backend.api != Api::ScopeCache,
        "--ignore-cache-headers is not for --api scopecache, whose replies always say how long they hold"
    );
    ensure!(
        backend.api == Api::ScopeCache || args.service.settings(false).changes.is_none(),
        "the data can change only with --api scopecache"
    );
    ensure!(
        !args.serves() || !matches!(backend.api, Api::OgcFeatures | Api::Overpass),
        "this --api needs the URL of a server: give --server"
    );
    Ok(())
}

/// `url` is where HTTP goes, if anywhere.
pub fn backends(args: &Args, url: Option<&str>) -> Vec<Backend> {
    let backend = |name: &str, api: Api| {
        let url = url.filter(|_| !args.backend.is_the_apps());
        let mut backend = Backend::new(name, api, url.map(str::to_owned));
        backend.valid_for = args.service.valid_for;
        backend.retention = args.backend.retention;
        backend.quota = args.backend.limits.rate;
        backend.ignores_cache_headers = args.backend.ignore_cache_headers;
        backend
    };
    let mut backends = vec![backend(Backend::DEFAULT_NAME, args.backend.api)];
    backends[0].aliases = args.backend.aliases.iter().cloned().collect();
    backends[0].limits = limits::declared(args);
    // An app would have a function for values beside the one for places.
    if args.backend.is_the_apps() && args.backend.api != Api::AppValues && args.server.is_none() {
        let mut values = backend("values", Api::AppValues);
        let keys = args.asks.iter().filter(|ask| ask.wanted == Wanted::Value);
        values.serves = keys.map(|ask| ask.name.clone()).collect();
        backends.push(values);
    }
    backends
}

fn alias(text: &str) -> Result<(String, String), &'static str> {
    let (name, alias) = text.split_once('=').ok_or("expected NAME=ALIAS, such as cafe=amenity=cafe")?;
    Ok((name.into(), alias.into()))
}

fn header(text: &str) -> Result<(HeaderName, HeaderValue), &'static str> {
    let parts = text.split_once(':');
    let header = parts.and_then(|(name, value)| name.parse().ok().zip(value.trim().parse().ok()));
    header.ok_or("expected a header such as \"Authorization: Bearer TOKEN\"")
}
