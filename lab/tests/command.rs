//! The command as a user runs it, at tiny sizes.

use std::collections::BTreeMap;
use std::process::{Command, Output};

const TINY: [&str; 6] = ["--items", "5", "--warm-up", "20", "--queries", "60"];

fn lab(args: &[&[&str]]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_scopecache-lab")).args(args.concat()).output().unwrap()
}

#[test]
fn replacement_prints_one_object_from_policy_to_hit_ratio() {
    let output = lab(&[&["replacement", "--json"], &TINY]);
    let ratios: BTreeMap<String, f64> = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(
        ratios.keys().collect::<Vec<_>>(),
        ["FAR", "LRU", "PA", "PAID-D", "PAID-U", "P_I", "P_V", "default"]
    );
    assert!(ratios.values().all(|ratio| *ratio > 0.0 && *ratio < 1.0), "{ratios:?}");
}

#[test]
fn an_experiment_prints_tables_and_writes_its_plots() {
    let folder = tempfile::tempdir().unwrap();
    let [places, track, plots] = ["places.csv", "walk.gpx", "plots"].map(|name| folder.path().join(name));
    let rows: String = (0..40).map(|step| format!("cafe,40.7{step:02},-74.0\n")).collect();
    std::fs::write(&places, format!("category,lat,lon\n{rows}")).unwrap();
    let point = |step| {
        format!("<trkpt lat='40.7{step:02}' lon='-74.0'><time>2025-06-01T09:{step:02}:00Z</time></trkpt>")
    };
    let points: String = (0..20).map(point).collect();
    std::fs::write(&track, format!("<gpx><trk><trkseg>{points}</trkseg></trk></gpx>")).unwrap();
    let [places_text, track_text, plots_text] = [&places, &track, &plots].map(|path| path.to_str().unwrap());
    let output = lab(&[&["lee", "--places", places_text, "--tracks", track_text, "--plots", plots_text]]);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    assert!(String::from_utf8_lossy(&output.stdout).contains("| budget (KiB) | whole results |"));
    let svg = std::fs::read_to_string(plots.join("lee.svg")).unwrap();
    assert!(svg.starts_with("<svg") && svg.contains("dynamic") && svg.contains("<polyline"));
}

#[test]
fn a_bad_file_is_named_and_exits_with_2() {
    let folder = tempfile::tempdir().unwrap();
    let few = folder.path().join("few.csv");
    std::fs::write(&few, "lat,lon\n34.1,-118.2\n").unwrap();
    for path in [few, folder.path().join("missing.csv")] {
        let output = lab(&[&["replacement", "--hospitals", path.to_str().unwrap()], &TINY]);
        assert_eq!(output.status.code(), Some(2));
        assert!(String::from_utf8_lossy(&output.stderr).contains(path.to_str().unwrap()));
    }
}

#[test]
fn speed_checks_its_peers_and_measures_every_row() {
    let output = lab(&[&["speed", "--smallest", "100", "--hits", "200", "--json"]]);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    let rows = |table: usize| report["tables"][table]["rows"].as_array().unwrap().len();
    assert_eq!([rows(0), rows(1), rows(2)], [15, 12, if cfg!(target_os = "linux") { 6 } else { 0 }]);
}

#[test]
fn limits_measures_every_job_at_two_sizes() {
    let output = lab(&[&["limits", "--shrink", "1000", "--json"]]);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    assert_eq!(report["tables"][0]["rows"].as_array().unwrap().len(), 10);
}
