//! The largest inputs that the cache and the protocol accept.

/// Bytes in a request, in a reply, or in all the replies that one query needs.
pub const MESSAGE_BYTES: usize = 64 << 20;
/// Bytes in a value from the app.
pub const PAYLOAD_BYTES: usize = 16 << 20;
/// Bytes in the name of a collection, a key or a backend.
pub const NAME_BYTES: usize = 1024;
/// Vertices in a polygon or a route, and members of a JSON array or object.
pub const VERTICES: usize = 1_000_000;
/// Entries in one reply: its places, regions, vertices, runs of cells and scope numbers together.
pub const ENTRIES: usize = 2_000_000;
/// Changes in one report. A server with more tells of a gap instead.
pub const CHANGES: usize = 100_000;
/// Places that a nearest query, or a prefetch, may ask for.
pub const COUNT: u32 = 100_000;
/// Requests that one query may make, unless it sets its own [maximum](crate::Query::max_requests).
pub const FETCHES: u32 = 256;
/// Packs kept at once.
pub const PACKS: usize = 100;
/// Collections and keys in one pack.
pub const PACK_NAMES: usize = 64;
/// Asks in one request. The cache spreads more over several requests.
#[cfg_attr(feature = "unstable-server", visibility::make(pub))]
pub(crate) const ASKS: usize = 64;
/// Rectangles with which one ask describes what the client holds.
#[cfg_attr(feature = "unstable-server", visibility::make(pub))]
pub(crate) const HELD_RECTS: usize = 256;
