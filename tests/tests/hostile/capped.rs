//! Runs a test in a process of its own with little memory, where a greedy allocation aborts.

use std::process::Command;

const CAP_KIB: u32 = 256 << 10;
const INSIDE: &str = "SCOPECACHE_CAPPED";

/// Only Linux enforces the cap. Elsewhere the test just runs.
pub fn capped(test: impl FnOnce()) {
    if !cfg!(target_os = "linux") || std::env::var_os(INSIDE).is_some() {
        return test();
    }
    let output = Command::new("sh")
        .args(["-ec", &format!("ulimit -d {CAP_KIB}; exec \"$@\""), "sh"])
        .arg(std::env::current_exe().unwrap())
        .args(["--exact", std::thread::current().name().unwrap()])
        .envs([(INSIDE, "1"), ("RUST_BACKTRACE", "0")])
        .output()
        .unwrap();
    let [stdout, stderr] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    assert!(output.status.success() && stdout.contains("1 passed"), "{stdout}{stderr}");
}

#[cfg(target_os = "linux")]
#[test]
fn the_cap_is_enforced() {
    capped(|| assert!(Vec::<u8>::new().try_reserve((CAP_KIB as usize) << 10).is_err()));
}
