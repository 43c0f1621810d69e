use std::sync::Mutex;

use scopecache::{LocationCache, Now, ReadMode, Status, Step};
use scopecache_tests::oracle::assert_exact;
use scopecache_tests::rig::{Rig, ok, serve};
use scopecache_tests::world::World;

#[test]
fn threads_that_ask_deliver_and_clear_all_finish_with_right_answers() {
    let Rig { cache, service, .. } = &mut crate::rig();
    let (cache, service, now) = (&Mutex::<&mut LocationCache>::new(cache), &*service, Now::virtual_ms(0));
    let work = |seed: u64| {
        // Pairs of threads ask the same, so that they join each other's requests.
        let (mut world, mut complete) = (World::city(seed / 2), 0);
        for round in 0..60 {
            let position = world.position();
            let probe = world.probe(position);
            let mut step =
                cache.lock().unwrap().start(&[probe.query()], ReadMode::CacheThenNetwork, now).unwrap();
            let answer = loop {
                let ticket = match step {
                    Step::Done(mut answers) => break answers.remove(0),
                    Step::Wait { ticket, .. } => ticket,
                    Step::Fetch { ticket, request } => {
                        let reply = ok(serve(service, &request, 0));
                        cache.lock().unwrap().deliver(request.id, reply, now);
                        ticket
                    }
                };
                std::thread::yield_now();
                step = cache.lock().unwrap().resume(ticket, now).unwrap();
            };
            assert_exact(&service.data(Default::default()), &probe, &answer);
            complete += usize::from(answer.status == Status::Complete);
            if seed == 0 && round % 30 == 10 {
                cache.lock().unwrap().clear(now);
            }
        }
        assert_eq!(complete, 60);
    };
    std::thread::scope(|scope| (0..16).for_each(|seed| drop(scope.spawn(move || work(seed)))));
}
