//! Searches of one collection, and the replies that let a client prove them.

mod index;
mod outlook;
mod regions;
mod remainder;

pub(crate) use index::{Entry, Index};
pub(crate) use remainder::remainder;
