//! The routes, their encodings and their refusals. Every refusal is one line of text that names the cause.

use std::ops::ControlFlow;
use std::sync::Arc;

use axum::Router;
use axum::body::Bytes;
use axum::extract::rejection::BytesRejection;
use axum::extract::{DefaultBodyLimit, State};
use axum::http::{HeaderMap, HeaderName, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use scopecache::limits;
use scopecache::protocol::{CONTENT_TYPE, QUERY_PATH, Request};
use serde::Serialize;
use subtle::ConstantTimeEq;
use tokio::sync::Semaphore;

use super::HttpOptions;
use crate::{DataError, ReplyTooLarge, Service, Update};

/// The largest request body. The largest request that a cache makes is under a quarter of it.
pub const REQUEST_BYTES: usize = 2 << 20;
/// Where updates are posted.
pub const UPDATE_PATH: &str = "/v1/update";
/// Where a server with the sample town offers the walk through it.
pub const WALK_PATH: &str = "/sample/walk.gpx";

const JSON: &str = "application/json";

struct Site {
    service: Arc<Service>,
    options: HttpOptions,
    wide_turns: Arc<Semaphore>,
}

type Body = Result<Bytes, BytesRejection>;
type Outcome = Result<Response, Refusal>;

struct Refusal(StatusCode, String);

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let challenge =
            (self.0 == StatusCode::UNAUTHORIZED).then_some([(header::WWW_AUTHENTICATE, "Bearer")]);
        (self.0, challenge, self.1 + "\n").into_response()
    }
}

impl From<BytesRejection> for Refusal {
    fn from(rejection: BytesRejection) -> Self {
        match rejection.status() {
            status @ StatusCode::PAYLOAD_TOO_LARGE => {
                Self(status, format!("the request is over the limit of {REQUEST_BYTES} bytes"))
            }
            status => Self(status, rejection.body_text()),
        }
    }
}

impl From<ReplyTooLarge> for Refusal {
    fn from(error: ReplyTooLarge) -> Self {
        Self(StatusCode::UNPROCESSABLE_ENTITY, error.to_string())
    }
}

pub(super) fn router(service: Arc<Service>, options: HttpOptions, wide_at_once: usize) -> Router {
    Router::new()
        .route("/", get(front_page))
        .route(QUERY_PATH, post(query))
        .route(UPDATE_PATH, post(update))
        .route(WALK_PATH, get(walk))
        .fallback(async || {
            Refusal(StatusCode::NOT_FOUND, format!("no such path: post requests to {QUERY_PATH}"))
        })
        .method_not_allowed_fallback(async || {
            Refusal(
                StatusCode::METHOD_NOT_ALLOWED,
                "wrong method: queries and updates take POST, pages GET".into(),
            )
        })
        .layer(DefaultBodyLimit::max(REQUEST_BYTES))
        .with_state(Arc::new(Site { service, options, wide_turns: Semaphore::new(wide_at_once).into() }))
}

async fn front_page(State(site): State<Arc<Site>>) -> Outcome {
    on_pool(move || Ok(typed(JSON, to_json(&site.service.summary(site.options.clock.now()))?))).await
}

async fn walk(State(site): State<Arc<Site>>) -> Outcome {
    let missing = || Refusal(StatusCode::NOT_FOUND, "this server does not serve the sample town".into());
    Ok(typed("application/gpx+xml", site.options.walk_gpx.clone().ok_or_else(missing)?.into()))
}

async fn query(State(site): State<Arc<Site>>, headers: HeaderMap, body: Body) -> Outcome {
    let body = body?;
    let sends_json = names(&headers, header::CONTENT_TYPE, JSON);
    let wants_json = !names(&headers, header::ACCEPT, CONTENT_TYPE)
        && (sends_json || names(&headers, header::ACCEPT, JSON));
    let own = Arc::clone(&site);
    let first_try = on_pool(move || {
        let request = decode(&body, sends_json)
            .map_err(|cause| Refusal(StatusCode::BAD_REQUEST, format!("bad request: {cause}")))?;
        if own.service.is_wide(&request, own.options.clock.now()) {
            return Ok(ControlFlow::Continue(request));
        }
        reply(&own, &request, wants_json).map(ControlFlow::Break)
    });
    let request = match first_try.await? {
        ControlFlow::Break(response) => return Ok(response),
        ControlFlow::Continue(wide) => wide,
    };
    let turn = Arc::clone(&site.wide_turns).acquire_owned().await.map_err(failure)?;
    on_pool(move || {
        // The work goes on if the client hangs up, so the turn must last as long.
        let _turn = turn;
        reply(&site, &request, wants_json)
    })
    .await
}

fn reply(site: &Site, request: &Request, json: bool) -> Outcome {
    let reply = site.service.handle_within_limit(request, site.options.clock.now())?;
    let (media_type, bytes) = if json { (JSON, to_json(&reply)?) } else { (CONTENT_TYPE, reply.to_bytes()) };
    if bytes.len() > limits::MESSAGE_BYTES {
        return Err(ReplyTooLarge.into());
    }
    Ok(typed(media_type, bytes))
}

fn decode(body: &[u8], json: bool) -> Result<Request, String> {
    if json {
        let request: Request = serde_json::from_slice(body).map_err(|error| error.to_string())?;
        request.check().map(|()| request).map_err(|error| error.to_string())
    } else if body.trim_ascii_start().starts_with(b"{") {
        Err(format!("it looks like JSON, which needs the header Content-Type: {JSON}"))
    } else {
        Request::from_bytes(body).map_err(|error| error.to_string())
    }
}

async fn update(State(site): State<Arc<Site>>, headers: HeaderMap, body: Body) -> Outcome {
    let Some(token) = site.options.write_token.as_ref().filter(|token| !token.is_empty()) else {
        return Err(Refusal(StatusCode::FORBIDDEN, "writing is off: this server has no write token".into()));
    };
    let offered = headers.get(header::AUTHORIZATION).and_then(|value| value.as_bytes().split_at_checked(7));
    let accepted = offered.is_some_and(|(scheme, offered)| {
        scheme.eq_ignore_ascii_case(b"Bearer ") && offered.ct_eq(token.as_bytes()).into()
    });
    if !accepted {
        return Err(Refusal(StatusCode::UNAUTHORIZED, "the bearer token is missing or wrong".into()));
    }
    let update: Update = serde_json::from_slice(&body?)
        .map_err(|error| Refusal(StatusCode::BAD_REQUEST, format!("bad update: {error}")))?;
    on_pool(move || match site.service.apply(update, site.options.clock.now()) {
        Ok(()) => Ok(StatusCode::NO_CONTENT.into_response()),
        Err(error @ DataError::Unchanging) => Err(Refusal(StatusCode::FORBIDDEN, error.to_string())),
        Err(error) => Err(Refusal(StatusCode::NOT_FOUND, error.to_string())),
    })
    .await
}

/// Keeps work that may take long off the thread that serves every connection.
async fn on_pool<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Refusal> + Send + 'static,
) -> Result<T, Refusal> {
    tokio::task::spawn_blocking(work).await.map_err(failure)?
}

fn failure(error: impl std::error::Error) -> Refusal {
    Refusal(StatusCode::INTERNAL_SERVER_ERROR, format!("the server failed: {error}"))
}

fn to_json(value: &impl Serialize) -> Result<Vec<u8>, Refusal> {
    serde_json::to_vec(value).map_err(failure)
}

fn typed(media_type: &'static str, bytes: Vec<u8>) -> Response {
    ([(header::CONTENT_TYPE, media_type)], bytes).into_response()
}

/// Whether a header lists this media type.
fn names(headers: &HeaderMap, name: HeaderName, media_type: &str) -> bool {
    let values = headers.get_all(name).into_iter().filter_map(|value| value.to_str().ok());
    values.flat_map(|value| value.split([',', ';'])).any(|item| item.trim().eq_ignore_ascii_case(media_type))
}
