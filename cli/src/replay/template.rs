//! An app's own API behind a URL with placeholders, which answers in GeoJSON.

use anyhow::{Context, ensure};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use scopecache::{Api, Fetch, Outcome, Place, Position, Scope, Search};
use serde_json::{Value, json};

use super::http::Client;

pub struct Template {
    url: String,
    limit: usize,
}

type Headers = Vec<(String, String)>;

impl Template {
    /// Refuses a URL that leaves out part of the search, since the reply would be taken for the answer to it.
    pub fn new(url: &str, api: Api, limit: usize) -> anyhow::Result<Self> {
        let needed: &[&str] = match api {
            Api::AppBox => &["{west}", "{south}", "{east}", "{north}"],
            Api::AppCircle => &["{lat}", "{lon}", "{meters}"],
            Api::AppNearest => &["{lat}", "{lon}", "{count}"],
            _ => &["{lat}", "{lon}"],
        };
        ensure!(
            needed.iter().all(|placeholder| url.contains(placeholder)),
            "for this --api, --server must hold the placeholders {}; it may hold {{name}} too",
            needed.join(", ")
        );
        Ok(Self { url: url.into(), limit })
    }

    pub fn answer(&self, fetch: &Fetch, client: &mut Client) -> Outcome {
        let at = |at: Position| vec![("{lat}", at.latitude()), ("{lon}", at.longitude())];
        let (name, numbers, etag, position) = match fetch {
            Fetch::Places(request) => {
                let numbers = match request.search {
                    Search::Nearest { at: from, count } => {
                        [at(from), vec![("{count}", count.into())]].concat()
                    }
                    Search::Within { at: from, meters } => [at(from), vec![("{meters}", meters)]].concat(),
                    Search::Inside(bounds) => {
                        let (low, high) = (bounds.south_west(), bounds.north_east());
                        vec![
                            ("{west}", low.longitude()),
                            ("{south}", low.latitude()),
                            ("{east}", high.longitude()),
                            ("{north}", high.latitude()),
                        ]
                    }
                };
                (&request.collection, numbers, &request.etag, None)
            }
            Fetch::Value(request) => match request.position {
                Some(position) => (&request.key, at(position), &request.etag, Some(position)),
                None => {
                    return Outcome::Failed("a URL with placeholders needs a position, not a cell".into());
                }
            },
            _ => return Outcome::Failed("the request is not for the app's own API".into()),
        };
        let url = numbers
            .iter()
            .fold(self.url.clone(), |url, (mark, number)| url.replace(mark, &number.to_string()));
        let url = url.replace("{name}", &utf8_percent_encode(name, NON_ALPHANUMERIC).to_string());
        let headers: Headers = etag.iter().map(|etag| ("If-None-Match".into(), etag.clone())).collect();
        let read = match (client.send("GET", &url, &headers, &[]), position) {
            (Outcome::Response { status: 200, headers, body }, None) => self.places(&body, headers),
            (Outcome::Response { status: 200, headers, body }, Some(position)) => {
                value(&body, position, headers)
            }
            (other, _) => Ok(other),
        };
        read.unwrap_or_else(|error| Outcome::Failed(format!("{error:#}")))
    }

    fn places(&self, body: &[u8], headers: Headers) -> anyhow::Result<Outcome> {
        let json: Value = serde_json::from_slice(body).context("the reply is not JSON")?;
        let features =
            json["features"].as_array().context("the reply is not a GeoJSON feature collection")?;
        let place = |feature: &Value| {
            let coordinate =
                |index| feature["geometry"]["coordinates"][index].as_f64().context("a feature is no point");
            let position = Position::new(coordinate(1)?, coordinate(0)?)?;
            let id = id(feature).context("a feature has no id")?;
            anyhow::Ok(Place { id, position, payload: feature["properties"].to_string().into() })
        };
        let places = features.iter().map(place).collect::<Result<_, _>>()?;
        Ok(Outcome::Places { places, cut_off: features.len() >= self.limit, headers })
    }
}

fn id(feature: &Value) -> Option<String> {
    let id = [&feature["id"], &feature["properties"]["id"]].into_iter().find(|id| !id.is_null())?;
    Some(id.as_str().map_or_else(|| id.to_string(), str::to_owned))
}

/// A feature, or a collection whose first feature applies. An empty one says nothing of other positions.
fn value(body: &[u8], position: Position, headers: Headers) -> anyhow::Result<Outcome> {
    let json: Value = serde_json::from_slice(body).context("the reply is not JSON")?;
    let Some(feature) = json["features"].as_array().map_or(Some(&json), |features| features.first()) else {
        return Ok(Outcome::Value { payload: None, scope: Scope::point(position), headers });
    };
    let payload = json!({ "id": id(feature), "properties": feature["properties"] }).to_string();
    Ok(Outcome::Value {
        payload: Some(payload.into()),
        scope: Scope::from_geojson(&feature.to_string())?,
        headers,
    })
}
