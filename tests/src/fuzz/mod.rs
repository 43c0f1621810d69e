//! The fuzzers' harnesses, as plain functions that the ordinary tests run too.
//!
//! A harness takes any bytes, and panics only if the product does or gives a wrong answer. To add one,
//! list it in [`TARGETS`] and give it a shim in `fuzz/`.

pub mod foreign;
pub mod places;
pub mod reply;
pub mod request;
mod scene;
pub mod store;
pub mod tracks;
pub mod zones;

use scopecache_server::read::ReadError;
use tempfile::NamedTempFile;

/// A harness with its first inputs.
pub struct Target {
    /// The name of its module and of its shim.
    pub name: &'static str,
    /// Tries one input, and says whether the product accepted it.
    pub run: fn(&[u8]) -> bool,
    /// Inputs that the product accepts.
    pub samples: fn() -> Vec<Vec<u8>>,
}

/// Every harness.
pub const TARGETS: &[Target] = &[
    Target { name: "request", run: request::run, samples: request::samples },
    Target { name: "reply", run: reply::run, samples: reply::samples },
    Target { name: "foreign", run: foreign::run, samples: foreign::samples },
    Target { name: "store", run: store::run, samples: store::samples },
    Target { name: "places", run: places::run, samples: places::samples },
    Target { name: "zones", run: zones::run, samples: zones::samples },
    Target { name: "tracks", run: tracks::run, samples: tracks::samples },
];

fn file_of(bytes: &[u8]) -> NamedTempFile {
    let file = NamedTempFile::new().expect("a temporary file");
    std::fs::write(file.path(), bytes).expect("room for a temporary file");
    file
}

/// What a reader gave. A refusal must have a cause.
fn accepted<T>(read: Result<T, ReadError>) -> Option<T> {
    read.inspect_err(|error| assert!(!error.cause.is_empty() && error.line != Some(0), "{error:?}")).ok()
}

/// Each text in UTF-8, and the first in UTF-16 too.
fn encoded(texts: &[&str]) -> Vec<Vec<u8>> {
    let wide = format!("\u{feff}{}", texts[0]).encode_utf16().flat_map(u16::to_le_bytes).collect();
    texts.iter().map(|text| text.as_bytes().to_vec()).chain([wide]).collect()
}
