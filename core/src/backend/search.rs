//! The calls and replies of the APIs that only search, and know nothing of regions or scopes.

use super::Adapter;
use crate::geometry::geojson::Shape;
use crate::geometry::{Bounds, Position, Rect};
use crate::model::{Place, ResolvedKind, Scope, Search};

pub(crate) type SearchAdapter = dyn Adapter<Call = SearchCall, Reply = SearchReply>;

#[derive(Debug)]
pub(crate) struct SearchCall {
    /// The collection or key, as the app's queries name it.
    pub name: String,
    /// A search is always of the shape that the adapter's limits name.
    pub kind: ResolvedKind,
    /// That of the last reply to the same call.
    pub etag: Option<String>,
    pub page: PageRef,
    /// How many redirects have led to this page.
    pub redirects: u32,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum PageRef {
    First,
    /// Where a redirect or a link has led.
    Url(String),
    Cursor(String),
    Offset(usize),
    /// Any `count` features, to see whether the server can send that many.
    WholeCollection {
        count: usize,
    },
}

pub(crate) struct SearchReply {
    pub body: ReplyBody,
    pub headers: Vec<(String, String)>,
}

pub(crate) enum ReplyBody {
    Page(Page),
    Value(Option<Vec<u8>>, Scope),
    NotModified,
    /// To this URL, which is on the backend's origin.
    Redirect(String),
}

#[derive(Default)]
pub(crate) struct Page {
    pub features: Vec<Feature>,
    /// Rows with no usable position, which are not among the features.
    pub skipped_rows: usize,
    /// Why a row was skipped, if that may be a fault of the whole reply.
    pub row_fault: Option<String>,
    /// The rest is as far as the API says.
    pub cut_off: Option<bool>,
    pub total: Option<usize>,
    pub next: Option<NextPage>,
    pub reach_meters: Option<f64>,
}

pub(crate) enum NextPage {
    At(PageRef),
    /// It leads to another origin, or back to the same page.
    Unusable,
}

impl Page {
    /// A page of these rows, each a feature or the reason why it is none.
    pub(super) fn of_rows(rows: impl Iterator<Item = Result<Feature, String>>) -> Self {
        let mut page = Self::default();
        for row in rows {
            match row {
                Ok(feature) => page.features.push(feature),
                Err(reason) => (page.skipped_rows, page.row_fault) = (page.skipped_rows + 1, Some(reason)),
            }
        }
        page
    }

    /// How many rows the API sent.
    pub fn len(&self) -> usize {
        self.features.len() + self.skipped_rows
    }
}

impl SearchCall {
    /// The box, for an API that searches by box.
    pub(super) fn bounds(&self) -> Bounds {
        match self.kind {
            ResolvedKind::Places(Search::Inside(bounds)) => bounds,
            _ => Bounds::of_rect(Rect::WORLD, 0),
        }
    }
}

/// A thing that an API found.
#[derive(Debug, Clone)]
pub(crate) struct Feature {
    pub id: String,
    pub shape: Shape,
    pub properties: Vec<u8>,
}

impl Feature {
    pub fn position(&self) -> Option<Position> {
        match self.shape {
            Shape::Point(position) => Some(position),
            _ => None,
        }
    }

    /// A rectangle round it, if it is a place or a zone.
    pub fn rect(&self) -> Option<Rect> {
        match &self.shape {
            Shape::Point(position) => Some(Rect::square(*position)),
            Shape::Area(parts) => {
                parts.iter().flatten().flatten().copied().map(Rect::square).reduce(Rect::union)
            }
            Shape::Other => None,
        }
    }

    pub fn into_place(self) -> Option<Place> {
        Some(Place { position: self.position()?, id: self.id, payload: self.properties })
    }
}

impl From<Place> for Feature {
    fn from(place: Place) -> Self {
        Self { id: place.id, shape: Shape::Point(place.position), properties: place.payload }
    }
}
