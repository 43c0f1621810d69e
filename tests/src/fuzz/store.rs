//! Stored records that pass their checksum. The first byte of an input picks a row of a real cache file,
//! and the rest is sealed and put in its place.

use std::sync::LazyLock;

use rusqlite::Connection;
use scopecache::{Area, LocationCache, Now, PackStep};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::file_of;
use super::scene::{SERVICES, centre, exercise, learn, probes};
use crate::rig::{ok, options, serve};

const CHECKSUM_BYTES: usize = 8;

struct Row {
    table: &'static str,
    id: i64,
    record: Vec<u8>,
}

/// The bytes of a file with every kind of record, and its rows.
static ORIGINAL: LazyLock<(Vec<u8>, Vec<Row>)> = LazyLock::new(|| {
    let file = file_of(&[]);
    let mut cache = open(file.path());
    probes().iter().for_each(|probe| learn(&mut cache, &SERVICES[0], probe));
    let area = Area::Corridor { route: vec![centre()], meters: 300.0 };
    cache.keep("pack", &area, &["b"], &["zone"], Now::virtual_ms(0)).expect("a valid pack");
    download(&mut cache);
    cache.invalidate(Some("nearest:b"), None, Now::virtual_ms(0)).expect("a valid name");
    drop(cache);
    let rows = rows(file.path()).expect("a readable file");
    (std::fs::read(file.path()).expect("a readable file"), rows)
});

fn open(path: &std::path::Path) -> LocationCache {
    LocationCache::open(path, options(1 << 20), Now::virtual_ms(0)).expect("valid options")
}

/// A few steps, since an altered plan may be of any length.
fn download(cache: &mut LocationCache) {
    let now = Now::virtual_ms(0);
    for _ in 0..6 {
        let Ok(PackStep::Fetch { request, .. }) = cache.download("pack", now) else { return };
        cache.deliver(request.id, ok(serve(&SERVICES[0], &request, 0)), now);
    }
}

fn rows(path: &std::path::Path) -> rusqlite::Result<Vec<Row>> {
    let (connection, mut rows) = (Connection::open(path)?, Vec::new());
    for table in ["meta", "blocks"] {
        let mut statement = connection.prepare(&format!("SELECT id, data FROM {table} ORDER BY id"))?;
        for row in statement.query_map([], |row| Ok((row.get(0)?, row.get::<_, Vec<u8>>(1)?)))? {
            rows.push(row.map(|(id, data)| Row { table, id, record: data[CHECKSUM_BYTES..].to_vec() })?);
        }
    }
    Ok(rows)
}

/// Opens, uses and inspects a file with `input` in one of its rows.
pub fn run(input: &[u8]) -> bool {
    let Some((&choice, record)) = input.split_first() else { return false };
    let (bytes, rows) = &*ORIGINAL;
    let (Row { table, id, .. }, file) = (&rows[usize::from(choice) % rows.len()], file_of(bytes));
    let sealed = [&xxh3_64_with_seed(record, *id as u64).to_le_bytes(), record].concat();
    let rewrite = |connection: Connection| {
        connection.pragma_update(None, "synchronous", "OFF")?;
        connection.execute(&format!("UPDATE {table} SET data = ? WHERE id = ?"), (sealed, id))
    };
    assert_eq!(Connection::open(file.path()).and_then(rewrite), Ok(1));

    let readable = scopecache::inspect(file.path(), Now::virtual_ms(0)).is_ok();
    let mut cache = open(file.path());
    download(&mut cache);
    if record.len() % 3 == 0 && cache.refresh("pack", Now::virtual_ms(0)).is_ok() {
        download(&mut cache);
    }
    exercise(&mut cache, &SERVICES[0], &probes()[record.len() % 8]);
    readable && cache.take_notices().is_empty()
}

/// Each row as it is.
pub fn samples() -> Vec<Vec<u8>> {
    (0..=u8::MAX).zip(&ORIGINAL.1).map(|(choice, row)| [&[choice], &row.record[..]].concat()).collect()
}
