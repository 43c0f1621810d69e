//! Every kind of data, journey, API and validity together, with and without restarts, and with prefetch on and off.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use fastrand::Rng;
use scopecache::{Api, PrefetchLevel};

use super::device::{Counts, Setting};
use super::scenes::{COLLECTION, Journey, Land, apis};
use crate::jobs::Jobs;
use crate::network::workload::Ask;
use crate::output::{Cell, Report, Table, verdict};

const SHORT_VALIDITY: Duration = Duration::from_secs(30);
const VALIDITIES: [Option<Duration>; 3] = [Some(SHORT_VALIDITY), Some(Duration::from_secs(3600)), None];
const RESTART_FIXES: usize = 7;

#[derive(Debug, clap::Args)]
#[command(about = None, long_about = None)]
pub struct Args {
    /// Run only this many scenarios for each API, chosen by the seed [default: all]
    #[arg(long, value_name = "COUNT")]
    pub sample: Option<usize>,
    /// The length of each journey
    #[arg(long, default_value_t = 60, value_name = "COUNT")]
    pub fixes: u64,
    /// Run only the scenarios whose description holds this text
    #[arg(long, default_value = "", hide_default_value = true, value_name = "TEXT")]
    pub only: String,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Scenario {
    api: String,
    land: Land,
    journey: Journey,
    setting: Setting,
}

/// A scenario's counts with the default prefetch and with none.
#[derive(Debug, Clone, Copy)]
pub struct Pair {
    pub default: Counts,
    pub off: Counts,
}

impl std::fmt::Display for Scenario {
    fn fmt(&self, to: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let validity = self
            .setting
            .valid_for
            .map_or("for ever".into(), |time| humantime::format_duration(time).to_string());
        let restarts = if self.setting.restarts.is_some() { "restarts" } else { "no restarts" };
        write!(to, "{}; {:?}; {:?}; {validity}; {restarts}", self.api, self.land, self.journey)
    }
}

fn scenarios(args: &Args, seed: u64) -> Vec<Scenario> {
    let (mut rng, mut all) = (Rng::with_seed(seed), Vec::new());
    for (api, played) in apis() {
        let mut own = Vec::new();
        // The reference server is tested with changing data elsewhere.
        for land in
            Land::ALL.into_iter().filter(|land| played.api != Api::ScopeCache || *land != Land::Moving)
        {
            for (journey, valid_for) in
                Journey::ALL.into_iter().flat_map(|journey| VALIDITIES.map(|own| (journey, own)))
            {
                own.extend([None, Some(RESTART_FIXES)].map(|restarts| Scenario {
                    api: api.clone(),
                    land,
                    journey,
                    setting: Setting { valid_for, restarts, ..Setting::new(played) },
                }));
            }
        }
        own.retain(|scenario| scenario.to_string().contains(&args.only));
        rng.shuffle(&mut own);
        all.extend(own.into_iter().take(args.sample.unwrap_or(usize::MAX)));
    }
    all
}

pub fn measure(args: &Args, seed: u64, jobs: &Jobs) -> Result<Vec<(Scenario, Pair)>> {
    let asks = [format!("nearest:{COLLECTION}:5"), format!("within:{COLLECTION}:400")];
    let asks: Vec<Ask> =
        asks.iter().map(|ask| ask.parse()).collect::<Result<_, _>>().map_err(anyhow::Error::msg)?;
    let (scenarios, worlds) = (scenarios(args, seed), Land::ALL.map(|land| land.world(seed)));
    ensure!(!scenarios.is_empty(), "no scenario's description holds {:?}", args.only);
    let results = jobs.run("matrix", 0..scenarios.len(), |index| {
        let scenario = &scenarios[*index];
        let (world, tracks) = (&worlds[scenario.land as usize], [scenario.journey.track(seed, args.fixes)]);
        let with = |prefetch| {
            Setting { prefetch, ..scenario.setting }
                .travel(world, &asks, &tracks)
                .with_context(|| scenario.to_string())
        };
        Ok(Pair { default: with(PrefetchLevel::Normal)?, off: with(PrefetchLevel::Off)? })
    })?;
    Ok(scenarios
        .iter()
        .enumerate()
        .map(|(index, scenario)| (scenario.clone(), *results.of(&index)))
        .collect())
}

impl Pair {
    pub fn wrong(self) -> u64 {
        self.default.wrong + self.off.wrong
    }

    fn has_too_many_requests(self) -> bool {
        self.default.requests as f64 > 1.1 * self.off.requests as f64
    }

    fn has_too_many_bytes(self, scenario: &Scenario) -> bool {
        scenario.setting.valid_for == Some(SHORT_VALIDITY)
            && self.default.bytes > 2 * self.off.bytes + (32 << 10)
    }
}

pub fn run(args: &Args, seed: u64, jobs: &Jobs) -> Result<Report> {
    let results = measure(args, seed, jobs)?;
    let number = |count: u64| Cell::Number(count as f64);
    let columns = [
        "API",
        "queries",
        "wrong",
        "incomplete",
        "requests",
        "with prefetch off",
        "KiB",
        "with prefetch off",
    ];
    let row = |pairs: &[Pair]| {
        let [default, off]: [Counts; 2] =
            [pairs.iter().map(|pair| pair.default).sum(), pairs.iter().map(|pair| pair.off).sum()];
        [
            default.queries,
            default.wrong + off.wrong,
            default.incomplete,
            default.requests,
            off.requests,
            default.bytes >> 10,
            off.bytes >> 10,
        ]
        .map(number)
    };
    let mut by_api = Table::new("The scenario matrix", columns);
    for own in results.chunk_by(|a, b| a.0.api == b.0.api) {
        by_api.push(&*own[0].0.api, row(&own.iter().map(|(_, pair)| *pair).collect::<Vec<_>>()));
    }
    type Misses = fn(&Scenario, Pair) -> bool;
    let checks: [(&str, Misses); 3] = [
        ("no wrong complete answer", |_, pair| pair.wrong() > 0),
        ("prefetch makes at most 1.1 times the requests", |_, pair| pair.has_too_many_requests()),
        ("at 30 s, prefetch takes at most twice the bytes and 32 KiB", |scenario, pair| {
            pair.has_too_many_bytes(scenario)
        }),
    ];
    let mut targets = Table::new(
        format!("Targets, in {} scenarios", results.len()),
        ["target", "scenarios that miss it", ""],
    );
    for (name, misses) in checks {
        let count = results.iter().filter(|(scenario, pair)| misses(scenario, *pair)).count();
        targets.push(name, [number(count as u64), verdict(count == 0)]);
    }
    let mut missed = Table::new(
        "The scenarios that miss a target",
        ["scenario"].into_iter().chain(columns.into_iter().skip(1)),
    );
    for (scenario, pair) in
        results.iter().filter(|(scenario, pair)| checks.iter().any(|(_, misses)| misses(scenario, *pair)))
    {
        missed.push(scenario.to_string(), row(&[*pair]));
    }
    let tables = [by_api, targets, missed].into_iter().filter(|table| !table.rows.is_empty());
    Ok(Report { tables: tables.collect(), ..Report::default() })
}
