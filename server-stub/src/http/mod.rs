//! Runs a [`Service`] over HTTP on a thread of its own, for callers that are not async.

mod clock;
mod routes;

use std::io;
use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use axum::serve::ListenerExt;
pub use clock::Clock;
pub use routes::{REQUEST_BYTES, UPDATE_PATH, WALK_PATH};
use tokio::sync::oneshot;

use crate::Service;

/// Where and how a service is served.
#[derive(Clone)]
pub struct HttpOptions {
    /// By default a free port on loopback.
    pub listen: SocketAddr,
    /// By default real time.
    pub clock: Clock,
    /// The bearer token of the write route, which is off without one.
    pub write_token: Option<String>,
    /// A track to offer at [`WALK_PATH`].
    pub walk_gpx: Option<String>,
}

impl Default for HttpOptions {
    fn default() -> Self {
        Self {
            listen: (Ipv4Addr::LOCALHOST, 0).into(),
            clock: Clock::real(),
            write_token: None,
            walk_gpx: None,
        }
    }
}

/// A running server. Dropping it closes the port and every connection.
#[derive(Debug)]
pub struct Server {
    url: String,
    service: Arc<Service>,
    running: Option<(oneshot::Sender<()>, JoinHandle<()>)>,
}

impl Server {
    /// Starts serving. The port accepts connections by the time this returns.
    pub fn start(service: impl Into<Arc<Service>>, options: HttpOptions) -> io::Result<Self> {
        let service = service.into();
        let listener = TcpListener::bind(options.listen)?;
        listener.set_nonblocking(true)?;
        let url = format!("http://{}", listener.local_addr()?);
        // One thread moves bytes and the pool works out replies, so the cores bound the replies in memory.
        // Wide requests get half of the pool at most, and the others never queue behind them.
        let cores = thread::available_parallelism().map_or(1, usize::from);
        let runtime = tokio::runtime::Builder::new_current_thread()
            .max_blocking_threads(2 * cores)
            .enable_all()
            .build()?;
        let listener = {
            let _inside = runtime.enter();
            // A connection that keeps Nagle's delay is slower but still right.
            tokio::net::TcpListener::from_std(listener)?.tap_io(|stream| drop(stream.set_nodelay(true)))
        };
        runtime
            .spawn(axum::serve(listener, routes::router(Arc::clone(&service), options, cores)).into_future());
        let (stop, stopped) = oneshot::channel();
        let thread = thread::Builder::new().name("scopecache-server".into()).spawn(move || {
            runtime.block_on(stopped).ok();
        })?;
        Ok(Self { url, service, running: Some((stop, thread)) })
    }

    /// The base URL, without a slash at the end.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// What it serves.
    pub fn service(&self) -> &Arc<Service> {
        &self.service
    }

    /// Serves until the process ends.
    pub fn wait(mut self) {
        if let Some((_keep_running, thread)) = self.running.take() {
            thread.join().ok();
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.running.take() {
            drop(stop);
            thread.join().ok();
        }
    }
}
