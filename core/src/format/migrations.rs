//! The steps from each format version to the next.

use crate::store::{Migration, create_tables};

/// Step `n` turns version `n` into version `n + 1`. Version 0 is an empty database, and the length of this list
/// is the current version. A released step never changes.
pub(crate) const MIGRATIONS: &[Migration] = &[create_tables];
