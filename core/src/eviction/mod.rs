//! What goes when room is short: the policies, and the access rates that they use.
//!
//! Nothing here can make an answer wrong. It only ranks.

mod adaptive;
mod policy;
mod rates;
mod user_position;

pub use adaptive::Spread;
pub use policy::Candidate;
pub(crate) use rates::{RateRow, Rates};
pub(crate) use user_position::UserPosition;
