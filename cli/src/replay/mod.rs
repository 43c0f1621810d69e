//! `scopecache replay`: feeds a track through the cache in the track's own time, and checks every answer.

mod advice;
mod args;
mod backend;
mod console;
mod device;
mod grants;
mod http;
mod input;
mod judge;
mod limits;
mod line;
mod map;
mod played;
mod summary;
mod template;
mod world;

use anyhow::{Context, anyhow};
use scopecache::{Answer, Area, Now};
use scopecache_cli::track::{Track, TrackFix};

pub use self::args::Args;
use self::console::Console;
use self::device::Device;
use self::judge::{Verdict, can_check, judge};
use self::line::Line;
use self::map::Map;
pub use self::summary::Summary;
use self::world::World;
use crate::failure::{Failure, OrBadInput};
use crate::output::{self, Output};
use crate::text::printable;

pub fn run(args: &Args, show_progress: bool) -> Result<(), Failure> {
    let summary = replay(args, show_progress)?;
    output::print(&if args.json { serde_json::to_string(&summary)? + "\n" } else { summary.to_text() })?;
    summary.check()
}

/// Replays the track and writes the files that the flags name.
pub fn replay(args: &Args, show_progress: bool) -> Result<Summary, Failure> {
    let console = Console::new();
    backend::check(args).or_bad_input()?;
    let (mut track, data) = input::load(args, &console)?;
    let map = match &args.map {
        Some(path) => Some((Map::new(args, &track, &data).or_bad_input()?, Output::create(path)?)),
        None => None,
    };
    let answers = args.answers.as_deref().map(Output::create).transpose()?;
    let mut world = World::start(args, data, track.start_ms())?;

    let folder;
    let path = match &args.cache {
        Some(path) => path.clone(),
        None => {
            folder =
                tempfile::tempdir().context("cannot make a temporary folder: name a file with --cache")?;
            folder.path().join("cache.db")
        }
    };
    let mut device = Device::open(&path, args.options(world.url.as_deref()), args.watch, track.start_ms())
        .or_bad_input()?;
    if args.offline && args.backend.is_the_apps() {
        device.cache.set_online(false);
    }
    let mut summary = Summary::new(&track, &args.asks, |ask| can_check(args, ask), device.cache.statistics());
    if show_progress {
        console.show_progress(track.fixes.len())?;
    }
    if let Some(meters) = args.keep {
        let route = track.fixes.iter().filter_map(|fix| fix.position).collect();
        let area = Area::Corridor { route, meters };
        let pack = device.keep(&area, &args.asks, &mut world, |pack| console.show_download(pack));
        if let Some(problem) = pack.context("--keep").or_bad_input()?.problem {
            return Err(anyhow!("--keep: {}", printable(&advice::describe(&problem))).into());
        }
        summary.pack_requests = Some(world.client.traffic.requests);
        // The trip starts when the download ends, which is later if it waited for a quota.
        let delay_ms = device.now_ms() - track.start_ms();
        track.fixes.iter_mut().for_each(|fix| fix.time_ms = fix.time_ms.saturating_add(delay_ms));
    }
    Ok(Replay { args, console, world, device, summary, answers, map }.follow(&track)?)
}

struct Replay<'a> {
    args: &'a Args,
    console: Console,
    world: World,
    device: Device,
    summary: Summary,
    answers: Option<Output>,
    map: Option<(Map, Output)>,
}

impl Replay<'_> {
    fn follow(mut self, track: &Track) -> anyhow::Result<Summary> {
        for (number, fix) in track.fixes.iter().enumerate() {
            let _span = tracing::debug_span!("fix", number).entered();
            self.device.wait_until(fix.time_ms, &mut self.world);
            let answers = self
                .device
                .ask(fix, &self.args.asks, &mut self.world)
                .map_err(|error| anyhow!("fix {number}: {error}"))?;
            self.pass_on_notices();
            // Answers that waited for a quota are held against the data of the moment when they came.
            let fix = &TrackFix { time_ms: self.device.now_ms(), ..*fix };
            self.account(number, fix, &answers)?;
            if let Some((map, _)) = &mut self.map {
                map.record(
                    &mut self.device.cache,
                    Now::virtual_ms(fix.time_ms),
                    fix.position,
                    &answers,
                    &self.summary,
                );
            }
            self.console.advance(&self.summary);
        }
        self.summary.file_bytes_peak = self.device.finish();
        self.summary.rate_wait_seconds = self.device.waited().as_secs_f64();
        self.summary.cache = self.device.cache.statistics();
        self.pass_on_notices();
        if let Some(file) = self.answers {
            file.finish_with("")?;
        }
        if let Some((map, file)) = self.map {
            file.finish_with(&map.to_html()?)?;
        }
        Ok(self.summary)
    }

    /// Checks, counts and writes the answers of one fix.
    fn account(&mut self, number: usize, fix: &TrackFix, answers: &[Option<Answer>]) -> anyhow::Result<()> {
        let data = self.world.data(fix.time_ms);
        self.summary.traffic = self.world.client.traffic;
        for (index, (ask, answer)) in self.args.asks.iter().zip(answers).enumerate() {
            let Some(answer) = answer else { continue };
            let verdict = can_check(self.args, ask)
                .then(|| judge(self.args, ask, fix, answer, &data, self.world.grants.as_ref()))
                .flatten();
            self.summary.add(index, answer, verdict.as_ref());
            self.console.warn_of_problem(answer);
            let line = Line::new(number, fix, ask, answer);
            if let Some(Verdict::Wrong { expected }) = verdict {
                let difference = if expected == line.ids {
                    format!("the position or payload of one of {expected:?} is not that in the data")
                } else {
                    format!("it has {:?}, and a scan of the data has {expected:?}", line.ids)
                };
                self.console
                    .warn_sparingly(format!("wrong answer to {} at fix {number}: {difference}", ask.text));
            }
            if let Some(file) = &mut self.answers {
                file.write(&(serde_json::to_string(&line)? + "\n"))?;
            }
        }
        Ok(())
    }

    fn pass_on_notices(&mut self) {
        let name =
            self.args.cache.as_ref().map_or("the cache file".into(), |path| path.display().to_string());
        for notice in self.device.cache.take_notices() {
            match advice::about_notice(&notice) {
                Some(advice) => self.console.warn_once(advice),
                None => self.console.warn_sparingly(format!("{name}: {notice}")),
            }
        }
    }
}
