//! Runs the built `scopecache` binary as a user would. One test binary, so that it links once.

mod backends;
mod cells;
mod changing;
mod inspect;
mod map;
mod new_york;
mod pygeoapi;
mod refusals;
mod replay;
mod support;
mod tracks;
