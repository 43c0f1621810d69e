//! The messages between a cache and its server, version 1. `docs/protocol.md` is the specification.
//!
//! A client posts a [`Request`] to [`QUERY_PATH`] and gets a [`Reply`]. The server keeps no state for it.
//! Both have a compact encoding, which the cache speaks, and through serde a JSON one.

mod check;
mod place_list;
mod reply;
mod request;

pub use reply::{Change, LocationReport, Part, PlacesPart, Reply, Report, Subject};
#[cfg(feature = "unstable-server")]
pub use reply::{GrantedPlace, ValuePart};
pub use request::{Ask, Held, PlacesAsk, Prefetch, Request, ValueAsk};
use serde::{Deserialize, Serialize};

pub use crate::codec::Malformed;
pub use crate::model::Search;
use crate::{codec, limits};

/// Where requests are posted, below the server's base URL.
pub const QUERY_PATH: &str = "/v1/query";

/// The media type of the compact encoding.
pub const CONTENT_TYPE: &str = "application/vnd.scopecache.v1";

/// Starts every compact message. The last byte is the version.
const MAGIC: &[u8] = b"SC\x01";

fn to_bytes<T: Serialize>(message: &T) -> Vec<u8> {
    let mut bytes = MAGIC.to_vec();
    codec::encode_into(message, &mut bytes);
    bytes
}

fn from_bytes<'a, T: Deserialize<'a>>(bytes: &'a [u8]) -> Result<T, Malformed> {
    if bytes.len() > limits::MESSAGE_BYTES {
        return Err(Malformed(format!("it is over the limit of {} bytes", limits::MESSAGE_BYTES)));
    }
    let body = bytes.strip_prefix(MAGIC);
    codec::decode(body.ok_or_else(|| Malformed("it is not a ScopeCache message of version 1".into()))?)
}
