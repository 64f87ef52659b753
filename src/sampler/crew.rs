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
pub(crate) const STACK_BYTES: usize = 64 << 20;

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
                    Ok(chain) => chains.extend(self.take_turn(index, chain)),
                    Err(setback) => self.fail(index, setback),
                }
            }
        }
        while let Some(turn) =
            (0..chains.len()).min_by_key(|&turn| chains[turn].1.account().iterations)
        {
            let (index, chain) = chains.swap_remove(turn);
            chains.extend(self.take_turn(index, chain));
        }
    }

    /// Works on a chain until the next tick, and gives it back if it has more to do.
    fn take_turn<'job>(
        &self,
        index: usize,
        mut chain: Active<'job>,
    ) -> Option<(usize, Active<'job>)> {
        let end = self.task.run.warmup + self.task.run.draws;
        let has_work = |chain: &Active<'_>| {
            let done = chain.account().iterations;
            done < end && self.may_do(index, done + 1)
        };
        let tick = self.ticks.load(Relaxed);
        if has_work(&chain) {
            let advanced = chain.advance(end.min(self.last_allowed(index).unwrap_or(0)), || {
                self.ticks.load(Relaxed) != tick
            });
            let divergences = advanced.map_err(|setback| self.fail(index, setback)).ok()?;
            let progress = &mut lock(&self.progress)[index];
            progress.iterations = chain.account().iterations;
            progress.divergences += divergences;
        }
        if has_work(&chain) {
            return Some((index, chain));
        }
        chain
            .rest(self.may_continue)
            .unwrap_or_else(|setback| self.fail(index, setback));
        None
    }

    /// The last iteration in which this chain could fail before the known failure; 0 is its start.
    fn last_allowed(&self, index: usize) -> Option<usize> {
        match *lock(&self.failure) {
            Some(((iteration, failed), _)) => iteration.checked_sub(usize::from(index >= failed)),
            None => Some(usize::MAX),
        }
    }

    fn may_do(&self, index: usize, iteration: usize) -> bool {
        self.last_allowed(index) >= Some(iteration) && !self.is_stopping.load(Relaxed)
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
