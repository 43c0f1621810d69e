//! Takes the processor time of a step, which other programs disturb less than the clock's, and on Linux how
//! far the process grew during it.

use anyhow::Result;
use cpu_time::ProcessTime;
use serde::{Deserialize, Serialize};

use crate::speed::status_bytes;

#[derive(Debug, Serialize, Deserialize)]
pub struct Reading {
    pub name: String,
    pub ms: f64,
    pub mib: Option<f64>,
}

#[derive(Debug, Default)]
pub struct Meter {
    pub readings: Vec<Reading>,
}

impl Meter {
    /// Time and memory. A later step reuses what this one frees, so a job has few of these.
    pub fn step<T>(&mut self, name: &str, work: impl FnOnce() -> Result<T>) -> Result<T> {
        // This sets the peak back to the present size.
        let before =
            std::fs::write("/proc/self/clear_refs", "5").ok().and_then(|()| status_bytes("VmRSS").ok());
        let started = ProcessTime::now();
        let result = work()?;
        let ms = started.elapsed().as_secs_f64() * 1000.0;
        let grown = before.zip(status_bytes("VmHWM").ok()).map(|(before, peak)| peak.saturating_sub(before));
        self.readings.push(Reading {
            name: name.into(),
            ms,
            mib: grown.map(|bytes| bytes as f64 / f64::from(1 << 20)),
        });
        Ok(result)
    }

    /// How long a client waited.
    pub fn time(&mut self, name: &str, micros: f64) {
        self.readings.push(Reading { name: name.into(), ms: micros / 1000.0, mib: None });
    }
}
