//! Reads GPX 1.0 and 1.1: every segment of every track in the file's order, or else every route.
//!
//! It walks the XML itself because a GPX library reports no line, and refuses a whole file over
//! metadata that a replay never reads.

use roxmltree::{Document, Node, ParsingOptions};
use scopecache::Position;

use super::{Fault, Lines, Point, parse_time_ms};

pub(super) fn read(text: &str) -> Result<Vec<Point>, Fault> {
    // XML allows nothing before its declaration, but editors leave empty lines there.
    let xml = text.trim_start();
    let (lines, skipped) = (Lines::new(text), text.len() - xml.len());
    // Each use of an entity is a copy of it, so a small file could fill the memory.
    if let Some(offset) = text.find("<!ENTITY") {
        return Err(Fault::at(lines.at(offset), "it declares an XML entity, which GPX has no use for"));
    }
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    let document = Document::parse_with_options(xml, options).map_err(|error| {
        let line = match error {
            roxmltree::Error::UnexpectedEndOfStream | roxmltree::Error::UnclosedRootNode => {
                lines.at(text.len() - 1)
            }
            _ => lines.at(skipped) + error.pos().row as usize - 1,
        };
        Fault::at(line, format!("broken XML: {error}"))
    })?;
    let root = document.root_element();
    if root.tag_name().name() != "gpx" {
        return Err(Fault::whole(format!("it is XML with the root <{}>, not GPX", root.tag_name().name())));
    }
    let mut nodes: Vec<Node> = named(root, "trk")
        .flat_map(|track| named(track, "trkseg"))
        .flat_map(|part| named(part, "trkpt"))
        .collect();
    if nodes.is_empty() {
        nodes = named(root, "rte").flat_map(|route| named(route, "rtept")).collect();
    }
    if nodes.is_empty() && named(root, "wpt").next().is_some() {
        return Err(Fault::whole(
            "it has only waypoints, which are in no order: a track or a route is needed",
        ));
    }
    let located = |node: Node| {
        let line = lines.at(skipped + node.range().start);
        point(node, line).map_err(|cause| Fault::at(line, cause))
    };
    nodes.into_iter().map(located).collect()
}

fn named<'a, 'input>(parent: Node<'a, 'input>, name: &'static str) -> impl Iterator<Item = Node<'a, 'input>> {
    parent.children().filter(move |child| child.tag_name().name() == name)
}

fn point(node: Node, line: usize) -> Result<Point, String> {
    let degrees = |name: &str| {
        let text = node.attribute(name).ok_or_else(|| format!("the point has no {name} attribute"))?;
        text.trim().parse().map_err(|_| format!("{name} {text:?} is not a number"))
    };
    let position = Position::new(degrees("lat")?, degrees("lon")?).map_err(|error| error.to_string())?;
    let time = named(node, "time").find_map(|time| time.text()).filter(|text| !text.trim().is_empty());
    Ok(Point { line, position: Some(position), time_ms: time.map(parse_time_ms).transpose()?, cell: None })
}
