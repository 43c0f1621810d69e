//! Values by cell, in each form of scope.

use scopecache::protocol::{Ask, Part, ValueAsk};
use scopecache::{CellId, Scope};
use scopecache_server::{CellScopes, Changes, Data, DataError, Service, Settings, Update};

use crate::support::*;

/// `floor` and `lift` divide cells 0 to 29 alike. `menu` divides them another way and skips some.
fn table() -> Data {
    let values = |value: fn(u64) -> Option<String>| {
        (0..30).filter_map(|cell| Some((CellId(cell), value(cell)?.as_bytes().into()))).collect()
    };
    let cells = [
        ("floor".into(), values(|cell| Some(format!("floor {}", cell / 12)))),
        ("lift".into(), values(|cell| Some(format!("lift {}", cell / 12)))),
        ("menu".into(), values(|cell| (cell % 3 > 0).then(|| format!("menu {}", cell % 3)))),
    ];
    Data { cells: cells.into(), ..Data::default() }
}

fn service(cell_scopes: CellScopes) -> Service {
    Service::new(table(), Settings { cell_scopes, changes: Some(Changes::default()), ..Settings::default() })
        .unwrap()
}

fn ask(key: &str, cell: u64) -> ValueAsk {
    ValueAsk { key: key.into(), at: None, cell: Some(CellId(cell)), has_location_report: false, exact: false }
}

fn numbers(service: &Service, cell: u64) -> Vec<u32> {
    match service.handle(&request(service, Ask::Cell(CellId(cell))), START).parts.remove(0) {
        Part::Cell(report) => report.numbers,
        other => panic!("{other:?} is not a location report"),
    }
}

#[test]
fn each_form_covers_exactly_the_cells_that_it_should() {
    let data = table();
    let truth = |key, cell| data.value(key, None, Some(CellId(cell)));
    for form in [CellScopes::Bvc, CellScopes::Gbvc { group_size: 8 }, CellScopes::Isi] {
        let service = service(form);
        for (key, cell) in (0..33).flat_map(|cell| ["floor", "lift", "menu"].map(|key| (key, cell))) {
            let part = value(&service, &ask(key, cell), START);
            assert_eq!(part.payload, truth(key, cell));
            for other in 0..33 {
                let inside = match &part.scope {
                    Scope::Cells(cells) => cells.contains(CellId(other)),
                    Scope::Group(group) => group.contains(CellId(other)),
                    Scope::Implicit { distribution, number } => {
                        numbers(&service, other).get(*distribution as usize) == Some(number)
                    }
                    scope => panic!("{scope:?} is not a scope of cells"),
                };
                let in_reach = !matches!(form, CellScopes::Gbvc { .. }) || other / 8 == cell / 8;
                let alike = cell.max(other) < 30 && truth(key, other) == part.payload && in_reach;
                assert_eq!(inside, alike || other == cell, "{form:?} {key} {cell} {other}");
            }
        }
    }
}

#[test]
fn an_implicit_scope_brings_the_location_report_unless_the_client_has_it() {
    let service = service(CellScopes::Isi);
    let report = value(&service, &ask("menu", 13), START).location_report.unwrap();
    assert_eq!(report.numbers, numbers(&service, 13));
    assert_eq!(report.numbers.len(), 2, "floor and lift share a distribution");
    let informed = ValueAsk { has_location_report: true, ..ask("menu", 13) };
    assert_eq!(value(&service, &informed, START).location_report, None);
}

#[test]
fn an_ask_with_the_wrong_kind_of_location_teaches_nothing() {
    let service = service(CellScopes::Bvc);
    for ask in [value_ask("floor", centre(0)), ask("zone", 3), ask("nearest:all", 3)] {
        let part = value(&service, &ask, START);
        assert_eq!((part.payload, part.valid_ms), (None, Some(0)));
    }
}

#[test]
fn an_update_changes_a_whole_scope() {
    let service = service(CellScopes::Bvc);
    let update = |cell| Update::Cell { key: "floor".into(), cell: CellId(cell), value: b"shut"[..].into() };
    service.apply(update(13), START).unwrap();
    let shut = |cell: &u64| value(&service, &ask("floor", *cell), START).payload.as_deref() == Some(b"shut");
    assert!((0..33).filter(shut).eq(12..24));
    assert_eq!(service.apply(update(99), START), Err(DataError::NoCell("floor".into(), CellId(99))));
}
