//! The paper's service area: a rectangle that wraps round, divided into the Voronoi cells of some sites.
//!
//! It lies on the equator with one unit to a metre, where degrees are as good as flat.

use std::path::Path;

use anyhow::{Context, Result};
use fastrand::Rng;
use scopecache::geometry::METERS_PER_DEGREE;
use scopecache::{Polygon, Position};
use scopecache_server::read::ReadError;

use crate::input;
use crate::random::{exponential, uniform};

/// Metres east and north of the south-west corner.
pub type Point = [f64; 2];

/// ScopeNum and Size of the second distribution, from Table 3.
const HOSPITALS: usize = 185;
const HOSPITAL_AREA: Point = [44_000.0, 27_000.0];

/// One scope distribution, with the speeds that Table 3 pairs it with.
pub struct Plane {
    pub size: Point,
    pub meters_per_second: (f64, f64),
    sites: Vec<Point>,
    cells: Vec<Vec<Point>>,
}

impl Plane {
    /// The first distribution: 110 sites at random.
    pub fn scattered(seed: u64) -> Self {
        let (mut rng, size) = (Rng::with_seed(seed), [4000.0; 2]);
        Self::new(size, (1.0, 2.0), (0..110).map(|_| size.map(|side| side * rng.f64())).collect())
    }

    /// The second distribution: 185 of the places in a file, or else 185 sites in generated clusters.
    pub fn clustered(file: Option<&Path>, seed: u64) -> Result<Self, ReadError> {
        let mut rng = Rng::with_seed(seed);
        let sites = match file {
            Some(path) => sample(path, &mut rng)?,
            None => clusters(&mut rng),
        };
        Ok(Self::new(HOSPITAL_AREA, (5.0, 10.0), stretched(sites)))
    }

    /// The second distribution if there is a file for it, and else the first.
    pub fn chosen(file: Option<&Path>, seed: u64) -> Result<Self, ReadError> {
        if file.is_some() { Self::clustered(file, seed) } else { Ok(Self::scattered(seed)) }
    }

    fn new(size: Point, meters_per_second: (f64, f64), sites: Vec<Point>) -> Self {
        let whole = vec![[0.0, 0.0], [size[0], 0.0], size, [0.0, size[1]]];
        let cell = |site: &Point| {
            let others = sites.iter().filter(|other| *other != site);
            others.fold(whole.clone(), |ring, other| nearer_part(&ring, *site, *other))
        };
        Self { size, meters_per_second, cells: sites.iter().map(cell).collect(), sites }
    }

    pub fn cell_count(&self) -> usize {
        self.cells.len()
    }

    pub fn cell_at(&self, point: Point) -> usize {
        let distances = self.sites.iter().map(|site| squared_distance(*site, point)).enumerate();
        distances.fold((0, f64::MAX), |best, next| if next.1 < best.1 { next } else { best }).0
    }

    /// A cell moved by `shift`, with six decimals to a vertex as the server sends them.
    pub fn polygon(&self, cell: usize, shift: Point) -> Result<Polygon> {
        let vertex = |point: &Point| {
            let [lon, lat] =
                [0, 1].map(|axis| ((point[axis] + shift[axis]) / METERS_PER_DEGREE * 1e6).round() / 1e6);
            Position::new(lat, lon)
        };
        let ring = self.cells[cell].iter().map(vertex).collect::<Result<_, _>>()?;
        Polygon::from_trusted_parts(&[vec![ring]], 0.0).context("two sites are too close to have a cell each")
    }

    pub fn wrap_degrees(&self) -> (f64, f64) {
        (self.size[0] / METERS_PER_DEGREE, self.size[1] / METERS_PER_DEGREE)
    }
}

pub fn position([east, north]: Point) -> Result<Position> {
    Ok(Position::new(north / METERS_PER_DEGREE, east / METERS_PER_DEGREE)?)
}

fn squared_distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).powi(2) + (a[1] - b[1]).powi(2)
}

/// The part of a convex ring that is nearer to `site` than to `other`.
fn nearer_part(ring: &[Point], site: Point, other: Point) -> Vec<Point> {
    let lead = |point: Point| squared_distance(point, other) - squared_distance(point, site);
    let edges = (0..ring.len()).map(|index| (ring[index], ring[(index + 1) % ring.len()]));
    let kept = edges.flat_map(|(a, b)| {
        let crossing = || [0, 1].map(|axis| a[axis] + (b[axis] - a[axis]) * lead(a) / (lead(a) - lead(b)));
        [(lead(a) >= 0.0).then_some(a), (lead(a) * lead(b) < 0.0).then(crossing)]
    });
    kept.flatten().collect()
}

fn sample(path: &Path, rng: &mut Rng) -> Result<Vec<Point>, ReadError> {
    let mut positions: Vec<_> = input::places(path)?.iter().map(|record| record.place.position).collect();
    rng.shuffle(&mut positions);
    let mut sites: Vec<Position> = Vec::new();
    for position in positions {
        // Two entries for one campus would make a cell with no room in it.
        if sites.len() < HOSPITALS && sites.iter().all(|site| site.meters_to(position) > 50.0) {
            sites.push(position);
        }
    }
    if sites.len() < HOSPITALS {
        let cause = format!("it has {} places over 50 m apart, and {HOSPITALS} are needed", sites.len());
        return Err(ReadError::new(path, cause));
    }
    Ok(sites.iter().map(|site| [site.longitude(), site.latitude()]).collect())
}

/// Four fifths of the sites lie round five towns, and the rest in the country between.
fn clusters(rng: &mut Rng) -> Vec<Point> {
    let towns = [(); 5].map(|()| [(); 2].map(|()| uniform(rng, 0.2, 0.8)));
    let site = |index: usize| {
        if index.is_multiple_of(5) {
            return [rng.f64(), rng.f64()];
        }
        let ([x, y], distance) = (towns[rng.usize(..towns.len())], exponential(rng, 0.05));
        let (sin, cos) = uniform(rng, 0.0, std::f64::consts::TAU).sin_cos();
        [x + distance * cos, y + distance * sin]
    };
    (0..HOSPITALS).map(site).collect()
}

/// Scales each axis so that the sites span the service area.
fn stretched(mut sites: Vec<Point>) -> Vec<Point> {
    for axis in [0, 1] {
        let low = sites.iter().map(|site| site[axis]).fold(f64::MAX, f64::min);
        let extent = sites.iter().map(|site| site[axis] - low).fold(f64::MIN_POSITIVE, f64::max);
        sites.iter_mut().for_each(|site| site[axis] = (site[axis] - low) / extent * HOSPITAL_AREA[axis]);
    }
    sites
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_tiled(plane: &Plane) {
        let polygons: Vec<_> =
            (0..plane.cell_count()).map(|cell| plane.polygon(cell, [0.0; 2]).unwrap()).collect();
        let area: f64 = polygons.iter().map(Polygon::square_meters).sum();
        assert!((area / (plane.size[0] * plane.size[1]) - 1.0).abs() < 1e-4);
        let mut rng = Rng::with_seed(2);
        let points = (0..1000).map(|_| plane.size.map(|side| side * rng.f64()));
        let inside =
            points.filter(|point| polygons[plane.cell_at(*point)].contains(position(*point).unwrap()));
        // Rounding moves an edge by a few centimetres.
        assert!(inside.count() >= 997);
    }

    #[test]
    fn generated_cells_tile_the_plane() {
        assert_tiled(&Plane::scattered(1));
        assert_tiled(&Plane::clustered(None, 1).unwrap());
    }

    #[test]
    fn the_cells_of_real_hospitals_tile_the_plane() {
        let Some(path) = input::test_data("socal/hospitals.csv") else { return };
        let plane = Plane::clustered(Some(&path), 1).unwrap();
        assert_eq!(plane.cell_count(), HOSPITALS);
        assert_tiled(&plane);
    }
}
