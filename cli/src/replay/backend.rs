//! The flags that say what the server speaks, and the backends that they stand for.

use std::time::Duration;

use anyhow::{bail, ensure};
use scopecache::{Api, Backend};
use scopecache_cli::ask::Wanted;
use ureq::http::{HeaderName, HeaderValue};

use super::Args;
use super::args::one_of;

const BACKEND: &str = "Other backends";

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
    /// The most places that an app-… API sends; a reply of so many counts as cut off [default when played: 100]
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u32).range(1..), help_heading = BACKEND)]
    pub limit: Option<u32>,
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
    let finds_places = backend.is_the_apps() && backend.api != Api::AppValues;
    ensure!(
        backend.limit.is_none() || finds_places,
        "--limit is for --api app-box, app-circle or app-nearest"
    );
    ensure!(
        backend.api == Api::ScopeCache || args.service.settings(false).changes.is_none(),
        "the data can change only with --api scopecache"
    );
    match (args.serves(), backend.api) {
        (true, Api::OgcFeatures | Api::Overpass) => {
            bail!("this --api needs the URL of a server: give --server")
        }
        _ if finds_places && args.server.is_some() && backend.limit.is_none() => {
            bail!(
                "give --limit, the most places that the server sends, or a cut-off reply would pass for whole"
            )
        }
        _ => Ok(()),
    }
}

/// `url` is where HTTP goes, if anywhere.
pub fn backends(args: &Args, url: Option<&str>) -> Vec<Backend> {
    let backend = |name: &str, api: Api| {
        let url = url.filter(|_| !args.backend.is_the_apps());
        let mut backend = Backend::new(name, api, url.map(str::to_owned));
        backend.valid_for = args.service.valid_for;
        backend.retention = args.backend.retention;
        backend
    };
    let mut backends = vec![backend(Backend::DEFAULT_NAME, args.backend.api)];
    backends[0].aliases = args.backend.aliases.iter().cloned().collect();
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
