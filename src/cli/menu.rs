//! Several programs in one, and the way from arguments to an exit code.

use std::ffi::OsString;
use std::fmt;
use std::process::ExitCode;

use super::exit::{BAD_INPUT, complain};
use super::plan::Plan;
use super::{Program, compare, flags, interrupt, prepare, summarise};

/// Several programs in one, of which a flag chooses. Each may have its own type of data.
///
/// ```
/// use lazyppl::cli::{Menu, Program};
/// use lazyppl::prelude::*;
///
/// let coin = lazyppl::model! { record!(heads = sample!(bernoulli(0.5))) };
/// let count = lazyppl::model! { record!(n = sample!(poisson(3))) };
/// let code = Menu::new("model")
///     .program("coin", Program::without_data(coin))
///     .program("count", Program::without_data(count))
///     .run_with(["games", "--model", "coin"]);
/// assert_eq!(code, std::process::ExitCode::SUCCESS);
/// ```
#[must_use]
pub struct Menu {
    /// `None` for a single program.
    pub(super) flag: Option<String>,
    pub(super) about: Option<String>,
    pub(super) plans: Vec<(String, Plan)>,
}

impl Menu {
    /// A menu from which `--flag NAME` chooses.
    pub fn new(flag: impl Into<String>) -> Self {
        Self {
            flag: Some(flag.into()),
            about: None,
            plans: Vec::new(),
        }
    }

    pub(super) fn of_one(plan: Plan) -> Self {
        Self {
            flag: None,
            about: plan.description.about.clone(),
            plans: vec![(String::new(), plan)],
        }
    }

    /// What the programs do. It opens `--help`.
    pub fn about(mut self, text: impl Into<String>) -> Self {
        self.about = Some(text.into());
        self
    }

    /// Adds a program under this name.
    pub fn program<D: ?Sized>(mut self, name: impl Into<String>, program: Program<D>) -> Self {
        self.plans.push((name.into(), program.into_plan()));
        self
    }

    /// Does what the command line says. Return the result from `main`.
    ///
    /// After Ctrl-C or `SIGTERM` it saves what there is, and ends the process by that signal.
    #[must_use = "return it from `main`, so that a failure has an exit code"]
    pub fn run(self) -> ExitCode {
        let code = self.run_with(std::env::args_os());
        interrupt::raise_again();
        code
    }

    /// As [`run`](Self::run), with these arguments. The first is the program's name.
    /// It returns after a signal too.
    #[must_use = "return it from `main`, so that a failure has an exit code"]
    pub fn run_with(self, arguments: impl IntoIterator<Item: Into<OsString>>) -> ExitCode {
        ExitCode::from(self.exit_code(arguments.into_iter().map(Into::into).collect()))
    }

    fn exit_code(&self, arguments: Vec<OsString>) -> u8 {
        let path = std::path::Path::new(
            arguments
                .first()
                .map_or("model".as_ref(), OsString::as_os_str),
        );
        let name = path
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
        let parsed = match flags::command(&name, self) {
            Ok(command) => command.try_get_matches_from(arguments),
            Err(error) => return complain(&error),
        };
        let outcome = match &parsed {
            Ok(matches) => match matches.subcommand() {
                Some(("compare", matches)) => compare::compare(matches),
                Some((_, matches)) => summarise::summarise(&name, matches),
                None => prepare::sample(&name, self, matches),
            },
            Err(message) => {
                let _ = message.print();
                Ok(if message.use_stderr() { BAD_INPUT } else { 0 })
            }
        };
        outcome.unwrap_or_else(|error| complain(&error))
    }
}

impl fmt::Debug for Menu {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let programs: Vec<_> = self.plans.iter().map(|(name, _)| name).collect();
        f.debug_struct("Menu")
            .field("flag", &self.flag)
            .field("programs", &programs)
            .finish()
    }
}
