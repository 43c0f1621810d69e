//! The papers' experiments, run on the shipped engine. Each subcommand is one module.

mod hits;
mod input;
mod jobs;
mod lee;
mod limits;
mod network;
mod ordinary;
mod output;
mod radio;
mod random;
mod replacement;
mod speed;
mod targets;
mod trips;
mod xu;
mod yuen;
mod zheng;

use std::process::ExitCode;

use anyhow::Result;
use clap::{Parser, Subcommand};
use scopecache_server::read::ReadError;

use jobs::Jobs;
use output::Output;

/// Reproduces the experiments of the four papers behind ScopeCache. Build it with --release.
#[derive(Parser)]
#[command(version)]
struct Lab {
    #[command(subcommand)]
    experiment: Experiment,
    /// The same seed gives the same figures
    #[arg(long, global = true, default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    jobs: Jobs,
    #[command(flatten)]
    output: Output,
}

#[derive(Subcommand)]
enum Experiment {
    /// The mean hit ratio of each replacement policy in the reference setting
    Replacement(replacement::Args),
    /// Zheng, Xu and Lee 2002, Figs. 3 to 11: scope storage and replacement
    Zheng(zheng::Args),
    /// Yuen, Chan, Lam and Leung 2000: validity intervals and invalidation reports
    Yuen(yuen::Args),
    /// Xu, Tang and Lee 2003: scopes made of cells, by simulation and by equations
    Xu(xu::Args),
    /// Lee, Lee, Winter, Zheng and Xu 2006: complementary space against whole query results
    Lee(lee::Args),
    /// The product's default policy and scope storage against the papers' best
    Hits(hits::Args),
    /// The product's requests and bytes against tiles, geohash keys and no cache
    Network {
        #[command(flatten)]
        workload: network::workload::Args,
        #[command(flatten)]
        files: trips::Files,
    },
    /// The product's requests and bytes over limited APIs, against splitting tiles and no cache
    Ordinary {
        #[command(flatten)]
        workload: network::workload::Args,
        #[command(flatten)]
        files: trips::Files,
    },
    /// Every kind of data, journey, API and validity together, with each answer checked against a scan
    Matrix(ordinary::matrix::Args),
    /// The product's speed and memory against an SQLite R*Tree and a bare in-memory tree
    Speed {
        #[command(flatten)]
        args: speed::Args,
        #[command(flatten)]
        files: trips::Files,
    },
    /// Network, speed and hits together, and the cost and size of the bindings
    Targets(targets::Args),
    /// Time and memory at ten times the usual size: of a zone, of the server's data and clients, of a reply
    Limits(limits::Args),
    #[command(hide = true)]
    LimitsProbe(limits::ProbeArgs),
    #[command(hide = true)]
    MemoryProbe(speed::ProbeArgs),
}

fn run(Lab { experiment, seed, jobs, output }: Lab) -> Result<()> {
    output.prepare()?;
    let report = match experiment {
        Experiment::Replacement(args) => replacement::run(&args, seed, &jobs),
        Experiment::Zheng(args) => zheng::run(&args, seed, &jobs),
        Experiment::Yuen(args) => yuen::run(&args, seed, &jobs),
        Experiment::Xu(args) => xu::run(&args, seed, &jobs),
        Experiment::Lee(args) => lee::run(&args, seed, &jobs),
        Experiment::Hits(args) => hits::run(&args, seed, &jobs),
        Experiment::Network { workload, files } => network::run(&workload, &files, seed, &jobs),
        Experiment::Ordinary { workload, files } => ordinary::peers::run(&workload, &files, seed, &jobs),
        Experiment::Matrix(args) => ordinary::matrix::run(&args, seed, &jobs),
        Experiment::Speed { args, files } => speed::run(&args, &files, seed),
        Experiment::Targets(args) => targets::run(&args, seed, &jobs),
        Experiment::Limits(args) => limits::run(&args, seed),
        Experiment::LimitsProbe(args) => limits::probe(&args, seed),
        Experiment::MemoryProbe(args) => speed::probe(&args),
    }?;
    output.write(&report)
}

fn main() -> ExitCode {
    let Err(error) = run(Lab::parse()) else { return ExitCode::SUCCESS };
    eprintln!("error: {error:#}");
    ExitCode::from(if error.is::<ReadError>() { 2 } else { 1 })
}

fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}
