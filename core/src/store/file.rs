//! One SQLite file of checksummed rows.

use std::io;
use std::path::{Path, PathBuf};

use rusqlite::types::ValueRef;
use rusqlite::{Connection, ErrorCode, OpenFlags, OptionalExtension, Row, params};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::limits::PAGE_BYTES;
use super::recognise::is_cache_file;
use super::{FileLimits, Key, Migration, schema};

/// Why the file cannot be used as it is.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Fault {
    /// The disk is full, or the database has reached its limit.
    #[error("the disk is full")]
    Full,
    /// It is a cache file, but broken. Starting it afresh will help.
    #[error("{0}")]
    Damaged(String),
    /// It is locked, read-only, someone else's or too new. It must be left alone.
    #[error("{0}")]
    Unusable(String),
}

impl From<rusqlite::Error> for Fault {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error_code() {
            Some(ErrorCode::DiskFull) => Self::Full,
            Some(ErrorCode::DatabaseBusy | ErrorCode::DatabaseLocked) => {
                Self::Unusable("another handle or process has it open".into())
            }
            // The statements are fixed, so an error in one means that the schema or a column is broken.
            None
            | Some(
                ErrorCode::DatabaseCorrupt
                | ErrorCode::NotADatabase
                | ErrorCode::Unknown
                | ErrorCode::ConstraintViolation,
            ) => Self::Damaged(error.to_string()),
            Some(_) => Self::Unusable(error.to_string()),
        }
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        Self::Unusable(error.to_string())
    }
}

/// The rows of the `meta` table.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Meta {
    Totals = 1,
    State = 2,
    Rates = 3,
    Backends = 4,
}

pub(crate) struct File {
    pub(super) connection: Connection,
    path: PathBuf,
    pub(super) limits: FileLimits,
    /// What the pins hold, for which the database may be larger.
    pub(super) pinned_bytes: u64,
}

impl File {
    /// SQLite's own page cache. It is small because decoded blocks are cached above it.
    pub const PAGE_CACHE_BYTES: u64 = 512 << 10;

    /// Opens the file or creates it, and runs those of the `migrations` that it has not had.
    pub fn open(path: &Path, limits: FileLimits, migrations: &[Migration]) -> Result<Self, Fault> {
        let path = &std::path::absolute(path)?;
        create_privately(path)?;
        let open = || {
            let (mut file, version) = Self::connect(path, limits, migrations.len())?;
            if file.connection.is_readonly(rusqlite::MAIN_DB)? {
                return Err(Fault::Unusable("it is read-only".into()));
            }
            schema::migrate(&file.connection, version, migrations)?;
            file.set_limits(limits)?;
            Ok(file)
        };
        open().map_err(|fault| unless_foreign(path, fault))
    }

    /// Opens an existing file for reading alone.
    pub fn open_to_read(path: &Path, newest_version: usize) -> Result<Self, Fault> {
        let path = &std::path::absolute(path)?;
        std::fs::metadata(path)?;
        match Self::connect(path, FileLimits::for_budget(u64::MAX), newest_version)
            .map_err(|fault| unless_foreign(path, fault))?
        {
            (_, 0) => Err(Fault::Unusable("it is empty".into())),
            (file, _) => Ok(file.connection.pragma_update(None, "query_only", true).map(|()| file)?),
        }
    }

    fn connect(path: &Path, limits: FileLimits, newest_version: usize) -> Result<(Self, usize), Fault> {
        let connection = Connection::open_with_flags(
            path,
            OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX,
        )?;
        // `Connection::busy_timeout` calls a function that the SQLite of iOS 17 lacks, so an app could not link.
        connection.pragma_update(None, "busy_timeout", 0)?;
        // Loaded blocks would go stale under a second writer. This also does without the -shm file.
        connection.pragma_update(None, "locking_mode", "EXCLUSIVE")?;
        let version = schema::version(&connection, newest_version)?;
        connection.pragma_update(None, "cache_size", -(Self::PAGE_CACHE_BYTES as i64 / 1024))?;
        // Android has no folder for SQLite's temporary files.
        connection.pragma_update(None, "temp_store", "MEMORY")?;
        Ok((Self { connection, path: path.to_owned(), limits, pinned_bytes: 0 }, version))
    }

    pub fn set_limits(&mut self, limits: FileLimits) -> Result<(), Fault> {
        self.limits = limits;
        self.connection.pragma_update(
            None,
            "wal_autocheckpoint",
            (limits.checkpoint_bytes / PAGE_BYTES) as i64,
        )?;
        // The log is otherwise never truncated.
        self.connection.pragma_update(None, "journal_size_limit", limits.checkpoint_bytes as i64)?;
        self.cap_pages()
    }

    pub(super) fn allow_for_pins(&mut self, pinned_bytes: u64) -> Result<(), Fault> {
        if std::mem::replace(&mut self.pinned_bytes, pinned_bytes) == pinned_bytes {
            Ok(())
        } else {
            self.cap_pages()
        }
    }

    pub(super) fn database_limit_bytes(&self) -> u64 {
        self.limits.database_bytes(self.pinned_bytes)
    }

    /// Makes the bound a hard one: past it, writes fail as on a full disk. SQLite never sets it below
    /// the current size.
    fn cap_pages(&self) -> Result<(), Fault> {
        Ok(self.connection.pragma_update(
            None,
            "max_page_count",
            (self.database_limit_bytes() / PAGE_BYTES) as i64,
        )?)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The database with its log.
    pub fn bytes_on_disk(&self) -> u64 {
        [self.path.clone(), log_path(&self.path)]
            .iter()
            .filter_map(|path| path.metadata().ok())
            .map(|file| file.len())
            .sum()
    }

    /// Deletes a cache file that no handle has open. The log goes first, so that it cannot meet a new database.
    pub fn delete(path: &Path) -> Result<(), Fault> {
        for path in [&log_path(path), path] {
            match std::fs::remove_file(path) {
                Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error.into()),
                _ => {}
            }
        }
        Ok(())
    }

    fn bytes_in(&self, pragma: &str) -> Result<u64, Fault> {
        let pages: i64 = self.connection.prepare_cached(pragma)?.query_row([], |row| row.get(0))?;
        Ok(pages as u64 * PAGE_BYTES)
    }

    pub(super) fn bytes_in_use(&self) -> Result<u64, Fault> {
        Ok(self.bytes_in("PRAGMA page_count")?.saturating_sub(self.bytes_in("PRAGMA freelist_count")?))
    }

    /// Whether the database is still larger than a lowered budget allows.
    pub fn is_oversized(&self) -> bool {
        self.bytes_in("PRAGMA page_count").is_ok_and(|bytes| bytes > self.database_limit_bytes())
    }

    /// Gives a bounded number of free pages back to the file system.
    pub(super) fn shrink(&self) -> Result<(), Fault> {
        self.connection.pragma(None, "incremental_vacuum", 1024, |_| Ok(()))?;
        self.connection.pragma(None, "wal_checkpoint", "TRUNCATE", |_| Ok(()))?;
        self.cap_pages()
    }

    /// Gives `decode` the record of a block, or `None` if it fails its checksum, and its stored length.
    pub(super) fn read_block<T>(
        &self,
        key: Key,
        decode: impl FnOnce(Option<&[u8]>, usize) -> T,
    ) -> Result<Option<T>, Fault> {
        let mut statement = self.connection.prepare_cached("SELECT data FROM blocks WHERE id = ?")?;
        let read = |row: &Row| blob(row).map(|data| decode(verified(key.row(), data), data.len()));
        Ok(statement.query_row([key.row()], read).optional()?)
    }

    pub fn read_meta<T>(&self, meta: Meta, decode: fn(&[u8]) -> Option<T>) -> Result<Option<T>, Fault> {
        let decode = |row: &Row| Ok(verified(meta as i64, blob(row)?).and_then(decode));
        let found = self
            .connection
            .query_row("SELECT data FROM meta WHERE id = ?", [meta as i64], decode)
            .optional()?;
        found
            .map(|record| record.ok_or(Fault::Damaged(format!("its {meta:?} record is damaged"))))
            .transpose()
    }

    pub fn has_blocks(&self) -> Result<bool, Fault> {
        Ok(self.next_row(i64::MIN)?.is_some())
    }

    pub(super) fn first_key(&self, from: Key) -> Result<Option<Key>, Fault> {
        let sql = "SELECT layer, cell FROM blocks WHERE (layer, cell) >= (?, ?) ORDER BY layer, cell LIMIT 1";
        Ok(self.connection.prepare_cached(sql)?.query_row([from.layer, from.cell], key).optional()?)
    }

    /// Up to `count` keys from the index, with their rows.
    pub(super) fn keys_from(&self, from: Key, count: usize) -> Result<Vec<(Key, i64)>, Fault> {
        let sql =
            "SELECT layer, cell, id FROM blocks WHERE (layer, cell) >= (?, ?) ORDER BY layer, cell LIMIT ?";
        let mut statement = self.connection.prepare_cached(sql)?;
        let keys =
            statement.query_map([from.layer, from.cell, count as i64], |row| Ok((key(row)?, row.get(2)?)))?;
        Ok(keys.collect::<Result<_, _>>()?)
    }

    pub(super) fn next_row(&self, from: i64) -> Result<Option<(i64, Key)>, Fault> {
        let mut statement = self
            .connection
            .prepare_cached("SELECT layer, cell, id FROM blocks WHERE id >= ? ORDER BY id LIMIT 1")?;
        match statement.query_row([from], |row| Ok((row.get(2)?, key(row)?))).optional()? {
            Some((row, _)) if row < from => Err(Fault::Damaged("its rows are out of order".into())),
            found => Ok(found),
        }
    }

    pub(super) fn write_block(&self, key: Key, record: &[u8]) -> Result<(), Fault> {
        let sql =
            "INSERT INTO blocks VALUES (?, ?, ?, ?) ON CONFLICT (id) DO UPDATE SET data = excluded.data";
        self.connection.prepare_cached(sql)?.execute(params![
            key.row(),
            key.layer,
            key.cell,
            with_checksum(key.row(), record)
        ])?;
        Ok(())
    }

    pub(super) fn delete_row(&self, row: i64) -> Result<(), Fault> {
        self.connection.prepare_cached("DELETE FROM blocks WHERE id = ?")?.execute([row])?;
        Ok(())
    }

    pub fn write_meta(&self, meta: Meta, record: &[u8]) -> Result<(), Fault> {
        let sql = "INSERT INTO meta VALUES (?, ?) ON CONFLICT (id) DO UPDATE SET data = excluded.data";
        self.connection
            .prepare_cached(sql)?
            .execute(params![meta as i64, with_checksum(meta as i64, record)])?;
        Ok(())
    }
}

fn key(row: &Row) -> rusqlite::Result<Key> {
    Ok(Key { layer: row.get(0)?, cell: row.get(1)? })
}

fn blob<'a>(row: &'a Row) -> rusqlite::Result<&'a [u8]> {
    Ok(if let ValueRef::Blob(data) = row.get_ref(0)? { data } else { &[] })
}

fn with_checksum(id: i64, record: &[u8]) -> Vec<u8> {
    [&xxh3_64_with_seed(record, id as u64).to_le_bytes(), record].concat()
}

pub(super) fn verified(id: i64, data: &[u8]) -> Option<&[u8]> {
    let (checksum, record) = data.split_first_chunk()?;
    (u64::from_le_bytes(*checksum) == xxh3_64_with_seed(record, id as u64)).then_some(record)
}

fn log_path(path: &Path) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push("-wal");
    name.into()
}

/// The file is a record of where its owner has been. SQLite gives its log the same permissions.
fn create_privately(path: &Path) -> io::Result<()> {
    if path.symlink_metadata().is_ok() {
        return Ok(());
    }
    path.parent().map_or(Ok(()), std::fs::create_dir_all)?;
    let mut options = std::fs::File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    options.write(true).create_new(true).open(path).map(drop)
}

/// A file that SQLite cannot read counts as damaged only if it is known to be a cache file.
fn unless_foreign(path: &Path, fault: Fault) -> Fault {
    match fault {
        Fault::Damaged(_) if !is_cache_file(path) => Fault::Unusable("it is not a cache file".into()),
        fault => fault,
    }
}
