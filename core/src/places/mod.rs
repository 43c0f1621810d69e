//! Places and complementary regions (Lee, Lee, Winter, Zheng and Xu 2006).
//!
//! A block knows one rectangle of one collection. Every place of the server's in that rectangle is either
//! held or inside one of the block's regions, so a search that touches no region is complete.

mod block;
mod evict;
mod expiries;
mod probe;
mod regions;
mod remainder;

pub(crate) use block::{AreaContents, HeldPlace, PlaceBlock};
pub(crate) use expiries::{AreaExpiries, AreaExpiry, WhenMany};
pub(crate) use probe::{Probe, Visitor};
pub(crate) use regions::{REGION_BYTES, Regions};
pub(crate) use remainder::{HeldArea, Missing};
