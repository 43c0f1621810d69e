//! Everything outside the cache: the server, the way to it, and the true data at each moment of the track.

use std::sync::Arc;
use std::time::Duration;

use anyhow::Context;
use scopecache::protocol::{Reply, Request};
use scopecache::{Api, Outcome};
use scopecache_server::{Clock, Data, HttpOptions, Server, Service};

use super::Args;
use super::grants::Grants;
use super::http::Client;
use super::played::{DEFAULT_LIMIT, Played};
use super::template::Template;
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
        let (api, limit) = (args.backend.api, args.backend.limit.unwrap_or(DEFAULT_LIMIT) as usize);
        let service =
            args.serves().then(|| Service::new(input.clone(), settings)).transpose().or_bad_input()?;
        let (stub, played) = match service {
            Some(service) if api == Api::ScopeCache => {
                let options = HttpOptions { clock: clock.clone(), ..HttpOptions::default() };
                (Some(Server::start(service, options).context("cannot start the server on loopback")?), None)
            }
            service => (None, service.map(|service| Played { service, limit })),
        };
        let template = args.server.as_deref().filter(|_| args.backend.is_the_apps());
        let template = template.map(|url| Template::new(url, api, limit)).transpose().or_bad_input()?;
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

    /// A request takes no time on the track's clock.
    pub fn send(&mut self, request: &scopecache::Request, now_ms: u64) -> Outcome {
        let Some(request) = request.http() else {
            return match (&self.played, &self.template) {
                (Some(played), _) => played.answer(&request.fetch, &mut self.client.traffic),
                (_, Some(template)) => template.answer(&request.fetch, &mut self.client),
                _ => Outcome::Failed("there is no server".into()),
            };
        };
        self.clock.advance_to(self.elapsed(now_ms));
        let outcome = self.client.send(request.method, &request.url, &request.headers, &request.body);
        let data = self.data(now_ms);
        if let (Some(grants), Outcome::Response { body, .. }) = (&mut self.grants, &outcome)
            && let (Ok(request), Ok(reply)) = (Request::from_bytes(&request.body), Reply::from_bytes(body))
        {
            grants.note(request, reply, &data, now_ms);
        }
        outcome
    }

    fn elapsed(&self, now_ms: u64) -> Duration {
        Duration::from_millis(now_ms - self.start_ms)
    }
}
