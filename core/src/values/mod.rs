//! Values and their scopes (Zheng, Xu and Lee 2002).
//!
//! A stored scope is always part of the scope that the server or the app gave.

mod block;
pub(crate) mod ceb;
mod inscribed;
pub(crate) mod node;
mod overlap;

pub(crate) use block::{HeldValue, Provenance, ScopeRef};
