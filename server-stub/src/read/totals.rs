//! Tells a spreadsheet's row of totals from a record. The word alone proves nothing: Total sells fuel.

use super::{Row, number, plain_name};

const WORDS: [&str; 9] =
    ["total", "totals", "grand_total", "subtotal", "sum", "summe", "gesamt", "totale", "totaal"];

/// Whether `row` has a word for a total, and besides that only the sums or counts of the columns `above` it.
pub(super) fn sums_up(row: &Row, above: &[Row], columns: usize) -> bool {
    let filled = (0..columns).filter_map(|column| Some((column, row.get(column)?)));
    let (words, figures): (Vec<_>, Vec<_>) =
        filled.partition(|(_, cell)| WORDS.contains(&&*plain_name(cell)));
    let agrees = |(column, cell): (usize, &str)| {
        let cells = above.iter().filter_map(|row| row.get(column));
        let (count, sum) = (cells.clone().count() as f64, cells.filter_map(number).sum::<f64>());
        // A sum is shown rounded to its last digit.
        let decimals = cell.rsplit_once(['.', ',']).map_or(0, |(_, digits)| digits.len());
        let rounding = 0.5 * 0.1f64.powf(decimals as f64) + 1e-9 * sum.abs();
        number(cell).is_some_and(|shown| shown == count || (shown - sum).abs() <= rounding)
    };
    !above.is_empty() && !words.is_empty() && figures.into_iter().all(agrees)
}
