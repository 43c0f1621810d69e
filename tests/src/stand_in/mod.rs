//! Stand-ins for servers that know nothing of ScopeCache. Each scans its data, with no index.

mod app;
mod listener;
mod ogc;
mod overpass;

use std::collections::BTreeMap;

use percent_encoding::percent_decode_str;

pub use app::App;
pub use listener::listen;
pub use ogc::Ogc;
pub use overpass::{Overpass, Way};

/// The path of a URL, and its parameters, decoded.
pub fn parse_url(url: &str) -> (String, BTreeMap<String, String>) {
    let decoded = |text: &str| percent_decode_str(text).decode_utf8().expect("UTF-8").into_owned();
    let (address, query) = url.split_once('?').unwrap_or((url, ""));
    let path = address.splitn(4, '/').nth(3).unwrap_or_default();
    let pairs = query.split('&').filter_map(|pair| pair.split_once('='));
    (format!("/{}", decoded(path)), pairs.map(|(name, value)| (decoded(name), decoded(value))).collect())
}

fn four_numbers(text: &str) -> [f64; 4] {
    let numbers: Vec<f64> = text.split(',').map(|number| number.parse().expect("a number")).collect();
    numbers.try_into().expect("four numbers")
}
