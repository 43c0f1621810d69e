//! Numbers and names as people read them.

use std::time::Duration;

use scopecache::Status;
pub use scopecache_server::read::printable;
use serde_json::Value;

pub fn count(number: u64) -> String {
    indicatif::HumanCount(number).to_string()
}

pub fn size(bytes: u64) -> String {
    bytesize::ByteSize(bytes).display().iec().to_string()
}

pub fn percent(part: u64, whole: u64) -> String {
    format!("{:.1}%", 100.0 * part as f64 / whole.max(1) as f64)
}

pub fn duration(duration: Duration) -> String {
    humantime::format_duration(Duration::from_secs(duration.as_secs())).to_string()
}

/// Lines up rows in columns.
pub fn table<const N: usize>(rows: &[[String; N]]) -> String {
    let widths: [usize; N] =
        std::array::from_fn(|column| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0));
    let line = |row: &[String; N]| {
        let cells: String = row.iter().zip(widths).map(|(cell, width)| format!("  {cell:width$}")).collect();
        format!("{}\n", cells.trim_end())
    };
    rows.iter().map(line).collect()
}

/// A payload as JSON if it is JSON, else as text, else as an object with its bytes in hex.
pub fn payload_json(payload: &[u8]) -> Value {
    serde_json::from_slice(payload).unwrap_or_else(|_| match std::str::from_utf8(payload) {
        Ok(text) => text.into(),
        Err(_) => {
            serde_json::json!({ "hex": payload.iter().map(|byte| format!("{byte:02x}")).collect::<String>() })
        }
    })
}

/// The `name` in a payload or in its `properties`, in any case, or failing that a member such as `ntaname`.
pub fn payload_name(payload: &[u8]) -> Option<String> {
    let json = payload_json(payload);
    let json = json.get("properties").unwrap_or(&json);
    let texts =
        json.as_object()?.iter().filter_map(|(key, value)| Some((key.to_lowercase(), value.as_str()?)));
    let named = texts.filter(|(key, text)| key.ends_with("name") && !text.is_empty());
    named.min_by_key(|(key, _)| key.len()).map(|(_, text)| text.to_owned())
}

/// The `id` of a value that is a JSON object with one, such as a zone. Otherwise the whole value.
pub fn value_id(payload: &[u8]) -> String {
    let json = payload_json(payload);
    match json.get("id").unwrap_or(&json) {
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}

pub fn status_word(status: Status) -> &'static str {
    match status {
        Status::Complete => "complete",
        Status::Stale => "stale",
        Status::Partial => "partial",
        Status::Unknown => "unknown",
    }
}
