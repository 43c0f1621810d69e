//! Files of zones and of values by cell. What loads is served, and the scopes are held against a scan.

use std::time::Duration;

use scopecache::Position;
use scopecache::geometry::Rect;
use scopecache::protocol::{Part, Request};
use scopecache_server::{Data, Service, Settings, ZONE_KEY, Zone, read};

use super::request::{ask_of, check};
use super::{accepted, encoded, file_of};
use crate::world::{Probe, at};

/// Reads `input` as either kind of file.
pub fn run(input: &[u8]) -> bool {
    let file = file_of(input);
    let zones = accepted(read::zones(file.path(), None, &mut Vec::new()));
    let cells = accepted(read::cells(file.path(), &mut Vec::new()));
    if zones.is_none() && cells.is_none() {
        return false;
    }
    let data = Data { zones: zones.unwrap_or_default(), cells: cells.unwrap_or_default(), ..Data::default() };
    let Ok(service) = Service::new(data.clone(), Settings::default()) else { return false };

    let rings = data.zones.iter().flat_map(Zone::parts).flatten();
    let between = rings.flat_map(|ring| ring.windows(3)).take(8).map(|corners| {
        let mean = |of: fn(Position) -> f64| corners.iter().copied().map(of).sum::<f64>() / 3.0;
        at(mean(Position::latitude), mean(Position::longitude))
    });
    let spots: Vec<_> = between.chain([at(1.0, 1.0)]).collect();
    let cells = data.cells.values().flat_map(|values| values.keys()).take(4);
    let by_cell = cells.map(|cell| Probe::Value("floor", None, Some(*cell)));
    let asks = spots.iter().map(|spot| Probe::Value(ZONE_KEY, Some(*spot), None)).chain(by_cell);
    let request = Request { asks: asks.map(ask_of).collect(), ..Request::default() };
    check(&service, &request);
    for part in service.handle(&request, Duration::ZERO).parts.into_iter().take(spots.len()) {
        let Part::Value(part) = part else { continue };
        for spot in spots.iter().filter(|spot| part.scope.contains(**spot) && !is_in_sliver(&data, **spot)) {
            assert_eq!(part.payload, data.value(ZONE_KEY, Some(*spot), None), "{spot:?} in {:?}", part.scope);
        }
    }
    true
}

/// Whether the value at `spot` holds across less than a billionth of the zones' extent, which may vanish.
fn is_in_sliver(data: &Data, spot: Position) -> bool {
    let vertices = data.zones.iter().flat_map(Zone::parts).flatten().flatten();
    let Some(extent) = vertices.copied().map(Rect::square).reduce(Rect::union) else { return false };
    let [west, south, east, north] = extent.degrees();
    let thin = (east - west).max(north - south) * 1e-9;
    let value = |north: f64, east: f64| {
        let (lat, lon) = (spot.latitude() + north, spot.longitude() + east);
        data.value(ZONE_KEY, Some(at(lat.clamp(-90.0, 90.0), lon.clamp(-180.0, 180.0))), None)
    };
    [(thin, 0.0), (0.0, thin)]
        .iter()
        .any(|&(north, east)| ![value(north, east), value(-north, -east)].contains(&value(0.0, 0.0)))
}

/// Zones with holes, overlaps and crossings, at 180° and round a pole, and two tables.
pub fn samples() -> Vec<Vec<u8>> {
    encoded(&[
        "cell,key,value\n101,floor,Ground\n102.0,floor,Ground\n18446744073709551615,floor,\"Roof, open\"\n101,wing,\n",
        "Rooms\nKey;Cell ID;Value\nfloor;1;a\nwing;2;b\n",
        r#"{"type":"FeatureCollection","features":[
            {"type":"Feature","id":"a","geometry":{"type":"Polygon","coordinates":[[[0,0],[4,0],[4,4],[0,4],[0,0]],[[1,1],[2,1],[2,2]]]}},
            {"type":"Feature","properties":{"id":2},"geometry":{"type":"MultiPolygon","coordinates":[[[[3,3],[6,6],[6,3],[3,6]]]]}}]}"#,
        r#"{"type":"Polygon","coordinates":[[[170,-10],[-170,-10],[190.5,10],[170,10]],[[179,1],[-179,1],[-179,2]]]}"#,
        r#"{"type":"Polygon","coordinates":[[[0,80],[120,81],[-120,80.0000001]]]}"#,
    ])
}
