//! The names of arrays, which become the names of folders.

use std::collections::HashSet;

use crate::posterior::block::STATISTICS;
use crate::posterior::columns::Variable;

/// ArviZ's names for the sampler's statistics. The others only lose their underscores.
const STATISTIC_NAMES: [(&str, &str); 5] = [
    ("accept_stat", "acceptance_rate"),
    ("stepsize", "step_size"),
    ("treedepth", "tree_depth"),
    ("n_leapfrog", "n_steps"),
    ("divergent", "diverging"),
];

/// From α on, in Unicode's order, which has two sigmas.
const GREEK: &str = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron \
                     pi rho sigma sigma tau upsilon phi chi psi omega";

/// Zarr's keys are ASCII, and a name may come from a file.
fn key(name: &str) -> String {
    let greek = |letter: char, first: char| {
        GREEK
            .split(' ')
            .nth((letter as usize).checked_sub(first as usize)?)
    };
    let spell = |letter: char| match (letter, greek(letter, 'α'), greek(letter, 'Α')) {
        ('/' | '\\' | '.' | ':', ..) => "_".to_owned(),
        (' '..='~', ..) => letter.to_string(),
        (_, Some(small), _) => small.to_owned(),
        (_, _, Some(capital)) => capital[..1].to_uppercase() + &capital[1..],
        _ => format!("u{:04x}", u32::from(letter)),
    };
    name.chars().map(spell).collect()
}

pub(super) struct Names<'a> {
    recorded: HashSet<&'a str>,
    /// Their keys, and those given out, in lower case.
    stems: HashSet<String>,
    taken: HashSet<String>,
}

impl<'a> Names<'a> {
    pub(super) fn new(recorded: &'a [Variable]) -> Self {
        let names = recorded.iter().map(|variable| variable.name.as_str());
        Self {
            stems: names.clone().map(|name| key(name).to_lowercase()).collect(),
            recorded: names.collect(),
            taken: HashSet::new(),
        }
    }

    /// A variable's group and its name there. That gains underscores if a dimension or another variable
    /// has it already, or if an earlier one differs only in case, which many disks ignore.
    pub(super) fn place_of(&mut self, variable: &Variable) -> (&'static str, String) {
        if variable.columns.start < STATISTICS.len() {
            let name = variable.name.trim_end_matches('_');
            let renamed = STATISTIC_NAMES.iter().find(|(ours, _)| *ours == name);
            return (
                "sample_stats",
                renamed.map_or(name, |(_, theirs)| theirs).to_owned(),
            );
        }
        let mut name = key(&variable.name);
        while self.is_dimension(&name.to_lowercase())
            || (name != variable.name && self.recorded.contains(name.as_str()))
            || !self.taken.insert(name.to_lowercase())
        {
            name.push('_');
        }
        ("posterior", name)
    }

    fn is_dimension(&self, name: &str) -> bool {
        let is_axis = |(stem, axis): (&str, &str)| {
            axis.parse::<usize>().is_ok()
                && (self.stems.contains(stem) || self.stems.contains(stem.trim_end_matches('_')))
        };
        matches!(name, "chain" | "draw") || name.rsplit_once("_dim_").is_some_and(is_axis)
    }
}
