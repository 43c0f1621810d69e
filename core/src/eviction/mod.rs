//! What goes when room is short: the policies, and the access rates that they use.
//!
//! Nothing here can make an answer wrong. It only ranks.

mod adaptive;
mod policy;
mod rates;
mod viewer;

pub use adaptive::Spread;
pub use policy::{Candidate, Policy};
pub(crate) use rates::Rates;
pub(crate) use viewer::Viewer;
