//! After any fault the cache may forget, but every complete answer is still right.

mod clocks;
mod damage;
mod fixes;
mod kills;
mod privacy;
mod size;
mod storage;
mod threads;

use scopecache_server::Settings;
use scopecache_tests::rig::{Rig, options};

fn rig() -> Rig {
    Rig::new(1500, Settings::default(), options(16 << 20))
}
