//! The hand-written peer: an SQLite R*Tree with an exact recheck, prepared statements, payloads in the
//! tree's own rows, no lock taken for each query, and as much page cache as the product has memory.

use std::path::Path;

use anyhow::Result;
use rusqlite::{Connection, params};
use scopecache::geometry::{Origin, Rect};
use scopecache::{Place, Position};

pub struct Peer {
    connection: Connection,
    /// The radius that the last nearest query needed, from which the next starts.
    reach_meters: f64,
}

const IN_BOX: &str =
    "SELECT shape, name, payload FROM items WHERE east >= ?1 AND north >= ?2 AND west <= ?3 AND south <= ?4";

fn coordinates(bytes: &[u8]) -> impl Iterator<Item = (f64, f64)> + Clone {
    bytes
        .as_chunks::<8>()
        .0
        .chunks_exact(2)
        .map(|pair| (f64::from_le_bytes(pair[0]), f64::from_le_bytes(pair[1])))
}

impl Peer {
    /// Each item is its rings, its id and its payload. A place is one ring of one position.
    pub fn create<'a>(
        path: &Path,
        items: impl Iterator<Item = (Vec<Vec<Position>>, &'a str, &'a [u8])>,
    ) -> Result<Self> {
        let connection = Connection::open(path)?;
        connection.execute_batch(
            "PRAGMA locking_mode = EXCLUSIVE; PRAGMA cache_size = -8192; PRAGMA synchronous = OFF; BEGIN;
             CREATE VIRTUAL TABLE items USING rtree (id, west, east, south, north, +shape, +name, +payload);",
        )?;
        for (rings, name, payload) in items {
            let Some(rect) = rings.iter().flatten().copied().map(Rect::square).reduce(Rect::union) else {
                continue;
            };
            let [west, south, east, north] = rect.degrees();
            // A NaN ends each ring, so that one pass over the bytes tests them all.
            let closed = rings.iter().flat_map(|ring| {
                ring.iter().chain(ring.first()).map(|p| [p.longitude(), p.latitude()]).chain([[f64::NAN; 2]])
            });
            let shape: Vec<u8> = closed
                .take(if rings[0].len() == 1 { 1 } else { usize::MAX })
                .flatten()
                .flat_map(f64::to_le_bytes)
                .collect();
            let mut insert =
                connection.prepare_cached("INSERT INTO items VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)")?;
            insert.execute(params![west, east, south, north, shape, name, payload])?;
        }
        connection.execute_batch("COMMIT")?;
        Ok(Self { connection, reach_meters: 100.0 })
    }

    /// The payload of a zone that contains `at`.
    pub fn zone(&self, at: Position) -> Result<Option<Vec<u8>>> {
        let (x, y) = (at.longitude(), at.latitude());
        let mut statement = self.connection.prepare_cached(IN_BOX)?;
        let mut rows = statement.query([x, y, x, y])?;
        while let Some(row) = rows.next()? {
            let points = coordinates(row.get_ref(0)?.as_blob()?);
            let crosses = |((ax, ay), (bx, by)): &((f64, f64), (f64, f64))| {
                (*ay > y) != (*by > y) && x < ax + (y - ay) / (by - ay) * (bx - ax)
            };
            if points.clone().zip(points.skip(1)).filter(crosses).count() % 2 == 1 {
                return Ok(Some(row.get(2)?));
            }
        }
        Ok(None)
    }

    pub fn within(&self, at: Position, meters: f64) -> Result<Vec<(f64, Place)>> {
        let (origin, mut found) = (Origin::new(at), Vec::new());
        let mut statement = self.connection.prepare_cached(IN_BOX)?;
        for rect in origin.around(meters) {
            let mut rows = statement.query(rect.degrees())?;
            while let Some(row) = rows.next()? {
                let Some((lon, lat)) = coordinates(row.get_ref(0)?.as_blob()?).next() else { continue };
                let position = Position::new(lat, lon)?;
                let distance = origin.meters_to(position);
                if distance <= meters {
                    found.push((distance, Place { id: row.get(1)?, position, payload: row.get(2)? }));
                }
            }
        }
        found.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then_with(|| a.1.id.cmp(&b.1.id)));
        Ok(found)
    }

    /// There must be `count` places.
    pub fn nearest(&mut self, at: Position, count: usize) -> Result<Vec<(f64, Place)>> {
        loop {
            let mut found = self.within(at, self.reach_meters)?;
            if found.len() >= count {
                found.truncate(count);
                self.reach_meters = found[count - 1].0 * 1.1 + 5.0;
                return Ok(found);
            }
            self.reach_meters *= 2.0;
        }
    }
}
