//! A question that is put at every fix of a track, as `--ask` writes it.

use std::str::FromStr;

use scopecache::geometry::METERS_PER_DEGREE;
use scopecache::{Bounds, Position, Query};

const FORMS: &str = "expected nearest:COLLECTION:COUNT, within:COLLECTION:METERS, inside:COLLECTION:METERS, \
                     inside:COLLECTION:WEST,SOUTH,EAST,NORTH, zone or value:KEY";

/// A checked question.
#[derive(Debug, Clone, PartialEq)]
pub struct Ask {
    /// As the user wrote it.
    pub text: String,
    /// The collection or the key.
    pub name: String,
    /// What is wanted of it.
    pub wanted: Wanted,
}

/// What an [`Ask`] wants.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Wanted {
    /// This many nearest places.
    Nearest(u32),
    /// The places within this many metres.
    Within(f64),
    /// The places in a box that reaches this many metres to each side of the fix, like a map on a screen.
    Around(f64),
    /// The places in a fixed box.
    Inside(Bounds),
    /// The value that applies.
    Value,
}

impl Ask {
    /// The query for a fix. `None` if it needs coordinates and the fix has none.
    pub fn query(&self, position: Option<Position>) -> Option<Query> {
        let query = match self.wanted {
            Wanted::Nearest(count) => position.map(|_| Query::nearest(&self.name, count))?,
            Wanted::Within(meters) => position.map(|_| Query::within(&self.name, meters))?,
            Wanted::Around(meters) => Query::inside(&self.name, box_around(position?, meters)),
            Wanted::Inside(bounds) => Query::inside(&self.name, bounds),
            Wanted::Value => Query::value(&self.name),
        };
        query.ok()
    }
}

/// The box of [`Wanted::Around`]. It stops at the poles and may cross 180°.
pub fn box_around(centre: Position, meters: f64) -> Bounds {
    let tall = meters / METERS_PER_DEGREE;
    let wide = tall / centre.latitude().to_radians().cos();
    let corner = |side: f64| {
        let lon = if wide < 180.0 {
            (centre.longitude() + side * wide + 180.0).rem_euclid(360.0) - 180.0
        } else {
            side * 180.0
        };
        Position::new((centre.latitude() + side * tall).clamp(-90.0, 90.0), lon)
            .expect("both are brought into range")
    };
    Bounds::new(corner(-1.0), corner(1.0)).expect("a checked distance is not negative")
}

impl FromStr for Ask {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, wanted) = match text.split_once(':') {
            None if text == "zone" => (text, Wanted::Value),
            Some(("value", key)) => (key, Wanted::Value),
            Some((form, rest)) => {
                // The last colon, because a collection may be called `amenity:cafe`.
                let (collection, amount) = rest.rsplit_once(':').ok_or(FORMS)?;
                (collection, places_wanted(form, amount)?)
            }
            None => return Err(FORMS.into()),
        };
        let checked = match wanted {
            Wanted::Nearest(count) => Query::nearest(name, count),
            Wanted::Within(meters) | Wanted::Around(meters) => Query::within(name, meters),
            Wanted::Inside(bounds) => Query::inside(name, bounds),
            Wanted::Value => Query::value(name),
        };
        checked.map_err(|error| error.to_string())?;
        Ok(Self { text: text.into(), name: name.into(), wanted })
    }
}

fn places_wanted(form: &str, amount: &str) -> Result<Wanted, String> {
    let meters = || amount.parse().map_err(|_| format!("{amount:?} is not a number of metres"));
    match form {
        "nearest" => amount.parse().map(Wanted::Nearest).map_err(|_| format!("{amount:?} is not a count")),
        "within" => meters().map(Wanted::Within),
        "inside" if amount.contains(',') => parse_bounds(amount).map(Wanted::Inside),
        "inside" => meters().map(Wanted::Around),
        _ => Err(FORMS.into()),
    }
}

/// Reads `WEST,SOUTH,EAST,NORTH`.
pub fn parse_bounds(text: &str) -> Result<Bounds, String> {
    let edges: Result<Vec<f64>, _> = text.split(',').map(|edge| edge.trim().parse()).collect();
    let Ok(&[west, south, east, north]) = edges.as_deref() else {
        return Err(format!("{text:?} is not WEST,SOUTH,EAST,NORTH in degrees"));
    };
    let bounds = || Bounds::new(Position::new(south, west)?, Position::new(north, east)?);
    bounds().map_err(|error| error.to_string())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_collection_may_have_a_colon_in_its_name() {
        let ask: Ask = "nearest:amenity:cafe:5".parse().unwrap();
        assert_eq!((&*ask.name, ask.wanted), ("amenity:cafe", Wanted::Nearest(5)));
    }

    #[test]
    fn a_box_round_a_fix_crosses_180_and_stops_at_the_pole() {
        let at = |lat, lon| Position::new(lat, lon).unwrap();
        let across = box_around(at(0.0, 179.9999), 100.0);
        assert!(across.contains(at(0.0, -179.9995)) && !across.contains(at(0.0, -179.999)));
        assert!(box_around(at(90.0, 0.0), 100.0).contains(at(89.9995, 170.0)));
    }
}
