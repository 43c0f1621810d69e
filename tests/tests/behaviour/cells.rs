use scopecache::{CellId, Error, Fix, Query, ReadMode, Source, Status};
use scopecache_server::{CellScopes, Settings};
use scopecache_tests::rig::{Rig, options};
use scopecache_tests::world::Probe;

fn rig(cell_scopes: CellScopes) -> Rig {
    Rig::new(0, Settings { cell_scopes, ..Settings::default() }, options(16 << 20))
}

/// The key has one value in cells 0 to 6 and 28 to 34, and another in 7 to 13.
fn wide(cell: u64) -> Probe {
    Probe::Value("wide", None, Some(CellId(cell)))
}

#[test]
fn a_bit_vector_covers_the_whole_scope_and_a_grouped_one_its_group() {
    for (scopes, far_cell) in
        [(CellScopes::Bvc, Status::Complete), (CellScopes::Gbvc { group_size: 8 }, Status::Unknown)]
    {
        let mut rig = rig(scopes);
        rig.fetch(&wide(1));
        assert_eq!(
            [5, 7, 30].map(|cell| rig.peek(&wide(cell))),
            [Status::Complete, Status::Unknown, far_cell]
        );
    }
}

#[test]
fn an_implicit_scope_needs_only_the_other_cells_location_report() {
    let mut rig = rig(CellScopes::Isi);
    rig.fetch(&wide(1));
    rig.fetch(&Probe::Value("narrow", None, Some(CellId(1))));
    assert_eq!(rig.fetch(&wide(32)).source, Source::Network);
    assert_eq!(rig.cache.statistics().values, 2);
    assert_eq!(rig.peek(&Probe::Value("narrow", None, Some(CellId(32)))), Status::Complete);
}

#[test]
fn a_fix_with_only_a_cell_answers_values_but_not_places() {
    let mut rig = rig(CellScopes::Bvc);
    let (expected, now) = (rig.fetch(&wide(1)), rig.now());
    rig.cache.update(Fix::in_cell(CellId(2)), now).unwrap();
    let mut ask = |query: Query| rig.cache.ask(&[query], ReadMode::CacheOnly, || now, |_| unreachable!());
    assert!(ask(Query::value("wide").unwrap()).unwrap()[0].same_as(&expected));
    assert_eq!(ask(Query::nearest("a", 1).unwrap()), Err(Error::NoLocation));
}
