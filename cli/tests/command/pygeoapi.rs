//! A real pygeoapi and a real PostGIS on loopback, set up with the files that the manual shows.

use std::fs::File;
use std::net::{TcpListener, TcpStream};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use tempfile::TempDir;

use crate::support::folder_from;

pub const PAGE_LIMIT: &str = "50";

pub fn manual_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/postgis").join(name)
}

fn free_port() -> String {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port().to_string()
}

#[track_caller]
fn run(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).trim().to_owned()
}

pub struct Postgis {
    programs: PathBuf,
    folder: TempDir,
    /// PostgreSQL refuses to run as root.
    user: Option<u32>,
    port: String,
}

impl Postgis {
    pub fn start(places: &Path, zones: &Path) -> Option<Self> {
        let programs = folder_from("SCOPECACHE_POSTGRES", "the programs of a PostgreSQL with PostGIS")?;
        let id = |user: &[&str]| run(Command::new("id").arg("-u").args(user)).parse::<u32>().unwrap();
        let user = (id(&[]) == 0).then(|| id(&["postgres"]));
        let server = Self { programs, folder: TempDir::new().unwrap(), user, port: free_port() };
        std::os::unix::fs::chown(server.folder.path(), user, None).unwrap();
        run(server.owner("initdb").args(["--no-sync", "--auth=trust", "--username=test", "--encoding=UTF8"]));
        let options = format!("-h 127.0.0.1 -p {} -k '' -c fsync=off", server.port);
        run(server.owner("pg_ctl").args(["start", "--wait", "--log=log", "-o", &options]));
        let mut load = Command::new(server.programs.join("psql"));
        load.envs(server.environment()).args([
            "-v",
            "ON_ERROR_STOP=1",
            "-v",
            &format!("zones={}", zones.display()),
            "-f",
        ]);
        run(load.arg(manual_file("load.sql")).stdin(File::open(places).unwrap()));
        Some(server)
    }

    fn owner(&self, program: &str) -> Command {
        let mut command = Command::new(self.programs.join(program));
        command.current_dir(self.folder.path()).env("PGDATA", "data");
        if let Some(user) = self.user {
            command.uid(user);
        }
        command
    }

    pub fn environment(&self) -> [(&str, &str); 5] {
        [
            ("PGHOST", "127.0.0.1"),
            ("PGPORT", &self.port),
            ("PGDATABASE", "postgres"),
            ("PGUSER", "test"),
            ("PGPASSWORD", "unused"),
        ]
    }
}

impl Drop for Postgis {
    fn drop(&mut self) {
        let _ = self.owner("pg_ctl").args(["stop", "--mode=immediate"]).output();
    }
}

pub struct Pygeoapi {
    pub url: String,
    child: Child,
    _folder: TempDir,
}

impl Pygeoapi {
    pub fn start(config: &Path, environment: &[(&str, &str)]) -> Option<Self> {
        let programs =
            folder_from("SCOPECACHE_PYGEOAPI", "the programs of a Python environment with pygeoapi")?;
        let (folder, port) = (TempDir::new().unwrap(), free_port());
        let (url, openapi) = (format!("http://127.0.0.1:{port}"), folder.path().join("openapi.yml"));
        // Generating the real one downloads schemas. Requests for items do not use it.
        std::fs::write(&openapi, "{}").unwrap();
        let log = folder.path().join("log");
        let mut command = Command::new(programs.join("flask"));
        command.args(["--app", "pygeoapi.flask_app:APP", "run", "--host", "127.0.0.1", "--port", &port]);
        command.envs(environment.iter().copied()).envs([("SERVER_URL", &*url), ("PAGE_LIMIT", PAGE_LIMIT)]);
        command.env("PYGEOAPI_CONFIG", config).env("PYGEOAPI_OPENAPI", openapi);
        let child = command.stdout(Stdio::null()).stderr(File::create(&log).unwrap()).spawn().unwrap();
        let mut server = Self { url, child, _folder: folder };
        while TcpStream::connect(format!("127.0.0.1:{port}")).is_err() {
            assert!(server.child.try_wait().unwrap().is_none(), "{}", std::fs::read_to_string(&log).unwrap());
            std::thread::sleep(Duration::from_millis(100));
        }
        Some(server)
    }
}

impl Drop for Pygeoapi {
    fn drop(&mut self) {
        let _ = (self.child.kill(), self.child.wait());
    }
}
