//! The data files that experiments take by flag.

use std::path::Path;

use scopecache::Position;
use scopecache_cli::track::{Track, TrackColumns};
use scopecache_server::read::{self, Columns, ReadError};
use scopecache_server::{Record, Zone};

/// Runs a reader and prints its warnings.
fn warned<T>(read: impl FnOnce(&mut Vec<String>) -> Result<T, ReadError>) -> Result<T, ReadError> {
    let mut warnings = Vec::new();
    let result = read(&mut warnings);
    warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    result
}

pub fn places(path: &Path) -> Result<Vec<Record>, ReadError> {
    warned(|warnings| read::places(path, &Columns::default(), warnings)).map(|places| places.records)
}

pub fn zones(path: &Path) -> Result<Vec<Zone>, ReadError> {
    warned(|warnings| read::zones(path, None, warnings))
}

/// The positions of a track, each with its time in milliseconds. There is at least one.
pub fn track(path: &Path) -> Result<Vec<(u64, Position)>, ReadError> {
    let track = warned(|warnings| Track::read(path, &TrackColumns::default(), warnings))?;
    let points: Vec<_> = track.fixes.iter().filter_map(|fix| Some((fix.time_ms, fix.position?))).collect();
    if points.is_empty() { Err(ReadError::new(path, "it has cells but no positions")) } else { Ok(points) }
}

/// A file of the real data that tests read, or `None` if the test must be skipped.
#[cfg(test)]
pub fn test_data(name: &str) -> Option<std::path::PathBuf> {
    let folder = std::env::var_os("SCOPECACHE_DATA");
    if folder.is_none() {
        assert!(std::env::var_os("CI").is_none(), "CI must set SCOPECACHE_DATA");
        eprintln!("skipped: set SCOPECACHE_DATA to the folder that holds {name}");
    }
    Some(Path::new(&folder?).join(name))
}
