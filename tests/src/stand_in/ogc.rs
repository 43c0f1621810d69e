//! An OGC API Features server, with the liberties that the standard allows and some that servers take.

use scopecache::{Place, Position};
use scopecache_server::{Data, ZONE_KEY, Zone};
use serde_json::json;

use super::{four_numbers, parse_url};

/// Each collection of the data is one of points, and `zone` is one of polygons.
#[derive(Debug, Clone, Copy)]
pub struct Ogc {
    /// `limit` is clamped to this, silently.
    pub page: usize,
    /// Whether there is a `numberMatched`.
    pub counts: bool,
    /// Whether that is only the length of the page.
    pub miscounts: bool,
    /// Whether there are `next` links.
    pub links: bool,
    /// Whether every other page is shorter than it could be. It takes a count or links to allow that.
    pub short_pages: bool,
    /// How many features have no geometry, and so match every box.
    pub unlocated: usize,
}

impl Ogc {
    /// One that counts and links.
    pub fn paged(page: usize) -> Self {
        Self { page, counts: true, miscounts: false, links: true, short_pages: false, unlocated: 0 }
    }

    /// The body of the response to a GET of `url`.
    pub fn body(&self, data: &Data, url: &str) -> Vec<u8> {
        let (path, parameters) = parse_url(url);
        let id =
            path.strip_prefix("/collections/").and_then(|rest| rest.strip_suffix("/items")).expect("items");
        let collection = parameters.get("category").map_or(id, String::as_str);
        let [west, south, east, north] =
            parameters.get("bbox").map_or([-180.0, -90.0, 180.0, 90.0], |text| four_numbers(text));
        assert!(
            -180.0 <= west
                && west <= east
                && east <= 180.0
                && -90.0 <= south
                && south <= north
                && north <= 90.0,
            "{url}"
        );
        let meets = |positions: &[Position]| {
            let any = |test: &dyn Fn(&Position) -> bool| positions.iter().any(test);
            any(&|at| at.longitude() >= west)
                && any(&|at| at.longitude() <= east)
                && any(&|at| at.latitude() >= south)
                && any(&|at| at.latitude() <= north)
        };
        let mut features: Vec<_> =
            (0..self.unlocated).map(|id| format!(r#"{{"id":"nowhere {id}","geometry":null}}"#)).collect();
        if collection == ZONE_KEY {
            features
                .extend(data.zones.iter().filter(|zone| meets(&zone.parts().concat().concat())).map(polygon));
        } else {
            let members =
                data.places.iter().filter(|record| record.collections().any(|name| name == collection));
            features.extend(
                members.filter(|record| meets(&[record.place.position])).map(|record| point(&record.place)),
            );
        }

        let number = |name: &str, default| {
            parameters.get(name).map_or(default, |text| text.parse().expect("a number"))
        };
        let (offset, limit) = (number("offset", 0).min(features.len()), number("limit", 10).min(self.page));
        let limit =
            if self.short_pages && features.len() % 2 != offset % 2 { limit.div_ceil(2) } else { limit };
        let end = features.len().min(offset + limit);
        let mut members =
            vec![format!(r#""type":"FeatureCollection","features":[{}]"#, features[offset..end].join(","))];
        if self.counts {
            members.push(format!(
                r#""numberMatched":{}"#,
                if self.miscounts { end - offset } else { features.len() }
            ));
        }
        if self.links && end < features.len() {
            let href = format!("{}&offset={end}", url.split("&offset=").next().unwrap_or_default());
            members.push(format!(
                r#""links":{}"#,
                json!([{ "rel": "self", "href": url }, { "rel": "next", "href": href }])
            ));
        }
        format!("{{{}}}", members.join(",")).into()
    }
}

fn point(Place { id, position, payload }: &Place) -> String {
    let geometry = json!({ "type": "Point", "coordinates": [position.longitude(), position.latitude()] });
    let properties = String::from_utf8_lossy(payload);
    format!(r#"{{"type":"Feature","id":{},"geometry":{geometry},"properties":{properties}}}"#, json!(id))
}

fn polygon(zone: &Zone) -> String {
    let ring = |ring: &Vec<Position>| {
        ring.iter().chain(ring.first()).map(|at| [at.longitude(), at.latitude()]).collect::<Vec<_>>()
    };
    let parts: Vec<Vec<_>> = zone.parts().iter().map(|part| part.iter().map(ring).collect()).collect();
    let geometry = json!({ "type": "MultiPolygon", "coordinates": parts });
    json!({ "type": "Feature", "id": zone.id(), "geometry": geometry, "properties": zone.properties() })
        .to_string()
}
