//! One line of the `--answers` file.

use scopecache::{Answer, Position, Source};
use scopecache_cli::ask::Ask;
use scopecache_cli::track::TrackFix;
use serde::Serialize;

use crate::text::{status_word, value_id};

#[derive(Serialize)]
pub struct Line<'a> {
    fix: usize,
    lat: Option<f64>,
    lon: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    cell: Option<u64>,
    ask: &'a str,
    status: &'static str,
    source: &'static str,
    pub ids: Vec<String>,
}

impl<'a> Line<'a> {
    pub fn new(number: usize, fix: &TrackFix, ask: &'a Ask, answer: &Answer) -> Self {
        let places = answer.places().iter().map(|found| found.place.id.clone());
        Self {
            fix: number,
            lat: fix.position.map(Position::latitude),
            lon: fix.position.map(Position::longitude),
            cell: fix.cell.map(|cell| cell.0),
            ask: &ask.text,
            status: status_word(answer.status),
            source: match answer.source {
                Source::Cache => "cache",
                Source::Network => "network",
            },
            ids: places.chain(answer.value().map(value_id)).collect(),
        }
    }
}
