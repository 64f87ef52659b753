//! A program with the type of its data hidden, so that a menu can hold several.

use super::method::Tuning;
use super::options::{Declaration, Options};
use crate::data::{Reading, Settings, Source};
use crate::report::{Attempt, Curve};
use crate::{Meas, Posterior, Result, Sampler};

pub(super) type AnyModel = Box<dyn Meas<Output = ()> + Sync>;
pub(super) type Loader<T> = Box<dyn Fn(&Source, &Options) -> Result<T>>;
type BoundEpilogue = Box<dyn Fn(&Posterior) -> Result<()>>;
type BoundDerivers = Box<dyn Fn(&Posterior) -> Vec<Attempt>>;

/// The parts of a program that do not depend on the type of its data.
#[derive(Debug, Default)]
pub(super) struct Description {
    pub(super) about: Option<String>,
    pub(super) takes_data: bool,
    pub(super) built_in: Option<Source>,
    pub(super) reading: Settings,
    pub(super) responses: Vec<String>,
    pub(super) defaults: Sampler,
    pub(super) tuning: Tuning,
    pub(super) options: Vec<Declaration>,
}

/// A program of any type of data.
pub(super) struct Plan {
    pub(super) description: Description,
    pub(super) load: Loader<Loaded>,
}

/// A program that has read its data.
pub(super) struct Loaded {
    pub(super) model: AnyModel,
    pub(super) reading: Reading,
    pub(super) curves: Vec<Curve>,
    pub(super) derive: BoundDerivers,
    pub(super) epilogue: Option<BoundEpilogue>,
}
