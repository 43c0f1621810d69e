//! What a server replies. Every `valid_ms` counts from when the client sent its request; none means for ever.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Malformed, check, place_list};
use crate::codec::{bounded, payload};
use crate::geometry::{Position, Rect, packing};
use crate::model::{Place, Scope};

/// The state of one data set at one moment, as far as it was asked for.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Reply {
    /// Names the data and its numbering of changes. A client drops what came from another data set.
    pub dataset: String,
    /// What changed since the request's cursor, from a server that reports changes.
    pub report: Option<Report>,
    /// One for each ask, in order.
    #[serde(deserialize_with = "check::parts")]
    pub parts: Vec<Part>,
}

/// The reply to one ask.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Part {
    /// Places and regions.
    Places(PlacesPart),
    /// A value with its scope.
    Value(ValuePart),
    /// A location report.
    Cell(LocationReport),
}

/// "These areas hold exactly these places, and others only inside these regions."
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct PlacesPart {
    /// They cover the search's footprint.
    #[serde(with = "packing::rects")]
    pub areas: Vec<Rect>,
    /// Whether the statement leaves out the squares that the ask called held.
    pub skips_held: bool,
    /// The places sent.
    #[serde(with = "granted_places")]
    pub places: Vec<GrantedPlace>,
    /// They cover every place not sent. None touches the search's footprint.
    #[serde(with = "packing::rects")]
    pub regions: Vec<Rect>,
    /// How long "nothing else is here" holds.
    pub valid_ms: Option<u64>,
}

/// A place with its own validity interval.
#[derive(Debug, Clone, PartialEq)]
pub struct GrantedPlace {
    /// The place.
    pub place: Arc<Place>,
    /// How long it holds, if that is shorter than the part's interval.
    pub valid_ms: Option<u64>,
}

/// A value, or the absence of one, with where and how long it holds.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ValuePart {
    /// `None` means that the key has no value there.
    #[serde(with = "payload::optional", default)]
    pub payload: Option<Arc<[u8]>>,
    /// Where else it holds. It holds at the position asked about even if rounding left that outside.
    pub scope: Scope,
    /// How long it holds.
    pub valid_ms: Option<u64>,
    /// Comes with an implicit scope, unless the client has it.
    pub location_report: Option<LocationReport>,
}

/// ISI: the scope that a cell is in, for each distribution.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct LocationReport {
    /// Scope numbers, indexed by distribution. Empty for a cell that the server does not know.
    #[serde(deserialize_with = "bounded::entries")]
    pub numbers: Vec<u32>,
    /// How long they hold.
    pub valid_ms: Option<u64>,
}

/// An invalidation report: the changes numbered above `since`, up to `cursor`, that a client must hear of.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Report {
    /// The request's cursor, or a later one if the server no longer remembers that far back.
    pub since: u64,
    /// The number of the latest change. The reply's parts reflect every change up to it.
    pub cursor: u64,
    /// How often a client should pull a report when it has nothing to ask.
    pub period_ms: u64,
    /// The changes.
    #[serde(deserialize_with = "check::changes")]
    pub changes: Vec<Change>,
}

/// Something that a client may hold is no longer true.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Change {
    /// Its number.
    pub sequence: u64,
    /// What changed.
    pub subject: Subject,
    /// Where; `None` for everywhere and in every cell.
    pub area: Option<Rect>,
}

/// A collection or a key.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Subject {
    /// The places of a collection.
    Collection(String),
    /// The values of a key.
    Key(String),
}

impl Part {
    /// What it counts towards [`limits::ENTRIES`](crate::limits::ENTRIES).
    pub fn entries(&self) -> usize {
        match self {
            Self::Places(part) => part.places.len() + part.regions.len(),
            Self::Value(ValuePart { scope, location_report, .. }) => {
                let of_scope = match scope {
                    Scope::Polygon(polygon) => polygon.vertex_count(),
                    Scope::Cells(cells) => 2 * cells.ranges().count(),
                    _ => 0,
                };
                of_scope + location_report.as_ref().map_or(0, |report| report.numbers.len())
            }
            Self::Cell(report) => report.numbers.len(),
        }
    }
}

impl Reply {
    /// The compact encoding.
    #[cfg(feature = "unstable-server")]
    pub fn to_bytes(&self) -> Vec<u8> {
        super::to_bytes(self)
    }

    /// Decodes the compact encoding.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Malformed> {
        super::from_bytes(bytes)
    }
}

mod granted_places {
    use serde::{Deserializer, Serializer};

    use super::{Arc, Deserialize, GrantedPlace, Place, Position, Serialize, payload, place_list};

    #[derive(Serialize, Deserialize)]
    struct Readable {
        id: String,
        at: Position,
        #[serde(with = "payload")]
        payload: Vec<u8>,
        valid_ms: Option<u64>,
    }

    pub fn serialize<S: Serializer>(places: &[GrantedPlace], to: S) -> Result<S::Ok, S::Error> {
        if !to.is_human_readable() {
            return place_list::serialize(
                places.iter().map(|granted| (&*granted.place, granted.valid_ms)),
                to,
            );
        }
        to.collect_seq(places.iter().map(|granted| {
            let Place { id, position, payload } = Place::clone(&granted.place);
            Readable { id, at: position, payload, valid_ms: granted.valid_ms }
        }))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<GrantedPlace>, D::Error> {
        let granted = |(place, valid_ms)| GrantedPlace { place: Arc::new(place), valid_ms };
        if !from.is_human_readable() {
            return Ok(place_list::deserialize(from)?.map(granted).collect());
        }
        let rows = Vec::<Readable>::deserialize(from)?.into_iter();
        Ok(rows
            .map(|row| granted((Place { id: row.id, position: row.at, payload: row.payload }, row.valid_ms)))
            .collect())
    }
}
