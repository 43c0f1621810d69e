//! Writes each fuzz target's samples into a folder of its name, below the folder given.

use std::io;
use std::path::PathBuf;

use scopecache_tests::fuzz::TARGETS;

fn main() -> io::Result<()> {
    let root = PathBuf::from(std::env::args_os().nth(1).ok_or(io::Error::other("name a folder"))?);
    for target in TARGETS {
        let folder = root.join(target.name);
        std::fs::create_dir_all(&folder)?;
        for (number, sample) in (target.samples)().iter().enumerate() {
            std::fs::write(folder.join(format!("sample-{number}")), sample)?;
        }
    }
    Ok(())
}
