//! The fuzzers' harnesses, on their samples and on seeded mutations of them.

use fastrand::Rng;
use scopecache_tests::fuzz::{TARGETS, store};
use scopecache_tests::seeds;

fn mutated(rng: &mut Rng, sample: &[u8]) -> Vec<u8> {
    let mut bytes = sample.to_vec();
    let at = rng.usize(..bytes.len());
    let end = rng.usize(at..bytes.len().min(at + 12)) + 1;
    match rng.u8(..6) {
        0 => bytes[at] = rng.u8(..),
        1 => bytes[at] = rng.digit(10) as u8,
        2 => drop(bytes.drain(at..end)),
        3 => drop(bytes.splice(at..at, sample[at..end].to_vec())),
        // The largest integer of the compact encoding.
        4 => drop(bytes.splice(at..=at, [253].into_iter().chain([255; 8]))),
        _ => bytes[at] ^= 1 << rng.u8(..8),
    }
    bytes
}

#[test]
fn samples_are_accepted_and_their_mutations_do_no_harm() {
    for target in TARGETS {
        let samples = (target.samples)();
        for (number, sample) in samples.iter().enumerate() {
            assert!((target.run)(sample), "sample {number} of {} is refused", target.name);
        }
        let is_accepted = |seed: &u64| {
            println!("{} with seed {seed}", target.name);
            (target.run)(&mutated(&mut Rng::with_seed(*seed), &samples[*seed as usize % samples.len()]))
        };
        let (tried, accepted) = (seeds(200).count(), seeds(200).filter(is_accepted).count());
        assert!(tried == 1 || (1..tried).contains(&accepted), "{}: {accepted} of {tried}", target.name);
    }
}

#[test]
fn no_number_in_the_totals_or_the_state_overflows() {
    let largest = [&[252, 255, 255, 255, 255][..], &[253, 255, 255, 255, 255, 255, 255, 255, 255]];
    // A number of the compact encoding is a byte, or a marker and 2, 4 or 8 bytes.
    let length = |first: u8| if (251..=253).contains(&first) { 1 + (2 << (first - 251)) } else { 1 };
    let mut refused = 0;
    for sample in &store::samples()[..2] {
        for (at, number) in (1..sample.len()).flat_map(|at| largest.map(|number| (at, number))) {
            let rest = sample.get(at + length(sample[at])..).unwrap_or_default();
            let input = [&sample[..at], number, rest].concat();
            refused += usize::from(!store::run(&input));
        }
    }
    assert!(refused > 0);
}

#[test]
fn every_harness_has_its_shim() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../fuzz");
    let read = |name: &str| std::fs::read_to_string(folder.join(name)).unwrap();
    for name in TARGETS.iter().map(|target| target.name) {
        assert!(read(&format!("targets/{name}.rs")).contains(&format!("fuzz::{name}::run(input)")));
        assert!(read("Cargo.toml").contains(&format!("targets/{name}.rs")));
    }
}
