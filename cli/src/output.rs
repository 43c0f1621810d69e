//! Standard output and the files that a command writes.

use std::fs::File;
use std::io::{BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow};
use scopecache_server::read::steers_terminal;

use crate::failure::{Failure, OrBadInput};

/// A reader that stops early, as `head` does, is not a failure.
pub fn print(text: &str) -> Result<(), Failure> {
    // JSON leaves some controls as they are. These escapes mean the same in its strings.
    let mut shown = String::with_capacity(text.len());
    for letter in text.chars() {
        if letter != '\n' && steers_terminal(letter) {
            shown += &format!("\\u{:04x}", u32::from(letter));
        } else {
            shown.push(letter);
        }
    }
    match std::io::stdout().write_all(shown.as_bytes()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(anyhow!("standard output: {error}").into())
        }
        _ => Ok(()),
    }
}

/// Refuses to write over a file that the command reads, or twice to the same file.
pub fn check_distinct(inputs: &[&PathBuf], outputs: &[PathBuf]) -> Result<(), Failure> {
    let real = |path: &PathBuf| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
    let mut taken: Vec<PathBuf> = inputs.iter().copied().filter_map(real).collect();
    // Devices such as /dev/null can take any number of writers.
    for output in outputs.iter().filter(|path| path.is_file() || !path.exists()).filter_map(real) {
        if taken.contains(&output) {
            return Err(anyhow!("{} is named twice, and would be overwritten", output.display()))
                .or_bad_input();
        }
        taken.push(output);
    }
    Ok(())
}

/// A file whose errors name it. Create it before the work starts, so that a bad path fails at once.
pub struct Output {
    path: PathBuf,
    file: BufWriter<File>,
}

impl Output {
    pub fn create(path: &Path) -> Result<Self, Failure> {
        let file =
            File::create(path).with_context(|| format!("cannot write {}", path.display())).or_bad_input()?;
        Ok(Self { path: path.into(), file: BufWriter::new(file) })
    }

    pub fn write(&mut self, text: &str) -> anyhow::Result<()> {
        self.file.write_all(text.as_bytes()).with_context(|| format!("cannot write {}", self.path.display()))
    }

    pub fn finish_with(mut self, text: &str) -> anyhow::Result<()> {
        self.write(text)?;
        self.file.flush().with_context(|| format!("cannot write {}", self.path.display()))
    }
}
