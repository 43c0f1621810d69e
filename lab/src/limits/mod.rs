//! Time and memory at the usual size and at ten times it. Each size of each job runs in a fresh process,
//! which has no freed memory to reuse.

mod jobs;
mod meter;

use std::process::Command;

use anyhow::{Result, ensure};
use clap::ValueEnum;
use meter::{Meter, Reading};

use crate::output::{Cell, Report, Table};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// Run only these jobs
    #[arg(value_enum)]
    only: Vec<Job>,
    /// Divide every size by this, for a quick look
    #[arg(long, default_value_t = 1, value_name = "DIVISOR", value_parser = clap::value_parser!(u16).range(1..=1000))]
    shrink: u16,
}

#[derive(Debug, clap::Args)]
pub struct ProbeArgs {
    job: Job,
    size: usize,
    shrink: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
enum Job {
    /// A zone of many vertices, in the server and under CEB
    Zone,
    /// The server with many places
    Places,
    /// The server with a million places and many clients
    Clients,
    /// A cache that takes in a reply of many places
    Reply,
}

impl Job {
    /// The usual size, and what it counts.
    fn usual(self) -> (usize, &'static str) {
        match self {
            Self::Zone => (10_000, "vertices"),
            Self::Places => (100_000, "places"),
            Self::Clients => (20, "clients"),
            Self::Reply => (20_000, "places"),
        }
    }
}

/// One job at one size, with its readings as the report's JSON.
pub fn probe(&ProbeArgs { job, size, shrink }: &ProbeArgs, seed: u64) -> Result<Report> {
    let mut meter = Meter::default();
    match job {
        Job::Zone => jobs::zone(size, seed, &mut meter),
        Job::Places => jobs::places(size, seed, &mut meter),
        Job::Clients => jobs::clients(size, 1_000_000 / shrink, seed, &mut meter),
        Job::Reply => jobs::reply(size, seed, &mut meter),
    }?;
    Ok(Report { json: Some(serde_json::to_value(meter.readings)?), ..Report::default() })
}

pub fn run(args: &Args, seed: u64) -> Result<Report> {
    let columns = ["job", "usual size", "ms", "ms at 10×", "ratio", "MiB", "MiB at 10×", "ratio"];
    let mut table =
        Table::new("Processor time, waits and peak memory at the usual size and at ten times it", columns);
    let shrink = usize::from(args.shrink);
    for job in Job::value_variants().iter().filter(|job| args.only.is_empty() || args.only.contains(job)) {
        let (size, unit) = (job.usual().0.div_ceil(shrink), job.usual().1);
        let measure = |size: usize| -> Result<Vec<Reading>> {
            let name = format!("{job:?}").to_lowercase();
            eprintln!("{name}: {size} {unit}");
            let output = Command::new(std::env::current_exe()?)
                .args(["limits-probe", "--json", "--seed", &seed.to_string()])
                .args([name, size.to_string(), shrink.to_string()])
                .output()?;
            ensure!(output.status.success(), "the job failed: {}", String::from_utf8_lossy(&output.stderr));
            Ok(serde_json::from_slice(&output.stdout)?)
        };
        for (usual, tenfold) in measure(size)?.into_iter().zip(measure(10 * size)?) {
            let compared = |usual: f64, tenfold: f64| [usual, tenfold, tenfold / usual].map(Cell::from);
            let memory = compared(usual.mib.unwrap_or(f64::NAN), tenfold.mib.unwrap_or(f64::NAN));
            let figures = compared(usual.ms, tenfold.ms).into_iter().chain(memory);
            table.push(usual.name, [format!("{size} {unit}").into()].into_iter().chain(figures));
        }
    }
    Ok(Report { tables: vec![table], ..Report::default() })
}
