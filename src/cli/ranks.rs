//! Which chains are this process's: by `--chain-id`, or by its rank under MPI or Slurm.

use lazyppl_runtime::__private::Arrange;

use crate::store::{Member, Ranks, Share, Task};
use crate::{Error, Result};

/// Slurm numbers a batch script and an interactive shell as steps from here up.
const FIRST_SPECIAL_STEP: usize = 0xffff_fff0;

/// Looks up an environment variable.
struct Environment<'a>(&'a dyn Fn(&str) -> Option<String>);

impl Environment<'_> {
    fn number(&self, name: &str) -> Result<Option<usize>> {
        let parse = |text: String| {
            let wrong = |_| {
                Error::input(format!(
                    "the environment has {name}={text}, which is not a whole number"
                ))
            };
            text.trim().parse().map_err(wrong)
        };
        (self.0)(name)
            .filter(|text| !text.is_empty())
            .map(parse)
            .transpose()
    }

    /// This process's index among those started together, and their number.
    fn rank(&self) -> Result<(usize, Ranks)> {
        let is_set = |name| (self.0)(name).is_some();
        if let Some(found) = self.pair("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE")? {
            return Ok(found);
        }
        // Slurm sets PMI's variables for a shell too. MPICH's own launcher adds another, and in its
        // port mode it gives no size: any that is there is left over from Slurm.
        let is_hydra = is_set("MPI_LOCALNRANKS");
        if let Some(rank) = self.number("PMI_ID")?
            && (is_hydra && is_set("PMI_PORT") || !is_set("PMI_RANK"))
        {
            return Ok((rank, Ranks::Unknown));
        }
        let pmi = self.pair("PMI_RANK", "PMI_SIZE")?;
        if let (Some(found), true) = (pmi, is_hydra) {
            return Ok(found);
        }
        let (rank, ranks) = match pmi {
            Some(found) => found,
            None => self.slurm_rank()?,
        };
        Ok(match ranks {
            Ranks::Exactly(size @ 2..) if rank == 0 && self.may_be_under_a_shell() => {
                match self.task_has_a_terminal() {
                    true => (0, Ranks::Exactly(1)),
                    false => (0, Ranks::Perhaps(size)),
                }
            }
            _ => (rank, ranks),
        })
    }

    fn slurm_rank(&self) -> Result<(usize, Ranks)> {
        let alone = (0, Ranks::Exactly(1));
        // A batch script has rank 0 and the job's number of tasks, though it is a single process.
        let step = self.number("SLURM_STEP_ID").ok().flatten();
        if step.is_none_or(|step| step >= FIRST_SPECIAL_STEP)
            && (self.0)("SLURM_JOB_ID").is_some()
            && self.number("SLURM_PROCID")? == Some(0)
        {
            return Ok(alone);
        }
        Ok(match self.pair("SLURM_PROCID", "SLURM_STEP_NUM_TASKS")? {
            Some(found) => found,
            None => self.pair("SLURM_PROCID", "SLURM_NTASKS")?.unwrap_or(alone),
        })
    }

    fn pair(&self, rank_name: &str, size_name: &str) -> Result<Option<(usize, Ranks)>> {
        match (self.number(rank_name)?, self.number(size_name)?) {
            (Some(rank), Some(size)) if rank >= size => Err(Error::input(format!(
                "the environment has {rank_name}={rank} but {size_name}={size}"
            ))),
            (rank, size) => Ok(rank.zip(size.map(Ranks::Exactly))),
        }
    }

    /// What a shell from `srun --pty` starts inherits the shell's rank. But a later step inherits the
    /// shell's port, so a script that such a step runs has the very same variables.
    fn may_be_under_a_shell(&self) -> bool {
        let is_the_task = self.number("SLURM_TASK_PID") == Ok(Some(std::process::id() as usize));
        (self.0)("SLURM_PTY_PORT").is_some() && !is_the_task
    }

    /// Only with `--pty` does Slurm give a task a terminal.
    fn task_has_a_terminal(&self) -> bool {
        let task = self.number("SLURM_TASK_PID").ok().flatten();
        task.and_then(|task| std::fs::read_link(format!("/proc/{task}/fd/0")).ok())
            .is_some_and(|input| input.starts_with("/dev/pts"))
    }

    fn array_task(&self) -> Result<Option<Task>> {
        let Some(id) = self.number("SLURM_ARRAY_TASK_ID")? else {
            return Ok(None);
        };
        let step = self.number("SLURM_ARRAY_TASK_STEP")?.unwrap_or(1).max(1);
        let first = self.number("SLURM_ARRAY_TASK_MIN")?.unwrap_or(id).min(id);
        let last = self.number("SLURM_ARRAY_TASK_MAX")?.unwrap_or(id).max(id);
        let count = self
            .number("SLURM_ARRAY_TASK_COUNT")?
            .unwrap_or(((last - first) / step).saturating_add(1));
        Ok(Some(Task {
            id,
            first,
            last,
            count,
        }))
    }
}

pub(super) fn share(
    chain_id: Option<&str>,
    variable: &dyn Fn(&str) -> Option<String>,
) -> Result<Share> {
    match chain_id {
        Some("all") => Ok(Share::All),
        Some(list) => {
            let number = |text: &str| text.trim().parse().ok().filter(|&chain| chain > 0);
            let wrong = || {
                Error::input(format!(
                    "invalid value '{list}' for --chain-id: chains are numbered from 1"
                ))
            };
            let mut chains: Vec<usize> = list
                .split(',')
                .map(number)
                .collect::<Option<_>>()
                .ok_or_else(wrong)?;
            chains.arrange_by(Ord::cmp);
            chains.dedup();
            Ok(Share::Listed(chains))
        }
        None => {
            let environment = Environment(variable);
            Ok(match (environment.rank()?, environment.array_task()?) {
                ((_, Ranks::Exactly(1)), None) => Share::All,
                ((rank, ranks), task) => Share::Dealt(Member {
                    job: variable("SLURM_ARRAY_JOB_ID")
                        .or_else(|| variable("SLURM_JOB_ID"))
                        .unwrap_or_default(),
                    task,
                    rank,
                    ranks,
                }),
            })
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn under(environment: &str) -> Result<Share> {
        let lookup = |name: &str| {
            let mut pairs = environment
                .split(' ')
                .filter_map(|pair| pair.split_once('='));
            pairs
                .find(|(known, _)| *known == name)
                .map(|(_, value)| value.to_owned())
        };
        share(None, &lookup)
    }

    fn rank_under(environment: &str) -> (usize, Ranks) {
        match under(environment) {
            Ok(Share::Dealt(member)) => (member.rank, member.ranks),
            other => panic!("{environment} gives {other:?}"),
        }
    }

    #[test]
    fn each_launcher_gives_a_rank() {
        for (environment, index, of) in [
            (
                "OMPI_COMM_WORLD_RANK=2 OMPI_COMM_WORLD_SIZE=3 SLURM_PROCID=1 SLURM_NTASKS=2",
                2,
                3,
            ),
            ("PMI_RANK=1 PMI_SIZE=2", 1, 2),
            (
                "SLURM_JOB_ID=9 SLURM_STEP_ID=0 SLURM_PROCID=0 SLURM_NTASKS=8 SLURM_STEP_NUM_TASKS=4",
                0,
                4,
            ),
        ] {
            assert_eq!(rank_under(environment), (index, Ranks::Exactly(of)));
        }
    }

    #[test]
    fn a_batch_script_without_srun_runs_every_chain() {
        assert_eq!(
            under("SLURM_JOB_ID=9 SLURM_PROCID=0 SLURM_NTASKS=8"),
            Ok(Share::All)
        );
        assert_eq!(
            under("SLURM_JOB_ID=9 SLURM_STEP_ID=4294967290 SLURM_PROCID=0 SLURM_NTASKS=8"),
            Ok(Share::All)
        );
    }

    #[test]
    fn what_may_be_a_shell_from_srun_counts_on_no_other_rank() {
        let shell = "SLURM_JOB_ID=9 SLURM_STEP_ID=0 SLURM_PROCID=0 SLURM_NTASKS=4 SLURM_PTY_PORT=40000 SLURM_TASK_PID=0";
        for (more, expected) in [
            ("", (0, Ranks::Perhaps(4))),
            ("PMI_RANK=0 PMI_SIZE=4", (0, Ranks::Perhaps(4))),
            (
                "OMPI_COMM_WORLD_RANK=1 OMPI_COMM_WORLD_SIZE=2",
                (1, Ranks::Exactly(2)),
            ),
            (
                "PMI_RANK=0 PMI_SIZE=2 MPI_LOCALNRANKS=2",
                (0, Ranks::Exactly(2)),
            ),
            (
                "PMI_RANK=0 PMI_SIZE=4 PMI_ID=1 PMI_PORT=node:1 MPI_LOCALNRANKS=2",
                (1, Ranks::Unknown),
            ),
        ] {
            assert_eq!(rank_under(&format!("{shell} {more}")), expected, "{more}");
        }
    }

    #[test]
    fn ranks_that_make_no_sense_are_refused() {
        for environment in ["PMI_RANK=2 PMI_SIZE=2", "PMI_RANK=x PMI_SIZE=2"] {
            assert!(under(environment).is_err(), "{environment}");
        }
    }
}
