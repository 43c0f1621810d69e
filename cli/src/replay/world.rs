//! Everything outside the cache: the server, the way to it, and the true data at each moment of the track.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Context;
use scopecache::protocol::{Reply, Request};
use scopecache::{Api, Outcome};
use scopecache_server::{Clock, Data, HttpOptions, Server, Service};

use super::grants::Grants;
use super::http::{Call, Client};
use super::played::Played;
use super::template::Template;
use super::{Args, limits};
use crate::failure::{Failure, OrBadInput};

pub struct World {
    /// Where misses go. `None` when offline.
    pub url: Option<String>,
    pub client: Client,
    /// What the server has promised, if its data changes.
    pub grants: Option<Grants>,
    input: Arc<Data>,
    stub: Option<Server>,
    played: Option<Played>,
    template: Option<Template>,
    clock: Clock,
    start_ms: u64,
}

impl World {
    /// Starts the stub on loopback, unless the flags name another server or none.
    pub fn start(args: &Args, input: Data, start_ms: u64) -> Result<Self, Failure> {
        let (clock, settings) = (Clock::manual(), args.service.settings(false));
        let grants = settings.changes.is_some().then(Grants::default);
        let (api, limits) = (args.backend.api, limits::declared(args));
        let service =
            args.serves().then(|| Service::new(input.clone(), settings)).transpose().or_bad_input()?;
        let (stub, played) = match service {
            Some(service) if api == Api::ScopeCache => {
                let options = HttpOptions { clock: clock.clone(), ..HttpOptions::default() };
                (Some(Server::start(service, options).context("cannot start the server on loopback")?), None)
            }
            service => (None, service.map(|service| Played { service, limits })),
        };
        let template = args.server.as_deref().filter(|_| args.backend.is_the_apps());
        let template =
            template.map(|url| Template::new(url, api, limits.max_results)).transpose().or_bad_input()?;
        let url = stub.as_ref().map(|stub| stub.url().to_owned()).or_else(|| args.server.clone());
        let client = Client::new(url.as_deref(), args.timeout, args.backend.headers.clone());
        Ok(Self { url, client, grants, input: input.into(), stub, played, template, clock, start_ms })
    }

    /// The input as it was read, with whatever the update process has done to it by now.
    pub fn data(&self, now_ms: u64) -> Arc<Data> {
        match &self.stub {
            Some(stub) if self.grants.is_some() => stub.service().data(self.elapsed(now_ms)),
            _ => Arc::clone(&self.input),
        }
    }

    /// Sends the requests side by side, and gives their outcomes in the same order. They take no time on the
    /// track's clock.
    pub fn send_all(&mut self, requests: &[scopecache::Request], now_ms: u64) -> Vec<Outcome> {
        if let Some(played) = &self.played {
            return requests
                .iter()
                .map(|each| played.answer(&each.fetch, &mut self.client.traffic))
                .collect();
        }
        self.clock.advance_to(self.elapsed(now_ms));
        let calls: Vec<_> = requests.iter().map(|request| self.call(request)).collect();
        let mut outcomes = self.client.send_all(&Vec::from_iter(calls.iter().flatten())).into_iter();
        let read = |(request, call): (&scopecache::Request, anyhow::Result<Call>)| {
            let call = match call {
                Ok(call) => call,
                Err(error) => return Outcome::Failed(error.to_string()),
            };
            let outcome = outcomes.next().unwrap_or(Outcome::Cancelled);
            self.note_grants(&call, &outcome, now_ms);
            match &mut self.template {
                Some(template) => template.read(&request.fetch, outcome),
                None => outcome,
            }
        };
        requests.iter().zip(calls).map(read).collect()
    }

    pub fn send(&mut self, request: &scopecache::Request, now_ms: u64) -> Outcome {
        self.send_all(std::slice::from_ref(request), now_ms).pop().unwrap_or(Outcome::Cancelled)
    }

    fn call(&self, request: &scopecache::Request) -> anyhow::Result<Call> {
        match request.http() {
            Some(http) => Ok(http.clone().into()),
            None => self.template.as_ref().context("there is no server")?.call(&request.fetch),
        }
    }

    fn note_grants(&mut self, call: &Call, outcome: &Outcome, now_ms: u64) {
        let data = self.data(now_ms);
        if let (Some(grants), Outcome::Response { body, .. }) = (&mut self.grants, outcome)
            && let (Ok(request), Ok(reply)) = (Request::from_bytes(&call.body), Reply::from_bytes(body))
        {
            grants.note(request, reply, &data, now_ms);
        }
    }

    fn elapsed(&self, now_ms: u64) -> Duration {
        Duration::from_millis(now_ms - self.start_ms)
    }
}
