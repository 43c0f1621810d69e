//! What a replay counted, as JSON and as text.

use std::time::Duration;

use anyhow::anyhow;
use scopecache::{Answer, Source, Statistics, Status};
use scopecache_cli::ask::Ask;
use scopecache_cli::track::Track;
use serde::Serialize;

use super::http::Traffic;
use super::judge::Verdict;
use crate::failure::Failure;
use crate::text::{count, duration, percent, printable, size, table};

#[derive(Debug, Serialize)]
pub struct Summary {
    pub fixes: u64,
    pub track_meters: f64,
    pub track_seconds: u64,
    #[serde(flatten)]
    pub total: Tally,
    #[serde(flatten)]
    pub traffic: Traffic,
    /// Those of the requests that went to `--keep`.
    pub pack_requests: Option<u64>,
    /// How long queries and downloads waited for `--rate`, in the track's time.
    pub rate_wait_seconds: f64,
    pub file_bytes_peak: u64,
    pub asks: Vec<AskTally>,
    /// The cache at the end. Its counters include earlier runs on the same file.
    pub cache: Statistics,
}

#[derive(Debug, Serialize)]
pub struct AskTally {
    ask: String,
    #[serde(flatten)]
    tally: Tally,
}

#[derive(Debug, Default, Clone, Copy, Serialize)]
pub struct Tally {
    pub queries: u64,
    pub hits: u64,
    pub complete: u64,
    pub stale: u64,
    pub partial: u64,
    pub unknown: u64,
    /// `None` when there is no data to check against.
    pub wrong: Option<u64>,
    pub stale_hits: Option<u64>,
}

impl Tally {
    fn add(&mut self, answer: &Answer, verdict: Option<&Verdict>) {
        self.queries += 1;
        self.hits += u64::from(answer.status == Status::Complete && answer.source == Source::Cache);
        *match answer.status {
            Status::Complete => &mut self.complete,
            Status::Stale => &mut self.stale,
            Status::Partial => &mut self.partial,
            Status::Unknown => &mut self.unknown,
        } += 1;
        match verdict {
            Some(Verdict::Wrong { .. }) => *self.wrong.get_or_insert(0) += 1,
            Some(Verdict::Stale) => *self.stale_hits.get_or_insert(0) += 1,
            Some(Verdict::Right) | None => {}
        }
    }
}

impl Summary {
    /// `checked` says of each ask whether there is data to check it against.
    pub fn new(track: &Track, asks: &[Ask], checked: impl Fn(&Ask) -> bool, cache: Statistics) -> Self {
        let tally = |checked: bool| Tally {
            wrong: checked.then_some(0),
            stale_hits: checked.then_some(0),
            ..Tally::default()
        };
        Self {
            fixes: track.fixes.len() as u64,
            track_meters: track.meters.round(),
            track_seconds: track.duration().as_secs(),
            total: tally(asks.iter().any(&checked)),
            traffic: Traffic::default(),
            pack_requests: None,
            rate_wait_seconds: 0.0,
            file_bytes_peak: 0,
            asks: asks
                .iter()
                .map(|ask| AskTally { ask: ask.text.clone(), tally: tally(checked(ask)) })
                .collect(),
            cache,
        }
    }

    pub fn add(&mut self, ask: usize, answer: &Answer, verdict: Option<&Verdict>) {
        self.total.add(answer, verdict);
        self.asks[ask].tally.add(answer, verdict);
    }

    /// A wrong answer fails the command, after everything has been written.
    pub fn check(&self) -> Result<(), Failure> {
        match self.total.wrong {
            None | Some(0) => Ok(()),
            Some(wrong) => {
                Err(anyhow!("{} complete answers differ from a scan of the data", count(wrong)).into())
            }
        }
    }

    pub fn to_text(&self) -> String {
        let time = duration(Duration::from_secs(self.track_seconds));
        let heading =
            format!("Replayed {} fixes: {:.1} km in {time}.", count(self.fixes), self.track_meters / 1000.0);
        format!("{heading}\n\n{}\n{}", self.ask_table(), self.cost_table())
    }

    fn ask_table(&self) -> String {
        let checked = |number: Option<u64>| number.map_or("unchecked".into(), count);
        let row = |label: &str, tally: &Tally| {
            let (hits, incomplete) =
                (percent(tally.hits, tally.queries), count(tally.queries - tally.complete));
            [printable(label), count(tally.queries), hits, incomplete, checked(tally.wrong)]
        };
        let mut rows = vec![["ask", "queries", "hits", "not complete", "wrong"].map(String::from)];
        rows.extend(self.asks.iter().map(|each| row(&each.ask, &each.tally)));
        rows.extend((self.asks.len() > 1).then(|| row("total", &self.total)));
        table(&rows)
    }

    fn cost_table(&self) -> String {
        let Tally { queries, complete, stale, partial, unknown, .. } = self.total;
        let Traffic { requests, failed_requests, bytes_up, bytes_down } = self.traffic;
        let Statistics { places, regions, values, used_bytes, budget_bytes, .. } = self.cache;
        let failed =
            if failed_requests > 0 { format!(" ({} failed)", count(failed_requests)) } else { String::new() };
        let mut rows = vec![
            (
                "network",
                format!(
                    "{} requests{failed}, {} up, {} down",
                    count(requests),
                    size(bytes_up),
                    size(bytes_down)
                ),
            ),
            (
                "held",
                format!("{} places, {} regions, {} values", count(places), count(regions), count(values)),
            ),
            (
                "room",
                format!(
                    "{} of {} used; files at most {}",
                    size(used_bytes),
                    size(budget_bytes),
                    size(self.file_bytes_peak)
                ),
            ),
        ];
        if self.cache.pack_bytes > 0 {
            let cost =
                self.pack_requests.map(|requests| format!(", from {} of the requests", count(requests)));
            rows.push(("packs", size(self.cache.pack_bytes) + &cost.unwrap_or_default()));
        }
        if self.rate_wait_seconds > 0.0 {
            let waited = duration(Duration::from_secs(self.rate_wait_seconds.ceil() as u64));
            rows.push(("waited", format!("{waited} of the track's time, for --rate")));
        }
        if complete < queries {
            rows.push((
                "not complete",
                format!("{} stale, {} partial, {} unknown", count(stale), count(partial), count(unknown)),
            ));
        }
        if let Some(outdated) = self.total.stale_hits.filter(|outdated| *outdated > 0) {
            let share = percent(outdated, queries);
            rows.push((
                "stale hits",
                format!("{} ({share}): the data changed within its interval", count(outdated)),
            ));
        }
        table(&rows.into_iter().map(|(label, value)| [label.into(), value]).collect::<Vec<_>>())
    }
}
