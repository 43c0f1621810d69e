//! Answers from APIs that know nothing of ScopeCache, and offline packs, against brute force.

mod api_limits;
mod app;
mod freshness;
mod ogc;
mod overpass;
mod pack_downloads;
mod pack_faults;
mod packs;
mod remote;
mod scheduling;
