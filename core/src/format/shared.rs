//! The parts that several records have in common, with their conversions from and to the public types.

use serde::{Deserialize, Serialize};

use crate::codec::bounded;
use crate::geometry::{Bounds, Polygon, Position, Rect, packing};
use crate::model::{Api, CellGroup, CellId, CellSet, Circle, ResolvedKind, Scope, Search};

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct PackedRects(#[serde(with = "packing::rects")] pub Vec<Rect>);

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct LayerRecord {
    pub kind: KindRecord,
    pub backend: String,
    pub name: String,
    pub pin: Option<u32>,
}

/// A variant's number also goes into the hash by which a layer's blocks are found.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) enum KindRecord {
    Places,
    Values,
    LocationReports,
    Scopes,
    Etags,
    PinnedArea,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) enum ApiRecord {
    ScopeCache,
    OgcFeatures,
    Overpass,
    AppBox,
    AppCircle,
    AppNearest,
    AppValues,
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct BoundsRecord {
    pub south_west: Position,
    pub north_east: Position,
}

/// A shared scope is stored under the hash of this record.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum ScopeRecord {
    Everywhere,
    Circle {
        centre: Position,
        radius_meters: f64,
    },
    Polygon(Polygon),
    Cells {
        #[serde(deserialize_with = "bounded::entries")]
        runs: Vec<u64>,
    },
    Group {
        first: u64,
        #[serde(with = "serde_bytes")]
        bits: Vec<u8>,
    },
    Implicit {
        distribution: u32,
        number: u32,
    },
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum QueryRecord {
    Places(SearchRecord),
    Value { position: Option<Position>, cell: Option<u64> },
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum SearchRecord {
    Nearest { at: Position, count: u32 },
    Within { at: Position, meters: f64 },
    Inside(BoundsRecord),
}

impl From<Api> for ApiRecord {
    fn from(api: Api) -> Self {
        match api {
            Api::ScopeCache => Self::ScopeCache,
            Api::OgcFeatures => Self::OgcFeatures,
            Api::Overpass => Self::Overpass,
            Api::AppBox => Self::AppBox,
            Api::AppCircle => Self::AppCircle,
            Api::AppNearest => Self::AppNearest,
            Api::AppValues => Self::AppValues,
        }
    }
}

impl ApiRecord {
    pub fn restore(self) -> Api {
        match self {
            Self::ScopeCache => Api::ScopeCache,
            Self::OgcFeatures => Api::OgcFeatures,
            Self::Overpass => Api::Overpass,
            Self::AppBox => Api::AppBox,
            Self::AppCircle => Api::AppCircle,
            Self::AppNearest => Api::AppNearest,
            Self::AppValues => Api::AppValues,
        }
    }
}

impl From<Bounds> for BoundsRecord {
    fn from(bounds: Bounds) -> Self {
        Self { south_west: bounds.south_west(), north_east: bounds.north_east() }
    }
}

impl BoundsRecord {
    pub fn restore(self) -> Option<Bounds> {
        Bounds::new(self.south_west, self.north_east).ok()
    }
}

impl From<&Scope> for ScopeRecord {
    fn from(scope: &Scope) -> Self {
        match scope {
            Scope::Everywhere => Self::Everywhere,
            Scope::Circle(circle) => {
                Self::Circle { centre: circle.centre(), radius_meters: circle.radius_meters() }
            }
            Scope::Polygon(polygon) => Self::Polygon(polygon.clone()),
            Scope::Cells(cells) => Self::Cells { runs: cells.runs.clone() },
            Scope::Group(group) => Self::Group { first: group.first.0, bits: group.bits.clone() },
            &Scope::Implicit { distribution, number } => Self::Implicit { distribution, number },
        }
    }
}

impl ScopeRecord {
    pub fn restore(self) -> Option<Scope> {
        Some(match self {
            Self::Everywhere => Scope::Everywhere,
            Self::Circle { centre, radius_meters } => Scope::Circle(Circle::new(centre, radius_meters).ok()?),
            Self::Polygon(polygon) => Scope::Polygon(polygon),
            Self::Cells { runs } => Scope::Cells(CellSet { runs }),
            Self::Group { first, bits } => Scope::Group(CellGroup { first: CellId(first), bits }),
            Self::Implicit { distribution, number } => Scope::Implicit { distribution, number },
        })
    }
}

impl From<ResolvedKind> for QueryRecord {
    fn from(kind: ResolvedKind) -> Self {
        match kind {
            ResolvedKind::Places(search) => Self::Places(match search {
                Search::Nearest { at, count } => SearchRecord::Nearest { at, count },
                Search::Within { at, meters } => SearchRecord::Within { at, meters },
                Search::Inside(bounds) => SearchRecord::Inside(bounds.into()),
            }),
            ResolvedKind::Value { position, cell } => Self::Value { position, cell: cell.map(|cell| cell.0) },
        }
    }
}

impl QueryRecord {
    pub fn restore(self) -> Option<ResolvedKind> {
        Some(match self {
            Self::Places(search) => ResolvedKind::Places(match search {
                SearchRecord::Nearest { at, count } => Search::Nearest { at, count },
                SearchRecord::Within { at, meters } => Search::Within { at, meters },
                SearchRecord::Inside(bounds) => Search::Inside(bounds.restore()?),
            }),
            Self::Value { position, cell } => ResolvedKind::Value { position, cell: cell.map(CellId) },
        })
    }
}
