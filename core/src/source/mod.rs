//! From a miss to requests, and from their replies to knowledge.

mod dialect;
mod exchange;
mod failure;
mod flight;
mod headers;
mod learn;
mod link;
mod motion;
mod question;
mod survey;
mod url;

pub(crate) use exchange::Exchange;
pub(crate) use failure::Failure;
pub(crate) use flight::{Flight, FlightId, Owner, Work, is_whole};
pub(crate) use learn::{Lesson, learn};
pub(crate) use link::Link;
pub(crate) use motion::Motion;
pub(crate) use question::Question;
pub(crate) use survey::{Survey, Terrain};
