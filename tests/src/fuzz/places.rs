//! Files of places: CSV, GeoJSON, GeoJSON lines and OpenStreetMap PBF. What loads is served.

use scopecache::protocol::{Request, Search};
use scopecache_server::read::{self, Columns};
use scopecache_server::{ALL, Data, Service, Settings};

use super::request::{ask_of, check};
use super::{accepted, encoded, file_of};
use crate::world::Probe;

/// Reads `input` as a file.
pub fn run(input: &[u8]) -> bool {
    let read = read::places(file_of(input).path(), &Columns::default(), &mut Vec::new());
    let Some(places) = accepted(read).map(|places| places.records) else { return false };
    let Some(at) = places.first().map(|record| record.place.position) else { return true };
    let service = Service::new(Data { places, ..Data::default() }, Settings::default());
    let asks =
        [Probe::Places(ALL, Search::Nearest { at, count: 2 }), Probe::Value("nearest:all", Some(at), None)];
    let request = Request { asks: asks.map(ask_of).to_vec(), ..Request::default() };
    check(&service.expect("what loads can be served"), &request);
    true
}

/// A file in each format.
pub fn samples() -> Vec<Vec<u8>> {
    let mut samples = encoded(&[
        "id,category,name,lat,lon\n007,cafe,\"Café \"\"A\"\", B\",60.17,24.94\n8,atm,,-89.5,180\n9,atm,x,NA,\n",
        "Title\r\n\r\nName;Latitude;LNG\r\na;60,17° N;24,94 W\r\nb;1;2\r\nTotal;61,17;-22,94\r\n",
        "WKT\tCategory\nSRID=4326;POINT Z (24.94 60.17 3)\tshop\nPOINT EMPTY\tshop\n",
        r#"{"type":"FeatureCollection","crs":{"properties":{"name":"EPSG:4326"}},"features":[
            {"type":"Feature","id":7,"properties":{"category":"a","n":[{}]},"geometry":{"type":"Point","coordinates":[1,2,3]}},
            {"type":"Feature","geometry":{"type":"GeometryCollection","geometries":[{"type":"MultiPoint","coordinates":[[1e-7,2]]}]}}]}"#,
        "\u{1e}{\"type\":\"Point\",\"coordinates\":[180,0]}\n\u{1e}{\"type\":\"Point\",\"coordinates\":[-180,0]}\n",
    ]);
    samples.push(extract());
    samples
}

fn varints(values: &[u64]) -> Vec<u8> {
    let bytes = |&value: &u64| {
        let last = value.max(1).ilog2() / 7;
        (0..=last).map(move |group| (value >> (7 * group)) as u8 & 0x7f | u8::from(group < last) << 7)
    };
    values.iter().flat_map(bytes).collect()
}

/// A field of a protocol buffer that holds bytes or a message.
fn field(number: u64, parts: &[&[u8]]) -> Vec<u8> {
    let content = parts.concat();
    [varints(&[number << 3 | 2, content.len() as u64]), content].concat()
}

/// A plain node, two dense nodes and a way. It is not compressed, so that mutations reach the elements.
pub fn extract() -> Vec<u8> {
    let list = |number, values: &[u64]| field(number, &[&varints(values)]);
    let strings = ["", "amenity", "cafe", "name"].map(|text| field(1, &[text.as_bytes()])).concat();
    let tags = [list(2, &[1, 3]), list(3, &[2, 2])].concat();
    let node = field(1, &[&varints(&[1 << 3, 20, 8 << 3, 9000, 9 << 3, 7000]), &tags]);
    let dense =
        field(2, &[&list(1, &[2, 2]), &list(8, &[800, 41]), &list(9, &[600, 30]), &list(10, &[1, 2, 0, 0])]);
    let way = field(3, &[&varints(&[1 << 3, 5]), &tags, &list(8, &[2, 2])]);
    let groups = [node, dense, way].map(|element| field(2, &[&element])).concat();
    let frame = |kind: &str, block: &[u8]| {
        let blob = field(1, &[block]);
        let header = [field(1, &[kind.as_bytes()]), varints(&[3 << 3, blob.len() as u64])].concat();
        [(header.len() as u32).to_be_bytes().to_vec(), header, blob].concat()
    };
    [frame("OSMHeader", &[]), frame("OSMData", &[field(1, &[&strings]), groups].concat())].concat()
}
