//! Which zone a position is in, and where else that is so.
//!
//! A zone's scope is its area less the earlier zones. Outside all zones, the scope is a tile less the zones.
//! Scopes are worked out when first asked for, and remembered.

use std::collections::HashMap;
use std::sync::{Mutex, OnceLock, PoisonError};

use geo::bool_ops::FillRule;
use geo::{BooleanOps, BoundingRect, Contains, Coord, LineString, MultiPolygon, OpType};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};
use scopecache::geometry::Rect;
use scopecache::{Polygon, Position, Scope, limits};

use crate::{Zone, plane};

/// geo's boolean operations round to about 2^30 steps across their input. This allows sixteen steps for the
/// four operations that an edge can pass through.
const BOOLEAN_ERROR: f64 = 1.0 / (1 << 26) as f64;
/// A tile is quartered until it has no more of the zones' vertices than this.
const TILE_VERTICES: usize = 512;
/// Rounding grows with the width of what is cut, and is 2 cm at this width. A wider tile is quartered if zones
/// reach its edge, unless one of them is wider too.
const PRECISE_DEGREES: f64 = 12.0;
/// Tiles of the last level are about 40 m wide.
const TILE_LEVELS: u32 = 20;
const REMEMBERED_TILES: usize = 4096;

/// The number of a zone, and of one of its parts.
type PartNumber = (usize, usize);

#[derive(Debug)]
pub(crate) struct Zones {
    zones: Vec<Zone>,
    parts: RTree<GeomWithData<Rectangle<[f64; 2]>, PartNumber>>,
    tolerance_meters: f64,
    scopes: Vec<OnceLock<Option<Outline>>>,
    /// The last-level tile of every vertex, sorted.
    vertex_tiles: OnceLock<Vec<u64>>,
    gaps: Mutex<HashMap<(u32, u64), Option<Outline>>>,
}

/// A scope in the two forms that a client can ask for.
#[derive(Debug, Clone)]
struct Outline {
    exact: Polygon,
    simplified: Polygon,
}

impl Zones {
    pub fn new(zones: &[Zone], tolerance_meters: f64) -> Self {
        let parts = zones.iter().enumerate().flat_map(|(number, zone)| {
            let rects = zone.rects().iter().map(|rect| Rectangle::from_aabb(envelope(*rect)));
            rects.enumerate().map(move |(part, rect)| GeomWithData::new(rect, (number, part)))
        });
        Self {
            zones: zones.to_vec(),
            parts: RTree::bulk_load(parts.collect()),
            tolerance_meters,
            scopes: vec![OnceLock::new(); zones.len()],
            vertex_tiles: OnceLock::new(),
            gaps: Mutex::default(),
        }
    }

    /// The number of the first zone that contains `at`, and a scope in which that holds.
    pub fn find(&self, at: Position, exact: bool) -> (Option<usize>, Scope) {
        if self.zones.is_empty() {
            return (None, Scope::Everywhere);
        }
        let mut near = self.parts_meeting(&[Rect::square(at)]);
        near.dedup_by_key(|(zone, _)| *zone);
        let zone = near.into_iter().map(|(zone, _)| zone).find(|zone| self.zones[*zone].contains(at));
        let outline = match zone {
            Some(zone) => self.scopes[zone].get_or_init(|| self.scope_of(zone)).clone(),
            None => self.gap_round(at),
        };
        let polygon = outline.map(|outline| {
            let fits = outline.exact.vertex_count() <= limits::VERTICES;
            if exact && fits { outline.exact } else { outline.simplified }
        });
        // A client on the very edge most likely holds the polygon already, and missed because of its inset.
        (zone, polygon.filter(|polygon| polygon.contains(at)).map_or(Scope::point(at), Scope::Polygon))
    }

    fn parts_meeting(&self, rects: &[Rect]) -> Vec<PartNumber> {
        let meeting =
            rects.iter().flat_map(|rect| self.parts.locate_in_envelope_intersecting(envelope(*rect)));
        let mut parts: Vec<_> = meeting.map(|part| part.data).collect();
        parts.sort_unstable();
        parts.dedup();
        parts
    }

    fn scope_of(&self, zone: usize) -> Option<Outline> {
        let rects = self.zones[zone].rects();
        let own = self.union((0..rects.len()).map(|part| (zone, part)));
        let mut earlier = self.parts_meeting(rects);
        earlier.retain(|(other, _)| *other < zone);
        let extent = self.extent(&earlier).into_iter().chain(rects.iter().copied()).reduce(Rect::union)?;
        self.outline(&own.difference(&self.union(earlier.into_iter())), outline_of(extent))
    }

    fn gap_round(&self, at: Position) -> Option<Outline> {
        let vertex_tiles = self.vertex_tiles.get_or_init(|| {
            let vertices = self.zones.iter().flat_map(Zone::parts).flatten().flatten();
            let mut tiles: Vec<_> = vertices.copied().map(tile_number).collect();
            tiles.sort_unstable();
            tiles
        });
        let number = tile_number(at);
        let prefix = |number: u64, level: u32| number >> (2 * (TILE_LEVELS - level));
        let sparse = |level: &u32| {
            let first = vertex_tiles.partition_point(|other| prefix(*other, *level) < prefix(number, *level));
            let one_too_many = vertex_tiles.get(first + TILE_VERTICES);
            one_too_many.is_none_or(|other| prefix(*other, *level) != prefix(number, *level))
        };
        let precise = |level: &u32| {
            let tile = tile_outline(at, *level);
            tile.width() <= PRECISE_DEGREES || {
                let parts = self.parts_in(tile);
                parts.iter().any(|part| outline_of(self.rect(*part)).width() > PRECISE_DEGREES)
                    || self.extent(&parts).is_none_or(|extent| tile.contains(&framed(extent)))
            }
        };
        let level = (0..TILE_LEVELS).filter(sparse).find(precise).unwrap_or(TILE_LEVELS);
        let key = (level, prefix(number, level));
        let gaps = || self.gaps.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = gaps().get(&key) {
            return known.clone();
        }
        let gap = self.gap_in(tile_outline(at, level));
        let mut gaps = gaps();
        if gaps.len() >= REMEMBERED_TILES {
            gaps.clear();
        }
        gaps.insert(key, gap.clone());
        gap
    }

    fn gap_in(&self, tile: geo::Rect) -> Option<Outline> {
        let (parts, whole) = (self.parts_in(tile), tile.to_polygon());
        let Some(extent) = self.extent(&parts) else {
            return self.outline(&whole.into(), geo::Rect::new(tile.min(), tile.min()));
        };
        let (zones, frame) = (self.union(parts.into_iter()), framed(extent));
        if !tile.contains(&frame) {
            return self.outline(&whole.difference(&zones), outline_of(extent.union(squares_of(tile))));
        }
        // The zones are cut from a frame of their own size, which then grows to the tile.
        let mut left = frame.to_polygon().difference(&zones);
        let width = |part: &geo::Polygon| part.bounding_rect().map_or(0.0, |rect| rect.width());
        let outermost = left.iter_mut().max_by(|a, b| width(a).total_cmp(&width(b)))?;
        outermost.exterior_mut(|ring| ring.clone_from(whole.exterior()));
        self.outline(&left, frame)
    }

    fn parts_in(&self, tile: geo::Rect) -> Vec<PartNumber> {
        self.parts_meeting(&[squares_of(tile)])
    }

    fn extent(&self, parts: &[PartNumber]) -> Option<Rect> {
        parts.iter().map(|part| self.rect(*part)).reduce(Rect::union)
    }

    fn rect(&self, (zone, part): PartNumber) -> Rect {
        self.zones[zone].rects()[part]
    }

    /// The area of some parts, with crossings resolved as [`Zone::contains`] does.
    fn union(&self, parts: impl Iterator<Item = PartNumber>) -> MultiPolygon {
        let enclosed = |ring: &Vec<Position>| {
            let ring = geo::Polygon::new(ring.iter().copied().map(plane::coord).collect(), Vec::new());
            ring.union(&MultiPolygon::empty())
        };
        let area = |(zone, part): PartNumber| match &self.zones[zone].parts()[part][..] {
            [] => MultiPolygon::empty(),
            [outer] => enclosed(outer),
            [outer, holes @ ..] => enclosed(outer).difference(&merged(holes.iter().map(enclosed))),
        };
        merged(parts.map(area))
    }

    /// The scope for `area`, which came from boolean operations on shapes within `cut`.
    fn outline(&self, area: &MultiPolygon, cut: geo::Rect) -> Option<Outline> {
        let ring = |line: &LineString| line.coords().copied().map(plane::position).collect();
        let rings =
            |part: &geo::Polygon| [part.exterior()].into_iter().chain(part.interiors()).map(ring).collect();
        let parts: Vec<_> = area.iter().map(rings).collect();
        let exact = Polygon::from_trusted_parts(&parts, cut.width().max(cut.height()) * BOOLEAN_ERROR)?;
        // A room cannot spare the band that a district can.
        let tolerance_meters = self.tolerance_meters.min(exact.square_meters().sqrt() / 200.0);
        let simplified =
            if tolerance_meters > 0.0 { exact.simplified(tolerance_meters) } else { exact.clone() };
        (simplified.vertex_count() <= limits::VERTICES).then_some(Outline { exact, simplified })
    }
}

/// The union of results of boolean operations. geo's `unary_union` takes the winding of all from the first
/// ring, so one sliver that rounding turned over would empty it.
fn merged(areas: impl Iterator<Item = MultiPolygon>) -> MultiPolygon {
    let all: MultiPolygon = areas.flatten().collect();
    all.boolean_op_with_fill_rule(&MultiPolygon::empty(), OpType::Union, FillRule::NonZero)
}

fn outline_of(rect: Rect) -> geo::Rect {
    let [west, south, east, north] = rect.degrees();
    geo::Rect::new((west, south), (east, north))
}

/// `rect` with about 10 m to spare on each side, which is far more than any rounding.
fn framed(rect: Rect) -> geo::Rect {
    let (outline, spare) = (outline_of(rect), Coord { x: 1e-4, y: 1e-4 });
    geo::Rect::new(outline.min() - spare, outline.max() + spare)
}

fn squares_of(tile: geo::Rect) -> Rect {
    Rect::square(plane::position(tile.min())).union(Rect::square(plane::position(tile.max())))
}

fn envelope(rect: Rect) -> AABB<[f64; 2]> {
    let [west, south, east, north] = rect.edges().map(f64::from);
    AABB::from_corners([west, south], [east, north])
}

/// The column and row of the tile of this level, the world being level 0.
fn tile(at: Position, level: u32) -> [u32; 2] {
    let shares = [(at.longitude() + 180.0) / 360.0, (at.latitude() + 90.0) / 180.0];
    shares.map(|share| ((share * f64::from(1 << level)) as u32).min((1 << level) - 1))
}

/// The column's and row's bits in turn, so that the tiles within a larger one have consecutive numbers.
fn tile_number(at: Position) -> u64 {
    let [column, row] = tile(at, TILE_LEVELS).map(u64::from);
    (0..TILE_LEVELS).map(|bit| ((column >> bit & 1) << 1 | row >> bit & 1) << (2 * bit)).sum()
}

fn tile_outline(at: Position, level: u32) -> geo::Rect {
    let [column, row] = tile(at, level).map(f64::from);
    let size = Coord { x: 360.0, y: 180.0 } / f64::from(1 << level);
    let corner = Coord { x: column * size.x - 180.0, y: row * size.y - 90.0 };
    geo::Rect::new(corner, corner + size)
}
