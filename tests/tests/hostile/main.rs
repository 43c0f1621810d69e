//! Input that is broken, forged or huge is refused or survived.

mod mutations;
