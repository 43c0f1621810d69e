//! What the tests share: seeded worlds, a brute-force oracle, and a cache wired to a service.

pub mod fuzz;
pub mod oracle;
pub mod rig;
pub mod stand_in;
pub mod world;

/// How many seeds a seeded test runs: `quick`, times `SCOPECACHE_EFFORT` if that is set.
pub fn seeds(quick: u64) -> std::ops::Range<u64> {
    let number =
        |name: &str| std::env::var(name).ok().map(|text| text.parse::<u64>().expect("a whole number"));
    match number("SCOPECACHE_SEED") {
        Some(seed) => seed..seed + 1,
        None => 0..quick * number("SCOPECACHE_EFFORT").unwrap_or(1),
    }
}
