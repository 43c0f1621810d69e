//! From a miss to requests, and from their replies to stored data.
//!
//! The [`Scheduler`] runs a *job* for each miss. For a ScopeCache server a job is one request. For any other
//! backend it is an *area fetch*: as many searches as the planner needs to prove the answer.

mod area_fetch;
mod backoff;
mod density;
mod job;
mod motion;
mod paged_request;
mod paging;
mod planner;
mod proof;
mod reports;
mod resolved_query;
mod revalidation;
mod scheduler;
mod server_reply;
mod zones;

pub(crate) use area_fetch::AreaFetch;
pub(crate) use job::{Applied, ApplyOutcome, FinishedJob, Job, JobId, JobQuery, Owner, Work};
pub(crate) use resolved_query::ResolvedQuery;
pub(crate) use scheduler::{Need, Scheduler};
