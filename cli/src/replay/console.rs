//! The progress bar and the warnings, which share standard error.

use std::collections::HashSet;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};
use scopecache::{Answer, Pack};

use super::{Summary, advice};
use crate::text::{percent, printable};

/// A failing server or a wrong cache would otherwise print a line for every query.
const MOST_ABOUT_ANSWERS: usize = 10;

pub struct Console {
    bar: ProgressBar,
    said: HashSet<String>,
}

impl Console {
    pub fn new() -> Self {
        Self { bar: ProgressBar::hidden().with_finish(ProgressFinish::AndClear), said: HashSet::new() }
    }

    /// The bar stays hidden unless standard error is a terminal.
    pub fn show_progress(&self, fixes: usize) -> anyhow::Result<()> {
        self.bar.set_style(ProgressStyle::with_template(
            "{wide_bar} {human_pos}/{human_len} fixes, {msg}, {eta} left",
        )?);
        self.bar.set_length(fixes as u64);
        self.bar.set_draw_target(ProgressDrawTarget::stderr());
        Ok(())
    }

    pub fn advance(&self, summary: &Summary) {
        self.bar.set_message(format!("{} hits", percent(summary.total.hits, summary.total.queries)));
        self.bar.inc(1);
    }

    pub fn show_download(&self, pack: &Pack) {
        self.bar.set_message(format!("{:.0}% of the pack kept", pack.progress * 100.0));
    }

    pub fn warn(&self, warning: &str) {
        self.bar.suspend(|| eprintln!("warning: {}", printable(warning)));
    }

    /// Says it once, however much has been said before.
    pub fn warn_once(&mut self, warning: String) {
        if self.said.insert(warning.clone()) {
            self.warn(&warning);
        }
    }

    /// Says each thing once, and falls silent after the first few.
    pub fn warn_sparingly(&mut self, warning: String) {
        if self.said.len() < MOST_ABOUT_ANSWERS {
            self.warn_once(warning);
        }
    }

    pub fn warn_of_problem(&mut self, answer: &Answer) {
        if let Some(warning) = answer.problem.as_ref().and_then(advice::about_problem) {
            self.warn_sparingly(warning);
        }
    }
}
