//! What is asked of one collection or key.

use serde::{Deserialize, Serialize};

use super::{Knowledge, Layer, Verdict};
use crate::geometry::Position;
use crate::places::Search;
use crate::values::CellId;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) enum Topic {
    Places(Search),
    Value { position: Option<Position>, cell: Option<CellId> },
}

impl Topic {
    pub fn position(self) -> Option<Position> {
        match self {
            Self::Places(search) => Some(search.centre()),
            Self::Value { position, .. } => position,
        }
    }
}

impl Knowledge {
    /// What `layer` alone can say.
    #[inline]
    pub fn find(&mut self, layer: &Layer, topic: Topic) -> Verdict {
        match topic {
            Topic::Places(search) => self.find_places(layer, search),
            Topic::Value { position, cell } => self.find_value(layer, position, cell),
        }
    }
}
