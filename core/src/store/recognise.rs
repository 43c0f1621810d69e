//! Telling a damaged cache file, which may be replaced, from somebody else's file, which must be left alone.

use std::io::Read;
use std::path::Path;

use super::file::verified;
use super::limits::PAGE_BYTES;
use super::{Meta, schema};

/// How much of the file is looked at.
const MAX_BYTES: u64 = 4 << 20;

/// The first byte of a page of an SQLite table that holds rows, and of one that points to other pages.
const LEAF_PAGE: u8 = 0x0d;
const INTERIOR_PAGE: u8 = 0x05;

/// The `meta` table starts on the fifth page, after the schema, the pointer map, `blocks` and its index.
const META_ROOT: usize = 4;

/// Whether the file has our application id in its header or, if that is lost, our totals with their checksum.
///
/// Closing a descriptor drops every lock that this process has on the file. So call this only once SQLite has
/// shown that nobody holds one.
pub(super) fn is_cache_file(path: &Path) -> bool {
    let mut start = Vec::new();
    if std::fs::File::open(path).and_then(|file| file.take(MAX_BYTES).read_to_end(&mut start)).is_err() {
        return false;
    }
    let mut pages = start.chunks_exact(PAGE_BYTES as usize).skip(META_ROOT).peekable();
    start.get(68..72) == Some(&schema::APPLICATION_ID.to_be_bytes())
        || match pages.peek().map(|root| root[0]) {
            Some(LEAF_PAGE) => pages.take(1).any(has_totals),
            Some(INTERIOR_PAGE) => pages.any(has_totals),
            _ => false,
        }
}

/// Looks for the row id, then a record header of three bytes for a null and a short blob.
fn has_totals(page: &[u8]) -> bool {
    let id = Meta::Totals as u8;
    let blob_at = |at: usize| match page[at..] {
        [row, 3, 0, kind @ 12..128, ref rest @ ..] if row == id => rest.get(..usize::from(kind - 12) / 2),
        [row, 4, 0, high @ 129..=255, low, ref rest @ ..] if row == id => {
            rest.get(..((usize::from(high & 127) << 7 | usize::from(low)) - 12) / 2)
        }
        _ => None,
    };
    page[0] == LEAF_PAGE
        && (0..page.len()).filter_map(blob_at).any(|blob| verified(id.into(), blob).is_some())
}
