//! The tables of a cache file, and running the migrations from each format version to the next.

use rusqlite::Connection;

use super::Fault;
use super::limits::PAGE_BYTES;

/// "SCch", which marks a database as a cache file.
pub(super) const APPLICATION_ID: u32 = 0x5343_6368;

/// Turns a file of one format version into the next. It runs in a transaction, so a crash leaves the old version.
pub(crate) type Migration = fn(&Connection) -> Result<(), Fault>;

/// Every `data` is an XXH3 checksum of 8 bytes, then one of the records in `format`. A block's `id` is a hash
/// of its layer and cell, and seeds its checksum.
pub(crate) fn create_tables(connection: &Connection) -> Result<(), Fault> {
    Ok(connection.execute_batch("
    CREATE TABLE blocks (id INTEGER PRIMARY KEY, layer INTEGER NOT NULL, cell INTEGER NOT NULL, data BLOB NOT NULL);
    CREATE UNIQUE INDEX blocks_by_cell ON blocks (layer, cell);
    CREATE TABLE meta (id INTEGER PRIMARY KEY, data BLOB NOT NULL);
")?)
}

/// The format version of the database, or why it is not a cache file that this release can read.
pub(super) fn version(connection: &Connection, newest: usize) -> Result<usize, Fault> {
    let pragma = |name| connection.pragma_query_value(None, name, |row| row.get::<_, i64>(0));
    let (application, version) = (pragma("application_id")?, pragma("user_version")?);
    if application != i64::from(APPLICATION_ID) {
        let tables: i64 = connection.query_row("SELECT count(*) FROM sqlite_schema", [], |row| row.get(0))?;
        return match (application, version, tables) {
            (0, 0, 0) => Ok(0),
            _ => Err(Fault::Unusable("it is a database, but not a cache file".into())),
        };
    }
    usize::try_from(version).ok().filter(|version| *version <= newest).ok_or_else(|| {
        Fault::Unusable(format!("it has format version {version}, and this release reads up to {newest}"))
    })
}

pub(super) fn migrate(connection: &Connection, from: usize, migrations: &[Migration]) -> Result<(), Fault> {
    if from == 0 {
        // Neither can change later. Without auto-vacuum a file shrinks only by a blocking VACUUM.
        connection.pragma_update(None, "page_size", PAGE_BYTES as i64)?;
        connection.pragma_update(None, "auto_vacuum", "INCREMENTAL")?;
    }
    // A commit is one append. A power cut may lose the last few, which a cache can afford.
    connection.pragma_update(None, "journal_mode", "WAL")?;
    connection.pragma_update(None, "synchronous", "NORMAL")?;
    for (version, step) in migrations.iter().enumerate().skip(from) {
        let transaction = connection.unchecked_transaction()?;
        step(&transaction)?;
        transaction.pragma_update(None, "application_id", APPLICATION_ID)?;
        transaction.pragma_update(None, "user_version", version as i64 + 1)?;
        transaction.commit()?;
    }
    Ok(())
}
