//! Place hits along a drive, opening and admission, in a generated region of even density.

use std::sync::Arc;
use std::time::Instant;

use anyhow::{Result, ensure};
use fastrand::Rng;
use rstar::RTree;
use rstar::primitives::GeomWithData;
use scopecache::geometry::METERS_PER_DEGREE;
use scopecache::{Bounds, Fix, LocationCache, Place, Position, Query, ReadMode, Step};
use scopecache_server::{Data, Record, Service, Settings};
use tempfile::TempDir;

use super::sqlite::Peer;
use super::{Findings, NOW, Target, Times, admission, hit, memory, opening, options};
use crate::trips::serve;

pub const COLLECTION: &str = "held";
/// Asked for only when the cache is full.
const NEW_COLLECTION: &str = "new";
const NEW_PLACES: usize = 30_000;

/// A place for every 100 m by 100 m, so that a range query finds about 28.
const SPACING_METERS: f64 = 100.0;
const COUNT: usize = 5;
const RADIUS_METERS: f64 = 300.0;

/// The position this share of the way east and north across a region of `count` places. The region is on
/// the equator, where a flat map is true enough for the bare tree.
pub fn across(count: usize, east: f64, north: f64) -> Result<Position> {
    let degrees =
        |share: f64| (share * (count as f64).sqrt() * SPACING_METERS / METERS_PER_DEGREE * 1e6).round() / 1e6;
    Ok(Position::new(degrees(north), degrees(east))?)
}

fn flat(position: Position) -> [f64; 2] {
    [position.longitude() * METERS_PER_DEGREE, position.latitude() * METERS_PER_DEGREE]
}

pub fn measure(count: usize, seed: u64, folder: &TempDir, findings: &mut Findings) -> Result<()> {
    let mut rng = Rng::with_seed(seed);
    let record = |id: usize| {
        let (category, region) = if id < count { (COLLECTION, count) } else { (NEW_COLLECTION, NEW_PLACES) };
        let place = Place {
            id: id.to_string(),
            position: across(region, rng.f64(), rng.f64())?,
            payload: vec![b'x'; 60],
        };
        Ok(Record { category: Some(category.into()), place: Arc::new(place) })
    };
    let records: Vec<_> = (0..count + NEW_PLACES).map(record).collect::<Result<_>>()?;
    let service = Service::new(Data { places: records.clone(), ..Data::default() }, Settings::default())?;
    let held = || records[..count].iter().map(|record| &*record.place);

    let path = folder.path().join("cache.db");
    let mut cache = LocationCache::open(&path, options(), NOW)?;
    for strip in 0..10 {
        let edge = |strip: i32| f64::from(strip) * 0.12 - 0.1;
        let query = Query::inside(
            COLLECTION,
            Bounds::new(across(count, edge(strip), -0.1)?, across(count, edge(strip + 1), 1.1)?)?,
        )?;
        cache.ask(&[query], ReadMode::Refresh, || NOW, |request| serve(&service, request))?;
    }
    ensure!(cache.statistics().places == count as u64, "the cache does not hold every place");
    let mut peer = Peer::create(
        &folder.path().join("peer.db"),
        held().map(|place| (vec![vec![place.position]], &*place.id, &*place.payload)),
    )?;
    let tree = RTree::bulk_load(held().map(|place| GeomWithData::new(flat(place.position), place)).collect());

    // A spiral, at 15 m a fix, so that new blocks keep being loaded.
    let (centre, widest) = (across(count, 0.5, 0.5)?, (count as f64).sqrt() * SPACING_METERS * 0.3);
    let fixes: Vec<_> = (0..findings.rounds as u32)
        .map(f64::from)
        .map(|fix| {
            centre.moved(
                (fix * 15.0 / widest).to_degrees(),
                widest * (1.0 - fix / findings.rounds as f64 / 2.0),
            )
        })
        .collect();
    let nearest = Query::nearest(COLLECTION, COUNT as u32)?;
    for (name, query) in [("nearest", &nearest), ("range", &Query::within(COLLECTION, RADIUS_METERS)?)] {
        let mut by_sqlite = |at: &Position| {
            if name == "nearest" { peer.nearest(*at, COUNT) } else { peer.within(*at, RADIUS_METERS) }
        };
        let by_tree = |at: &Position| -> Result<Vec<_>> {
            Ok(match name {
                "nearest" => tree.nearest_neighbor_iter(flat(*at)).take(COUNT).collect(),
                _ => tree.locate_within_distance(flat(*at), RADIUS_METERS * RADIUS_METERS).collect(),
            })
        };
        let queries: Vec<_> = fixes.iter().map(|at| query.clone().at(*at)).collect();
        let own = Times::of(&queries, |query| hit(&mut cache, query))?;
        let label = format!("{name}, {count} places");
        findings.hit(
            label.clone(),
            own,
            "SQLite R*Tree",
            Times::of(&fixes, &mut by_sqlite)?,
            Target::Faster(5.0),
        );
        findings.hit(label, own, "bare rstar", Times::of(&fixes, by_tree)?, Target::Within(3.0));
        for (query, at) in queries.iter().zip(&fixes).step_by(50) {
            let (answer, theirs) = (hit(&mut cache, query)?, by_sqlite(at)?);
            ensure!(
                answer.places().iter().map(|found| &*found.place).eq(theirs.iter().map(|found| &found.1)),
                "the peer and the product disagree"
            );
        }
    }

    drop(cache);
    findings.growth("open and answer a search", count, opening(&path, &nearest, centre, findings.rounds)?);
    memory::measure(&path, memory::Holds::Places, count, findings)?;

    let query = [Query::nearest(NEW_COLLECTION, COUNT as u32)?];
    let times = admission(&path, findings.rounds / 100, |cache| {
        cache.update(Fix::at(across(NEW_PLACES, rng.f64(), rng.f64())?), NOW)?;
        let Step::Fetch { ticket, request } = cache.start(&query, ReadMode::default(), NOW)? else {
            return Ok(None);
        };
        let (outcome, started) = (serve(&service, &request), Instant::now());
        cache.deliver(request.id, outcome, NOW);
        cache.cancel(ticket);
        Ok(Some(started.elapsed()))
    })?;
    findings.growth("admit places when full", count, times);
    Ok(())
}
