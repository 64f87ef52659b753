//! Advances one chain, and keeps its draws.

use std::fmt::Debug;
use std::sync::Arc;
use std::time::{Duration, Instant};

use lazyppl_runtime::__private::engine::{
    Commons, Failure, FailureKind, Runner, Settings, Target, Wanted,
};
use lazyppl_runtime::inference::AnyKernel;

use crate::posterior::Run;
use crate::posterior::block::Block;
use crate::posterior::chain::{Account, Archive, ChainDraws};
use crate::posterior::layout::Layouts;
use crate::{Error, Meas, Result};

/// With a journal, draws leave memory when they take this much of it.
const BLOCK_BYTES: usize = 2 << 20;
const CHECKPOINT_INTERVAL: Duration = Duration::from_millis(500);
/// A chain works for at least this many times as long as its last checkpoint took.
const WORK_PER_CHECKPOINT: u32 = 50;

/// The size of a draw is judged from this many.
const DRAWS_TO_JUDGE_SIZE: usize = 32;
pub(super) const TOO_LARGE: &str =
    "ask for fewer, or stream them to a folder with --out or `run_into`";

/// A model with its return value dropped, so that the code that drives it is compiled once.
pub(crate) type Model<'a> = &'a (dyn Meas<Output = ()> + Sync);

/// Where a chain's draws and checkpoints go.
pub(crate) trait Journal: Debug + Send {
    fn append(&mut self, block: &Block) -> Result<()>;

    /// Makes all that was appended durable, together with the runner's `state`.
    fn checkpoint(&mut self, account: &Account, state: &[u8]) -> Result<Arc<dyn Archive>>;
}

/// A chain at rest.
#[derive(Debug, Default)]
pub(crate) struct Job {
    pub(crate) chain: ChainDraws,
    /// The saved runner; empty before the start, and if nothing will need it.
    pub(crate) state: Vec<u8>,
    pub(crate) journal: Option<Box<dyn Journal>>,
}

impl Job {
    pub(crate) fn new(number: usize) -> Self {
        let mut job = Self::default();
        job.chain.account.number = number;
        job
    }
}

/// What all chains share.
#[derive(Clone, Copy)]
pub(super) struct Task<'run> {
    pub(super) model: Model<'run>,
    pub(super) kernel: &'run AnyKernel,
    pub(super) run: &'run Run,
    pub(super) commons: &'run Commons,
    /// The most pointwise log likelihoods that one chain keeps.
    pub(super) log_likelihood_limit: usize,
    /// Whether a time limit may end the run long before it has its draws.
    pub(super) has_deadline: bool,
}

/// Why a chain stopped, and in which iteration.
pub(super) type Setback = (usize, Error);

/// A chain at work. It cannot leave its thread.
pub(super) struct Active<'run> {
    task: Task<'run>,
    job: &'run mut Job,
    runner: Runner<'run>,
    layouts: Layouts,
    next_checkpoint: Instant,
}

impl<'run> Active<'run> {
    pub(super) fn start(task: Task<'run>, job: &'run mut Job) -> Result<Self, Setback> {
        if job.journal.is_some() {
            super::memory::require_to_write(task.run).map_err(|error| (0, error))?;
        }
        let runner = runner(task, &job.chain.account, &job.state)?;
        let (layouts, next_checkpoint) = (Layouts::default(), Instant::now() + CHECKPOINT_INTERVAL);
        Ok(Self {
            task,
            job,
            runner,
            layouts,
            next_checkpoint,
        })
    }

    pub(super) fn account(&self) -> &Account {
        &self.job.chain.account
    }

    /// Iterates until the chain has done `end` iterations or `is_due` says to pause, and counts the
    /// divergences among the draws.
    pub(super) fn advance(
        &mut self,
        end: usize,
        is_due: impl Fn() -> bool,
    ) -> Result<usize, Setback> {
        let mut divergences = 0;
        while self.runner.iterations() < end {
            divergences += usize::from(self.iterate()?);
            if is_due() {
                break;
            }
        }
        if self.job.journal.is_some() && Instant::now() >= self.next_checkpoint {
            let started = Instant::now();
            self.rest(true)?;
            let pause = CHECKPOINT_INTERVAL.max(started.elapsed() * WORK_PER_CHECKPOINT);
            self.next_checkpoint = Instant::now() + pause;
        }
        Ok(divergences)
    }

    /// Does one iteration, and says whether it gave a divergent draw.
    #[inline]
    fn iterate(&mut self) -> Result<bool, Setback> {
        let ChainDraws { account, block, .. } = &mut self.job.chain;
        account.iterations += 1;
        let (run, number, iteration) = (self.task.run, account.number, account.iterations);
        let outcome = self.runner.advance();
        let Some(draw) = outcome.map_err(|failure| explain(run, number, failure))? else {
            return Ok(false);
        };
        account.draws += 1;
        let layout = self.layouts.of(&draw.records, &mut account.schema);
        if !block.make_room(&draw, layout) {
            let reason = format!("there is no memory for more draws; {TOO_LARGE}");
            return Err(setback(run, number, iteration, reason));
        }
        if block.push(&draw, layout) {
            let covered = account.schema.cover(layout);
            covered.map_err(|clash| setback(run, number, iteration, clash))?;
        }
        let (is_divergent, observations) = (
            draw.transition.divergent,
            draw.observations.log_likelihood.len(),
        );
        drop(draw);
        if account.draws == DRAWS_TO_JUDGE_SIZE
            && self.job.journal.is_none()
            && !self.task.has_deadline
        {
            let (bytes, factor) = (
                block.bytes() / account.draws,
                run.draws as f64 / account.draws as f64,
            );
            let fits =
                super::memory::reserve_for_draws(run, bytes, TOO_LARGE, || block.scale(factor));
            fits.map_err(|error| (iteration, error))?;
        }

        if observations.saturating_mul(run.draws) > self.task.log_likelihood_limit {
            account.has_log_likelihood = false;
            self.runner = runner(self.task, account, &self.runner.save())?;
            self.layouts = Layouts::default();
        }
        if let Some(journal) = &mut self.job.journal
            && block.bytes() >= BLOCK_BYTES
        {
            journal.append(block).map_err(|error| (0, error))?;
            block.clear();
        }
        Ok(is_divergent)
    }

    /// Brings the job up to date, with the runner's state if it `may_continue`.
    pub(super) fn rest(&mut self, may_continue: bool) -> Result<(), Setback> {
        let Job {
            chain,
            state,
            journal,
        } = &mut *self.job;
        chain.account.findings = self.runner.findings();
        if may_continue || journal.is_some() {
            *state = self.runner.save();
        }
        if let Some(journal) = journal {
            if !chain.block.is_empty() {
                journal.append(&chain.block).map_err(|error| (0, error))?;
                chain.block.clear();
            }
            chain.archive = Some(
                journal
                    .checkpoint(&chain.account, state)
                    .map_err(|error| (0, error))?,
            );
        }
        Ok(())
    }
}

pub(super) fn runner<'run>(
    task: Task<'run>,
    account: &Account,
    state: &[u8],
) -> Result<Runner<'run>, Setback> {
    let settings = Settings {
        seed: task.run.seed,
        chain: account.number as u64,
        warmup: task.run.warmup,
        site_limit: task.run.site_limit,
        wanted: Wanted {
            log_likelihood: account.has_log_likelihood,
            ..Wanted::default()
        },
    };
    let (model, kernel): (Target<'run>, _) = (task.model, task.kernel.clone());
    let runner = if state.is_empty() {
        Runner::start(model, kernel, settings)
    } else {
        Runner::restore(model, kernel, settings, state)
    };
    let mut runner = runner.map_err(|failure| explain(task.run, account.number, failure))?;
    runner.share(task.commons);
    Ok(runner)
}

#[cold]
fn explain(run: &Run, chain: usize, Failure { iteration, kind }: Failure) -> Setback {
    match kind {
        FailureKind::Restore(reason) => (
            0,
            Error::input(format!("chain {chain} cannot continue: {reason}")),
        ),
        FailureKind::BadSetting(reason) => (iteration, Error::input(reason)),
        kind => setback(run, chain, iteration, kind.to_string()),
    }
}

#[cold]
fn setback(run: &Run, chain: usize, iteration: usize, reason: String) -> Setback {
    let phase = match iteration {
        0 => "looking for a start".to_owned(),
        _ if iteration <= run.warmup => "warm-up".to_owned(),
        _ => format!("draw {}", iteration - run.warmup),
    };
    let seed = run.seed;
    let message = format!("chain {chain}, iteration {iteration} ({phase}, seed {seed}): {reason}");
    (iteration, Error::sampling(message))
}
