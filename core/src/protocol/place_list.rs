//! The compact encoding of a list of places: all positions delta-coded, then the rest of each place.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::codec::bounded;
use crate::geometry::packing;
use crate::model::Place;

#[derive(Serialize, Deserialize)]
struct Columns<'a, T> {
    #[serde(with = "serde_bytes")]
    positions: &'a [u8],
    #[serde(borrow, deserialize_with = "bounded::entries", bound(deserialize = "T: Deserialize<'de>"))]
    rows: Vec<(&'a str, &'a serde_bytes::Bytes, T)>,
}

/// Each place goes with its validity.
pub(crate) fn serialize<'a, S: Serializer, T: Serialize>(
    places: impl Iterator<Item = (&'a Place, T)> + Clone,
    to: S,
) -> Result<S::Ok, S::Error> {
    let positions = &packing::pack_positions(places.clone().map(|(place, _)| place.position));
    let rows = places
        .map(|(place, validity)| (place.id.as_str(), serde_bytes::Bytes::new(&place.payload), validity));
    Columns { positions, rows: rows.collect() }.serialize(to)
}

pub(crate) fn deserialize<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    from: D,
) -> Result<impl Iterator<Item = (Place, T)>, D::Error> {
    let Columns { positions, rows } = Columns::<T>::deserialize(from)?;
    let positions = packing::unpack_positions(positions, rows.len())
        .ok_or(D::Error::custom("the positions of places are badly packed or out of range"))?;
    Ok(positions.into_iter().zip(rows).map(|(position, (id, payload, validity))| {
        (Place { id: id.to_owned(), position, payload: payload.to_vec() }, validity)
    }))
}
