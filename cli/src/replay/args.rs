//! The flags of `scopecache replay`, and the cache options that they stand for.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use scopecache::{Options, Policy, PrefetchLevel, ScopeStorage};
use scopecache_cli::ask::Ask;
use scopecache_cli::track::TrackColumns;
use scopecache_server::ServiceArgs;

use super::backend::{BackendArgs, backends};

const CACHE: &str = "Cache";
const OUTPUT: &str = "Output";

const POLICIES: &[(&str, Policy)] = &[
    ("adaptive", Policy::Adaptive),
    ("pa", Policy::Pa),
    ("paid-u", Policy::PaidU),
    ("paid-d", Policy::PaidD),
    ("lru", Policy::Lru),
    ("far", Policy::Far),
];
const SCOPE_STORAGES: &[(&str, ScopeStorage)] = &[
    ("adaptive", ScopeStorage::Adaptive),
    ("pe", ScopeStorage::Pe),
    ("ac", ScopeStorage::Ac),
    ("ceb", ScopeStorage::Ceb),
];
const PREFETCH_LEVELS: &[(&str, PrefetchLevel)] =
    &[("off", PrefetchLevel::Off), ("low", PrefetchLevel::Low), ("normal", PrefetchLevel::Normal)];

#[derive(clap::Parser)]
#[command(group = clap::ArgGroup::new("source").required(true).multiple(true))]
#[command(mut_group("source", |group| group.args(["places", "zones", "cells", "sample", "server", "offline"])))]
pub struct Args {
    /// The track, as GPX, CSV or GeoJSON [default with --sample: the walk through the town]
    #[arg(long, value_name = "FILE", required_unless_present = "sample")]
    pub track: Option<PathBuf>,
    /// What to ask at every fix; repeatable: nearest:COLLECTION:COUNT, within:COLLECTION:METERS,
    /// inside:COLLECTION:METERS, inside:COLLECTION:WEST,SOUTH,EAST,NORTH, zone or value:KEY
    #[arg(long = "ask", value_name = "ASK", required = true)]
    pub asks: Vec<Ask>,
    /// Use this running server; data files then only check the answers
    #[arg(long, value_name = "URL", conflicts_with = "update_every")]
    pub server: Option<String>,
    /// Use no server; data files then only check the answers
    #[arg(long, conflicts_with_all = ["server", "update_every"])]
    pub offline: bool,
    /// Give up on a request after this long
    #[arg(long, value_name = "DURATION", default_value = "30s", value_parser = humantime::parse_duration)]
    pub timeout: Duration,

    /// The cache file, which may be from an earlier run [default: a temporary file]
    #[arg(long, value_name = "FILE", help_heading = CACHE)]
    pub cache: Option<PathBuf>,
    /// The room for values, places and regions, such as 256KiB
    #[arg(long, value_name = "SIZE", default_value = "16MiB", value_parser = size, help_heading = CACHE)]
    pub budget: u64,
    /// Before the replay, keep a pack of what is asked, reaching so far to each side of the track
    #[arg(long, value_name = "METERS", conflicts_with = "offline", help_heading = CACHE)]
    pub keep: Option<f64>,
    /// The room for packs, on top of the budget
    #[arg(long, value_name = "SIZE", default_value = "64MiB", value_parser = size, help_heading = CACHE)]
    pack_budget: u64,
    /// What goes first when room is short
    #[arg(long, default_value = "adaptive", value_parser = one_of(POLICIES), ignore_case = true, help_heading = CACHE)]
    policy: Policy,
    /// How scopes are stored
    #[arg(long, value_name = "FORM", default_value = "adaptive", value_parser = one_of(SCOPE_STORAGES))]
    #[arg(ignore_case = true, help_heading = CACHE)]
    scope_storage: ScopeStorage,
    /// A fixed share of the budget for regions, such as 0.2 [default: it adapts]
    #[arg(long, value_name = "SHARE", value_parser = share, help_heading = CACHE)]
    region_share: Option<f64>,
    /// How much to fetch beyond what a query needs
    #[arg(long, value_name = "LEVEL", default_value = "normal", value_parser = one_of(PREFETCH_LEVELS))]
    #[arg(ignore_case = true, help_heading = CACHE)]
    prefetch: PrefetchLevel,
    /// Treat the asks as watched, so that the cache also fetches ahead between fixes
    #[arg(long, help_heading = CACHE)]
    pub watch: bool,
    /// After a restart or a missed report, call answers stale until a report is heard
    #[arg(long, help_heading = CACHE)]
    strict: bool,

    /// Write one JSON line for each query
    #[arg(long, value_name = "FILE", help_heading = OUTPUT)]
    pub answers: Option<PathBuf>,
    /// Write the trip as a self-contained HTML map
    #[arg(long, value_name = "FILE", help_heading = OUTPUT)]
    pub map: Option<PathBuf>,
    /// Print the summary as one JSON object
    #[arg(long, help_heading = OUTPUT)]
    pub json: bool,

    #[command(flatten)]
    pub backend: BackendArgs,
    #[command(flatten)]
    pub service: ServiceArgs,
    #[command(flatten)]
    pub track_columns: TrackColumns,
}

impl Args {
    pub fn options(&self, url: Option<&str>) -> Options {
        let mut options = Options::default();
        options.backends = backends(self, url);
        options.pack_budget_bytes = self.pack_budget;
        options.budget_bytes = self.budget;
        options.policy = self.policy;
        options.scope_storage = self.scope_storage;
        options.region_share = self.region_share;
        options.prefetch = self.prefetch;
        options.strict = self.strict;
        options
    }

    /// Whether the replay answers from the data files itself.
    pub fn serves(&self) -> bool {
        self.server.is_none() && !self.offline
    }
}

pub fn one_of<T: Copy + Send + Sync>(
    choices: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|(name, _)| *name)).try_map(|text| {
        choices
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(&text))
            .map(|(_, choice)| *choice)
            .ok_or("no such choice")
    })
}

fn size(text: &str) -> Result<u64, &'static str> {
    text.parse()
        .map(|bytesize::ByteSize(bytes)| bytes)
        .map_err(|_| "expected a size such as 8192, 256KiB or 16MiB")
}

fn share(text: &str) -> Result<f64, &'static str> {
    let share = text.parse().ok().filter(|share| *share > 0.0 && *share < 1.0);
    share.ok_or("expected a share between 0 and 1, such as 0.2")
}
