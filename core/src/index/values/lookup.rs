//! Finding the value that applies at a position or in a cell. Of several, the newest in date wins.

use super::Values;
use super::location_reports::reports_of;
use crate::geometry::{Origin, Position, Rect};
use crate::index::block::Body;
use crate::index::{Dependencies, Layer, LookupResult};
use crate::model::{CellId, Content, Location, Scope, Status};
use crate::store::Key;
use crate::validity::{Expiry, Tick};
use crate::values::{HeldValue, Provenance};

/// A value that applies, with the earlier of its own expiry and its location report's.
pub(super) struct Match {
    pub node: i64,
    pub value: HeldValue,
    margin_meters: f64,
    expiry: Expiry,
    implicit: bool,
}

/// How many keys have their last scope remembered.
pub(super) const LAST_SCOPES: usize = 8;

pub(super) struct LastScope {
    layer: i64,
    /// It is valid only until the index changes.
    revision: u64,
    node: i64,
    serial: u64,
    scope: Scope,
}

fn result(
    value: &HeldValue,
    expiry: Expiry,
    margin_meters: f64,
    location_report: Option<Key>,
    now: Tick,
) -> LookupResult {
    LookupResult {
        content: Content::Value(value.payload.clone()),
        status: if expiry.holds_at(now) { Status::Complete } else { Status::Stale },
        expiry,
        margin_meters,
        dependencies: Dependencies::Value {
            serial: value.serial,
            from_app: value.provenance == Provenance::App,
            location_report,
        },
    }
}

impl Values<'_> {
    /// The values that apply at a position or in a cell, each with its node, margin and true expiry.
    pub(super) fn matches(
        &mut self,
        layer: &Layer,
        position: Option<Position>,
        cell: Option<CellId>,
    ) -> impl Iterator<Item = Match> {
        let report = cell.and_then(|cell| self.location_report(layer, cell));
        // A query with only a cell still meets the values that hold everywhere, in the root node.
        let area = position
            .map_or(Rect { east: Rect::WORLD.west, north: Rect::WORLD.south, ..Rect::WORLD }, Rect::square);
        let origin = position.map(Origin::new);
        self.near(layer, Some(area), cell.is_some()).into_iter().filter_map(move |(node, value)| {
            let scope = self.scope(&value)?.scope;
            let margin_meters = scope.margin_meters(&Location {
                origin,
                cell,
                numbers: report.as_ref().map_or(&[], |report| &report.0),
            })?;
            let report_expiry =
                report.as_ref().filter(|_| matches!(scope, Scope::Implicit { .. })).map(|report| report.1);
            Some(Match {
                node,
                margin_meters,
                expiry: value.expiry.min(report_expiry.unwrap_or(Expiry::NEVER)),
                implicit: report_expiry.is_some(),
                value,
            })
        })
    }

    pub fn find(&mut self, layer: &Layer, position: Option<Position>, cell: Option<CellId>) -> LookupResult {
        let now = self.blocks.now();
        if let Some(result) =
            position.filter(|_| cell.is_none()).and_then(|position| self.find_in_last_scope(layer, position))
        {
            return result;
        }
        let matches = self.matches(layer, position, cell);
        let Some(found) = matches.max_by_key(|found| (found.expiry.holds_at(now), found.value.serial)) else {
            return LookupResult {
                content: Content::Value(None),
                status: Status::Unknown,
                expiry: Expiry::INVALIDATED,
                margin_meters: 0.0,
                dependencies: Dependencies::Nothing,
            };
        };
        let Match { node, value, margin_meters, expiry, implicit } = found;
        self.use_value(layer, node, value.serial);
        if let Some(scope) = self.scope(&value).map(|found| found.scope.clone()) {
            self.index.last_scopes[layer.id as usize % LAST_SCOPES] = Some(LastScope {
                layer: layer.id,
                revision: self.blocks.revision(),
                node,
                serial: value.serial,
                scope,
            });
        }
        let location_report = cell.filter(|_| implicit).map(|cell| reports_of(layer).key(cell.0 as i64));
        result(&value, expiry, margin_meters, location_report, now)
    }

    /// A moving user is usually still in the scope of the last answer, which saves searching the quadtree.
    fn find_in_last_scope(&mut self, layer: &Layer, position: Position) -> Option<LookupResult> {
        let last = self.index.last_scopes[layer.id as usize % LAST_SCOPES].as_ref();
        let last = last.filter(|last| last.layer == layer.id && last.revision == self.blocks.revision())?;
        let margin_meters = last
            .scope
            .margin_meters(&Location { origin: Some(Origin::new(position)), ..Location::default() })?;
        let (now, node, serial) = (self.blocks.now(), last.node, last.serial);
        let value = self.use_value(layer, node, serial).filter(|value| value.expiry.holds_at(now))?;
        Some(result(value, value.expiry, margin_meters, None, now))
    }

    fn use_value(&mut self, layer: &Layer, node: i64, serial: u64) -> Option<&HeldValue> {
        let now = self.blocks.now();
        let loaded = self.blocks.leaf(layer, node)?;
        let Body::Values(values) = &mut loaded.block.body else { return None };
        let value = values.iter_mut().find(|value| value.serial == serial)?;
        (value.last_use, loaded.touched) = (now, true);
        Some(value)
    }
}
