//! Polygons on the wire and in the file: delta-coded when compact, GeoJSON coordinates in JSON.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Polygon, Ring, Vertex};
use crate::codec::bounded;
use crate::geometry::{Position, packing};
use crate::{PolygonFault, limits};

#[derive(Serialize, Deserialize)]
struct Readable {
    coordinates: Vec<Vec<Vec<[f64; 2]>>>,
    #[serde(default)]
    inset_degrees: f64,
}

#[derive(Serialize, Deserialize)]
struct Compact<'a> {
    inset_units: u32,
    /// Twice the number of vertices, plus one for a hole.
    #[serde(deserialize_with = "bounded::entries")]
    rings: Vec<u32>,
    #[serde(with = "serde_bytes")]
    vertices: &'a [u8],
}

impl Serialize for Polygon {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        if to.is_human_readable() {
            let ring = |ring: &Vec<Position>| ring.iter().map(|p| [p.longitude(), p.latitude()]).collect();
            let coordinates = self.parts().iter().map(|part| part.iter().map(ring).collect()).collect();
            return Readable { coordinates, inset_degrees: self.inset_degrees() }.serialize(to);
        }
        let rings = self.rings().iter().map(|ring| ring.vertices.len() as u32 * 2 + u32::from(ring.hole));
        let vertices = self.rings().iter().flat_map(|ring| &ring.vertices).map(|vertex| vertex.position());
        let vertices = &packing::pack_positions(vertices);
        Compact { inset_units: self.0.inset_units, rings: rings.collect(), vertices }.serialize(to)
    }
}

impl<'de> Deserialize<'de> for Polygon {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        if from.is_human_readable() {
            Readable::deserialize(from)?.polygon().map_err(D::Error::custom)
        } else {
            Compact::deserialize(from)?
                .polygon()
                .ok_or(D::Error::custom("a polygon is badly packed or too large"))
        }
    }
}

impl Readable {
    fn polygon(&self) -> crate::Result<Polygon> {
        // Each ring repeats its first position.
        let vertices = self.coordinates.iter().flatten().map(|ring| ring.len().saturating_sub(1));
        if vertices.sum::<usize>() > limits::VERTICES {
            return Err(PolygonFault::TooManyVertices.into());
        }
        let ring = |ring: &Vec<[f64; 2]>| ring.iter().map(|&[lon, lat]| Position::new(lat, lon)).collect();
        let parts = self.coordinates.iter().map(|part| part.iter().map(ring).collect());
        let parts: Vec<_> = parts.collect::<crate::Result<_>>()?;
        Ok(Polygon::from_trusted_parts(&parts, self.inset_degrees).ok_or(PolygonFault::NoArea)?)
    }
}

impl Compact<'_> {
    fn polygon(&self) -> Option<Polygon> {
        let count: u64 = self.rings.iter().map(|header| u64::from(header / 2)).sum();
        if count > limits::VERTICES as u64 {
            return None;
        }
        let positions = packing::unpack_positions(self.vertices, count as usize)?;
        let exact = positions.iter().all(|position| Vertex::nearest(*position).position() == *position);
        let mut vertices = positions.into_iter().map(Vertex::nearest);
        let ring = |header: &u32| {
            let vertices: Vec<_> = vertices.by_ref().take(*header as usize / 2).collect();
            (!vertices.is_empty()).then_some(Ring { vertices, hole: header % 2 == 1 })
        };
        let rings = self.rings.iter().map(ring).collect::<Option<_>>()?;
        Polygon::from_rings(rings, self.inset_units.saturating_add(u32::from(!exact)))
    }
}
