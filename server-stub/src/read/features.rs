//! The features of a GeoJSON document, or of a sequence of them, each with the line on which it starts.
//!
//! The geojson crate knows no lines and refuses files that are plain in meaning, such as features without
//! `properties`. This reader is strict only about what it uses.

use std::path::Path;

use serde::Deserialize;
use serde_json::Value;
use serde_json::value::RawValue;

use super::{ReadError, plain_name};
use crate::Properties;

/// Longitude, latitude and perhaps more.
pub(super) type Coordinates = Vec<f64>;

pub(super) struct Feature {
    pub line: usize,
    id: Option<Value>,
    pub properties: Properties,
    pub points: Vec<Coordinates>,
    /// Each an outer ring followed by its holes.
    pub polygons: Vec<Vec<Vec<Coordinates>>>,
}

/// Any GeoJSON object.
#[derive(Deserialize)]
#[serde(expecting = "a GeoJSON object")]
struct Object<'a> {
    #[serde(rename = "type")]
    kind: Option<String>,
    crs: Option<Value>,
    id: Option<Value>,
    properties: Option<Value>,
    #[serde(borrow)]
    features: Option<Vec<&'a RawValue>>,
    geometry: Option<Box<Object<'a>>>,
    geometries: Option<Vec<Object<'a>>>,
    coordinates: Option<&'a RawValue>,
}

/// Whether a file is JSON rather than a table, or by its name is meant to be.
pub fn is_json(path: &Path, text: &str) -> bool {
    let named =
        path.extension().is_some_and(|extension| extension.to_string_lossy().to_lowercase().contains("json"));
    let start = text.trim_start_matches(|letter: char| letter.is_whitespace() || letter == RECORD_SEPARATOR);
    named && !start.is_empty() || start.strip_prefix('[').unwrap_or(start).trim_start().starts_with('{')
}

/// Stands before each document of an RFC 8142 sequence.
const RECORD_SEPARATOR: char = '\x1e';

/// Calls `visit` with each feature and its number. A bare geometry counts as a feature.
pub(super) fn each(
    path: &Path,
    mut text: String,
    mut visit: impl FnMut(usize, Feature) -> Result<(), String>,
) -> Result<(), ReadError> {
    if text.contains(RECORD_SEPARATOR) {
        text = text.replace(RECORD_SEPARATOR, " ");
    }
    let (mut counted, mut line, mut number) = (0, 1, 0);
    let mut line_of = |raw: &RawValue| {
        let start = raw.get().as_ptr().addr() - text.as_ptr().addr();
        line += text[counted..start].matches('\n').count();
        counted = start;
        line
    };
    for document in serde_json::Deserializer::from_str(&text).into_iter::<&RawValue>() {
        let document = document.map_err(|error| {
            ReadError::at(
                path,
                error.line(),
                format!("bad JSON in column {}: {}", error.column(), cause(&error)),
            )
        })?;
        let first_line = line_of(document);
        let members =
            members(document).map_err(|(lines, cause)| ReadError::at(path, first_line + lines, cause))?;
        for member in members {
            let line = line_of(member);
            let object = parse(member).map_err(|(lines, cause)| ReadError::at(path, line + lines, cause))?;
            Feature::new(object, line)
                .and_then(|feature| visit(number, feature))
                .map_err(|cause| ReadError::at(path, line, format!("feature {number}: {cause}")))?;
            number += 1;
        }
    }
    Ok(())
}

/// The features of a collection or an array, or else the document itself.
fn members(document: &RawValue) -> Result<Vec<&RawValue>, (usize, String)> {
    if document.get().starts_with('[') {
        return parse(document);
    }
    let object: Object = parse(document)?;
    if !object.is("FeatureCollection") {
        return Ok(vec![document]);
    }
    object.check_crs().map_err(|cause| (0, cause))?;
    object.features.ok_or((0, "the FeatureCollection has no \"features\"".into()))
}

/// The error has the number of lines between the start of `raw` and the fault.
fn parse<'a, T: Deserialize<'a>>(raw: &'a RawValue) -> Result<T, (usize, String)> {
    serde_json::from_str(raw.get()).map_err(|error| (error.line().saturating_sub(1), cause(&error)))
}

/// The message without serde's position, which counts from the start of a fragment.
fn cause(error: &serde_json::Error) -> String {
    let message = error.to_string();
    message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause).to_owned()
}

impl Object<'_> {
    fn is(&self, kind: &str) -> bool {
        self.kind.as_ref().is_some_and(|own| own.eq_ignore_ascii_case(kind))
    }

    /// GeoJSON of 2008 could name any system. Longitude came first even if it named EPSG:4326.
    fn check_crs(&self) -> Result<(), String> {
        let Some(crs) = &self.crs else { return Ok(()) };
        let name =
            ["name", "code", "href"].iter().find_map(|key| crs.get("properties")?.get(key)).unwrap_or(crs);
        let name = as_text(name).unwrap_or_else(|| name.to_string());
        match name.rsplit([':', '/']).next() {
            Some("CRS84" | "CRS84h" | "4326" | "4979") => Ok(()),
            _ => Err(format!("its crs is {name}: convert it to WGS84 degrees (EPSG:4326)")),
        }
    }

    fn coordinates<'a, T: Deserialize<'a>>(&'a self, kind: &str) -> Result<T, String> {
        let raw = self.coordinates.ok_or_else(|| format!("the {kind} has no \"coordinates\""))?;
        parse(raw).map_err(|(_, cause)| format!("the coordinates are not those of a {kind}: {cause}"))
    }
}

impl Feature {
    fn new(mut object: Object, line: usize) -> Result<Self, String> {
        let properties = match object.properties.take() {
            None => Properties::new(),
            Some(Value::Object(members)) => members.into_iter().collect(),
            Some(_) => return Err("its \"properties\" are not an object".into()),
        };
        let mut feature = Self { line, id: object.id.take(), properties, points: vec![], polygons: vec![] };
        if object.is("Feature") {
            object.check_crs()?;
            object.geometry.map_or(Ok(()), |geometry| feature.add(&geometry))?;
        } else {
            feature.add(&object)?;
        }
        // RFC 7946 lets empty coordinates stand for no geometry.
        feature.points.retain(|point| !point.is_empty());
        feature.polygons.retain(|rings| !rings.is_empty());
        Ok(feature)
    }

    fn add(&mut self, geometry: &Object) -> Result<(), String> {
        geometry.check_crs()?;
        let kind = geometry.kind.as_deref().ok_or("an object has no \"type\"")?;
        match kind.to_ascii_lowercase().as_str() {
            "point" => self.points.push(geometry.coordinates(kind)?),
            "multipoint" => self.points.extend(geometry.coordinates::<Vec<_>>(kind)?),
            "polygon" => self.polygons.push(geometry.coordinates(kind)?),
            "multipolygon" => self.polygons.extend(geometry.coordinates::<Vec<_>>(kind)?),
            "linestring" | "multilinestring" => {}
            "geometrycollection" => {
                geometry.geometries.iter().flatten().try_for_each(|part| self.add(part))?
            }
            _ => return Err(format!("{kind:?} is not a type of GeoJSON geometry")),
        }
        Ok(())
    }

    /// The id in the property that the user named, else in the `id` member, else in the `id` property.
    pub fn take_id(&mut self, named: Option<&str>) -> Result<Option<String>, String> {
        match (named, self.id.take()) {
            (Some(name), _) => {
                self.take(name)?.ok_or_else(|| format!("it has no property {name:?}")).map(Some)
            }
            (None, Some(id)) => {
                as_text(&id).ok_or_else(|| format!("the id {id} is not text or a number")).map(Some)
            }
            (None, None) => self.take("id"),
        }
    }

    /// Removes a property, whose name may differ in case and spacing, and gives it as text.
    pub fn take(&mut self, name: &str) -> Result<Option<String>, String> {
        let value = self.properties.remove(name).or_else(|| {
            let key = self.properties.keys().find(|key| plain_name(key) == plain_name(name))?.clone();
            self.properties.remove(&key)
        });
        let Some(value) = value.filter(|value| !value.is_null()) else { return Ok(None) };
        let text = as_text(&value).ok_or_else(|| format!("the {name} {value} is not text or a number"))?;
        Ok(Some(text).filter(|text| !text.is_empty()))
    }
}

fn as_text(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.clone()),
        Value::Number(number) => Some(number.to_string()),
        _ => None,
    }
}

/// The longitude and latitude.
pub(super) fn pair(coordinates: &Coordinates) -> Result<geo::Coord, String> {
    match coordinates[..] {
        [x, y, ..] => Ok(geo::Coord { x, y }),
        _ => Err(format!("the position {coordinates:?} needs a longitude and a latitude")),
    }
}
