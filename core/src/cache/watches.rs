//! Watches: batches of queries that the cache keeps answering.

use super::LocationCache;
use crate::fetch::Owner;
use crate::model::{Answer, Emit, Now, Query, ReadMode, Step, WatchId};
use crate::{Error, Result};

impl LocationCache {
    /// Starts watching some queries. [`chores`](Self::chores) lists the watch as due at once, and again whenever
    /// its answers may have changed. It also fetches ahead of them. [`ReadMode::Refresh`] applies to the first
    /// poll only.
    pub fn watch(&mut self, queries: &[Query], mode: ReadMode, emit: Emit) -> WatchId {
        self.watches.add(queries.to_vec(), mode, emit)
    }

    /// Asks the queries of a watch that is due. Go on with its steps as after [`start`](Self::start). They end
    /// with no answers if there is nothing new to show, or no fix yet.
    pub fn poll_watch(&mut self, watch: WatchId, now: Now) -> Result<Step> {
        let (queries, mode) = self.watches.begin_poll(watch).ok_or(Error::UnknownWatch)?;
        match self.start_batch(&queries, mode, Owner::Queries, Some(watch), now) {
            Err(Error::NoLocation) => {
                self.watches.wait_for_fix(watch, self.index.revision());
                Ok(Step::Done(Vec::new()))
            }
            step => step,
        }
    }

    /// Ends a watch.
    pub fn unwatch(&mut self, watch: WatchId) {
        self.watches.remove(watch);
    }

    /// The last step of a batch. For a watch it has answers only if they are to be emitted.
    #[inline]
    pub(super) fn done(&mut self, answers: Vec<Answer>, watch: Option<WatchId>) -> Step {
        let emits = watch.is_none_or(|id| {
            self.watches.finish_poll(
                id,
                &answers,
                self.scheduler.motion.fix,
                self.index.revision(),
                self.index.now(),
            )
        });
        Step::Done(if emits { answers } else { Vec::new() })
    }
}
