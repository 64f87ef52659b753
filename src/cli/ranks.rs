//! Which chains are this process's: by `--chain-id`, or by its rank under MPI or Slurm.

use lazyppl_runtime::__private::Arrange;

use crate::store::{Array, Share};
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
    fn rank(&self) -> Result<(usize, usize)> {
        let mut launchers = vec![("OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE")];
        // Slurm sets PMI's variables for the shell too. MPICH's own launcher adds another.
        if !self.is_under_a_shell() || (self.0)("MPI_LOCALNRANKS").is_some() {
            launchers.push(("PMI_RANK", "PMI_SIZE"));
        }
        // A batch script has rank 0 and the job's number of tasks, though it is a single process.
        let is_in_step = self
            .number("SLURM_STEP_ID")
            .ok()
            .flatten()
            .is_some_and(|step| step < FIRST_SPECIAL_STEP);
        if is_in_step && !self.is_under_a_shell()
            || (self.0)("SLURM_JOB_ID").is_none()
            || self.number("SLURM_PROCID")? != Some(0)
        {
            launchers.extend([
                ("SLURM_PROCID", "SLURM_STEP_NUM_TASKS"),
                ("SLURM_PROCID", "SLURM_NTASKS"),
            ]);
        }
        for (rank_name, size_name) in launchers {
            if let (Some(rank), Some(size)) = (self.number(rank_name)?, self.number(size_name)?) {
                let wrong = || {
                    Error::input(format!(
                        "the environment has {rank_name}={rank} but {size_name}={size}"
                    ))
                };
                return (rank < size).then_some((rank, size)).ok_or_else(wrong);
            }
        }
        Ok((0, 1))
    }

    /// Whether a shell from `srun --pty` started this process, which then inherits the shell's rank.
    fn is_under_a_shell(&self) -> bool {
        let is_the_task = self.number("SLURM_TASK_PID") == Ok(Some(std::process::id() as usize));
        (self.0)("SLURM_PTY_PORT").is_some()
            && !is_the_task
            && self.number("SLURM_PROCID") == Ok(Some(0))
    }

    /// This job's index in its array, and the indices that were submitted with it.
    fn array_task(&self) -> Result<Option<(usize, Array)>> {
        let Some(id) = self.number("SLURM_ARRAY_TASK_ID")? else {
            return Ok(None);
        };
        let step = self.number("SLURM_ARRAY_TASK_STEP")?.unwrap_or(1).max(1);
        let first = self.number("SLURM_ARRAY_TASK_MIN")?.unwrap_or(id).min(id);
        let last = self.number("SLURM_ARRAY_TASK_MAX")?.unwrap_or(id).max(id);
        let count = self
            .number("SLURM_ARRAY_TASK_COUNT")?
            .unwrap_or(((last - first) / step).saturating_add(1));
        Ok(Some((id, Array { first, last, count })))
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
                ((_, 1), None) => Share::All,
                ((index, of), None) => Share::Rank { index, of },
                ((index, of), Some((id, submitted))) => Share::Task {
                    id,
                    submitted,
                    index,
                    of,
                },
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
            assert_eq!(
                under(environment),
                Ok(Share::Rank { index, of }),
                "{environment}"
            );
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
    fn a_shell_from_srun_runs_every_chain() {
        let shell = "SLURM_JOB_ID=9 SLURM_STEP_ID=0 SLURM_PROCID=0 SLURM_NTASKS=4 SLURM_PTY_PORT=40000 SLURM_TASK_PID=1";
        assert_eq!(under(shell), Ok(Share::All));
        assert_eq!(
            under(&format!("{shell} PMI_RANK=0 PMI_SIZE=4")),
            Ok(Share::All)
        );
        let launched = under(&format!(
            "{shell} OMPI_COMM_WORLD_RANK=1 OMPI_COMM_WORLD_SIZE=2"
        ));
        assert_eq!(launched, Ok(Share::Rank { index: 1, of: 2 }));
    }

    #[test]
    fn ranks_that_make_no_sense_are_refused() {
        for environment in ["PMI_RANK=2 PMI_SIZE=2", "PMI_RANK=x PMI_SIZE=2"] {
            assert!(under(environment).is_err(), "{environment}");
        }
    }
}
