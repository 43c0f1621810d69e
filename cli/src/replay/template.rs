//! An app's own API behind a URL with placeholders, which answers in GeoJSON.

use anyhow::{Context, bail, ensure};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use scopecache::{Api, Fetch, Outcome, Place, PlacesPage, Position, Scope, Search, ValueRequest};
use serde_json::{Value, json};

use super::http::Call;

pub const OFFSET: &str = "{offset}";
const COUNT: &str = "{count}";

pub struct Template {
    url: String,
    max_results: Option<u32>,
    has_sent_a_place: bool,
}

type Headers = Vec<(String, String)>;

impl Template {
    /// Refuses a URL that leaves out part of the search, since the reply would be taken for the answer to it.
    pub fn new(url: &str, api: Api, max_results: Option<u32>) -> anyhow::Result<Self> {
        let needed: &[&str] = match api {
            Api::AppBox => &["{west}", "{south}", "{east}", "{north}"],
            Api::AppCircle => &["{lat}", "{lon}", "{meters}"],
            Api::AppNearest => &["{lat}", "{lon}", COUNT],
            _ => &["{lat}", "{lon}"],
        };
        ensure!(
            needed.iter().all(|placeholder| url.contains(placeholder)),
            "for this --api, --server must hold the placeholders {}; it may hold {{name}} too",
            needed.join(", ")
        );
        ensure!(
            !matches!(api, Api::AppBox | Api::AppCircle) || !url.contains(COUNT) || max_results.is_some(),
            "give --limit, which is what {COUNT} in --server stands for with this --api"
        );
        Ok(Self { url: url.into(), max_results, has_sent_a_place: false })
    }

    pub fn call(&self, fetch: &Fetch) -> anyhow::Result<Call> {
        let at = |at: Position| vec![("{lat}", at.latitude()), ("{lon}", at.longitude())];
        let (name, numbers, etag) = match fetch {
            Fetch::Places(request) => {
                let (mut numbers, count) = match request.search {
                    Search::Nearest { at: from, count } => (at(from), Some(count)),
                    Search::Within { at: from, meters } => {
                        ([at(from), vec![("{meters}", meters)]].concat(), self.max_results)
                    }
                    Search::Inside(bounds) => {
                        let (low, high) = (bounds.south_west(), bounds.north_east());
                        let edges = vec![
                            ("{west}", low.longitude()),
                            ("{south}", low.latitude()),
                            ("{east}", high.longitude()),
                            ("{north}", high.latitude()),
                        ];
                        (edges, self.max_results)
                    }
                };
                numbers.extend(count.map(|count| (COUNT, count.into())));
                numbers.push((OFFSET, request.offset.into()));
                (&request.collection, numbers, &request.etag)
            }
            Fetch::Value(request) => {
                let position =
                    request.position.context("a URL with placeholders needs a position, not a cell")?;
                (&request.key, at(position), &request.etag)
            }
            _ => bail!("the request is not for the app's own API"),
        };
        let url = numbers
            .iter()
            .fold(self.url.clone(), |url, (mark, number)| url.replace(mark, &number.to_string()));
        let url = url.replace("{name}", &utf8_percent_encode(name, NON_ALPHANUMERIC).to_string());
        let headers = etag.iter().map(|etag| ("If-None-Match".into(), etag.clone())).collect();
        Ok(Call { method: "GET", url, headers, body: Vec::new() })
    }

    /// Reads the outcome of the [`call`](Self::call) for `fetch`.
    pub fn read(&mut self, fetch: &Fetch, outcome: Outcome) -> Outcome {
        let Outcome::Response { status: 200, headers, body } = outcome else { return outcome };
        let read = match fetch {
            Fetch::Value(ValueRequest { position: Some(position), .. }) => value(&body, *position, headers),
            _ => self.page(&body, headers),
        };
        read.unwrap_or_else(|error| Outcome::Failed(format!("{error:#}")))
    }

    /// GeoJSON has no way to say that a reply is cut off, so the cache works that out from its length.
    fn page(&mut self, body: &[u8], headers: Headers) -> anyhow::Result<Outcome> {
        let json: Value = serde_json::from_slice(body).context("the reply is not JSON")?;
        let features =
            json["features"].as_array().context("the reply is not a GeoJSON feature collection")?;
        let mut page = PlacesPage::new(features.iter().filter_map(|feature| place(feature).ok()).collect());
        self.has_sent_a_place |= !page.places.is_empty();
        // If the API's rows are all of another form, skipping them would show the whole world as empty.
        if let Some(first) = features.first().filter(|_| !self.has_sent_a_place) {
            place(first).context("no row of the reply can be read")?;
        }
        page.skipped_rows = (features.len() - page.places.len()) as u32;
        page.headers = headers;
        Ok(Outcome::Page(page))
    }
}

fn place(feature: &Value) -> anyhow::Result<Place> {
    let coordinate =
        |index| feature["geometry"]["coordinates"][index].as_f64().context("a feature is no point");
    let position = Position::new(coordinate(1)?, coordinate(0)?)?;
    let id = id(feature).context("a feature has no id")?;
    Ok(Place { id, position, payload: feature["properties"].to_string().into() })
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
