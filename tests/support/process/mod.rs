//! Runs programs as real processes: the test binary starts itself again, and becomes the program.

mod analyst;
mod forecaster;
#[cfg(target_os = "linux")]
pub mod overwrites;
mod subject;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::sync::{Arc, Once};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use subject::ARGUMENTS;
#[allow(unused_imports, reason = "the long checks need only some")]
pub use subject::{AS_MAIN, CRAWL_AFTER, STALL};

/// What a finished process left.
pub struct Finished {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Finished {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            code: output.status.code(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }
}

impl Finished {
    /// Checks the exit code, and that the output has each of `parts`.
    #[track_caller]
    pub fn gave(self, code: i32, parts: &[&str]) -> Self {
        let all = format!("{}{}", self.stdout, self.stderr);
        assert_eq!(self.code, Some(code), "{all}");
        parts
            .iter()
            .for_each(|part| assert!(all.contains(part), "{part:?} is not in: {all}"));
        self
    }

    /// The number that follows `label` in the output.
    #[track_caller]
    pub fn number_after(&self, label: &str) -> u64 {
        let (_, rest) = self.stdout.split_once(label).unwrap();
        rest.trim_start()
            .split(|c: char| !c.is_ascii_digit())
            .next()
            .unwrap()
            .parse()
            .unwrap()
    }
}

impl From<Command> for Finished {
    fn from(mut command: Command) -> Self {
        command.output().unwrap().into()
    }
}

#[track_caller]
pub fn wait_until(what: &str, has_come: impl Fn() -> bool) {
    let started = Instant::now();
    while !has_come() {
        assert!(
            started.elapsed() < Duration::from_secs(60),
            "{what} never came"
        );
        thread::sleep(Duration::from_millis(5));
    }
}

/// A temporary working directory.
pub struct Desk(tempfile::TempDir);

impl Desk {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// The program, started through `launcher` unless that is empty.
    pub fn command(&self, launcher: &[&str], arguments: &str) -> Command {
        // A child would inherit an ignored Ctrl-C, as from `cargo test &`, but not a handler.
        static HEED_CTRL_C: Once = Once::new();
        HEED_CTRL_C.call_once(|| {
            let (signal, always) = (signal_hook::consts::SIGINT, Arc::new(true.into()));
            signal_hook::flag::register_conditional_default(signal, always).unwrap();
        });
        let (_, module) = module_path!().split_once("::").unwrap();
        let mut words: Vec<PathBuf> = launcher.iter().map(PathBuf::from).collect();
        words.push(env::current_exe().unwrap());
        let mut command = Command::new(&words[0]);
        command
            .args(&words[1..])
            .args(["--exact", &format!("{module}::subject::the_program")])
            .env("RUST_TEST_NOCAPTURE", "1");
        for (name, _) in
            env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("SLURM_"))
        {
            command.env_remove(name);
        }
        command
            .env_remove("COLUMNS")
            .env("SOURCE_DATE_EPOCH", "1000000000")
            .env(ARGUMENTS, arguments)
            .current_dir(&self.0);
        command
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    /// The program, with the variables of `environment`: `NAME=value`, separated by spaces.
    pub fn under(&self, environment: &str, arguments: &str) -> Command {
        let mut command = self.command(&[], arguments);
        let pairs = environment.split_whitespace();
        command.envs(pairs.filter_map(|pair| pair.split_once('=')));
        command
    }

    /// Builds a library of `tests/fixtures/files`, for `LD_PRELOAD`, and gives its path.
    pub fn library(&self, name: &str) -> String {
        let source = format!(
            "{}/tests/fixtures/files/{name}.c",
            env!("CARGO_MANIFEST_DIR")
        );
        let library = self.path(&format!("{name}.so")).display().to_string();
        let built = Command::new("cc")
            .args(["-shared", "-fPIC", &source, "-ldl", "-o", &library])
            .status();
        assert!(built.unwrap().success());
        library
    }

    pub fn run(&self, arguments: &str) -> Finished {
        self.command(&[], arguments).output().unwrap().into()
    }

    /// Starts the program, to crawl after `runs`, and waits until it has written a new `file`.
    pub fn start_crawling(&self, arguments: &str, runs: u64, file: &str) -> Running {
        self.crawl(self.command(&[], arguments), runs, file)
    }

    /// The same for any command.
    pub fn crawl(&self, mut command: Command, runs: u64, file: &str) -> Running {
        let before = fs::read(self.path(file)).ok();
        let child = command.env(CRAWL_AFTER, runs.to_string()).spawn();
        let running = Running(Some(child.unwrap()));
        wait_until(file, || fs::read(self.path(file)).ok() != before);
        running
    }

    /// Every file under `folder`, by its path from there.
    pub fn files(&self, folder: &str) -> BTreeMap<PathBuf, Vec<u8>> {
        fn collect(root: &Path, folder: &Path, files: &mut BTreeMap<PathBuf, Vec<u8>>) {
            for path in fs::read_dir(folder)
                .unwrap()
                .map(|entry| entry.unwrap().path())
            {
                if path.is_dir() {
                    collect(root, &path, files);
                } else {
                    files.insert(
                        path.strip_prefix(root).unwrap().to_owned(),
                        fs::read(path).unwrap(),
                    );
                }
            }
        }
        let mut files = BTreeMap::new();
        collect(&self.path(folder), &self.path(folder), &mut files);
        files
    }

    /// Checks that two runs agree bit for bit, in all but the private state, whose blocks end by the clock.
    #[track_caller]
    pub fn assert_same_run(&self, one: &str, other: &str) {
        let [one, other] = [one, other].map(|folder| {
            let mut files = self.files(folder);
            files.retain(|path, _| !path.starts_with("state"));
            files
        });
        assert!(one.contains_key(Path::new("chain-1.csv")) && one.keys().eq(other.keys()));
        for (path, content) in &one {
            assert!(*content == other[path], "{} differs", path.display());
        }
    }
}

/// A process that is killed if its test fails.
pub struct Running(pub Option<Child>);

impl Running {
    pub fn start(mut command: Command) -> Self {
        Self(Some(command.spawn().unwrap()))
    }

    pub fn id(&self) -> u32 {
        self.0.as_ref().unwrap().id()
    }

    pub fn send(&self, signal: &str) {
        let id = self.id();
        Command::new("sh")
            .args(["-c", &format!("kill -{signal} {id}")])
            .status()
            .unwrap();
    }

    pub fn finish(mut self) -> Finished {
        self.0.take().unwrap().wait_with_output().unwrap().into()
    }

    pub fn signal(self, name: &str) -> Finished {
        self.send(name);
        self.finish()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Some(child) = &mut self.0 {
            let _ = (child.kill(), child.wait());
        }
    }
}
