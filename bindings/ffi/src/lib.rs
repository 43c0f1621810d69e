//! The uniffi layer under the Kotlin and Swift SDKs. Apps never see it, so it may change with any release.
//!
//! It is as synchronous as the core and opens no socket. An SDK adds four short loops:
//!
//! - **A query**: [`FfiCache::ask`], then for each [`FfiStep`] send or await a request and
//!   [`FfiCache::resume`], until the answers come.
//! - **Chores**: call [`FfiCache::chores`] after opening, after every call that changes something (a fix, a
//!   delivery, a setting, the end of a poll) and when its timer runs out. Send its requests and wake the
//!   watches that it names.
//! - **A watch**: [`FfiCache::watch`], then [`FfiCache::poll`] each time it is woken, as for a query.
//! - **A pack**: [`FfiCache::download`], sending or awaiting each request, until it is done.
//!
//! Sizes, counts and durations are signed, as they are in both languages, and are checked here. Durations
//! are milliseconds, because uniffi's own type needs a class that Android lacks before API 26.

// A wildcard would silently mistranslate a variant that is added to the core later.
#![deny(clippy::wildcard_enum_match_arm, clippy::match_wildcard_for_single_variants)]

mod answer;
mod api_limits;
mod backend;
mod cache;
mod contents;
#[cfg(feature = "measure")]
mod empty;
mod engine;
mod error;
mod fix;
mod geometry;
mod listener;
mod options;
mod pack;
mod query;
mod request;
mod statistics;
mod step;
mod time;
mod track;

#[cfg(test)]
mod tests;

pub use answer::{FfiAnswer, FfiFound, FfiPlace, FfiProblem, FfiProblemKind, FfiSource, FfiStatus};
pub use api_limits::{FfiApiLimits, FfiPaging, FfiQuota};
pub use backend::{FfiApi, FfiBackend};
pub use cache::FfiCache;
pub use contents::{FfiCachedCollection, FfiCachedPlace, FfiCachedValue, FfiContents};
pub use error::FfiError;
pub use fix::FfiFix;
pub use geometry::{FfiBounds, FfiPosition, FfiScope};
pub use listener::{FfiListener, FfiLogLevel, FfiNotice};
pub use options::{FfiOptions, FfiPolicy, FfiPrefetchLevel, FfiScopeStorage};
pub use pack::{FfiArea, FfiPack, FfiPackStep};
pub use query::{FfiAsk, FfiQuery, FfiQueryKind, FfiReadMode};
pub use request::{FfiFetch, FfiHeader, FfiOutcome, FfiPage, FfiRequest};
pub use statistics::FfiStatistics;
pub use step::{FfiChores, FfiStep};
pub use time::FfiNow;
pub use track::ffi_walk;

uniffi::setup_scaffolding!();
