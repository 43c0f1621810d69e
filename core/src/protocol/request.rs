//! What a client asks.

use serde::{Deserialize, Deserializer, Serialize};

#[cfg(feature = "unstable-server")]
use super::Malformed;
use super::Search;
use crate::codec::bounded;
use crate::geometry::{Position, Rect, packing};
use crate::limits;
use crate::model::CellId;

/// Everything that one fix missed. With no asks, it only pulls a report.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
pub struct Request {
    /// The data set that the client's data came from. A server with another ignores `cursor` and
    /// every [`Held`].
    pub dataset: Option<String>,
    /// The end of the last report that the client applied.
    pub cursor: Option<u64>,
    /// The reply has one part for each, in order.
    #[serde(deserialize_with = "asks")]
    pub asks: Vec<Ask>,
}

fn asks<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<Ask>, D::Error> {
    bounded::list(from, limits::ASKS, "asks")
}

/// One thing wanted.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Ask {
    /// Places of a collection.
    Places(PlacesAsk),
    /// The value of a key.
    Value(ValueAsk),
    /// The location report of a cell.
    Cell(CellId),
}

/// A search, less what the client holds: the remainder.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct PlacesAsk {
    /// The collection. One that the server does not have is empty.
    pub collection: String,
    /// What the reply must let the client prove.
    pub search: Search,
    /// What need not be sent again.
    pub held: Option<Held>,
    /// What to send beyond the search.
    #[serde(default)]
    pub prefetch: Prefetch,
}

/// The client holds every place in the squares that are in a window and not missing.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Held {
    /// The area described.
    #[serde(with = "packing::rects")]
    pub windows: Vec<Rect>,
    /// What is unexplored or out of date there.
    #[serde(with = "packing::rects")]
    pub missing: Vec<Rect>,
}

#[cfg(feature = "unstable-server")]
impl Held {
    /// Whether the client holds the places at `position`.
    pub fn contains(&self, position: Position) -> bool {
        let square = Rect::square(position);
        self.windows.iter().any(|rect| rect.covers(square))
            && !self.missing.iter().any(|rect| rect.covers(square))
    }

    /// The squares of `area` that the client does not hold. The rectangles may overlap.
    pub fn remainder(&self, area: Rect) -> Vec<Rect> {
        let mut pieces = area.without_all(&self.windows);
        pieces.extend(self.missing.iter().filter_map(|rect| rect.intersection(area)));
        pieces
    }
}

/// Places to send that the search does not need yet.
#[derive(Debug, Clone, Copy, PartialEq, Default, Serialize, Deserialize)]
pub struct Prefetch {
    /// How many, at most, that the client does not hold.
    pub count: u32,
    /// How many bytes of ids and payloads they may take together.
    pub bytes: u32,
    /// Where the user is going, clockwise from north. Places that way come first.
    pub heading_degrees: Option<u16>,
}

/// The value of a key at a position, in a cell, or both.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ValueAsk {
    /// The key. One that the server does not have has no value anywhere.
    pub key: String,
    /// The position.
    pub at: Option<Position>,
    /// The cell.
    pub cell: Option<CellId>,
    /// Whether the client holds the cell's location report, so that an implicit scope can come without.
    #[serde(default)]
    pub has_location_report: bool,
    /// Whether the scope should reach as close to its true border as the server can say, at any size. It
    /// is for an offline pack, where a band left out could not be asked about later.
    #[serde(default)]
    pub exact: bool,
}

impl Request {
    /// The compact encoding.
    pub fn to_bytes(&self) -> Vec<u8> {
        super::to_bytes(self)
    }

    /// Decodes and [checks](Self::check) the compact encoding.
    #[cfg(feature = "unstable-server")]
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Malformed> {
        let request: Self = super::from_bytes(bytes)?;
        request.check()?;
        Ok(request)
    }

    /// Refuses a request that is over the [`limits`] or asks about nowhere.
    #[cfg(feature = "unstable-server")]
    pub fn check(&self) -> Result<(), Malformed> {
        if self.asks.len() > limits::ASKS {
            return Err(Malformed(bounded::too_many(limits::ASKS, "asks")));
        }
        self.asks.iter().try_for_each(|ask| ask.check().map_err(Malformed))
    }
}

#[cfg(feature = "unstable-server")]
impl Ask {
    fn check(&self) -> Result<(), String> {
        match self {
            Self::Places(PlacesAsk { collection: name, .. }) | Self::Value(ValueAsk { key: name, .. })
                if name.len() > limits::NAME_BYTES =>
            {
                Err(format!("a collection or key is longer than {} bytes", limits::NAME_BYTES))
            }
            Self::Places(PlacesAsk { held: Some(held), .. })
                if held.windows.len() > 4 || held.missing.len() > limits::HELD_RECTS =>
            {
                Err(format!("held has more than 4 windows or {} missing rectangles", limits::HELD_RECTS))
            }
            Self::Places(ask) if ask.prefetch.count > limits::COUNT => {
                Err(format!("prefetch asks for more than {} places", limits::COUNT))
            }
            Self::Places(ask) => ask.search.check().map_err(|error| error.to_string()),
            Self::Value(ValueAsk { at: None, cell: None, .. }) => {
                Err("a value ask has neither a position nor a cell".into())
            }
            Self::Value(_) | Self::Cell(_) => Ok(()),
        }
    }
}
