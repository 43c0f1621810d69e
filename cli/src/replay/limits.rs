//! The flags that declare an API's limits.

use anyhow::ensure;
use scopecache::{Api, ApiLimits, Paging, Quota};

use super::Args;
use super::backend::BACKEND;
use super::template::OFFSET;

/// The most places that a played API sends, unless `--limit` is given.
const PLAYED_MAX_RESULTS: u32 = 100;

/// The cache refuses a smaller limit, because such a search could prove nothing.
const LEAST_MAX_METERS: f64 = 10.0;

#[derive(clap::Args)]
pub struct LimitArgs {
    /// The most places that the API sends in one reply [default when played: 100]
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u32).range(1..), help_heading = BACKEND)]
    limit: Option<u32>,
    /// The largest radius of a circle or nearest API, or the longest side of a box; "any" if it has no such limit
    #[arg(long, value_name = "METERS", value_parser = max_meters, help_heading = BACKEND)]
    #[arg(allow_negative_numbers = true)]
    max_meters: Option<u32>,
    /// The circle API sends the nearest places first
    #[arg(long, help_heading = BACKEND)]
    sorted: bool,
    /// The played API has pages. With --server, an {offset} placeholder says so
    #[arg(long, help_heading = BACKEND)]
    pages: bool,
    /// At most so many requests in any such period of the track's time: 1/1s, 1000/24h
    #[arg(long, value_name = "COUNT/DURATION", value_parser = rate, help_heading = BACKEND)]
    pub rate: Option<Quota>,
}

/// Refuses a limit that the API cannot have.
pub fn check(args: &Args) -> anyhow::Result<()> {
    const SEARCHES: &str = "--api app-box, app-circle, app-nearest, ogc-features or overpass";
    let (flags, api) = (&args.backend.limits, args.backend.api);
    ensure!(flags.limit.is_none() || searches(api), "--limit is for {SEARCHES}");
    ensure!(flags.max_meters.is_none() || searches(api), "--max-meters is for {SEARCHES}");
    ensure!(
        !flags.sorted || matches!(api, Api::AppCircle | Api::AppNearest),
        "--sorted is for --api app-circle"
    );
    let can_page = searches(api) && args.backend.is_the_apps();
    ensure!(!flags.pages || can_page, "--pages is for --api app-box, app-circle or app-nearest");
    ensure!(
        !url_has_offset(args) || can_page,
        "{OFFSET} in --server is for --api app-box, app-circle or app-nearest"
    );
    ensure!(
        !flags.pages || args.server.is_none() || url_has_offset(args),
        "--pages needs an {OFFSET} placeholder in --server, to ask for the later pages"
    );
    Ok(())
}

/// What the cache is told. All the limits of a played API are known, so none of them is left undeclared.
pub fn declared(args: &Args) -> ApiLimits {
    let flags = &args.backend.limits;
    let is_played = args.serves() && searches(args.backend.api);
    let mut limits = ApiLimits::default();
    // The cache never asks for more than its own limit, so a larger one makes no difference.
    let limit = flags.limit.map(|count| count.min(scopecache::limits::COUNT));
    limits.max_results = limit.or(is_played.then_some(PLAYED_MAX_RESULTS));
    limits.max_meters = flags.max_meters.or(is_played.then_some(ApiLimits::ANY_DISTANCE));
    limits.sorted = flags.sorted;
    limits.paging = if flags.pages || url_has_offset(args) { Paging::Offset } else { Paging::None };
    limits
}

fn searches(api: Api) -> bool {
    !matches!(api, Api::ScopeCache | Api::AppValues)
}

fn url_has_offset(args: &Args) -> bool {
    args.server.as_ref().is_some_and(|url| url.contains(OFFSET))
}

fn max_meters(text: &str) -> Result<u32, String> {
    if text.eq_ignore_ascii_case("any") {
        return Ok(ApiLimits::ANY_DISTANCE);
    }
    let meters = text.parse::<f64>().ok().filter(|meters| meters.is_finite() && *meters >= LEAST_MAX_METERS);
    meters
        .map(|meters| meters as u32)
        .ok_or_else(|| format!("expected a number of metres, {LEAST_MAX_METERS} or more, or \"any\""))
}

fn rate(text: &str) -> Result<Quota, &'static str> {
    const FORM: &str = "expected COUNT/DURATION, such as 1/1s or 1000/24h";
    let (count, period) = text.split_once('/').ok_or(FORM)?;
    let (count, period) = count.parse().ok().zip(humantime::parse_duration(period).ok()).ok_or(FORM)?;
    Quota::new(count, period).map_err(|_| "expected at least one request, in a period of 1ms or more")
}
