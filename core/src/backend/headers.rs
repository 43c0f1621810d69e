//! What the headers of a response say about time: how long it holds (RFC 9111), and when to try again.
//!
//! A date counts from the response's own `Date`, because the server's clock and the phone's may differ.

use std::time::{Duration, SystemTime};

use crate::validity::{Expiry, Tick};

/// Stored validators are small.
const LONGEST_ETAG_BYTES: usize = 256;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Headers<'a> {
    pub all: &'a [(String, String)],
    /// The phone's own clock, for a response without a `Date`.
    pub wall_ms: i64,
}

/// How far a response may be reused.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Freshness {
    pub expiry: Expiry,
    pub storable: bool,
    /// The lifetime that a 304 renews if it gives none (section 4.3.4). `None` if the default applied.
    pub renewal_ms: Option<u64>,
}

impl Freshness {
    /// For a backend whose headers are ignored.
    pub fn fixed(sent: Tick, valid_for: Option<Duration>) -> Self {
        Headers { all: &[], wall_ms: 0 }.freshness(sent, None, valid_for)
    }

    /// For what is pieced together from two responses.
    pub fn and(self, other: Freshness) -> Self {
        Self { expiry: self.expiry.min(other.expiry), storable: self.storable && other.storable, ..self }
    }
}

impl<'a> Headers<'a> {
    fn values(self, wanted: &str) -> impl Iterator<Item = &'a str> {
        let named = self.all.iter().filter(move |(name, _)| name.eq_ignore_ascii_case(wanted));
        named.map(|(_, value)| value.trim())
    }

    pub fn get(self, name: &str) -> Option<&'a str> {
        self.values(name).next()
    }

    /// Only one that can go back out in a header as it is.
    pub fn etag(self) -> Option<&'a str> {
        let is_plain = |etag: &&str| etag.bytes().all(|byte| byte.is_ascii_graphic());
        self.get("ETag").filter(|etag| (1..=LONGEST_ETAG_BYTES).contains(&etag.len())).filter(is_plain)
    }

    pub fn retry_after_ms(self) -> Option<u64> {
        let value = self.get("Retry-After")?;
        seconds_as_ms(value).or_else(|| self.ms_until(value))
    }

    /// `sent` is when the request went, which is never later than when the response was made. Whatever is
    /// malformed or contradictory gives the shortest life.
    /// `inherited_ms` is the renewal of the response that a 304 confirms.
    pub fn freshness(self, sent: Tick, inherited_ms: Option<u64>, default: Option<Duration>) -> Freshness {
        let (mut storable, mut lifetime_ms) = (true, None);
        for directive in self.values("Cache-Control").flat_map(|value| value.split(',')) {
            let (name, argument) = directive.split_once('=').unwrap_or((directive, ""));
            let is = |wanted: &str| name.trim().eq_ignore_ascii_case(wanted);
            storable &= !is("no-store");
            // With an argument, no-cache is only about the headers that it names.
            if is("no-store") || is("no-cache") && argument.is_empty() || is("max-age") {
                let ms = seconds_as_ms(argument.trim().trim_matches('"')).unwrap_or(0);
                lifetime_ms = Some(lifetime_ms.map_or(ms, |other: u64| other.min(ms)));
            }
        }
        let expires_ms = self.get("Expires").map(|date| self.ms_until(date).unwrap_or(0));
        // `Expires` is a date, which has passed by the time of a 304.
        let renewal_ms = lifetime_ms.or(expires_ms.map(|_| 0)).or(inherited_ms);
        let lifetime_ms = lifetime_ms
            .or(expires_ms)
            .or(inherited_ms)
            .or(default.map(|duration| duration.as_millis().try_into().unwrap_or(u64::MAX)));
        let age_ms = self.values("Age").flat_map(|ages| ages.split(',')).filter_map(seconds_as_ms).max();
        let left_ms = lifetime_ms.map(|ms| ms.saturating_sub(age_ms.unwrap_or(0)));
        Freshness { expiry: Expiry::after(sent, left_ms), storable, renewal_ms }
    }

    fn ms_until(self, date: &str) -> Option<u64> {
        let own_clock = SystemTime::UNIX_EPOCH.checked_add(Duration::from_millis(self.wall_ms.max(0) as u64));
        let now = self.get("Date").and_then(|date| httpdate::parse_http_date(date).ok()).or(own_clock)?;
        Some(httpdate::parse_http_date(date).ok()?.duration_since(now).ok()?.as_millis() as u64)
    }
}

fn seconds_as_ms(text: &str) -> Option<u64> {
    let text = text.trim();
    let is_number = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    is_number.then(|| text.parse().map_or(u64::MAX, |seconds: u64| seconds.saturating_mul(1000)))
}

#[cfg(test)]
mod tests {
    use super::*;

    const NOON: &str = "Fri, 01 Jan 2027 12:00:00 GMT";
    const A_MINUTE_ON: &str = "Fri, 01 Jan 2027 12:01:00 GMT";

    fn with<T>(pairs: &[(&str, &str)], read: impl Fn(Headers) -> T) -> T {
        let all: Vec<_> = pairs.iter().map(|(name, value)| (name.to_string(), value.to_string())).collect();
        read(Headers { all: &all, wall_ms: 0 })
    }

    #[test]
    fn retry_after_is_read_as_seconds_or_against_the_servers_date() {
        let retry = |pairs: &[_]| with(pairs, |headers| headers.retry_after_ms());
        assert_eq!(retry(&[("retry-after", " 7")]), Some(7000));
        assert_eq!(retry(&[("Retry-After", A_MINUTE_ON), ("Date", NOON)]), Some(60_000));
        assert_eq!(retry(&[("Retry-After", "soon")]), None);
    }

    #[test]
    fn lifetime_comes_from_max_age_then_expires_then_the_default_less_the_age() {
        let cases: &[(&[(&str, &str)], u64)] = &[
            (&[], 900),
            (&[("Age", "100")], 800),
            (&[("cache-control", "public, MAX-AGE=\"30\", s-maxage=500"), ("Expires", "0")], 30),
            (&[("Cache-Control", "max-age=30"), ("Age", "12")], 18),
            (&[("Cache-Control", "max-age=30"), ("Age", "99999999999999999999999")], 0),
            (&[("Cache-Control", "max-age=30"), ("Cache-Control", "max-age=20")], 20),
            (&[("Cache-Control", "max-age=-1")], 0),
            (&[("Cache-Control", "no-cache, max-age=30")], 0),
            (&[("Cache-Control", "no-cache=\"Set-Cookie\", max-age=30")], 30),
            (&[("Expires", A_MINUTE_ON), ("Date", NOON), ("Age", "15")], 45),
            (&[("Expires", NOON), ("Date", A_MINUTE_ON)], 0),
            (&[("Expires", "-1")], 0),
        ];
        for (pairs, seconds) in cases {
            let freshness =
                with(pairs, |headers| headers.freshness(Tick(5), None, Some(Duration::from_secs(900))));
            let expiry = Expiry::after(Tick(5), Some(seconds * 1000));
            assert_eq!((freshness.expiry, freshness.storable), (expiry, true), "{pairs:?}");
        }
        let no_store = with(&[("Cache-Control", "max-age=9, no-store")], |headers| {
            headers.freshness(Tick(5), None, None)
        });
        assert_eq!((no_store.expiry, no_store.storable), (Expiry::after(Tick(5), Some(0)), false));
    }
}
