//! Speed and memory, each beside a peer measured in the same run. Run it on a quiet machine.

mod memory;
mod places;
mod sqlite;
mod timing;
mod values;

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Result;
pub use memory::{ProbeArgs, probe, status_bytes};
use scopecache::{Answer, Fix, LocationCache, Now, Options, Position, Query, ReadMode, Status, Step};
pub use timing::Times;

use crate::output::{Cell, Report, Table, verdict};
use crate::radio::SERVER_URL;
use crate::trips::Files;

const NOW: Now = Now { wall_ms: 0, uptime_ms: 0 };

#[derive(Debug, clap::Args)]
#[group(id = "speed")]
pub struct Args {
    /// The zones to look up along the tracks [default: the sample town's]
    #[arg(long, value_name = "FILE", requires = "tracks")]
    zones: Option<PathBuf>,
    /// The smallest number of places. It also runs ten and a hundred times as many, and a tenth as many values
    #[arg(long, default_value_t = 10_000, value_name = "COUNT", value_parser = clap::value_parser!(u32).range(100..=50_000))]
    smallest: u32,
    /// How many hits are timed in each case. Fewer openings and admissions are, in proportion
    #[arg(long, default_value_t = 20_000, value_name = "COUNT", value_parser = clap::value_parser!(u32).range(200..))]
    hits: u32,
}

/// The rows of the report, as they are measured.
struct Findings {
    /// How many hits to time.
    rounds: usize,
    hits: Table,
    growth: Table,
    memory: Table,
    /// The last times of each operation, at a tenth of the entries.
    before: Vec<(&'static str, Times)>,
}

/// How the product must compare with a peer's median.
enum Target {
    Faster(f64),
    Within(f64),
}

impl Findings {
    fn hit(&mut self, name: String, own: Times, peer: &str, theirs: Times, target: Target) {
        let ratio = theirs.median_micros / own.median_micros;
        let (shown, wanted, met) = match target {
            Target::Faster(times) => {
                (format!("{ratio:.1}× faster"), format!("{times}× faster"), ratio >= times)
            }
            Target::Within(times) => {
                (format!("{:.1}× the time", 1.0 / ratio), format!("within {times}×"), ratio * times >= 1.0)
            }
        };
        self.hits
            .push(name, [own.cell(), peer.into(), theirs.cell(), shown.into(), wanted.into(), verdict(met)]);
    }

    /// An operation that may take at most twice the time at ten times the entries.
    fn growth(&mut self, name: &'static str, entries: usize, times: Times) {
        let before = self.before.iter().rfind(|(own, _)| *own == name);
        let ratio = before.map(|(_, before)| times.median_micros / before.median_micros);
        let judged = ratio.map_or(["-".into(), "-".into()], |ratio| [ratio.into(), verdict(ratio <= 2.0)]);
        self.growth.push(name, [Cell::from(entries as f64), times.cell()].into_iter().chain(judged));
        self.before.push((name, times));
    }
}

fn options() -> Options {
    let mut options = Options::with_server(SERVER_URL);
    options.budget_bytes = 1 << 30;
    options
}

/// What an app does at a fix. It must be a hit.
fn hit(cache: &mut LocationCache, query: &Query) -> Result<Answer> {
    match cache.start(std::slice::from_ref(query), ReadMode::CacheThenNetwork, NOW)? {
        Step::Done(mut answers) if answers[0].status == Status::Complete => Ok(answers.swap_remove(0)),
        _ => anyhow::bail!("a query that should hit did not"),
    }
}

/// Times `rounds` admissions that evict, once the cache at `path` has settled at a budget that it fills.
/// `admit` gives the time that it took, if it admitted anything.
fn admission(
    path: &Path,
    rounds: usize,
    mut admit: impl FnMut(&mut LocationCache) -> Result<Option<Duration>>,
) -> Result<Times> {
    let mut cache = LocationCache::open(path, options(), NOW)?;
    cache.set_budget(cache.statistics().used_bytes, NOW);
    while cache.chores(&[], NOW).next_in.is_some() {}
    let mut times = Vec::new();
    for _ in 0..100 * rounds {
        let before = cache.statistics().evictions;
        let time = admit(&mut cache)?;
        times.extend(time.filter(|_| cache.statistics().evictions > before));
        if times.len() == 2 * rounds {
            return Ok(Times::new(times.split_off(rounds)));
        }
    }
    anyhow::bail!("the cache did not fill up")
}

/// From opening the file to the first answer.
fn opening(path: &Path, query: &Query, at: Position, rounds: usize) -> Result<Times> {
    Times::of(0..rounds / 100, |_| {
        let mut cache = LocationCache::open(path, options(), NOW)?;
        cache.update(Fix::at(at), NOW)?;
        hit(&mut cache, query).map(|answer| (answer, cache))
    })
}

pub fn run(args: &Args, files: &Files, seed: u64) -> Result<Report> {
    let mut findings = Findings {
        rounds: args.hits as usize,
        hits: Table::new(
            "Hits, in µs as median / 99th percentile",
            ["hit", "ScopeCache", "peer", "peer's time", "ratio", "target", "verdict"],
        ),
        growth: Table::new(
            "Growth, in µs as median / 99th percentile",
            ["operation", "entries", "time", "× a tenth of the entries", "at most 2×"],
        ),
        memory: Table::new(
            "Memory after queries all over the file",
            ["file", "MiB on disk", "MiB of memory", "cap", "verdict"],
        ),
        before: Vec::new(),
    };
    let sizes = [1, 10, 100].map(|factor| args.smallest as usize * factor);
    let zones = values::Zones::load(args.zones.as_deref(), &files.tracks)?;
    for count in sizes {
        eprintln!("{} values", count / 10);
        values::measure(&zones, count / 10, &tempfile::TempDir::new()?, &mut findings)?;
        eprintln!("{count} places");
        places::measure(count, seed, &tempfile::TempDir::new()?, &mut findings)?;
    }
    let Findings { mut hits, mut growth, memory, .. } = findings;
    for table in [&mut hits, &mut growth] {
        table.rows.sort_by_key(|row| row[0].to_string().split(',').next().map(str::to_owned));
    }
    Ok(Report { tables: vec![hits, growth, memory], ..Report::default() })
}
