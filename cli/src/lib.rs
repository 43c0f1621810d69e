//! The parts of the `scopecache` command that other tools share: GPS tracks, the questions put along them,
//! and the brute-force scan that says what the answers should be. This library is not a stable API.

pub mod ask;
pub mod scan;
pub mod track;
