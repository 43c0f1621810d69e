//! The steps from each format version to the next.

use rusqlite::Connection;

use crate::store::{Fault, Migration, create_tables};

/// Step `n` turns version `n` into version `n + 1`. Version 0 is an empty database, and the length of this list
/// is the current version. A released step never changes.
pub(crate) const MIGRATIONS: &[Migration] = &[create_tables, to_format_2];

/// Format 2 adds a row of the `meta` table and a kind of block. Every record of format 1 is still valid, so only
/// the version changes, which keeps an older release from taking the new records for damage.
fn to_format_2(_: &Connection) -> Result<(), Fault> {
    Ok(())
}
