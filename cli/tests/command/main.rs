//! Runs the built `scopecache` binary as a user would. One test binary, so that it links once.

mod backends;
mod cells;
mod changing;
mod inspect;
mod limits;
mod map;
mod new_york;
mod pygeoapi;
mod refusals;
mod replay;
mod requests;
mod shop_api;
mod support;
mod tracks;
