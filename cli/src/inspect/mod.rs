//! `scopecache inspect`: shows what a cache file holds, without changing it.

mod export;
mod listing;

use std::path::PathBuf;
use std::time::SystemTime;

use anyhow::anyhow;
use scopecache::Now;
use scopecache_cli::track::parse_time_ms;

use crate::failure::{Failure, OrBadInput};
use crate::output::{self, Output};

#[derive(clap::Args)]
pub struct Args {
    /// The cache file
    file: PathBuf,
    /// List every place and value, not only the first few of each collection and key
    #[arg(long)]
    all: bool,
    /// Print everything as one JSON object
    #[arg(long)]
    json: bool,
    /// Export the places, regions and scopes as GeoJSON; `-` is standard output
    #[arg(long, value_name = "FILE")]
    geojson: Option<PathBuf>,
    /// Judge expiry at this time instead of now, such as the end of a replayed track
    #[arg(long, value_name = "TIME", value_parser = parse_time_ms)]
    at: Option<i64>,
}

pub fn run(args: &Args) -> Result<(), Failure> {
    let name = args.file.display();
    output::check_distinct(&[&args.file], args.geojson.as_slice())?;
    std::fs::metadata(&args.file).map_err(|error| anyhow!("{name}: {error}")).or_bad_input()?;
    let wall_ms =
        args.at.unwrap_or_else(|| SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis() as i64);
    // This process shares no running clock with the one that wrote the file, so it reads it as after a reboot.
    let inspected = scopecache::inspect(&args.file, Now { wall_ms, uptime_ms: 0 });
    let inspection = inspected.map_err(|notice| anyhow!("{name}: {notice}")).or_bad_input()?;

    if let Some(path) = &args.geojson {
        let geojson = format!("{}\n", export::geojson(&inspection.contents));
        if path.as_os_str() == "-" {
            return output::print(&geojson);
        }
        Output::create(path)?.finish_with(&geojson)?;
    }
    if args.json {
        output::print(&format!("{}\n", export::json(&inspection)))
    } else {
        output::print(&listing::listing(&inspection, args.all))
    }
}
