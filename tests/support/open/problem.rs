//! A model with its data.

use lazyppl::prelude::*;

use super::models::{self, Network, Pairs, Points, Regression, Series, places};
use super::more_steps::{self, Counts, Scatter};

pub enum Problem {
    Steps(Series),
    StepsUnknown(Series),
    LogCounts(Counts),
    GammaCounts(Counts),
    HeavyTails(Series),
    Uneven(Scatter),
    Lines(Scatter),
    Mixture(Points),
    MixtureLabels(Points),
    Mixture2d(Pairs),
    Selection(Regression),
    Regimes(Points),
    Blocks(Network),
    Threshold(Points),
}

/// Something to do with a model and a way to read from its value which events happened.
pub trait WithModel {
    type Output;

    fn call<M: Meas + Sync>(
        self,
        model: &M,
        events: &dyn Fn(M::Output) -> Vec<bool>,
    ) -> Self::Output;
}

impl Problem {
    /// The column that says "how many".
    pub fn count(&self) -> &'static str {
        match self {
            Self::Steps(_)
            | Self::StepsUnknown(_)
            | Self::LogCounts(_)
            | Self::GammaCounts(_)
            | Self::HeavyTails(_)
            | Self::Uneven(_)
            | Self::Lines(_) => "segments",
            Self::Mixture(_) | Self::MixtureLabels(_) | Self::Mixture2d(_) => "clusters",
            Self::Selection(_) => "size",
            Self::Regimes(_) => "switches",
            Self::Blocks(_) => "groups",
            Self::Threshold(_) => "above",
        }
    }

    pub fn with_model<W: WithModel>(&self, task: W) -> W::Output {
        let no_events = &|()| Vec::new();
        let flags = &|flags| flags;
        match self {
            Self::Steps(data) => task.call(&models::steps(data), &changes(places(&data.y))),
            Self::StepsUnknown(data) => {
                task.call(&models::steps_unknown(data), &changes(places(&data.y)))
            }
            Self::LogCounts(data) => {
                task.call(&more_steps::log_counts(data), &changes(data.places()))
            }
            Self::GammaCounts(data) => {
                task.call(&more_steps::gamma_counts(data), &changes(data.places()))
            }
            Self::HeavyTails(data) => {
                task.call(&more_steps::heavy_tails(data), &changes(places(&data.y)))
            }
            Self::Uneven(data) => task.call(&more_steps::uneven(data), &changes(data.x.clone())),
            Self::Lines(data) => task.call(&more_steps::lines(data), &changes(data.x.clone())),
            Self::Mixture(data) => task.call(&models::mixture(data), no_events),
            Self::MixtureLabels(data) => task.call(&models::mixture_labels(data), no_events),
            Self::Mixture2d(data) => task.call(&models::mixture_2d(data), no_events),
            Self::Selection(data) => task.call(&models::selection(data), flags),
            Self::Regimes(data) => task.call(&models::regimes(data), flags),
            Self::Blocks(data) => task.call(&models::blocks(data), flags),
            Self::Threshold(data) => task.call(&models::threshold(data), flags),
        }
    }
}

/// Whether a function changes in each gap between the distinct `places`, in rising order.
fn changes<T: Clone>(places: impl IntoIterator<Item = f64>) -> impl Fn(Piecewise<T>) -> Vec<bool> {
    let mut places = Vec::from_iter(places);
    places.sort_by(f64::total_cmp);
    places.dedup();
    move |f| {
        let segments: Vec<usize> = places.iter().map(|&x| f.segment(x)).collect();
        segments.windows(2).map(|pair| pair[0] != pair[1]).collect()
    }
}
