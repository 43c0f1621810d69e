//! Lee, Lee, Winter, Zheng and Xu 2006: static and dynamic allocation of complementary space, against a
//! cache of whole query results. The paper has no experiment, so the workload is ours.

mod results;

use anyhow::Result;
use scopecache::PrefetchLevel;
use scopecache::lab::{Costs, Hooks};

use crate::jobs::Jobs;
use crate::output::{Axis, Chart, Figure, Report, Series};
use crate::trips::{self, Traffic, Trips};

/// There and back, so that it matters what was kept on the way.
const LEGS: usize = 2;
const BUDGETS_KIB: [f64; 4] = [8.0, 16.0, 64.0, 256.0];

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    files: trips::Files,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Client {
    Results,
    Regions(Option<f64>, PrefetchLevel),
}

const fn fixed(region_share: f64) -> Client {
    Client::Regions(Some(region_share), PrefetchLevel::Off)
}

const DYNAMIC: Client = Client::Regions(None, PrefetchLevel::Off);

const CLIENTS: [(&str, Client); 5] = [
    ("whole results", Client::Results),
    ("static, 10%", fixed(0.1)),
    ("static, 30%", fixed(0.3)),
    ("dynamic", DYNAMIC),
    ("with prefetch", Client::Regions(None, PrefetchLevel::Normal)),
];

fn travel(trips: &Trips, client: Client, budget_kib: f64) -> Result<Traffic> {
    let mut options = trips::options(budget_kib);
    let Client::Regions(region_share, prefetch) = client else {
        return Ok(results::travel(trips, LEGS, options.budget_bytes));
    };
    (options.region_share, options.prefetch) = (region_share, prefetch);
    // Neither kind of client is charged for the rows of a file.
    trips.travel(LEGS, &options, &Hooks { costs: Costs::Packed, ..Hooks::default() })
}

pub fn run(args: &Args, seed: u64, jobs: &Jobs) -> Result<Report> {
    let trips = Trips::load(&args.files, seed)?;
    let runs = CLIENTS.iter().flat_map(|(_, client)| BUDGETS_KIB.map(|budget| (*client, budget)));
    let results = jobs.run("lee", runs, |(client, budget)| travel(&trips, *client, *budget))?;
    let chart = |title: &str, y: Axis, read: fn(&Traffic) -> f64| {
        let series = CLIENTS.map(|(name, client)| {
            Series::over(name, &BUDGETS_KIB, |budget| read(results.of(&(client, budget))))
        });
        Chart { title: title.into(), x: Axis::log("budget (KiB)"), y, series: series.into() }
    };
    let charts = vec![
        chart("Hits", Axis::linear("hit ratio"), Traffic::hit_ratio),
        chart("Traffic", Axis::linear("bytes per query"), |traffic| {
            traffic.bytes as f64 / traffic.queries as f64
        }),
    ];
    Ok(Report { figures: vec![Figure { name: "lee".into(), charts }], ..Report::default() })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::test_data;

    fn assert_regions_beat_results(files: &trips::Files, budget_kib: f64) {
        let trips = Trips::load(files, 1).unwrap();
        let [results, fixed, dynamic] =
            [Client::Results, fixed(0.3), DYNAMIC].map(|client| travel(&trips, client, budget_kib).unwrap());
        assert_eq!((results.queries, fixed.queries), (dynamic.queries, dynamic.queries));
        assert!(
            fixed.hits > results.hits && dynamic.hits > results.hits,
            "{results:?} {fixed:?} {dynamic:?}"
        );
        assert!(dynamic.bytes < results.bytes, "{dynamic:?} against {results:?}");
    }

    #[test]
    fn regions_beat_whole_results_in_the_sample_town() {
        // The town is dense: a smaller cache would hold little more than the answers of one fix.
        assert_regions_beat_results(&trips::Files::default(), 64.0);
    }

    #[test]
    fn regions_beat_whole_results_on_a_new_york_bus() {
        let Some(folder) = test_data("nyc") else { return };
        let tracks = vec![folder.join("tracks/bus_2782.gpx")];
        assert_regions_beat_results(&trips::Files { places: Some(folder.join("places.csv")), tracks }, 16.0);
    }
}
