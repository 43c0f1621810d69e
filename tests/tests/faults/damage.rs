use scopecache::{Notice, Status};
use scopecache_tests::rig::{Rig, files};
use scopecache_tests::seeds;
use scopecache_tests::world::Probe;

use crate::rig;

fn execute(path: &std::path::Path, sql: &str) {
    assert!(rusqlite::Connection::open(path).unwrap().execute(sql, []).unwrap() > 0);
}

/// Checks every answer, from the file and then from the network, and returns how many the file had lost.
fn recovers(rig: &mut Rig, probes: &[Probe]) -> usize {
    let lost = probes.iter().filter(|probe| rig.peek(probe) != Status::Complete).count();
    probes.iter().for_each(|probe| drop(rig.fetch(probe)));
    lost
}

#[test]
fn flipped_bits_and_cuts_anywhere_give_no_wrong_answer() {
    let mut rig = rig();
    let probes = rig.roam(40);
    let (mut pristine, mut noticed) = (Vec::new(), 0);
    rig.reopen_at(rig.now(), |path| pristine = std::fs::read(path).unwrap());
    for seed in seeds(120) {
        println!("seed {seed}");
        let (mut rng, mut bytes) = (fastrand::Rng::with_seed(seed), pristine.clone());
        match seed % 6 {
            0 => bytes.truncate(rng.usize(..bytes.len())),
            // The headers of pages and cells, where a flip does more than spoil one record.
            1 | 2 => (0..8).for_each(|_| {
                bytes[rng.usize(..pristine.len() / 1024) * 1024 + rng.usize(..24)] ^= 1 << rng.u8(..8)
            }),
            3 => (0..4).for_each(|_| bytes[rng.usize(..6 * 1024)] ^= 1 << rng.u8(..8)),
            _ => (0..rng.u8(1..20)).for_each(|_| bytes[rng.usize(..pristine.len())] ^= 1 << rng.u8(..8)),
        }
        rig.reopen_at(rig.now(), |path| {
            files(path).iter().for_each(|file| std::fs::remove_file(file).unwrap());
            std::fs::write(path, &bytes).unwrap();
        });
        recovers(&mut rig, &probes);
        noticed += usize::from(!rig.cache.take_notices().is_empty());
        rig.reopen();
        recovers(&mut rig, &probes);
    }
    assert!(noticed >= seeds(120).count() / 2, "only {noticed} were noticed");
}

#[test]
fn an_altered_block_that_sqlite_accepts_becomes_unexplored_and_is_reported_once() {
    let mut rig = rig();
    let probes = rig.roam(40);
    rig.reopen_at(rig.now(), |path| {
        execute(
            path,
            "UPDATE blocks SET data = (SELECT data FROM blocks ORDER BY id LIMIT 1) WHERE id % 3 = 0",
        );
    });
    assert!((1..40).contains(&recovers(&mut rig, &probes)));
    assert_eq!(rig.cache.take_notices(), [Notice::BlockDamaged]);
    rig.reopen();
    assert_eq!(recovers(&mut rig, &probes), 0);
}

#[test]
fn a_missing_block_is_unexplored_not_empty_and_is_reported_once() {
    let mut rig = rig();
    let probes = rig.roam(40);
    rig.reopen_at(rig.now(), |path| execute(path, "DELETE FROM blocks WHERE id % 3 = 0"));
    assert!((1..40).contains(&recovers(&mut rig, &probes)));
    for notices in [vec![Notice::BlockDamaged], vec![]] {
        rig.cache.chores(&[], rig.now());
        assert_eq!(rig.cache.take_notices(), notices);
        rig.reopen();
    }
}

#[test]
fn blocks_without_the_state_that_vouches_for_them_are_dropped() {
    for sql in ["DELETE FROM meta", "UPDATE meta SET data = x'00'"] {
        let mut rig = rig();
        let probes = rig.roam(10);
        rig.reopen_at(rig.now(), |path| execute(path, sql));
        assert!(matches!(rig.cache.take_notices()[..], [Notice::FileReset(_)]));
        assert_eq!(recovers(&mut rig, &probes), 10);
        rig.reopen();
        assert_eq!((rig.cache.take_notices(), recovers(&mut rig, &probes)), (vec![], 0));
    }
}

#[test]
fn a_cache_file_whose_first_page_is_zeroed_is_started_afresh() {
    let mut rig = rig();
    let probes = rig.roam(10);
    rig.reopen_at(rig.now(), |path| {
        let mut bytes = std::fs::read(path).unwrap();
        bytes[..4096].fill(0);
        std::fs::write(path, bytes).unwrap();
    });
    assert!(matches!(rig.cache.take_notices()[..], [Notice::FileReset(_)]));
    probes.iter().for_each(|probe| drop(rig.fetch(probe)));
    rig.reopen();
    assert_eq!(rig.peek(probes.last().unwrap()), Status::Complete);
}
