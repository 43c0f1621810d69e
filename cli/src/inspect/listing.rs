//! A cache's contents as text for a terminal.

use std::time::Duration;

use scopecache::{CachedPlace, CachedValue, Inspection, Pack, Scope, Statistics, Status};

use crate::text::{count, duration, payload_json, percent, printable, size, status_word, table};

const FIRST_FEW: usize = 5;
const PAYLOAD_CHARACTERS: usize = 60;

pub fn listing(Inspection { statistics, contents, packs, .. }: &Inspection, all: bool) -> String {
    let mut text = format!("Cache\n{}", overview(statistics));
    if !packs.is_empty() {
        text += &format!("\nPacks\n{}", rows(packs, true, pack_row));
    }
    for collection in &contents.collections {
        let (name, backend) = (printable(&collection.name), printable(&collection.backend));
        let [places, regions] = [collection.places.len(), collection.regions.len()].map(|n| count(n as u64));
        text +=
            &format!("\nCollection {name} from {backend}: {places} places, {regions} unexplored regions\n");
        text += &rows(&collection.places, all, place_row);
    }
    for values in contents.values.chunk_by(|a, b| (&a.backend, &a.key) == (&b.backend, &b.key)) {
        let (key, backend) = (printable(&values[0].key), printable(&values[0].backend));
        text += &format!("\nKey {key} from {backend}: {} values\n", count(values.len() as u64));
        text += &rows(values, all, value_row);
    }
    text
}

fn overview(statistics: &Statistics) -> String {
    let Statistics { places, regions, values, used_bytes, budget_bytes, file_bytes, .. } = *statistics;
    let rows = [
        ("file", size(file_bytes.unwrap_or_default())),
        ("used", format!("{} of {}", size(used_bytes), size(budget_bytes))),
        ("held", format!("{} places, {} regions, {} values", count(places), count(regions), count(values))),
        (
            "queries",
            format!("{}, {} hits", count(statistics.queries), percent(statistics.hits, statistics.queries)),
        ),
        ("requests", format!("{}, {} failed", count(statistics.requests), count(statistics.failed_requests))),
        ("traffic", format!("{} up, {} down", size(statistics.sent_bytes), size(statistics.received_bytes))),
        ("evictions", count(statistics.evictions)),
    ];
    table(&rows.map(|(label, value)| [label.into(), value]))
}

fn rows<T, const N: usize>(entries: &[T], all: bool, row: fn(&T) -> [String; N]) -> String {
    let shown = if all { entries.len() } else { entries.len().min(FIRST_FEW) };
    let text = table(&entries[..shown].iter().map(row).collect::<Vec<_>>());
    match entries.len() - shown {
        0 => text,
        more => format!("{text}  and {} more (--all lists them)\n", count(more as u64)),
    }
}

fn pack_row(pack: &Pack) -> [String; 4] {
    let state = match pack.status {
        Status::Complete => expiry(pack.expires_in),
        status => format!("{}, {:.0}% downloaded", status_word(status), pack.progress * 100.0),
    };
    let names = [&pack.collections[..], &pack.keys].concat().join(", ");
    [printable(&pack.name), size(pack.size_bytes), state, printable(&names)]
}

fn place_row(CachedPlace { place, expires_in, .. }: &CachedPlace) -> [String; 4] {
    let position = format!("{:.6}, {:.6}", place.position.latitude(), place.position.longitude());
    [printable(&place.id), position, expiry(*expires_in), excerpt(&place.payload)]
}

fn value_row(value: &CachedValue) -> [String; 3] {
    let scope = match &value.scope {
        Scope::Everywhere => "everywhere".into(),
        Scope::Circle(circle) => format!("circle of radius {:.0} m", circle.radius_meters()),
        Scope::Polygon(polygon) => {
            format!(
                "polygon of {} vertices, {:.2} km²",
                polygon.vertex_count(),
                polygon.square_meters() / 1e6
            )
        }
        Scope::Cells(cells) => format!("{} cells", cells.count()),
        Scope::Group(group) => format!("{} cells of a group", group.cells().count()),
        Scope::Implicit { distribution, number } => format!("scope {number} of distribution {distribution}"),
    };
    [scope, expiry(value.expires_in), value.payload.as_deref().map_or("no value here".into(), excerpt)]
}

fn expiry(expires_in: Option<Duration>) -> String {
    match expires_in {
        None => "never expires".into(),
        Some(Duration::ZERO) => "stale".into(),
        Some(left) => format!("expires in {}", duration(left)),
    }
}

fn excerpt(payload: &[u8]) -> String {
    let text = printable(&payload_json(payload).to_string());
    match text.char_indices().nth(PAYLOAD_CHARACTERS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text,
    }
}
