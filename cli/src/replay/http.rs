//! Sends the cache's requests, and counts what goes over the wire independently of the cache's own counters.

use std::net::IpAddr;
use std::thread;
use std::time::Duration;

use scopecache::{HttpRequest, Outcome, limits};
use serde::Serialize;
use ureq::Agent;
use ureq::http::{HeaderName, HeaderValue, Request, Uri};

#[derive(Debug, Default, Clone, Copy, Serialize)]
pub struct Traffic {
    pub requests: u64,
    pub failed_requests: u64,
    pub bytes_up: u64,
    pub bytes_down: u64,
}

pub struct Call {
    pub method: &'static str,
    pub url: String,
    pub headers: Vec<(String, String)>,
    pub body: Vec<u8>,
}

impl From<HttpRequest> for Call {
    fn from(HttpRequest { method, url, headers, body, .. }: HttpRequest) -> Self {
        Self { method, url, headers, body }
    }
}

pub struct Client {
    agent: Agent,
    /// The user's own, for every request. They replace any of the same name.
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
        let config = config.max_redirects(0);
        // Only for a request that has none, which is one to a URL with placeholders.
        let config = config.user_agent(concat!("ScopeCache/", env!("CARGO_PKG_VERSION")));
        let config = if url.is_some_and(is_loopback) { config.proxy(None) } else { config };
        Self { agent: config.build().into(), headers, traffic: Traffic::default() }
    }

    /// Sends the calls side by side. The outcomes are in the order of the calls, so that a replay is repeatable.
    pub fn send_all(&mut self, calls: &[&Call]) -> Vec<Outcome> {
        let Some((first, others)) = calls.split_first() else { return Vec::new() };
        let send = |call| self.exchange(call).unwrap_or_else(|error| Outcome::Failed(error.to_string()));
        let outcomes: Vec<_> = thread::scope(|scope| {
            let threads: Vec<_> = others.iter().map(|call| scope.spawn(move || send(call))).collect();
            let others = threads
                .into_iter()
                .map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            std::iter::once(send(first)).chain(others).collect()
        });
        for (call, outcome) in calls.iter().zip(&outcomes) {
            self.traffic.requests += 1;
            self.traffic.bytes_up += call.body.len() as u64;
            self.traffic.failed_requests +=
                u64::from(!matches!(outcome, Outcome::Response { status: 200..400, .. }));
            if let Outcome::Response { body, .. } = outcome {
                self.traffic.bytes_down += body.len() as u64;
            }
        }
        outcomes
    }

    fn exchange(&self, call: &Call) -> Result<Outcome, ureq::Error> {
        let mut request = Request::builder().method(call.method).uri(&call.url);
        for (name, value) in &call.headers {
            if !self.headers.iter().any(|(own, _)| own.as_str().eq_ignore_ascii_case(name)) {
                request = request.header(name, value);
            }
        }
        let request = self.headers.iter().fold(request, |request, (name, value)| request.header(name, value));
        let mut response = if call.body.is_empty() {
            self.agent.run(request.body(())?)
        } else {
            self.agent.run(request.body(&call.body[..])?)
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
