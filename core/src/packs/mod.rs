//! Offline packs: areas that are downloaded whole and never evicted. Each keeps its data in a pin of the index.

mod coverage;
mod download;
mod list;
mod lookup;
mod plan;
mod progress;
mod record;

pub(crate) use download::Downloads;
pub(crate) use list::{PackList, add_pack, describe_packs};
pub(crate) use lookup::look_up;
pub(crate) use plan::cover;
pub(crate) use record::KeptPack;
