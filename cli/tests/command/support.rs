//! A scratch folder to run the binary in, and the way to the real data.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

pub const TOWN: &str = "replay --sample --ask nearest:cafe:3 --ask within:atm:200 --ask zone";

pub struct Folder(TempDir);

pub struct Run {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        std::fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn json_lines(&self, name: &str) -> Vec<Value> {
        self.read(name).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// The words of `line` are the arguments. One that starts with `data/` names a file of the real data.
    pub fn command(&self, line: &str) -> Command {
        let argument =
            |word: &str| word.strip_prefix("data/").map_or(word.into(), |name| data().unwrap().join(name));
        let mut command = Command::new(env!("CARGO_BIN_EXE_scopecache"));
        command.current_dir(self.0.path()).args(line.split_whitespace().map(argument));
        command
    }

    pub fn run(&self, line: &str) -> Run {
        let output = self.command(line).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Run { status: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    /// The JSON that a successful run prints.
    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        self.run(&format!("{line} --json")).expect(0).json()
    }
}

impl Run {
    #[track_caller]
    pub fn expect(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        assert!(self.stderr.contains(words), "expected {words:?} in {:?}", self.stderr);
        self
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

#[track_caller]
pub fn number(json: &Value, field: &str) -> u64 {
    json[field].as_u64().unwrap_or_else(|| panic!("no number {field} in {json}"))
}

#[track_caller]
pub fn assert_complete_and_right(summary: &Value) {
    assert!(number(summary, "queries") > 0);
    assert_eq!(
        (number(summary, "complete"), number(summary, "wrong")),
        (number(summary, "queries"), 0),
        "{summary}"
    );
}

pub fn total(summaries: &[Value], field: &str) -> u64 {
    summaries.iter().map(|summary| number(summary, field)).sum()
}

/// Every answer is complete and right, and at least 80% are hits.
#[track_caller]
pub fn assert_mostly_hits(summaries: &[Value]) {
    summaries.iter().for_each(assert_complete_and_right);
    let [hits, queries, requests, bytes] =
        ["hits", "queries", "requests", "bytes_down"].map(|field| total(summaries, field));
    println!("{hits} hits of {queries} queries; {requests} requests, {bytes} bytes down");
    assert!(hits * 100 >= queries * 80);
}

pub fn data() -> Option<PathBuf> {
    folder_from("SCOPECACHE_DATA", "the real data")
}

/// The folder that a variable names. Without one a test is skipped with a note, but CI must not pass that way.
pub fn folder_from(variable: &str, content: &str) -> Option<PathBuf> {
    let Some(folder) = std::env::var_os(variable).filter(|folder| !folder.is_empty()) else {
        assert!(std::env::var_os("CI").is_none(), "CI is set, so {variable} must name {content}");
        // The test harness would swallow `eprintln!`.
        let test = std::thread::current().name().unwrap_or_default().to_owned();
        let note = format!("skipped {test}: {variable} does not name {content}\n");
        std::io::stderr().write_all(note.as_bytes()).unwrap();
        return None;
    };
    let from_root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(folder);
    Some(from_root.canonicalize().unwrap_or_else(|error| panic!("{variable}: {error}")))
}

/// The names in a folder of the real data, sorted.
pub fn names_in(folder: &Path) -> Vec<String> {
    let entries = folder.read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<String> = entries.collect();
    names.sort();
    names
}
