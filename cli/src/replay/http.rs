//! Sends the cache's requests, and counts what goes over the wire independently of the cache's own counters.

use std::net::IpAddr;
use std::time::Duration;

use scopecache::{Outcome, limits};
use serde::Serialize;
use ureq::Agent;
use ureq::http::request::Builder;
use ureq::http::{HeaderName, HeaderValue, Request, Uri};

#[derive(Debug, Default, Clone, Copy, Serialize)]
pub struct Traffic {
    pub requests: u64,
    pub failed_requests: u64,
    pub bytes_up: u64,
    pub bytes_down: u64,
}

pub struct Client {
    agent: Agent,
    /// The user's own, for every request.
    headers: Vec<(HeaderName, HeaderValue)>,
    pub traffic: Traffic,
}

impl Client {
    pub fn new(url: Option<&str>, timeout: Duration, headers: Vec<(HeaderName, HeaderValue)>) -> Self {
        // It fails only if a provider is installed already.
        #[allow(deprecated, reason = "it lacks post-quantum key exchange, which a replay can do without")]
        rustls::crypto::ring::default_provider().install_default().ok();
        let config = Agent::config_builder().timeout_global(Some(timeout)).http_status_as_error(false);
        // The cache follows redirects itself, and only on the server's origin.
        let config = config.max_redirects(0).user_agent(concat!("scopecache/", env!("CARGO_PKG_VERSION")));
        let config = if url.is_some_and(is_loopback) { config.proxy(None) } else { config };
        Self { agent: config.build().into(), headers, traffic: Traffic::default() }
    }

    pub fn send(&mut self, method: &str, url: &str, headers: &[(String, String)], body: &[u8]) -> Outcome {
        let start =
            headers.iter().fold(Request::builder().method(method).uri(url), |builder, (name, value)| {
                builder.header(name, value)
            });
        let outcome = self.exchange(start, body).unwrap_or_else(|error| Outcome::Failed(error.to_string()));
        self.traffic.requests += 1;
        self.traffic.bytes_up += body.len() as u64;
        self.traffic.failed_requests +=
            u64::from(!matches!(outcome, Outcome::Response { status: 200..400, .. }));
        if let Outcome::Response { body, .. } = &outcome {
            self.traffic.bytes_down += body.len() as u64;
        }
        outcome
    }

    fn exchange(&self, start: Builder, body: &[u8]) -> Result<Outcome, ureq::Error> {
        let headed = self.headers.iter().fold(start, |builder, (name, value)| builder.header(name, value));
        let mut response = if body.is_empty() {
            self.agent.run(headed.body(())?)
        } else {
            self.agent.run(headed.body(body)?)
        }?;
        let body = response.body_mut().with_config().limit(limits::MESSAGE_BYTES as u64 + 1).read_to_vec()?;
        let headers = response.headers().iter();
        let headers =
            headers.map(|(name, value)| (name.to_string(), String::from_utf8_lossy(value.as_bytes()).into()));
        Ok(Outcome::Response { status: response.status().as_u16(), headers: headers.collect(), body })
    }
}

fn is_loopback(url: &str) -> bool {
    let local = |host: &str| {
        host.eq_ignore_ascii_case("localhost")
            || host.trim_matches(['[', ']']).parse::<IpAddr>().is_ok_and(|address| address.is_loopback())
    };
    // What follows the host may hold placeholders, which no URL can.
    url.splitn(4, '/')
        .take(3)
        .collect::<Vec<_>>()
        .join("/")
        .split('?')
        .next()
        .unwrap_or(url)
        .parse::<Uri>()
        .is_ok_and(|uri| uri.host().is_some_and(local))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_loopback_hosts_skip_the_proxy() {
        assert!(
            ["http://127.0.0.2:80", "http://[::1]:9/x", "https://LocalHost"].into_iter().all(is_loopback)
        );
        assert!(
            !["http://localhost.example", "http://127.0.0.1@places.example"].into_iter().any(is_loopback)
        );
    }
}
