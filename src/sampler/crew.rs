//! Shares chains among threads, and watches the clock for them.
//!
//! A thread with several chains takes them in turns, so that a run that ends early has draws from all.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use super::job::{Active, Job, Setback, Task};
use crate::posterior::{Ending, Run};
use crate::{Error, Result};

/// The length of a turn. Reading the clock would be a fair part of a fast model's iteration.
const TICK: Duration = Duration::from_millis(50);
/// Address space only: pages are not touched until a model recurses or drops that deep.
const STACK_BYTES: usize = 64 << 20;

/// How far one chain has come.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(
    not(feature = "cli"),
    allow(dead_code, reason = "only the command line shows progress")
)]
pub(crate) struct Progress {
    pub(crate) chain: usize,
    pub(crate) iterations: usize,
    /// Since the process started.
    pub(crate) divergences: usize,
}

/// Follows a run from the thread that started it.
pub(crate) trait Watcher {
    /// Called when the settings are known, and again whenever the run is lengthened.
    fn begin(&mut self, _run: &Run) {}

    /// Called on each tick. Returns whether to go on.
    fn watch(&mut self, _chains: &[Progress]) -> bool {
        true
    }
}

/// Nobody is watching.
impl Watcher for () {}

pub(super) struct Crew<'run> {
    task: Task<'run>,
    may_continue: bool,
    ticks: AtomicUsize,
    is_stopping: AtomicBool,
    progress: Mutex<&'run mut [Progress]>,
    /// The earliest failure, by iteration and then by chain. Other chains go on up to that point, so
    /// that the error does not depend on the threads' timing.
    failure: Mutex<Option<((usize, usize), Error)>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'run> Crew<'run> {
    pub(super) fn new(
        task: Task<'run>,
        may_continue: bool,
        progress: &'run mut [Progress],
    ) -> Self {
        let (ticks, is_stopping, failure) = Default::default();
        Self {
            task,
            may_continue,
            ticks,
            is_stopping,
            progress: Mutex::new(progress),
            failure,
        }
    }

    /// Takes every job to the end of the run, unless the deadline or the watcher ends it sooner.
    pub(super) fn run(
        self,
        jobs: &mut [Job],
        threads: usize,
        deadline: Option<Instant>,
        watcher: &mut dyn Watcher,
    ) -> Result<Ending> {
        let threads = threads.min(jobs.len());
        let mut shares: Vec<Vec<_>> = (0..threads).map(|_| Vec::new()).collect();
        for (index, job) in jobs.iter_mut().enumerate() {
            shares[index % threads].push((index, job));
        }
        let mut early = Ending::Incomplete;
        thread::scope(|scope| {
            let (alive, all_done) = mpsc::channel::<()>();
            for share in shares {
                let (crew, alive) = (&self, alive.clone());
                let builder = thread::Builder::new()
                    .name("chains".into())
                    .stack_size(STACK_BYTES);
                let work = move || {
                    crew.work(share);
                    drop(alive);
                };
                if let Err(error) = builder.spawn_scoped(scope, work) {
                    let message =
                        format!("cannot start {threads} threads ({error}); ask for fewer");
                    self.fail(0, (0, Error::sampling(message)));
                    break;
                }
            }
            drop(alive);
            while all_done.recv_timeout(TICK) == Err(mpsc::RecvTimeoutError::Timeout) {
                let progress = lock(&self.progress).to_vec();
                if !watcher.watch(&progress) {
                    early = Ending::Incomplete;
                    self.is_stopping.store(true, Relaxed);
                } else if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
                    early = Ending::TimeLimit;
                    self.is_stopping.store(true, Relaxed);
                }
                self.ticks.fetch_add(1, Relaxed);
            }
        });
        if let Some((_, error)) = lock(&self.failure).take() {
            return Err(error);
        }
        let is_done = |job: &Job| job.chain.account.draws >= self.task.run.draws;
        Ok(if jobs.iter().all(is_done) {
            Ending::Complete
        } else {
            early
        })
    }

    fn work(&self, share: Vec<(usize, &mut Job)>) {
        let mut chains = Vec::new();
        for (index, job) in share {
            if self.may_do(index, 0) {
                match Active::start(self.task, job) {
                    Ok(chain) => chains.push((index, chain)),
                    Err(setback) => self.fail(index, setback),
                }
            }
        }
        let end = self.task.run.warmup + self.task.run.draws;
        while let Some(turn) =
            (0..chains.len()).min_by_key(|&turn| chains[turn].1.account().iterations)
        {
            let (index, chain) = &mut chains[turn];
            let next = chain.account().iterations + 1;
            let is_over = next > end || !self.may_do(*index, next);
            let outcome = if is_over {
                chain.rest(self.may_continue)
            } else {
                self.take_turn(*index, chain, end)
            };
            if is_over || outcome.is_err() {
                let (index, _) = chains.remove(turn);
                outcome.unwrap_or_else(|setback| self.fail(index, setback));
            }
        }
    }

    fn take_turn(&self, index: usize, chain: &mut Active<'_>, end: usize) -> Result<(), Setback> {
        let tick = self.ticks.load(Relaxed);
        let divergences = chain.advance(end, || self.ticks.load(Relaxed) != tick)?;
        let progress = &mut lock(&self.progress)[index];
        progress.iterations = chain.account().iterations;
        progress.divergences += divergences;
        Ok(())
    }

    fn may_do(&self, index: usize, iteration: usize) -> bool {
        let failure = lock(&self.failure);
        let is_before_failure = failure
            .as_ref()
            .is_none_or(|(at, _)| (iteration, index) < *at);
        is_before_failure && !self.is_stopping.load(Relaxed)
    }

    fn fail(&self, index: usize, (iteration, error): Setback) {
        let mut failure = lock(&self.failure);
        if failure
            .as_ref()
            .is_none_or(|(at, _)| (iteration, index) < *at)
        {
            *failure = Some(((iteration, index), error));
        }
        self.ticks.fetch_add(1, Relaxed);
    }
}
