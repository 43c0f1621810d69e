//! Zone hits along the tracks, opening and admission, with more and more values elsewhere in the world.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use scopecache::{LocationCache, Polygon, Position, Query, ReadMode, Scope};
use scopecache_server::{Data, Service, Settings, ZONE_KEY, Zone};
use tempfile::TempDir;

use super::sqlite::Peer;
use super::{Findings, NOW, Target, Times, admission, hit, memory, opening, options};
use crate::input;
use crate::trips::{Files, serve};

const PAYLOAD: [u8; 100] = [b'x'; 100];

pub struct Zones {
    service: Service,
    fixes: Vec<Position>,
}

impl Zones {
    pub fn load(zones: Option<&Path>, tracks: &[PathBuf]) -> Result<Self> {
        let (zones, tracks) = match zones {
            Some(path) => {
                (input::zones(path)?, tracks.iter().map(|path| input::track(path)).collect::<Result<_, _>>()?)
            }
            None => Files::default().load().map(|(data, tracks)| (data.zones, tracks))?,
        };
        let service = Service::new(Data { zones, ..Data::default() }, Settings::default())?;
        Ok(Self { service, fixes: tracks.into_iter().flatten().map(|fix| fix.1).collect() })
    }
}

/// The middle of filler zone `number`. They lie on a grid in the Southern Ocean.
pub fn filler_centre(number: usize) -> Result<Position> {
    Ok(Position::new(-65.0 + (number / 1000) as f64 * 0.02, (number % 1000) as f64 * 0.04)?)
}

fn filler(number: usize) -> Result<Vec<Position>> {
    let centre = filler_centre(number)?;
    Ok((0..12).map(|corner| centre.moved(f64::from(corner) * 30.0, 600.0)).collect())
}

pub fn measure(zones: &Zones, count: usize, folder: &TempDir, findings: &mut Findings) -> Result<()> {
    let (path, query) = (folder.path().join("cache.db"), Query::value(ZONE_KEY)?);
    let put = |cache: &mut LocationCache, scope| cache.put(ZONE_KEY, Some(&PAYLOAD), scope, None, NOW);
    let scope = |number| anyhow::Ok(Scope::Polygon(Polygon::new(&[vec![filler(number)?]])?));
    let mut cache = LocationCache::open(&path, options(), NOW)?;
    (0..count).try_for_each(|number| anyhow::Ok(put(&mut cache, scope(number)?)?))?;

    let data = zones.service.data(Duration::ZERO);
    let payloads: Vec<_> = data.zones.iter().map(Zone::payload).collect();
    // Each part has a row of its own, so that an island does not widen the box of its mainland.
    let real =
        data.zones.iter().zip(&payloads).flat_map(|(zone, payload)| {
            zone.parts().iter().map(|part| (part.clone(), zone.id(), &**payload))
        });
    let fillers = (0..count).flat_map(filler).map(|ring| (vec![ring], "", &PAYLOAD[..]));
    let peer = Peer::create(&folder.path().join("peer.db"), real.chain(fillers))?;

    let queries: Vec<_> = zones.fixes.iter().map(|at| query.clone().at(*at)).collect();
    for (query, at) in queries.iter().zip(&zones.fixes) {
        let answers = cache.ask(
            std::slice::from_ref(query),
            ReadMode::default(),
            || NOW,
            |request| serve(&zones.service, request),
        )?;
        ensure!(
            answers[0].value().is_some() == peer.zone(*at)?.is_some(),
            "the peer and the product disagree"
        );
    }
    let own = Times::of(queries.iter().cycle().take(findings.rounds), |query| hit(&mut cache, query))?;
    let theirs = Times::of(zones.fixes.iter().cycle().take(findings.rounds), |at| peer.zone(*at))?;
    findings.hit(format!("zone, {count} values"), own, "SQLite R*Tree", theirs, Target::Faster(10.0));

    drop(cache);
    findings.growth(
        "open and answer a value",
        count,
        opening(&path, &query, zones.fixes[0], findings.rounds)?,
    );
    memory::measure(&path, memory::Holds::Values, count, findings)?;

    let mut number = count;
    let times = admission(&path, findings.rounds / 20, |cache| {
        number += 1;
        let (scope, started) = (scope(number)?, Instant::now());
        put(cache, scope)?;
        Ok(Some(started.elapsed()))
    })?;
    findings.growth("admit a value when full", count, times);
    Ok(())
}
