//! One run of the paper's simulation: the engine answers each query, and a miss admits the true value.

use std::sync::{Arc, Mutex, PoisonError};

use anyhow::Result;
use scopecache::lab::{self, Costs, Hooks};
use scopecache::{
    Fix, LocationCache, Now, Options, Policy, Query, ReadMode, Scope, ScopeStorage, Status, Step,
};

use super::plane::{Plane, Point, position};
use super::setting::{FAR, LRU, Replacement, Setting};
use super::value_rates::ValueRates;
use super::workload::accesses;

/// ParaSize: what each parameter that a policy keeps is charged. Equation 4 keeps two.
const PARAMETER_BYTES: u64 = 4;
const RATE_ROW_BYTES: u64 = 2 * PARAMETER_BYTES;

#[derive(Debug, Clone, Copy)]
pub struct Measured {
    pub hit_ratio: f64,
    /// The mean charge for a scope, over the plane's cells.
    pub scope_bytes: f64,
}

pub fn simulate(plane: &Plane, setting: &Setting, seed: u64) -> Result<Measured> {
    let (items, cells) = (setting.size.items as usize, plane.cell_count());
    let costs = if setting.storage == ScopeStorage::Adaptive { Costs::Packed } else { Costs::Paper };
    let stored = |cell, shift| -> Result<Scope> {
        Ok(lab::reduce(&plane.polygon(cell, shift)?, setting.storage, setting.data_bytes, costs))
    };
    let scopes: Vec<_> = (0..cells).map(|cell| stored(cell, [0.0; 2])).collect::<Result<_>>()?;
    let keys: Vec<_> = (0..items).map(|item| item.to_string()).collect();
    let queries: Vec<_> = keys.iter().map(|key| Query::value(key)).collect::<Result<_, _>>()?;
    let timestamp_bytes = if setting.replacement == LRU { PARAMETER_BYTES } else { 0 };
    let payload: Arc<[u8]> = vec![0; (setting.data_bytes + timestamp_bytes) as usize].into();
    let (mut cache, value_rates) = client(plane, setting, costs)?;
    let value_rates =
        || value_rates.as_ref().map(|rates| rates.lock().unwrap_or_else(PoisonError::into_inner));

    let (warm_up, mut hits) = (setting.size.warm_up as usize, 0);
    for (number, access) in
        accesses(plane, *setting, seed).take(warm_up + setting.size.queries as usize).enumerate()
    {
        let now = Now::virtual_ms((access.seconds * 1000.0) as u64);
        let mut fix = Fix::at(position(access.point)?);
        fix.heading_degrees = Some(access.heading_degrees);
        cache.update(fix, now)?;
        let shift = if setting.shared_scopes { [0.0; 2] } else { own_shift(access.item) };
        let cell = plane.cell_at([access.point[0] - shift[0], access.point[1] - shift[1]]);
        let value = access.item * cells + cell;
        if let Some(mut rates) = value_rates() {
            rates.record(value, access.seconds);
        }
        let step = cache.start(&queries[access.item..=access.item], ReadMode::CacheOnly, now)?;
        if matches!(step, Step::Done(answers) if answers[0].status == Status::Complete) {
            hits += u32::from(number >= warm_up);
            continue;
        }
        let scope = if setting.shared_scopes { scopes[cell].clone() } else { stored(cell, shift)? };
        let serial = lab::admit(&mut cache, &keys[access.item], payload.clone(), scope)?;
        if let Some(mut rates) = value_rates() {
            rates.admitted(value, serial);
        }
    }
    Ok(Measured {
        hit_ratio: f64::from(hits) / f64::from(setting.size.queries),
        scope_bytes: scopes.iter().map(|scope| lab::scope_bytes(scope, costs) as f64).sum::<f64>()
            / cells as f64,
    })
}

/// Moves an item's cells by up to a few metres, so that no two items have a polygon in common.
fn own_shift(item: usize) -> Point {
    const STEP_METERS: f64 = 0.12;
    [(item % 32) as f64 * STEP_METERS, (item / 32) as f64 * STEP_METERS]
}

/// A cache whose budget also pays for what its policy remembers (section 6.2), and P_V's table.
fn client(
    plane: &Plane,
    setting: &Setting,
    costs: Costs,
) -> Result<(LocationCache, Option<Arc<Mutex<ValueRates>>>)> {
    let values = setting.size.items as usize * plane.cell_count();
    let mut options = Options::default();
    options.budget_bytes = ((values as u64 * setting.data_bytes) as f64 * setting.cache_share) as u64;
    // The scopes arrive reduced, once for each cell rather than once for each miss.
    options.scope_storage = if costs == Costs::Paper { ScopeStorage::Pe } else { ScopeStorage::Adaptive };
    let rates_items = ![LRU, FAR, Replacement::ValueProbability].contains(&setting.replacement);
    let mut hooks = Hooks {
        costs,
        rate_row_bytes: Some(if rates_items { RATE_ROW_BYTES } else { 0 }),
        unfaded_probability: true,
        wrap_degrees: Some(plane.wrap_degrees()),
        exact_selection: setting.exact_selection,
        ..Hooks::default()
    };
    let mut value_rates = None;
    options.policy = match setting.replacement {
        Replacement::Shipped(policy) => policy,
        Replacement::ItemProbability => {
            hooks.score = Some(Arc::new(|candidate| candidate.probability));
            Policy::Pa
        }
        Replacement::ValueProbability => {
            let table_bytes = options.budget_bytes / 20;
            options.budget_bytes -= table_bytes;
            let rates =
                Arc::new(Mutex::new(ValueRates::new(values, (table_bytes / RATE_ROW_BYTES) as usize)));
            value_rates = Some(Arc::clone(&rates));
            hooks.score = Some(Arc::new(move |candidate| {
                rates.lock().unwrap_or_else(PoisonError::into_inner).probability(candidate.serial)
            }));
            Policy::Pa
        }
    };
    Ok((lab::cache(options, hooks, Now::virtual_ms(0))?, value_rates))
}
