//! How a run is judged, timed and reported.

use std::fmt::{self, Display};
use std::str::FromStr;
use std::sync::{Mutex, PoisonError};

use cpu_time::ProcessTime;
use lazyppl::{Meas, Posterior, Sampler, Summary};

/// All models share one type, so that the sampler is compiled once.
pub type Model<'a> = &'a (dyn Meas<Output = ()> + Sync);

/// From best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Right,
    RightButWarned,
    /// A refusal counts as this.
    WrongWithWarning,
    WrongSilently,
}

impl Verdict {
    pub fn is_right(self) -> bool {
        self <= Self::RightButWarned
    }
}

/// The verdict on one run, and what it rests on.
pub struct Outcome {
    pub verdict: Verdict,
    pub detail: String,
}

impl Outcome {
    pub fn new(is_right: bool, has_warned: bool, detail: impl Display) -> Self {
        let verdict = match (is_right, has_warned) {
            (true, false) => Verdict::Right,
            (true, true) => Verdict::RightButWarned,
            (false, true) => Verdict::WrongWithWarning,
            (false, false) => Verdict::WrongSilently,
        };
        let detail = detail.to_string();
        Self { verdict, detail }
    }

    pub fn refused(error: impl Display) -> Self {
        Self::new(false, true, format_args!("refused: {error}"))
    }

    /// Runs `sampler`, and asks `judge` whether the result is right, and why.
    pub fn of(
        sampler: &Sampler,
        model: Model<'_>,
        judge: &dyn Fn(&Posterior, &Summary) -> (bool, String),
    ) -> Self {
        let posterior = match sampler.run(model) {
            Ok(posterior) => posterior,
            Err(error) => return Self::refused(error),
        };
        let summary = posterior.summary();
        let (is_right, mut detail) = judge(&posterior, &summary);
        for warning in summary.warnings() {
            let text = warning.to_string();
            let opening: Vec<&str> = text.split(' ').take(8).collect();
            detail += &format!(" [{:?}: {}…]", warning.kind(), opening.join(" "));
        }
        if setting::<u8>("LAZYPPL_SUMMARY").is_some() {
            println!("{summary}");
        }
        Self::new(is_right, !summary.warnings().is_empty(), detail)
    }
}

impl Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {}", self.verdict, self.detail)
    }
}

pub fn sampler(seed: u64) -> Sampler {
    Sampler::new().seed(seed).threads(1)
}

/// The value of an environment variable, if it is set.
pub fn setting<T: FromStr>(name: &str) -> Option<T> {
    let text = std::env::var(name).ok()?;
    let value = text.parse().ok();
    Some(value.unwrap_or_else(|| panic!("{name} must be a whole number, but is {text:?}")))
}

/// What `work` gives, and its CPU seconds. The clock is the process's, so tests take turns.
pub fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    let start = ProcessTime::now();
    (work(), start.elapsed().as_secs_f64())
}

/// Tries seeds from 1 to `most`, or `LAZYPPL_SEED` alone, prints one line, and fails if any is worse
/// than `allowed`. Gives the CPU seconds of the slowest.
pub fn check(name: &str, most: u64, allowed: Verdict, run: &dyn Fn(u64) -> Outcome) -> f64 {
    let count = setting("LAZYPPL_SEEDS").map_or(most, |fewer: u64| fewer.clamp(1, most));
    let seeds = setting("LAZYPPL_SEED").map_or(1..=count, |seed| seed..=seed);
    let runs = Vec::from_iter(seeds.map(|seed| (seed, timed(|| run(seed)))));
    let slowest = runs.iter().map(|(_, run)| run.1).fold(0.0, f64::max);
    let verdicts = runs.iter().map(|(_, run)| run.0.verdict);
    let right = verdicts.filter(|verdict| verdict.is_right()).count();
    let (seed, (worst, _)) = runs.iter().max_by_key(|(_, run)| run.0.verdict).unwrap();
    let line = format!(
        "{name}: {right} of {} right, at most {slowest:.2} CPU s; seed {seed} is {worst}",
        runs.len()
    );
    println!("{line}");
    assert!(worst.verdict <= allowed, "{line}");
    slowest
}
