//! A cache's contents as JSON and as GeoJSON.

use std::time::Duration;

use scopecache::{CachedPlace, CachedValue, Contents, Inspection, Scope};
use serde_json::{Value, json};

use crate::shapes::{box_ring, edges, scope_parts};
use crate::text::{payload_json, status_word};

fn seconds(expires_in: Option<Duration>) -> Option<f64> {
    expires_in.map(|left| left.as_secs_f64())
}

fn place_json(CachedPlace { place, expires_in, .. }: &CachedPlace) -> Value {
    json!({
        "id": place.id,
        "lat": place.position.latitude(),
        "lon": place.position.longitude(),
        "payload": payload_json(&place.payload),
        "expires_in_seconds": seconds(*expires_in),
    })
}

fn value_json(value: &CachedValue) -> Value {
    json!({
        "backend": value.backend,
        "key": value.key,
        "has_value": value.payload.is_some(),
        "payload": value.payload.as_deref().map(payload_json),
        "expires_in_seconds": seconds(value.expires_in),
    })
}

fn merged(mut object: Value, more: Value) -> Value {
    if let (Value::Object(object), Value::Object(more)) = (&mut object, more) {
        object.extend(more);
    }
    object
}

pub fn json(Inspection { statistics, contents, packs, .. }: &Inspection) -> Value {
    let collections = contents.collections.iter().map(|collection| {
        json!({
            "backend": collection.backend,
            "name": collection.name,
            "places": collection.places.iter().map(place_json).collect::<Value>(),
            "regions": collection.regions.iter().copied().map(edges).collect::<Vec<_>>(),
        })
    });
    let values =
        contents.values.iter().map(|value| merged(value_json(value), json!({ "scope": value.scope })));
    let packs = packs.iter().map(|pack| {
        json!({
            "name": pack.name,
            "collections": pack.collections,
            "keys": pack.keys,
            "status": status_word(pack.status),
            "progress": pack.progress,
            "bytes": pack.size_bytes,
            "expires_in_seconds": seconds(pack.expires_in),
        })
    });
    json!({
        "statistics": statistics,
        "collections": collections.collect::<Value>(),
        "values": values.collect::<Value>(),
        "packs": packs.collect::<Value>(),
    })
}

/// A payload stays under its own member, so that nothing in it can pass for one of ours.
pub fn geojson(contents: &Contents) -> Value {
    let feature = |kind: &str, geometry: Value, properties: Value| json!({ "type": "Feature", "geometry": geometry, "properties": merged(properties, json!({ "kind": kind })) });
    let mut features = Vec::new();
    for collection in &contents.collections {
        let owner = json!({ "backend": collection.backend, "collection": collection.name });
        features.extend(collection.regions.iter().map(|bounds| {
            feature(
                "region",
                json!({ "type": "Polygon", "coordinates": [box_ring(edges(*bounds))] }),
                owner.clone(),
            )
        }));
        features.extend(collection.places.iter().map(|cached| {
            let at = cached.place.position;
            let point = json!({ "type": "Point", "coordinates": [at.longitude(), at.latitude()] });
            feature("place", point, merged(place_json(cached), owner.clone()))
        }));
    }
    features.extend(contents.values.iter().map(|value| {
        let geometry =
            scope_parts(&value.scope).map(|parts| json!({ "type": "MultiPolygon", "coordinates": parts }));
        // GeoJSON has neither circles nor cells, so the exact scope goes with the properties.
        let exact = if matches!(value.scope, Scope::Polygon(_)) {
            json!({})
        } else {
            json!({ "scope": value.scope })
        };
        feature("scope", geometry.into(), merged(value_json(value), exact))
    }));
    json!({ "type": "FeatureCollection", "features": features })
}
