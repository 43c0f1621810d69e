use std::path::Path;
use std::process::Command;

use scopecache::{LocationCache, Notice, Status};
use scopecache_tests::rig::{Rig, files};

use crate::rig;

/// The cache must say that its file is unusable, and go on with hits from memory.
fn goes_on_from_memory(rig: &mut Rig, cause: &str) {
    let notices = rig.cache.take_notices();
    assert!(matches!(&notices[..], [Notice::FileUnusable(reason)] if reason.contains(cause)), "{notices:?}");
    let probes = rig.roam(10);
    assert!(probes.iter().all(|probe| rig.peek(probe) == Status::Complete));
    assert_eq!(rig.cache.statistics().file_bytes, None);
}

#[test]
fn a_file_that_is_not_its_own_is_left_as_it_is() {
    let run = |sql: &'static str| {
        move |path: &Path| rusqlite::Connection::open(path).unwrap().execute_batch(sql).unwrap()
    };
    let someone_elses = |path: &Path| {
        std::fs::remove_file(path).unwrap();
        run("CREATE TABLE diary (entry); INSERT INTO diary VALUES ('dear diary')")(path);
    };
    type Make<'a> = &'a dyn Fn(&Path);
    let cases: [(Make, &str); 3] = [
        (&|path| std::fs::write(path, "a shopping list\n".repeat(99)).unwrap(), "not a cache file"),
        (&someone_elses, "not a cache file"),
        (&run("PRAGMA user_version = 99"), "format version 99"),
    ];
    for (make, cause) in cases {
        let (mut rig, mut before) = (rig(), Vec::new());
        rig.reopen_at(rig.now(), |path| {
            make(path);
            before = std::fs::read(path).unwrap();
        });
        goes_on_from_memory(&mut rig, cause);
        let now = rig.now();
        rig.cache.clear(now);
        assert!(scopecache::inspect(&rig.path, now).is_err());
        assert!(std::fs::read(&rig.path).unwrap() == before && files(&rig.path).len() == 1);
    }
}

#[test]
fn a_second_handle_runs_from_memory_and_harms_nothing() {
    let mut rig = rig();
    let probes = rig.roam(10);
    let second = LocationCache::open(&rig.path, rig.options.clone(), rig.now()).unwrap();
    let first = std::mem::replace(&mut rig.cache, second);
    goes_on_from_memory(&mut rig, "has it open");
    drop(first);
    rig.reopen();
    assert!(probes.iter().all(|probe| rig.peek(probe) == Status::Complete));
}

#[test]
fn a_second_process_runs_from_memory_and_says_that_its_clear_missed_the_file() {
    let mut rig = rig();
    if let Some(path) = std::env::var_os("FILE_IN_USE") {
        rig.path = path.into();
        rig.reopen();
        goes_on_from_memory(&mut rig, "has it open");
        let now = rig.now();
        rig.cache.clear(now);
        goes_on_from_memory(&mut rig, "left as it is");
        rig.cache.set_budget(u64::MAX, now);
        return assert!(rig.cache.statistics().budget_bytes < rig.options.memory_bytes);
    }
    let probes = rig.roam(10);
    let mut second = Command::new(std::env::current_exe().unwrap());
    let report = second.arg("a_second_process").env("FILE_IN_USE", &rig.path).output().unwrap().stdout;
    assert!(String::from_utf8_lossy(&report).contains("1 passed"), "{}", String::from_utf8_lossy(&report));
    rig.reopen();
    assert!(probes.iter().all(|probe| rig.peek(probe) == Status::Complete));
}

#[test]
fn a_folder_that_cannot_be_made_leaves_the_cache_in_memory() {
    let mut rig = rig();
    rig.path = rig.path.join("below a file.db");
    rig.reopen();
    goes_on_from_memory(&mut rig, "");
}

#[test]
fn a_folder_deleted_while_open_is_made_again() {
    let mut rig = rig();
    rig.roam(10);
    std::fs::remove_dir_all(rig.path.parent().unwrap()).unwrap();
    let probes = rig.roam(20);
    assert_eq!(rig.cache.take_notices(), [Notice::FileReset("it was deleted".into())]);
    rig.reopen();
    assert_eq!(rig.peek(&probes[19]), Status::Complete);
}

#[test]
fn closing_does_not_bring_a_deleted_file_back() {
    let mut rig = rig();
    rig.roam(3);
    files(&rig.path).iter().for_each(|file| std::fs::remove_file(file).unwrap());
    rig.reopen_at(rig.now(), |path| assert!(!path.exists()));
}

/// Runs `test` again in a mount namespace of its own, with a file system of 200 KiB at `SMALL_DISK`.
#[cfg(target_os = "linux")]
fn small_disk(test: &str) -> Option<std::path::PathBuf> {
    if let Some(folder) = std::env::var_os("SMALL_DISK") {
        return Some(folder.into());
    }
    let folder = tempfile::TempDir::new().unwrap();
    let with_disk = |script: &str| {
        let mut command = Command::new("unshare");
        command.args([
            "--mount",
            "sh",
            "-ec",
            &format!("mount -t tmpfs -o size=200k tmpfs \"$SMALL_DISK\"; {script}"),
            "sh",
        ]);
        command
            .arg(std::env::current_exe().unwrap())
            .args(["--exact", test])
            .env("SMALL_DISK", folder.path())
            .output()
    };
    if !with_disk("true").is_ok_and(|output| output.status.success()) {
        assert!(std::env::var_os("CI").is_none(), "CI must be able to mount a small file system");
        eprintln!("skipped: mounting a small file system needs root");
        return None;
    }
    let report = String::from_utf8(with_disk("exec \"$@\"").unwrap().stdout).unwrap();
    assert!(report.contains("1 passed"), "{report}");
    None
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_loses_no_answer_and_no_invalidation() {
    let Some(folder) = small_disk("storage::a_full_disk_loses_no_answer_and_no_invalidation") else { return };
    let mut rig = rig();
    rig.path = folder.join("cache.db");
    rig.reopen();
    let early = rig.roam(3);
    rig.roam(200);
    goes_on_from_memory(&mut rig, "full");
    let now = rig.now();
    rig.cache.invalidate(None, None, now).unwrap();
    rig.reopen();
    assert!(early.iter().all(|probe| rig.peek(probe) != Status::Complete));
}

#[cfg(target_os = "linux")]
#[test]
fn a_read_only_folder_leaves_the_cache_in_memory() {
    let Some(folder) = small_disk("storage::a_read_only_folder_leaves_the_cache_in_memory") else { return };
    let mut rig = rig();
    rig.path = folder.join("cache.db");
    rig.reopen();
    rig.roam(2);
    rig.reopen_at(rig.now(), |_| {
        assert!(Command::new("mount").args(["-o", "remount,ro"]).arg(&folder).status().unwrap().success());
    });
    goes_on_from_memory(&mut rig, "");
}
