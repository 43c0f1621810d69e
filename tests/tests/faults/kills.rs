//! A child process writes, evicts, invalidates, downloads a pack and applies reports until it is killed. It
//! prints each round that it has finished, and the file must then be at least that far on.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::time::Duration;

use scopecache::protocol::Search;
use scopecache::{Area, PackStep, Query, ReadMode, Scope, Status};
use scopecache_server::changes::Reports;
use scopecache_server::{Changes, Settings};
use scopecache_tests::oracle::assert_possible;
use scopecache_tests::rig::{Rig, ok, options, serve};
use scopecache_tests::seeds;
use scopecache_tests::world::{Probe, World};

const PLACES: usize = 4000;
const TEST: &str = "kills::a_killed_cache_opens_with_what_it_committed_and_nothing_it_retracted";

fn rig(seed: u64) -> Rig {
    let changes = Changes { avi: None, reports: Reports::Ts, ..Changes::default() };
    let settings = Settings { changes: Some(changes), ..Settings::default() };
    let mut world = World::city(seed);
    Rig::with_data(world.data(PLACES), world, settings, options([60 << 10, 400 << 10][seed as usize % 2]))
}

/// Changes the server's data, and gives the query of the round. Some take several transactions to store.
fn next_round(rig: &mut Rig) -> Probe {
    let position = rig.world.position();
    for _ in 0..10 {
        let update = rig.world.update(PLACES, position);
        rig.service.apply(update, Duration::ZERO).ok();
    }
    match rig.world.rng.u8(..6) {
        0 => Probe::Places("all", Search::Within { at: position, meters: 2500.0 }),
        _ => rig.world.probe(position),
    }
}

fn live_until_killed(seed: u64, path: &str) {
    let mut rig = rig(seed);
    rig.path = path.into();
    rig.reopen();
    let now = rig.now();
    let area = Area::Corridor { route: vec![rig.world.centre], meters: 1000.0 };
    rig.cache.keep("pack", &area, &["a"], &[], now).unwrap();
    for round in 0..10_000 {
        let probe = next_round(&mut rig);
        rig.ask(&probe, ReadMode::Refresh);
        rig.cache.put(&format!("note {round}"), Some(b"withdrawn"), Scope::Everywhere, None, now).unwrap();
        rig.cache.invalidate(Some(&format!("note {round}")), None, now).unwrap();
        if round % 4 == 1 {
            rig.cache.refresh("pack", now).unwrap();
            while let PackStep::Fetch { request, .. } = rig.cache.download("pack", now).unwrap() {
                rig.cache.deliver(request.id, ok(serve(&rig.service, &request, 0)), now);
            }
        }
        println!("round {}", rig.cache.statistics().requests);
    }
}

#[test]
fn a_killed_cache_opens_with_what_it_committed_and_nothing_it_retracted() {
    if let (Ok(seed), Ok(path)) = (std::env::var("KILL_SEED"), std::env::var("KILL_PATH")) {
        return live_until_killed(seed.parse().unwrap(), &path);
    }
    let mut complete = 0;
    for seed in seeds(50) {
        println!("seed {seed}");
        let (mut rig, mut rng) = (rig(seed), fastrand::Rng::with_seed(seed));
        rig.path.set_file_name("killed.db");
        let mut child = Command::new(std::env::current_exe().unwrap());
        child
            .args(["--exact", TEST, "--nocapture"])
            .env("KILL_SEED", seed.to_string())
            .env("KILL_PATH", &rig.path);
        let mut child = child.stdout(Stdio::piped()).spawn().unwrap();
        let lines = BufReader::new(child.stdout.take().unwrap()).lines().map_while(Result::ok);
        let mut rounds = lines.filter_map(|line| line.rsplit_once("round ")?.1.parse::<u64>().ok());
        let mut finished: Vec<_> = rounds.by_ref().take(rng.usize(1..20)).collect();
        std::thread::sleep(Duration::from_micros(rng.u64(..15_000)));
        child.kill().unwrap();
        assert_eq!(child.wait().unwrap().code(), None, "it ended by itself");
        finished.extend(rounds);

        let mut probes: Vec<_> = finished.iter().map(|_| next_round(&mut rig)).collect();
        let before = rig.data();
        probes.push(next_round(&mut rig));
        rig.reopen();
        assert_eq!(rig.cache.take_notices(), []);
        assert!(rig.cache.statistics().requests >= *finished.last().unwrap(), "a commit was lost");
        probes.push(Probe::Places("a", Search::Within { at: rig.world.centre, meters: 900.0 }));
        // Only the round that was cut short may be half applied.
        for probe in &probes {
            let answer = rig.ask(probe, ReadMode::CacheOnly);
            assert_possible(&[before.clone(), rig.data()], probe, &answer);
            complete += usize::from(answer.status == Status::Complete);
        }
        let now = rig.now();
        for round in 0..finished.len() {
            let note = Query::value(&format!("note {round}")).unwrap().at(rig.world.centre);
            let answers = rig.cache.ask(&[note], ReadMode::CacheOnly, || now, |_| unreachable!()).unwrap();
            assert_ne!(answers[0].status, Status::Complete, "an invalidation was lost");
        }
        // The count of places leaves packs out.
        rig.cache.release("pack", now);
        let held: usize =
            rig.cache.contents(None, now).collections.iter().map(|collection| collection.places.len()).sum();
        assert_eq!(
            held as u64,
            rig.cache.statistics().places,
            "the totals and the blocks were committed apart"
        );
    }
    assert!(complete >= seeds(50).count());
}
