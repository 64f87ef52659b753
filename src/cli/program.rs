//! The builder of a program.

use std::borrow::Borrow;
use std::ffi::OsString;
use std::fmt;
use std::process::ExitCode;
use std::rc::Rc;

use lazyppl_runtime::__private::merges_in;
use serde::de::DeserializeOwned;

use super::Data;
use super::options::{Declaration, Options};
use super::plan::{AnyModel, Description, Loaded, Loader, Plan};
use crate::data::{Date, Reading, Settings, Source};
use crate::report::{Curve, Fit};
use crate::{Meas, Posterior, Result, Sampler, words};

type Epilogue<D> = Rc<dyn Fn(&'static D, &Posterior) -> Result<()>>;
type Tracer<D> = Box<dyn Fn(&'static D) -> Curve>;
type Deriver<D> = Rc<dyn Fn(&'static D, &Posterior) -> Result<Fit>>;

/// A model as a program. `D` is what the model borrows as its data.
///
/// The data is read once and kept until the process ends, so models and closures may borrow it freely.
///
/// ```
/// use lazyppl::cli::Program;
/// use lazyppl::prelude::*;
///
/// #[derive(serde::Deserialize)]
/// struct Row {
///     x: f64,
///     y: f64,
/// }
///
/// #[model]
/// fn line(rows: &[Row]) {
///     let slope = sample!(normal(0, 3));
///     for row in rows {
///         observe!(normal(slope * row.x, 1), row.y);
///         record!(fit = slope * row.x);
///     }
/// }
///
/// fn main() -> std::process::ExitCode {
///     Program::new(line)
///         .about("A line through the origin")
///         .data("line.csv", "x,y\n1,2.1\n2,3.9\n3,6.2\n")
///         .defaults(Sampler::new().draws(2000))
///         .curve("fit", ["x", "y"], |rows| rows.iter().map(|row| (row.x, row.y)))
///         .run()
/// }
/// ```
#[must_use]
pub struct Program<D: ?Sized + 'static> {
    description: Description,
    load: Loader<(&'static D, AnyModel, Reading)>,
    curves: Vec<Tracer<D>>,
    derivers: Vec<Deriver<D>>,
    epilogues: Vec<Epilogue<D>>,
}

impl<D: Data + ?Sized> Program<D> {
    /// A program that reads the file of `--data` as a `D`, and samples `model` on it.
    pub fn new<M: Meas + Sync + 'static>(model: impl Fn(&'static D) -> M + 'static) -> Self {
        Self::loading(true, move |source, _| {
            let (data, reading) = D::read(source)?;
            let data: &'static D = Box::leak(data);
            Ok((data, model(data), reading))
        })
    }
}

impl Program<()> {
    /// A program whose model takes no data.
    pub fn without_data(model: impl Meas + Sync + 'static) -> Self {
        let model = &*Box::leak(Box::new(model));
        Self::from_options(move |_| Ok(model))
    }

    /// A program whose model takes no data, and is made from its [options](Self::option).
    pub fn from_options<M: Meas + Sync + 'static>(
        model: impl Fn(&Options) -> Result<M> + 'static,
    ) -> Self {
        Self::loading(false, move |_, options| {
            Ok((&(), model(options)?, Reading::default()))
        })
    }
}

impl<D: ?Sized + 'static> Program<D> {
    /// A program that reads the file of `--data` as a `Raw`, and lets `prepare` check, sort or
    /// convert it for `model`. Refuse bad data with [`Error::input`](crate::Error::input).
    pub fn preparing<
        Raw: DeserializeOwned,
        Prepared: Borrow<D> + 'static,
        M: Meas + Sync + 'static,
    >(
        prepare: impl Fn(Raw, &Options) -> Result<Prepared> + 'static,
        model: impl Fn(&'static D) -> M + 'static,
    ) -> Self {
        Self::loading(true, move |source, options| {
            let in_file = |error: crate::Error| error.within(source.name());
            let (raw, reading) = source.read()?;
            let prepared: &'static Prepared =
                Box::leak(Box::new(prepare(raw, options).map_err(in_file)?));
            Ok((prepared.borrow(), model(prepared.borrow()), reading))
        })
    }

    fn loading<M: Meas + Sync + 'static>(
        takes_data: bool,
        load: impl Fn(&Source, &Options) -> Result<(&'static D, M, Reading)> + 'static,
    ) -> Self {
        Self {
            description: Description {
                takes_data,
                ..Description::default()
            },
            load: Box::new(move |source, options| {
                let (data, model, reading) = load(source, options)?;
                Ok((data, Box::new(model.map(drop)), reading))
            }),
            curves: Vec::new(),
            derivers: Vec::new(),
            epilogues: Vec::new(),
        }
    }

    /// What the program does. It opens `--help`, and its first line is the report's title.
    pub fn about(mut self, text: impl Into<String>) -> Self {
        self.description.about = Some(text.into());
        self
    }

    /// The data to use without `--data`: a file's name, and its content, as from `include_str!`.
    pub fn data(mut self, name: impl Into<String>, content: impl AsRef<[u8]>) -> Self {
        self.description.built_in = Some(Source::from_bytes(name, content.as_ref()));
        self
    }

    /// How to read data files, where `--read` does not say otherwise.
    pub fn reading(mut self, settings: Settings) -> Self {
        self.description.reading = settings;
        self
    }

    /// Names a column that the model observes, as `--response` does. Call it for each of them.
    ///
    /// `--predict` needs this only if the fitted values do not show which they are.
    pub fn response(mut self, column: impl Into<String>) -> Self {
        self.description.responses.push(column.into());
        self
    }

    /// The settings to use where no flag gives another, such as the run's length.
    pub fn defaults(mut self, sampler: Sampler) -> Self {
        self.description.defaults = sampler;
        self
    }

    /// The defaults of `--step-size` and `--steps`, for the samplers that do not tune themselves.
    pub fn trajectory(mut self, step_size: f64, steps: u32) -> Self {
        self.description.tuning.step_size = step_size;
        self.description.tuning.steps = steps;
        self
    }

    /// The default of `--startup`, for the samplers that have the start-up heuristic.
    pub fn startup(mut self, iterations: usize) -> Self {
        self.description.tuning.startup = iterations;
        self
    }

    /// The default of `--redraw`, for `--sampler lmh`.
    pub fn redraw(mut self, probability: f64) -> Self {
        self.description.tuning.redraw = probability;
        self
    }

    /// Adds the flag `--name VALUE`, for [`preparing`](Self::preparing) or
    /// [`from_options`](Program::from_options) to read. A run resumes only with the same value.
    pub fn option(
        mut self,
        name: impl Into<String>,
        default: impl ToString,
        help: impl Into<String>,
    ) -> Self {
        let (name, default, help) = (name.into(), default.to_string(), help.into());
        self.description.options.push(Declaration {
            name,
            default,
            help,
        });
        self
    }

    /// Plots the recorded vector `name` in the report, as a band through the data.
    ///
    /// `labels` are those of the two axes, and `points` gives an `(x, y)` for each element.
    pub fn curve<Points: IntoIterator<Item = (f64, f64)>>(
        mut self,
        name: impl Into<String>,
        labels: [&str; 2],
        points: impl Fn(&'static D) -> Points + 'static,
    ) -> Self {
        self.curves.push(tracer(name.into(), labels, points));
        self
    }

    /// As [`curve`](Self::curve), with dates along the horizontal axis.
    pub fn dated_curve<Points: IntoIterator<Item = (Date, f64)>>(
        mut self,
        name: impl Into<String>,
        labels: [&str; 2],
        points: impl Fn(&'static D) -> Points + 'static,
    ) -> Self {
        let in_days = move |data| points(data).into_iter().map(|(date, y)| (date.days(), y));
        let trace = tracer(name.into(), labels, in_days);
        self.curves.push(Box::new(move |data| Curve {
            is_dated: true,
            ..trace(data)
        }));
        self
    }

    /// As [`curve`](Self::curve), for a vector that is not recorded, and so is neither stored nor
    /// diagnosed. `draws` gives its values on each draw, as from [`Posterior::values`].
    ///
    /// If every `y` of `points` is NaN, there are no data, and the posterior mean is drawn as bars.
    /// For values of 0 and 1, that is a probability at each point.
    pub fn derived_curve<
        Points: IntoIterator<Item = (f64, f64)>,
        Draws: IntoIterator<Item = Vec<f64>>,
    >(
        mut self,
        name: impl Into<String>,
        labels: [&str; 2],
        points: impl Fn(&'static D) -> Points + 'static,
        draws: impl Fn(&'static D, &Posterior) -> Result<Draws> + 'static,
    ) -> Self {
        let trace = tracer(name.into(), labels, points);
        self.derivers.push(Rc::new(move |data, posterior| {
            Fit::derived(posterior, &trace(data), draws(data, posterior)?.into_iter())
        }));
        self
    }

    /// Calls `print` after the summary's table and before its warnings, to say something more.
    /// The report leads with what it prints.
    pub fn afterwards(
        mut self,
        print: impl Fn(&'static D, &Posterior) -> Result<()> + 'static,
    ) -> Self {
        self.epilogues.push(Rc::new(print));
        self
    }

    /// Does what the command line says. Return the result from `main`.
    ///
    /// After Ctrl-C or `SIGTERM` it saves what there is, and ends the process by that signal.
    #[must_use = "return it from `main`, so that a failure has an exit code"]
    pub fn run(self) -> ExitCode {
        super::Menu::of_one(self.into_plan()).run()
    }

    /// As [`run`](Self::run), with these arguments. The first is the program's name.
    /// It returns after a signal too.
    #[must_use = "return it from `main`, so that a failure has an exit code"]
    pub fn run_with(self, arguments: impl IntoIterator<Item: Into<OsString>>) -> ExitCode {
        super::Menu::of_one(self.into_plan()).run_with(arguments)
    }

    pub(super) fn into_plan(self) -> Plan {
        let Self {
            description,
            load,
            curves,
            derivers,
            epilogues,
        } = self;
        let load = move |source: &Source, options: &Options| {
            let (loaded, merges) = merges_in(|| load(source, options));
            let (data, model, mut reading) = loaded?;
            if !merges.is_empty() && source.settings.merges_spellings() {
                let pair = |(name, usual)| format!("{name:?} as {usual:?}");
                let pairs = words::list(&Vec::from_iter(merges.iter().map(pair)), 6);
                reading.note(format!(
                    "Two spellings of a name are one level. This reads {pairs}."
                ));
            }
            let (derivers, epilogues) = (derivers.clone(), epilogues.clone());
            Ok(Loaded {
                model,
                reading,
                curves: curves.iter().map(|curve| curve(data)).collect(),
                derive: Box::new(move |posterior| {
                    let fits = derivers.iter().map(|derive| derive(data, posterior));
                    fits.map(|fit| fit.map_err(|error| error.to_string()))
                        .collect()
                }),
                epilogue: (!epilogues.is_empty()).then(|| {
                    Box::new(move |posterior: &Posterior| {
                        epilogues
                            .iter()
                            .try_for_each(|print| print(data, posterior))
                    }) as _
                }),
            })
        };
        Plan {
            description,
            load: Box::new(load),
        }
    }
}

fn tracer<D: ?Sized, Points: IntoIterator<Item = (f64, f64)>>(
    name: String,
    labels: [&str; 2],
    points: impl Fn(&'static D) -> Points + 'static,
) -> Tracer<D> {
    let labels = labels.map(str::to_owned);
    Box::new(move |data| Curve {
        name: name.clone(),
        labels: labels.clone(),
        points: points(data).into_iter().collect(),
        is_dated: false,
    })
}

impl<D: ?Sized> fmt::Debug for Program<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Program").field(&self.description).finish()
    }
}
