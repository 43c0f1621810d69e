//! Input that is broken, forged or huge is refused or survived.

mod capped;
mod files;
mod messages;
mod mutations;
