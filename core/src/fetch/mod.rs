//! From a miss to requests, and from their replies to stored data.
//!
//! The [`Scheduler`] runs a *job* for each miss. For a ScopeCache server a job is one request. For any other
//! backend it is an *area fetch*: as many searches as the planner needs to prove the answer.

mod area_fetch;
mod backend_state;
mod backoff;
mod behaviour;
mod box_margin;
mod checks;
mod density;
mod failed_queries;
mod job;
mod motion;
mod need;
mod outcomes;
mod paged_request;
mod paging;
mod places_fetch;
mod places_plan;
mod planner;
mod prefetch;
mod proof;
mod quota;
mod reports;
mod resolved_query;
mod revalidation;
mod scheduler;
mod server_reply;
mod value_fetch;
mod zones;

pub(crate) use job::{ApplyOutcome, FinishedJob, Job, JobId, JobQuery, JobResult, Owner};
pub(crate) use resolved_query::ResolvedQuery;
pub(crate) use scheduler::{Next, Scheduler};
