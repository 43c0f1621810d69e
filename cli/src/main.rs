//! The `scopecache` command: picks a subcommand, sets up logging, and turns a failure into an exit status.

mod demo;
mod failure;
mod inspect;
mod output;
mod replay;
mod shapes;
mod text;

use std::io::IsTerminal;
use std::process::ExitCode;

use clap::{ArgAction, Parser, Subcommand};
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::prelude::*;

use crate::failure::Failure;

/// Tries ScopeCache, a cache for location-dependent data, on GPS tracks. Without a command it runs the demo.
#[derive(Parser)]
#[command(name = "scopecache", version)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    /// Log what the cache does; -vv adds traces, which hold coordinates
    #[arg(short, long, global = true, action = ArgAction::Count, display_order = 100)]
    verbose: u8,
}

#[derive(Subcommand)]
enum Command {
    /// Replay a walk through a generated town, and write its map to the current folder
    Demo,
    /// Feed a GPS track through the cache, asking at every fix, and check the answers
    Replay(Box<replay::Args>),
    /// Show or export what a cache file holds, without changing it
    Inspect(inspect::Args),
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    if cli.verbose > 0 {
        log_to_standard_error(if cli.verbose == 1 { LevelFilter::DEBUG } else { LevelFilter::TRACE });
    }
    // Log lines would tear a progress bar apart.
    let show_progress = cli.verbose == 0;
    let result = match cli.command.unwrap_or(Command::Demo) {
        Command::Demo => demo::run(show_progress),
        Command::Replay(args) => replay::run(&args, show_progress),
        Command::Inspect(args) => inspect::run(&args),
    };
    let (status, error) = match result {
        Ok(()) => return ExitCode::SUCCESS,
        Err(Failure::Failed(error)) => (1, error),
        Err(Failure::BadInput(error)) => (2, error),
    };
    eprintln!("error: {}", text::printable(&format!("{error:#}")));
    ExitCode::from(status)
}

fn log_to_standard_error(level: LevelFilter) {
    let lines = tracing_subscriber::fmt::layer().without_time().with_writer(std::io::stderr);
    let ours = Targets::new().with_target("scopecache", level);
    tracing_subscriber::registry().with(lines.with_ansi(std::io::stderr().is_terminal())).with(ours).init();
}
