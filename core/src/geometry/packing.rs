//! Delta coding of positions and rectangles. It is lossless.

use super::{Position, Rect};
use crate::codec::varint;
use crate::limits;

const MAX_DECIMALS: u8 = 7;
const RAW: u8 = 255;

/// One byte for the number of decimals, then the differences in latitude and longitude from each
/// position to the next. If any coordinate has more than seven decimals, all go as raw floats.
pub(crate) fn pack_positions(positions: impl Iterator<Item = Position> + Clone) -> Vec<u8> {
    let coordinates = positions.map(|position| [position.latitude(), position.longitude()]);
    let exact = |decimals: &u8| {
        let scale = scale(*decimals);
        coordinates.clone().flatten().all(|degrees| (degrees * scale).round() / scale == degrees)
    };
    let Some(decimals) = (0..=MAX_DECIMALS).find(exact) else {
        return std::iter::once(RAW).chain(coordinates.flatten().flat_map(f64::to_le_bytes)).collect();
    };
    let mut out = vec![decimals];
    let scale = scale(decimals);
    let mut last = [0; 2];
    for pair in coordinates {
        for (degrees, last) in pair.into_iter().zip(&mut last) {
            let units = (degrees * scale).round() as i64;
            varint::put_signed(&mut out, units - *last);
            *last = units;
        }
    }
    out
}

/// `None` unless the bytes hold exactly `count` valid positions.
pub(crate) fn unpack_positions(mut bytes: &[u8], count: usize) -> Option<Vec<Position>> {
    let decimals = *bytes.split_off_first()?;
    if decimals > MAX_DECIMALS && decimals != RAW {
        return None;
    }
    let next = |bytes: &mut &[u8], last: &mut i64| {
        if decimals == RAW {
            return Some(f64::from_le_bytes(bytes.split_off(..8)?.try_into().ok()?));
        }
        *last = last.checked_add(varint::take_signed(bytes)?)?;
        Some(*last as f64 / scale(decimals))
    };
    let (mut lat, mut lon, mut positions) = (0, 0, Vec::new());
    for _ in 0..count {
        positions.push(Position::new(next(&mut bytes, &mut lat)?, next(&mut bytes, &mut lon)?).ok()?);
    }
    bytes.is_empty().then_some(positions)
}

fn scale(decimals: u8) -> f64 {
    f64::from(10u32.pow(u32::from(decimals)))
}

/// For each rectangle, its west and south edges less those of the one before, then its width and height.
fn pack_rects(rects: &[Rect]) -> Vec<u8> {
    let mut out = Vec::new();
    let (mut west, mut south) = (0, 0);
    for rect in rects {
        varint::put_signed(&mut out, i64::from(rect.west - west));
        varint::put_signed(&mut out, i64::from(rect.south - south));
        varint::put(&mut out, (rect.east - rect.west) as u64);
        varint::put(&mut out, (rect.north - rect.south) as u64);
        (west, south) = (rect.west, rect.south);
    }
    out
}

fn unpack_rects(mut bytes: &[u8]) -> Option<Vec<Rect>> {
    let (mut west, mut south, mut rects) = (0i32, 0i32, Vec::new());
    while !bytes.is_empty() && rects.len() < limits::ENTRIES {
        west = west.checked_add(varint::take_signed(&mut bytes)?.try_into().ok()?)?;
        south = south.checked_add(varint::take_signed(&mut bytes)?.try_into().ok()?)?;
        let east = west.checked_add(varint::take(&mut bytes)?.try_into().ok()?)?;
        let north = south.checked_add(varint::take(&mut bytes)?.try_into().ok()?)?;
        rects.push(Rect::try_from([west, south, east, north]).ok()?);
    }
    bytes.is_empty().then_some(rects)
}

/// A list of rectangles for serde: packed in the compact encoding, arrays in JSON.
pub(crate) mod rects {
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    use super::{Rect, pack_rects, unpack_rects};

    pub(crate) fn serialize<S: Serializer>(rects: &[Rect], to: S) -> Result<S::Ok, S::Error> {
        if to.is_human_readable() { rects.serialize(to) } else { to.serialize_bytes(&pack_rects(rects)) }
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<Rect>, D::Error> {
        if from.is_human_readable() {
            return Vec::deserialize(from);
        }
        unpack_rects(<&[u8]>::deserialize(from)?)
            .ok_or(D::Error::custom("rectangles are badly packed or too many"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::testing::{anywhere, at};

    #[test]
    fn positions_come_back_bit_for_bit() {
        let mut rng = fastrand::Rng::with_seed(6);
        for decimals in 0..12 {
            let round = |degrees: f64| format!("{degrees:.decimals$}").parse().unwrap();
            let positions: Vec<_> = (0..50)
                .map(|_| anywhere(&mut rng))
                .map(|p| at(round(p.latitude()), round(p.longitude())))
                .collect();
            assert_eq!(unpack_positions(&pack_positions(positions.iter().copied()), 50).unwrap(), positions);
        }
    }

    #[test]
    fn neighbours_take_four_bytes_each() {
        let street = (0..100)
            .map(|i| at(f64::from(40_700_000 + i * 900) / 1e6, f64::from(-74_000_000 + i * 700) / 1e6));
        assert!(pack_positions(street).len() <= 410);
    }

    #[test]
    fn rectangles_come_back_and_bad_ones_do_not() {
        let rects = vec![Rect::WORLD, Rect::square(at(90.0, 180.0)), Rect::square(at(-1.0, 2.0))];
        let packed = pack_rects(&rects);
        assert_eq!(unpack_rects(&packed).unwrap(), rects);
        assert_eq!(unpack_rects(&packed[..packed.len() - 1]), None);
        assert_eq!(unpack_rects(&[0, 0, 0xff, 0xff, 0xff, 0x7f, 0]), None);
    }
}
