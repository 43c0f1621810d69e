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

#[derive(Debug)]
pub(crate) enum PageRef {
    First,
    /// Where a redirect or a link has led.
    Url(String),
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

pub(crate) struct Page {
    pub features: Vec<Feature>,
    pub end: PageEnd,
}

/// What a page says about the features that are not on it.
pub(crate) enum PageEnd {
    /// The API says whether there may be more, and has no further pages.
    Stated { cut_off: bool },
    /// The cache must work that out from how many it `asked` for, and from a total and a link if there are any.
    Unstated { asked: usize, total: Option<usize>, next: Option<NextPage> },
}

pub(crate) enum NextPage {
    At(String),
    /// The link leads to another origin, or back to the same page.
    Unusable,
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
