//! Converts a block to its stored record, and back.

use std::sync::Arc;

use serde_bytes::Bytes;

use super::block::{Block, Body};
use super::{EtagEntry, PinnedArea, StoredResult, TaggedResult};
use crate::codec;
use crate::format::{
    AreaExpiryRecord, BlockRecord, BodyRecord, EtagRecord, PackedRects, PlaceListRecord, PlacesRecord,
    ProvenanceRecord, ScopeRefRecord, StoredResultRecord, ValueRecord,
};
use crate::geometry::packing;
use crate::model::Place;
use crate::places::{AreaExpiries, AreaExpiry, HeldPlace, PlaceBlock, Regions};
use crate::store::Stored;
use crate::validity::Tick;
use crate::values::{HeldValue, Provenance, ScopeRef};

impl Stored for Block {
    fn encode(&self) -> Vec<u8> {
        let (layer, body) = ((&self.layer).into(), body_record(&self.body));
        codec::encode(&BlockRecord { layer, generation: self.generation, last_use: self.last_use.0, body })
    }

    fn decode(bytes: &[u8]) -> Option<Self> {
        let BlockRecord { layer, generation, last_use, body } = codec::decode(bytes).ok()?;
        Some(Self { layer: layer.into(), generation, last_use: Tick(last_use), body: restore_body(body)? })
    }
}

pub(super) fn body_record(body: &Body) -> BodyRecord<'_> {
    match body {
        Body::Places(block) if block.deletions.all().is_empty() => BodyRecord::Places(places_record(block)),
        Body::Places(block) => BodyRecord::PlacesWithDeletions {
            places: places_record(block),
            deletions: area_records(&block.deletions),
        },
        Body::Values(values) => BodyRecord::Values(values.iter().map(value_record).collect()),
        Body::LocationReport { numbers, expiry } => {
            BodyRecord::LocationReport { numbers: numbers.to_vec(), expiry: (*expiry).into() }
        }
        Body::Scope { scope, bytes, users } => {
            BodyRecord::Scope { scope: scope.into(), bytes: *bytes, users: *users }
        }
        Body::Etags(results) => BodyRecord::Etags(results.iter().map(etag_record).collect()),
        Body::PinnedArea(area) => BodyRecord::PinnedArea {
            rects: PackedRects(area.rects.clone()),
            waypoints: area.waypoints.clone(),
        },
    }
}

fn restore_body(record: BodyRecord) -> Option<Body> {
    Some(match record {
        BodyRecord::Places(record) => Body::Places(restore_places(record)?),
        BodyRecord::PlacesWithDeletions { places, deletions } => {
            Body::Places(PlaceBlock { deletions: restore_areas(deletions), ..restore_places(places)? })
        }
        BodyRecord::Values(records) => Body::Values(restore_all(records, restore_value)?),
        BodyRecord::LocationReport { numbers, expiry } => {
            Body::LocationReport { numbers: numbers.into(), expiry: expiry.into() }
        }
        BodyRecord::Scope { scope, bytes, users } => Body::Scope { scope: scope.restore()?, bytes, users },
        BodyRecord::Etags(records) => Body::Etags(restore_all(records, restore_etag)?),
        BodyRecord::PinnedArea { rects, waypoints } => {
            Body::PinnedArea(Arc::new(PinnedArea { rects: rects.0, waypoints }))
        }
    })
}

/// The list gets no spare capacity, which would count against the memory cap.
fn restore_all<R, T>(records: Vec<R>, restore: fn(R) -> Option<T>) -> Option<Vec<T>> {
    let mut all = Vec::with_capacity(records.len());
    for record in records {
        all.push(restore(record)?);
    }
    Some(all)
}

fn places_record(block: &PlaceBlock) -> PlacesRecord<'_> {
    let positions = packing::pack_positions(block.places.iter().map(|held| held.position)).into();
    let rows = block
        .places
        .iter()
        .map(|held| (&*held.place.id, Bytes::new(&held.place.payload), held.expiry.into()));
    PlacesRecord {
        rect: block.rect,
        places: PlaceListRecord { positions, rows: rows.collect() },
        regions: block.regions.clusters().map(|cluster| PackedRects(cluster.to_vec())).collect(),
        expiries: area_records(&block.expiries),
        delete_at: None,
    }
}

fn restore_places(record: PlacesRecord) -> Option<PlaceBlock> {
    let PlaceListRecord { positions, rows } = record.places;
    let positions = packing::unpack_positions(&positions, rows.len())?;
    let places = positions.into_iter().zip(rows).map(|(position, (id, payload, expiry))| {
        HeldPlace::new(Arc::new(Place::new(id, position, payload.to_vec())), expiry.into())
    });
    let deletion = record.delete_at.map(|_| AreaExpiryRecord { rect: record.rect, expiry: record.delete_at });
    Some(PlaceBlock {
        rect: record.rect,
        places: places.collect(),
        regions: Regions::from_clusters(record.regions.into_iter().map(|cluster| cluster.0))?,
        expiries: restore_areas(record.expiries),
        deletions: restore_areas(Vec::from_iter(deletion)),
    })
}

fn area_records(areas: &AreaExpiries) -> Vec<AreaExpiryRecord> {
    areas.all().iter().map(|area| AreaExpiryRecord { rect: area.rect, expiry: area.expiry.into() }).collect()
}

fn restore_areas(records: Vec<AreaExpiryRecord>) -> AreaExpiries {
    AreaExpiries(
        records.into_iter().map(|area| AreaExpiry { rect: area.rect, expiry: area.expiry.into() }).collect(),
    )
}

fn value_record(value: &HeldValue) -> ValueRecord<'_> {
    ValueRecord {
        payload: value.payload.as_deref().map(Bytes::new),
        scope: match value.scope {
            ScopeRef::Inline(ref scope, bytes) => ScopeRefRecord::Inline { scope: scope.into(), bytes },
            ScopeRef::Shared(hash) => ScopeRefRecord::Shared { hash },
            ScopeRef::SharedPolygon(half_hash) => ScopeRefRecord::SharedPolygon { half_hash },
        },
        rect: value.rect,
        expiry: value.expiry.into(),
        delete_at: value.delete_at.into(),
        serial: value.serial,
        last_use: value.last_use.0,
        provenance: match value.provenance {
            Provenance::Server => ProvenanceRecord::Server,
            Provenance::App => ProvenanceRecord::App,
            Provenance::Void => ProvenanceRecord::Void,
        },
        reducible: value.reducible,
        anchor: value.anchor,
    }
}

fn restore_value(record: ValueRecord) -> Option<HeldValue> {
    Some(HeldValue {
        payload: record.payload.map(|payload| payload[..].into()),
        scope: match record.scope {
            ScopeRefRecord::Inline { scope, bytes } => ScopeRef::Inline(scope.restore()?, bytes),
            ScopeRefRecord::Shared { hash } => ScopeRef::Shared(hash),
            ScopeRefRecord::SharedPolygon { half_hash } => ScopeRef::SharedPolygon(half_hash),
        },
        rect: record.rect,
        expiry: record.expiry.into(),
        delete_at: record.delete_at.into(),
        serial: record.serial,
        last_use: Tick(record.last_use),
        provenance: match record.provenance {
            ProvenanceRecord::Server => Provenance::Server,
            ProvenanceRecord::App => Provenance::App,
            ProvenanceRecord::Void => Provenance::Void,
        },
        reducible: record.reducible,
        anchor: record.anchor,
    })
}

fn etag_record(TaggedResult { entry, result }: &TaggedResult) -> EtagRecord {
    EtagRecord {
        query: entry.kind.into(),
        rect: entry.rect,
        target: entry.target,
        etag: entry.etag.clone(),
        renewal_ms: entry.renewal_ms,
        result: match result {
            StoredResult::Places { rects, digest } => {
                StoredResultRecord::Places { rects: rects.clone(), digest: *digest }
            }
            StoredResult::Values(serials) => {
                StoredResultRecord::Values { first_serial: serials.start, end_serial: serials.end }
            }
        },
    }
}

fn restore_etag(
    EtagRecord { query, rect, target, etag, renewal_ms, result }: EtagRecord,
) -> Option<TaggedResult> {
    Some(TaggedResult {
        entry: EtagEntry { kind: query.restore()?, rect, target, etag, renewal_ms },
        result: match result {
            StoredResultRecord::Places { rects, digest } => StoredResult::Places { rects, digest },
            StoredResultRecord::Values { first_serial, end_serial } => {
                StoredResult::Values(first_serial..end_serial)
            }
        },
    })
}
