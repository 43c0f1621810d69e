//! Each module of the core imports only from its own layer and from those above it.

use std::path::{Path, PathBuf};

const LAYERS: &[&[&str]] = &[
    &["error", "limits", "codec", "geometry", "Error", "PolygonFault", "Result"],
    &["model"],
    &["validity"],
    &["places", "values", "eviction"],
    &["store"],
    &["format"],
    &["index"],
    &["protocol"],
    &["backend"],
    &["fetch"],
    &["packs"],
    &["cache"],
    &["lab"],
];

/// Pairs of a module and one above it that it must still not import.
const FORBIDDEN: &[(&str, &str)] = &[
    ("backend", "index"),
    ("backend", "store"),
    ("fetch", "protocol"),
    ("fetch", "store"),
    ("fetch/planner", "index"),
    ("packs", "protocol"),
    ("packs", "store"),
    ("cache", "protocol"),
    ("cache", "store"),
];

fn source_files(path: &Path) -> Vec<PathBuf> {
    match std::fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| source_files(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    }
}

/// The first name of each path that starts at the root of the crate, outside comments.
fn imports(source: &str) -> Vec<String> {
    let code: String = source.lines().map(|line| line.split("//").next().unwrap()).collect();
    let name =
        |path: &str| path.trim().chars().take_while(|c| c.is_alphanumeric() || *c == '_').collect::<String>();
    let names = |rest: &str| match rest.strip_prefix('{') {
        Some(list) => list.split([';', '}']).next().unwrap().split(',').map(name).collect(),
        None => vec![name(rest)],
    };
    code.split("crate::").skip(1).flat_map(names).filter(|name| !name.is_empty()).collect()
}

/// What the file at `path`, relative to `src`, imports and must not.
fn violations(path: &str, source: &str) -> Vec<String> {
    let layer = |name: &str| LAYERS.iter().position(|layer| layer.contains(&name));
    let own =
        layer(path.split(['/', '.']).next().unwrap()).unwrap_or_else(|| panic!("{path} is in no layer"));
    let is_forbidden = |name: &String| {
        layer(name).is_none_or(|other| other > own)
            || FORBIDDEN.iter().any(|(from, to)| path.starts_with(from) && to == name)
    };
    let mut found: Vec<_> = imports(source).into_iter().filter(is_forbidden).collect();
    // A relative path could reach the root of the crate without naming it.
    let depth = path.matches('/').count() + usize::from(!path.ends_with("mod.rs"));
    let product = source.split("#[cfg(test)]\n").next().unwrap();
    found.extend(product.contains(&format!("use {}", "super::".repeat(depth))).then(|| "the root".into()));
    found
}

#[test]
fn no_module_imports_from_a_layer_below_it() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    for file in source_files(&root).into_iter().filter(|file| *file != root.join("lib.rs")) {
        let path = file.strip_prefix(&root).unwrap().to_str().unwrap().replace('\\', "/");
        assert_eq!(violations(&path, &std::fs::read_to_string(file).unwrap()), [""; 0], "in {path}");
    }
}

#[test]
fn each_way_of_importing_upwards_is_found() {
    assert_eq!(violations("model/a.rs", "use crate::{Error, index::Layer};"), ["index"]);
    assert_eq!(violations("model/a.rs", "fn f(_: crate::LocationCache) {}"), ["LocationCache"]);
    assert_eq!(violations("backend/a.rs", "use crate::store::Key;"), ["store"]);
    assert_eq!(violations("model/mod.rs", "use super::cache;"), ["the root"]);
    assert_eq!(violations("model/a.rs", "/// [`crate::LocationCache`]\nuse crate::geometry::Rect;"), [""; 0]);
}
