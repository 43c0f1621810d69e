//! Records a replay and writes it as one HTML file that loads nothing else.

mod layer;

use std::path::Path;

use anyhow::Context;
use scopecache::{Answer, LocationCache, Now, Position, Source, Status};
use scopecache_cli::ask::{Ask, Wanted};
use scopecache_cli::scan;
use scopecache_cli::track::Track;
use scopecache_server::Data;
use scopecache_server::sample::Town;
use serde::Serialize;

use self::layer::Layer;
use super::{Args, Summary};

const PAGE: &str = include_str!("page.html");
const STYLE: &str = include_str!("page.css");
const SCRIPT: &str = concat!(include_str!("trip.js"), include_str!("canvas.js"), include_str!("controls.js"));

/// The server's places are only a backdrop, so a large collection is cut to those nearest the track.
const MOST_REMOTE_PLACES: usize = 5000;

/// The trip as the page's script reads it. A moment is the number of a fix.
#[derive(Serialize)]
pub struct Map {
    title: String,
    note: String,
    budget_bytes: u64,
    /// Only the sample town has any.
    streets: Vec<Vec<[f64; 2]>>,
    layers: Vec<Layer>,
    asks: Vec<AskHistory>,
    moments: Vec<Moment>,
    /// Where to draw a fix that has only a cell.
    #[serde(skip)]
    position: Position,
    #[serde(skip)]
    start_ms: u64,
    /// The cache's revision at the last listing, and when the first thing in that listing expires.
    #[serde(skip)]
    listed: Option<(u64, u64)>,
}

#[derive(Serialize)]
struct Moment {
    at: [f64; 2],
    seconds: u64,
    /// Queries, hits, requests and bytes downloaded so far, and bytes held.
    totals: [u64; 5],
}

#[derive(Serialize, Default)]
struct AskHistory {
    label: String,
    layer: usize,
    meters: Option<f64>,
    square: bool,
    #[serde(rename = "box")]
    edges: Option<[[f64; 2]; 2]>,
    /// A letter for each moment: hit, miss, stale, partial, unknown, or a dash for not asked.
    results: String,
    /// The moments at which the answer changed, each with the numbers of its items in the layer.
    changes: Vec<(usize, Vec<usize>)>,
}

/// Six decimals are a decimetre, which is finer than the map can show.
fn rounded(degrees: f64) -> f64 {
    (degrees * 1e6).round() / 1e6
}

fn lon_lat(position: Position) -> [f64; 2] {
    [position.longitude(), position.latitude()].map(rounded)
}

impl Map {
    pub fn new(args: &Args, track: &Track, data: &Data) -> anyhow::Result<Self> {
        let mut layers: Vec<Layer> = Vec::new();
        let history = |ask: &Ask| {
            let values = ask.wanted == Wanted::Value;
            let layer = layers.iter().position(|layer| layer.name == ask.name && layer.values == values);
            let layer = layer.unwrap_or_else(|| {
                layers.push(Layer::new(ask.name.clone(), values));
                layers.len() - 1
            });
            let plain = AskHistory { label: ask.text.clone(), layer, ..AskHistory::default() };
            match ask.wanted {
                Wanted::Within(meters) => AskHistory { meters: Some(meters), ..plain },
                Wanted::Around(meters) => AskHistory { meters: Some(meters), square: true, ..plain },
                Wanted::Inside(bounds) => AskHistory {
                    edges: Some([bounds.south_west(), bounds.north_east()].map(lon_lat)),
                    ..plain
                },
                Wanted::Nearest(_) | Wanted::Value => plain,
            }
        };
        let asks = args.asks.iter().map(history).collect();
        let positions: Vec<Position> = track.fixes.iter().filter_map(|fix| fix.position).collect();
        let position = *positions.first().context("--map needs a track with coordinates")?;
        for layer in layers.iter_mut().filter(|layer| !layer.values) {
            layer.remote = backdrop(data, &layer.name, &positions);
        }
        let file_name = args.track.as_deref().and_then(Path::file_name);
        let streets = if args.service.sample { Town::default().streets } else { Vec::new() };
        Ok(Self {
            title: file_name
                .map_or("A walk through a generated town".into(), |name| name.to_string_lossy().into()),
            note: data.credit.clone().unwrap_or_default(),
            budget_bytes: args.budget,
            streets: streets.into_iter().map(|street| street.into_iter().map(lon_lat).collect()).collect(),
            layers,
            asks,
            moments: Vec::new(),
            position,
            start_ms: track.start_ms(),
            listed: None,
        })
    }

    /// Adds the next moment. There is one answer for each ask, unless it could not be put at this fix.
    pub fn record(
        &mut self,
        cache: &mut LocationCache,
        now: Now,
        position: Option<Position>,
        answers: &[Option<Answer>],
        summary: &Summary,
    ) {
        let moment = self.moments.len();
        self.position = position.unwrap_or(self.position);
        self.record_contents(cache, now, moment);
        for (ask, answer) in self.asks.iter_mut().zip(answers) {
            ask.results.push(answer.as_ref().map_or('-', letter));
            let layer = &mut self.layers[ask.layer];
            let mut items: Vec<usize> =
                answer.iter().flat_map(Answer::places).map(|found| layer.place(&found.place)).collect();
            items.extend(
                answer.iter().filter_map(Answer::value).map(|value| layer.value(value, self.position)),
            );
            items.sort_unstable();
            if ask.changes.last().is_none_or(|(_, last)| *last != items) {
                ask.changes.push((moment, items));
            }
        }
        let traffic = &summary.traffic;
        self.moments.push(Moment {
            at: lon_lat(self.position),
            seconds: (now.uptime_ms - self.start_ms) / 1000,
            totals: [
                summary.total.queries,
                summary.total.hits,
                traffic.requests,
                traffic.bytes_down,
                cache.statistics().used_bytes,
            ],
        });
    }

    fn record_contents(&mut self, cache: &mut LocationCache, now: Now, moment: usize) {
        if self
            .listed
            .is_some_and(|(revision, until_ms)| revision == cache.revision() && now.uptime_ms < until_ms)
        {
            return;
        }
        let contents = cache.contents(None, now);
        self.layers.iter_mut().for_each(|layer| layer.record(moment, &contents));
        let places = contents.collections.iter().flat_map(|each| &each.places).map(|place| place.expires_in);
        let expiries = places.chain(contents.values.iter().map(|value| value.expires_in)).flatten();
        let soonest = expiries.filter(|left| !left.is_zero()).min();
        let until_ms = soonest.map_or(u64::MAX, |left| now.uptime_ms.saturating_add(left.as_millis() as u64));
        self.listed = Some((cache.revision(), until_ms));
    }

    pub fn to_html(&self) -> serde_json::Result<String> {
        // Without a literal `<`, no name can close the script element. The trip goes in last, so that no
        // name can pass for a marker either.
        let trip = serde_json::to_string(self)?.replace('<', "\\u003c");
        Ok(PAGE.replace("/*STYLE*/", STYLE).replace("/*SCRIPT*/", SCRIPT).replace("/*TRIP*/", &trip))
    }
}

fn backdrop(data: &Data, collection: &str, track: &[Position]) -> Vec<[f64; 2]> {
    let samples = || track.iter().step_by(track.len().div_ceil(32));
    let mut positions: Vec<Position> = scan::members(data, collection).map(|place| place.position).collect();
    positions.sort_by_cached_key(|at| samples().map(|sample| sample.meters_to(*at) as u64).min());
    positions.into_iter().take(MOST_REMOTE_PLACES).map(lon_lat).collect()
}

fn letter(answer: &Answer) -> char {
    match (answer.status, answer.source) {
        (Status::Complete, Source::Cache) => 'h',
        (Status::Complete, Source::Network) => 'm',
        (Status::Stale, _) => 's',
        (Status::Partial, _) => 'p',
        (Status::Unknown, _) => 'u',
    }
}
