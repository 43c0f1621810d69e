//! Reads the track and the data, and points out flags that will not do what the user expects.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::anyhow;
use scopecache::Api;
use scopecache_cli::ask::{Ask, Wanted};
use scopecache_cli::track::Track;
use scopecache_server::{ALL, Data, NEAREST_PREFIX, ZONE_KEY};

use super::Args;
use super::console::Console;
use super::judge::can_check;
use crate::failure::{Failure, OrBadInput};
use crate::output;

const NAMES_SHOWN: usize = 20;

pub fn load(args: &Args, console: &Console) -> Result<(Track, Data), Failure> {
    let service = &args.service;
    let inputs: Vec<_> =
        [&args.track, &service.places, &service.zones, &service.cells].into_iter().flatten().collect();
    let outputs: Vec<_> = [&args.cache, &args.answers, &args.map].into_iter().flatten().cloned().collect();
    output::check_distinct(&inputs, &outputs)?;

    let mut loaded = service.load().or_bad_input()?;
    let (columns, warnings) = (&args.track_columns, &mut loaded.warnings);
    let track = match (&args.track, &loaded.walk_gpx) {
        (Some(path), _) => Track::read(path, columns, warnings).or_bad_input()?,
        (None, Some(walk)) => Track::parse(Path::new("the sample walk"), walk, columns, warnings)?,
        (None, None) => return Err(anyhow!("--track is needed")).or_bad_input(),
    };

    warnings.extend(
        args.asks.iter().filter(|ask| can_check(args, ask)).filter_map(|ask| lacking(ask, &loaded.data)),
    );
    let unplaced = track.fixes.iter().filter(|fix| fix.position.is_none()).count();
    if unplaced > 0 && args.asks.iter().any(|ask| ask.query(None).is_none()) {
        warnings.push(format!(
            "asks for places nearby are left out at the {unplaced} fixes that have only a cell"
        ));
    }
    if service.valid_for.is_some() && !args.serves() && args.backend.api == Api::ScopeCache {
        warnings.push("--valid-for has no effect with --server or --offline".into());
    }
    if args.backend.limits.rate.is_some() && args.server.is_some() {
        warnings.push(
            "--rate counts in the track's time, so the server may get requests faster than that".into(),
        );
    }
    warnings.iter().for_each(|warning| console.warn(warning));
    Ok((track, loaded.data))
}

/// A collection or key that the data lacks is empty rather than an error, so a typing mistake would go unseen.
fn lacking(ask: &Ask, data: &Data) -> Option<String> {
    let collection = match (ask.wanted, ask.name.strip_prefix(NEAREST_PREFIX)) {
        (Wanted::Value, Some(collection)) => collection,
        (Wanted::Value, None) => {
            let known = if ask.name == ZONE_KEY {
                !data.zones.is_empty()
            } else {
                data.cells.contains_key(&ask.name)
            };
            return (!known)
                .then(|| format!("{}: the data has no value for the key {:?}", ask.text, ask.name));
        }
        _ => &ask.name,
    };
    let mut names: BTreeSet<&str> =
        data.places.iter().filter_map(|record| record.category.as_deref()).collect();
    names.extend((!data.places.is_empty()).then_some(ALL));
    let shown = names.iter().copied().take(NAMES_SHOWN).collect::<Vec<_>>().join(", ");
    let others =
        if names.is_empty() { "it has no places".into() } else { format!("its collections include {shown}") };
    (!names.contains(collection))
        .then(|| format!("{}: the data has no collection {collection:?}; {others}", ask.text))
}
