//! Smaller polygons from larger ones.

use geo::{BooleanOps, LineString, MultiPolygon, Simplify};

use super::{METERS_PER_UNIT, Polygon, Ring, Vertex};

/// geo's boolean operations round to about 2^30 steps across their input. This allows four steps.
const BOOLEAN_STEPS: f64 = (1 << 28) as f64;

/// Past this inset (a metre) a polygon may hide real gaps between coinciding edges, which a boolean
/// operation would dissolve.
const LARGEST_CUTTABLE_INSET_UNITS: u32 = 100;

impl Polygon {
    /// Fewer vertices, at the price of a band up to twice `tolerance_meters` wide along the edges.
    #[cfg_attr(feature = "unstable-server", visibility::make(pub))]
    pub(crate) fn simplified(&self, tolerance_meters: f64) -> Polygon {
        let tolerance_units = (tolerance_meters / METERS_PER_UNIT) as u32;
        // Vertices on a coarser grid pack into fewer bytes. The grid takes a quarter of the tolerance at most.
        let step = 10i32.pow((tolerance_units / 3).max(1).ilog10().min(7));
        let snap = |units: f64| (units / f64::from(step)).round() as i32 * step;
        let straighten_units =
            f64::from(tolerance_units) - if step > 1 { 0.75 * f64::from(step) } else { 0.0 };
        let rings = self.rings().iter().map(|ring| {
            let line = ring.line_string().simplify(straighten_units);
            let mut vertices: Vec<_> =
                line.0[1..].iter().map(|c| Vertex { x: snap(c.x), y: snap(c.y) }).collect();
            vertices.dedup();
            Ring { vertices, hole: ring.hole }
        });
        Self::from_rings(rings.collect(), self.0.inset_units.saturating_add(tolerance_units))
            .unwrap_or_else(|| self.clone())
    }

    /// The part outside `other`. `None` if nothing is left that is sure to be outside.
    #[cfg_attr(feature = "unstable-server", visibility::make(pub))]
    pub(crate) fn without(&self, other: &Polygon) -> Option<Polygon> {
        if !self.rect().intersects(other.rect()) {
            return Some(self.clone());
        }
        let inset_units = self.0.inset_units.max(other.0.inset_units);
        if inset_units > LARGEST_CUTTABLE_INSET_UNITS {
            return None;
        }
        let [west, south, east, north] = self.rect().union(other.rect()).degrees();
        let extent_units = (east - west).max(north - south) * super::UNITS_PER_DEGREE;
        let ring = |line: &LineString, hole: bool| {
            Ring::oriented(
                line.coords().map(|c| Vertex { x: c.x.round() as i32, y: c.y.round() as i32 }).collect(),
                hole,
            )
        };
        let mut rings = Vec::new();
        for part in self.to_geo().difference(&other.to_geo()) {
            rings.push(ring(part.exterior(), false));
            rings.extend(part.interiors().iter().map(|hole| ring(hole, true)));
        }
        Self::from_rings(rings, inset_units + 1 + (extent_units / BOOLEAN_STEPS).ceil() as u32)
    }

    fn to_geo(&self) -> MultiPolygon {
        let part = |rings: &[Ring]| {
            geo::Polygon::new(rings[0].line_string(), rings[1..].iter().map(Ring::line_string).collect())
        };
        self.rings().chunk_by(|_, next| next.hole).map(part).collect()
    }
}
