//! Runs programs as real processes: the test binary starts itself again, and becomes the program.

mod analyst;
mod subject;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use subject::ARGUMENTS;
pub use subject::CRAWL_AFTER;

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
        let (_, module) = module_path!().split_once("::").unwrap();
        let mut words: Vec<PathBuf> = launcher.iter().map(PathBuf::from).collect();
        words.push(env::current_exe().unwrap());
        let mut command = Command::new(&words[0]);
        command.args(&words[1..]).args([
            "--exact",
            &format!("{module}::subject::the_program"),
            "--nocapture",
        ]);
        for (name, _) in
            env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("SLURM_"))
        {
            command.env_remove(name);
        }
        command
            .env_remove("COLUMNS")
            .env(ARGUMENTS, arguments)
            .current_dir(&self.0);
        command
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    pub fn run(&self, arguments: &str) -> Finished {
        self.command(&[], arguments).output().unwrap().into()
    }

    /// Starts the program, to crawl after `runs`, and waits until it has written a new `file`.
    pub fn start_crawling(&self, arguments: &str, runs: u64, file: &str) -> Running {
        let before = fs::read(self.path(file)).ok();
        let child = self
            .command(&[], arguments)
            .env(CRAWL_AFTER, runs.to_string())
            .spawn();
        let (running, started) = (Running(Some(child.unwrap())), Instant::now());
        while fs::read(self.path(file)).ok() == before {
            assert!(
                started.elapsed() < Duration::from_secs(60),
                "{file} never came"
            );
            thread::sleep(Duration::from_millis(5));
        }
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
    pub fn signal(mut self, name: &str) -> Finished {
        let child = self.0.take().unwrap();
        Command::new("sh")
            .args(["-c", &format!("kill -{name} {}", child.id())])
            .status()
            .unwrap();
        child.wait_with_output().unwrap().into()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if let Some(child) = &mut self.0 {
            let _ = (child.kill(), child.wait());
        }
    }
}
