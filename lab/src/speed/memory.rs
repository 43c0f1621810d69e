//! Memory as the system sees it, SQLite's and the allocator's slack included. A fresh process measures it,
//! because this one has freed memory to reuse.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use scopecache::{LocationCache, Query};
use scopecache_server::ZONE_KEY;

use super::{Findings, NOW, hit, options, places, values};
use crate::output::{Cell, Report, verdict};

const STATUS: &str = "/proc/self/status";
const MIB: f64 = (1 << 20) as f64;

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
pub enum Holds {
    Places,
    Values,
}

#[derive(Debug, clap::Args)]
pub struct ProbeArgs {
    file: PathBuf,
    holds: Holds,
    count: usize,
}

/// A size that Linux states for this process, such as `RssAnon`.
pub fn status_bytes(field: &str) -> Result<u64> {
    let status = std::fs::read_to_string(STATUS)?;
    let kib = status.lines().find_map(|line| {
        line.strip_prefix(field)?.strip_prefix(':')?.trim().strip_suffix(" kB")?.parse::<u64>().ok()
    });
    Ok(kib.context("the system does not say how much memory a process has")? << 10)
}

/// The most that the process grows by while it queries all over the file, as the report's JSON.
pub fn probe(&ProbeArgs { ref file, holds, count }: &ProbeArgs) -> Result<Report> {
    let (before, mut most, mut rng) = (status_bytes("RssAnon")?, 0, fastrand::Rng::with_seed(1));
    let mut cache = LocationCache::open(file, options(), NOW)?;
    for round in 0..20_000.min(2 * count) {
        let query = match holds {
            Holds::Places => Query::nearest(places::COLLECTION, 5)?.at(places::across(
                count,
                0.1 + 0.8 * rng.f64(),
                0.1 + 0.8 * rng.f64(),
            )?),
            Holds::Values => Query::value(ZONE_KEY)?.at(values::filler_centre(rng.usize(..count))?),
        };
        hit(&mut cache, &query)?;
        if round % 50 == 0 {
            most = most.max(status_bytes("RssAnon")?.saturating_sub(before));
        }
    }
    Ok(Report { json: Some(most.into()), ..Report::default() })
}

pub fn measure(file: &Path, holds: Holds, count: usize, findings: &mut Findings) -> Result<()> {
    let name = if holds == Holds::Places { "places" } else { "values" };
    if !Path::new(STATUS).exists() {
        eprintln!("memory is measured on Linux only");
        return Ok(());
    }
    let output = Command::new(std::env::current_exe()?)
        .args(["memory-probe", "--json"])
        .arg(file)
        .args([name, &count.to_string()])
        .output()?;
    ensure!(output.status.success(), "the memory probe failed: {}", String::from_utf8_lossy(&output.stderr));
    let (bytes, cap) = (String::from_utf8(output.stdout)?.trim().parse::<u64>()?, options().memory_bytes);
    let figures = [file.metadata()?.len(), bytes, cap].map(|bytes| Cell::from(bytes as f64 / MIB));
    findings.memory.push(format!("{count} {name}"), figures.into_iter().chain([verdict(bytes <= cap)]));
    Ok(())
}
