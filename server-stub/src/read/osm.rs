//! Places from an OpenStreetMap extract in the PBF format: its tagged nodes, and its tagged ways at the
//! middle of their nodes, since museums and parks are mostly mapped as outlines.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use geo::Coord;
use osmpbf::{Element, ElementReader};

use super::{ReadError, checked_position};
use crate::{Properties, Record, plane};

pub(super) const CREDIT: &str = "© OpenStreetMap contributors, ODbL (openstreetmap.org/copyright)";

/// The first of these tags that an element has gives its category.
const CATEGORY_TAGS: [&str; 5] = ["amenity", "tourism", "shop", "leisure", "historic"];
/// The tags that go into the payload.
const KEPT_TAGS: [&str; 8] = [
    "name",
    "operator",
    "cuisine",
    "opening_hours",
    "wheelchair",
    "website",
    "addr:street",
    "addr:housenumber",
];

struct Tagged {
    id: String,
    category: String,
    properties: Properties,
}

pub(super) fn is_pbf(bytes: &[u8]) -> bool {
    bytes.get(4..).is_some_and(|header| header.starts_with(b"\x0a\x09OSMHeader"))
}

pub(super) fn places(
    path: &Path,
    bytes: &[u8],
    warnings: &mut Vec<String>,
) -> Result<Vec<Record>, ReadError> {
    let scan = |visit: &mut dyn FnMut(Element)| {
        let result = ElementReader::new(bytes).for_each(visit);
        result.map_err(|error| ReadError::new(path, format!("it is a damaged .osm.pbf file: {error}")))
    };
    let (mut found, mut ways) = (Vec::new(), Vec::new());
    scan(&mut |element| match (tagged(&element), &element) {
        (Some(tagged), Element::Way(way)) => ways.push((tagged, way.refs().collect::<Vec<_>>())),
        (tagged, _) => found.extend(tagged.zip(node(&element).map(|(_, point)| point))),
    })?;

    // Ways follow their nodes in the file, so only a second pass knows which nodes to keep.
    let wanted: HashSet<i64> = ways.iter().flat_map(|(_, nodes)| nodes).copied().collect();
    let mut points = HashMap::new();
    scan(&mut |element| points.extend(node(&element).filter(|(id, _)| wanted.contains(id))))?;
    let expected = found.len() + ways.len();
    for (tagged, nodes) in ways {
        let outline: Vec<_> = nodes.iter().filter_map(|id| points.get(id).copied()).collect();
        found.extend(middle(&outline).map(|point| (tagged, point)));
    }
    if found.len() < expected {
        let (path, count) = (path.display(), expected - found.len());
        warnings.push(format!("{path}: ways skipped because their nodes are not in the file: {count}"));
    }
    let mut ids = HashSet::new();
    if let Some((twice, _)) = found.iter().find(|(tagged, _)| !ids.insert(&tagged.id)) {
        return Err(ReadError::new(path, format!("{} is in it twice, as in a file of history", twice.id)));
    }
    let record = |(tagged, point): (Tagged, Coord)| {
        let degrees = |value: f64| (value * 1e7).round() / 1e7;
        let at = checked_position(degrees(point.y), degrees(point.x));
        let at = at.map_err(|cause| ReadError::new(path, format!("{}: {cause}", tagged.id)))?;
        Ok(Record::new(tagged.id, Some(&tagged.category), at, &tagged.properties))
    };
    found.into_iter().map(record).collect()
}

fn node(element: &Element) -> Option<(i64, Coord)> {
    match element {
        Element::Node(node) => Some((node.id(), Coord { x: node.lon(), y: node.lat() })),
        Element::DenseNode(node) => Some((node.id(), Coord { x: node.lon(), y: node.lat() })),
        Element::Way(_) | Element::Relation(_) => None,
    }
}

fn tagged(element: &Element) -> Option<Tagged> {
    let (kind, id, tags): (_, _, Vec<_>) = match element {
        Element::Node(node) => ("node", node.id(), node.tags().collect()),
        Element::DenseNode(node) => ("node", node.id(), node.tags().collect()),
        Element::Way(way) => ("way", way.id(), way.tags().collect()),
        Element::Relation(_) => return None,
    };
    let (_, category) = CATEGORY_TAGS.iter().find_map(|wanted| tags.iter().find(|(key, _)| key == wanted))?;
    let kept = tags.iter().filter(|(key, _)| KEPT_TAGS.contains(key));
    let properties = kept.map(|&(key, value)| (key.into(), value.into())).collect();
    Some(Tagged { id: format!("{kind}/{id}"), category: (*category).into(), properties })
}

/// The middle of the bounding box. OpenStreetMap cuts its ways at 180°.
fn middle(outline: &[Coord]) -> Option<Coord> {
    let centre = geo::BoundingRect::bounding_rect(&geo::LineString::from(outline.to_vec()))?.center();
    Some(plane::coord(plane::rounded(checked_position(centre.y, centre.x).ok()?)))
}
