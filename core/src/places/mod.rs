//! Places and complementary regions (Lee, Lee, Winter, Zheng and Xu 2006).
//!
//! A block knows one rectangle of one collection. Every place of the server's in that rectangle is either
//! held or inside one of the block's regions, so a search that touches no region is complete.

mod block;
mod leases;
pub(crate) mod list;
mod probe;
mod regions;
mod remainder;
mod search;
mod shed;

pub(crate) use block::{HeldPlace, PlaceBlock, Statement};
pub(crate) use leases::Crowding;
pub(crate) use probe::{Probe, Visitor};
pub(crate) use regions::REGION_BYTES;
pub(crate) use remainder::Missing;
pub(crate) use search::check_count;
pub use search::{Place, Search};
