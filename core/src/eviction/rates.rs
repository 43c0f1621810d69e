//! How often each key and collection is asked for, in a table of bounded size.

use crate::validity::Tick;
use rustc_hash::FxHashMap;

/// The weight of the latest interval in the paper's exponential ageing.
const ALPHA: f64 = 0.25;

/// The ageing formula divides by the time between accesses, which can be zero.
const SHORTEST_SECONDS: f64 = 1.0;

/// The formula also never lowers an idle key. One that has missed this many accesses starts to fade.
const MISSED_ACCESSES: f64 = 20.0;

/// Counts halve when a key has this many on average. With fewer, chance would rank keys of equal rate.
const REMEMBERED_ACCESSES: f64 = 200.0;

/// Every key starts with this count, so that its first few queries do not decide its rank.
const PRIOR_ACCESSES: f64 = 4.0;

const ROW_BYTES: u64 = 24;
const MIN_ROWS: u64 = 8;
const MAX_ROWS: u64 = 4096;

#[derive(Debug, Clone, Default)]
pub(crate) struct Rates {
    pub rows: FxHashMap<i64, RateRow>,
    /// The sum of all counts, those of dropped rows included.
    pub total: f64,
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct RateRow {
    pub probability: f32,
    pub count: f32,
    pub last_access: Tick,
}

impl Rates {
    pub fn record(&mut self, layer: i64, now: Tick, budget_bytes: u64) {
        let row = match self.rows.get_mut(&layer) {
            Some(row) => row,
            None => {
                self.limit_size(budget_bytes);
                self.rows.entry(layer).or_default()
            }
        };
        let seconds = (now.0.saturating_sub(row.last_access.0) as f64 / 1000.0).max(SHORTEST_SECONDS);
        row.probability = (ALPHA / seconds + (1.0 - ALPHA) * f64::from(row.probability)) as f32;
        (row.count, row.last_access) = (row.count + 1.0, now);
        self.total += 1.0;
        // Counts fade with queries, not time, so a week without use forgets nothing.
        if self.total > 1000.0 + REMEMBERED_ACCESSES * self.rows.len() as f64 {
            self.total /= 2.0;
            self.rows.values_mut().for_each(|row| row.count /= 2.0);
        }
    }

    /// Holds the table to a twentieth of the budget by LFU, an eighth of the rows at a time.
    pub fn limit_size(&mut self, budget_bytes: u64) {
        let max_rows = (budget_bytes / 20 / ROW_BYTES).clamp(MIN_ROWS, MAX_ROWS) as usize;
        if self.rows.len() >= max_rows {
            let mut rows: Vec<_> = self.rows.drain().collect();
            rows.sort_unstable_by(|(_, a), (_, b)| {
                b.count.total_cmp(&a.count).then(b.last_access.cmp(&a.last_access))
            });
            self.rows.extend(rows.into_iter().take(max_rows - max_rows / 8));
        }
    }

    /// The aged probability per second, and the share of recent queries. A layer with no row, such as one
    /// that was only ever `put`, ranks below any that was asked for.
    pub fn of(&self, layer: i64, now: Tick, fades: bool) -> (f64, f64) {
        let row = self.rows.get(&layer).copied().unwrap_or_default();
        let idle_seconds = (now.0.saturating_sub(row.last_access.0) as f64 / 1000.0).max(SHORTEST_SECONDS);
        let probability = if row.count > 0.0 { f64::from(row.probability) } else { ALPHA / idle_seconds };
        let probability = if fades { probability.min(MISSED_ACCESSES / idle_seconds) } else { probability };
        (probability, (f64::from(row.count) + PRIOR_ACCESSES) / (self.total + PRIOR_ACCESSES))
    }

    pub fn bytes(&self) -> u64 {
        self.bytes_at(None)
    }

    /// The table's size if a row took `row_bytes`.
    pub fn bytes_at(&self, row_bytes: Option<u64>) -> u64 {
        self.rows.len() as u64 * row_bytes.unwrap_or(ROW_BYTES)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn probability_follows_the_ageing_formula_and_fades_when_idle() {
        let mut rates = Rates::default();
        rates.record(1, Tick(10_000), 1 << 20);
        rates.record(1, Tick(15_000), 1 << 20);
        let expected = 0.25 / 5.0 + 0.75 * (0.25 / 10.0);
        assert!((rates.of(1, Tick(15_000), true).0 - expected).abs() < 1e-6);
        assert!(rates.of(1, Tick(86_400_000), true).0 < expected / 100.0);
        assert!((rates.of(1, Tick(86_400_000), false).0 - expected).abs() < 1e-6);
        rates.record(1, Tick(15_000), 1 << 20);
        assert!(rates.of(1, Tick(15_000), true).0 < 1.0);
    }

    #[test]
    fn a_full_table_keeps_the_frequent_keys() {
        let mut rates = Rates::default();
        for layer in 0..10_000 {
            rates.record(layer, Tick(1), 48_000);
            rates.record(-1, Tick(1), 48_000);
        }
        assert!(rates.bytes() <= 2400);
        assert!(rates.of(-1, Tick(1), true).1 > 0.4);
    }
}
