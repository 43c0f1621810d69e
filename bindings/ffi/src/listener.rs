//! Carries the core's log events and notices to the SDK.
//!
//! Each cache has its own subscriber, in force only during its calls, so the library sets no global that
//! other Rust code in the app might want.

use std::fmt::{Debug, Write};
use std::sync::Arc;

use scopecache::Notice;
use tracing::field::{Field, Visit};
use tracing::level_filters::LevelFilter;
use tracing::subscriber::Interest;
use tracing::{Dispatch, Event, Level, Metadata, Subscriber, span};

use crate::api_limits::setting_name;

/// Hears from a cache, on the calling thread and under the cache's lock. It must not throw or call the cache.
#[uniffi::export(callback_interface)]
pub trait FfiListener: Send + Sync {
    /// A log line. Only those at trace level hold coordinates.
    fn log(&self, level: FfiLogLevel, message: String);
    /// Trouble that the cache has survived.
    fn notice(&self, notice: FfiNotice, message: String);
}

/// How much a log line matters.
#[derive(Debug, Clone, Copy, PartialEq, Eq, uniffi::Enum)]
pub enum FfiLogLevel {
    /// Every step, with coordinates.
    Trace,
    /// Requests and evictions.
    Debug,
    /// Rare events.
    Info,
    /// Failures that the cache survived.
    Warn,
    /// Bugs.
    Error,
}

/// Trouble with the file, a pack or a backend.
#[derive(Debug, Clone, PartialEq, Eq, uniffi::Enum)]
pub enum FfiNotice {
    /// The file cannot be used, so the cache goes on from memory.
    FileUnusable,
    /// The file was damaged and was started afresh.
    FileReset,
    /// Part of the file was damaged, and that data was forgotten.
    BlockDamaged,
    /// A pack lost some or all of its data, and must be kept again.
    PackLost {
        /// Its name.
        pack: String,
    },
    /// An API has a limit that the app has not declared.
    UndeclaredLimit {
        /// The backend's name.
        backend: String,
        /// The limit to declare, as the SDKs name it.
        setting: String,
    },
    /// Rows of a reply had no usable position, and were left out.
    RowsSkipped {
        /// The backend's name.
        backend: String,
    },
}

pub(crate) fn pass_on(notice: Notice, listener: &dyn FfiListener) {
    let mut message = notice.to_string();
    let notice = match notice {
        Notice::FileUnusable(_) => FfiNotice::FileUnusable,
        Notice::FileReset(_) => FfiNotice::FileReset,
        Notice::PackLost(pack) => FfiNotice::PackLost { pack },
        Notice::BlockDamaged => FfiNotice::BlockDamaged,
        Notice::RowsSkipped(backend) => FfiNotice::RowsSkipped { backend },
        Notice::UndeclaredLimit { backend, setting: field, .. } => {
            let setting = setting_name(field);
            message = message.replace(&format!("declare {field}"), &format!("declare {setting}"));
            FfiNotice::UndeclaredLimit { backend, setting }
        }
    };
    listener.notice(notice, message);
}

const LEVELS: [(FfiLogLevel, Level); 5] = [
    (FfiLogLevel::Trace, Level::TRACE),
    (FfiLogLevel::Debug, Level::DEBUG),
    (FfiLogLevel::Info, Level::INFO),
    (FfiLogLevel::Warn, Level::WARN),
    (FfiLogLevel::Error, Level::ERROR),
];

/// A subscriber that passes events of level `lowest` and above to `listener`; none without a level.
pub(crate) fn forwarding_to(listener: Arc<dyn FfiListener>, lowest: Option<FfiLogLevel>) -> Dispatch {
    let level = LEVELS.iter().find(|(ours, _)| Some(*ours) == lowest).map(|(_, level)| *level);
    Dispatch::new(Forwarder { listener, filter: level.into() })
}

struct Forwarder {
    listener: Arc<dyn FfiListener>,
    filter: LevelFilter,
}

impl Subscriber for Forwarder {
    /// Call sites are shared with other caches, whose levels may differ.
    fn register_callsite(&self, _: &'static Metadata<'static>) -> Interest {
        Interest::sometimes()
    }

    /// Platform logs have no spans.
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.is_event() && *metadata.level() <= self.filter
    }

    fn max_level_hint(&self) -> Option<LevelFilter> {
        Some(self.filter)
    }

    fn event(&self, event: &Event<'_>) {
        let mut line = Line::default();
        event.record(&mut line);
        if let Some((level, _)) = LEVELS.iter().find(|(_, level)| level == event.metadata().level()) {
            self.listener.log(*level, line.message + &line.fields);
        }
    }

    fn new_span(&self, _: &span::Attributes<'_>) -> span::Id {
        span::Id::from_u64(1)
    }

    fn record(&self, _: &span::Id, _: &span::Record<'_>) {}

    fn record_follows_from(&self, _: &span::Id, _: &span::Id) {}

    fn enter(&self, _: &span::Id) {}

    fn exit(&self, _: &span::Id) {}
}

#[derive(Default)]
struct Line {
    message: String,
    fields: String,
}

impl Visit for Line {
    fn record_debug(&mut self, field: &Field, value: &dyn Debug) {
        // Writing to a string cannot fail.
        let _ = match field.name() {
            "message" => write!(self.message, "{value:?}"),
            name => write!(self.fields, " {name}={value:?}"),
        };
    }
}
