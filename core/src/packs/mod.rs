//! What a pack must fetch: the rectangles that cover its area, and the positions whose values cover each.

mod cover;
mod coverage;

pub(crate) use cover::cover;
pub(crate) use coverage::Coverage;
