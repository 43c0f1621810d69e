//! Words the cache's notices and problems about an API in terms of flags, where the cache names its own settings.

use scopecache::{Notice, Problem};

/// `None` for a notice that is not about the API.
pub fn about_notice(notice: &Notice) -> Option<String> {
    match notice {
        Notice::UndeclaredLimit { setting, observed, .. } => Some(match *setting {
            "max_meters" | "max_square_meters" => {
                format!("the API {observed}; give its limit with --max-meters to save requests")
            }
            "max_results" => format!("the API {observed}; give its limit with --limit to save requests"),
            "sorted" => format!("the API {observed}; leave out --sorted"),
            _ => format!("the API {observed}"),
        }),
        Notice::RowsSkipped(_) => {
            Some("the API sent rows with no usable position or id, which were skipped".into())
        }
        _ => None,
    }
}

/// `None` if there is nothing new to say.
pub fn about_problem(problem: &Problem) -> Option<String> {
    match problem {
        Problem::BackingOff { cause, .. } if matches!(**cause, Problem::Limit(_)) => {
            Some("some answers are not complete, because --rate allowed no request for them".into())
        }
        // The user asked for the first, and the second repeats a failure that was shown.
        Problem::Offline | Problem::BackingOff { .. } => None,
        problem => Some(describe(problem)),
    }
}

pub fn describe(problem: &Problem) -> String {
    problem.to_string().replace("declare max_meters", "give its limit with --max-meters")
}
