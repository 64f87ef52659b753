//! What warm-up has seen of a model's call sites and processes, from which its moves are chosen.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::fitted::Smooth;
use super::session::{close_script, open_script};
use crate::inference::{Chain, Point};
use crate::model::script::{Nature, Offer, Terms};

/// A call site that draws no more than this may be a parameter of the others.
const FEW: usize = 3;

/// A term with no quick form costs about as much as this many more with one.
const SLOW_TERM: usize = 2;

/// One call site that draws from a distribution.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Family {
    pub(super) id: u64,
    pub(super) nature: Nature,
    /// How many draws it made in the last survey, and the most in any.
    pub(super) draws: usize,
    pub(super) most_draws: usize,
    pub(super) has_fixed_draws: bool,
    /// The least and greatest values seen.
    pub(super) range: [f64; 2],
}

impl Family {
    pub(super) fn is_few(&self) -> bool {
        self.most_draws <= FEW
    }

    /// Whether it has had a value other than 0 and 1.
    pub(super) fn is_count(&self) -> bool {
        self.nature == Nature::Discrete && (self.range[0] < 0.0 || self.range[1] > 1.0)
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Census {
    /// Sorted by `id`.
    pub(super) families: Vec<Family>,
    pub(super) smooth: Arc<Smooth>,
    pub(super) has_dishes: bool,
}

impl Census {
    /// Looks at the chain's state. Gives the processes that it draws, and the terms that it scores.
    pub(super) fn survey(&mut self, chain: &mut Chain<'_>) -> (Vec<Offer>, Terms) {
        let mut point = Point::default();
        chain.begin_with_gradient(&mut point);
        let sloped = chain
            .state
            .sites
            .iter()
            .zip(&point.gradient)
            .filter(|(_, slope)| **slope != 0.0);
        self.note_smooth(sloped.map(|(site, _)| site.family()));

        let mut home = open_script(chain, None);
        {
            let script = &mut *chain.script();
            (
                script.choices.notes_discrete,
                script.choices.notes_continuous,
            ) = (true, true);
            script.terms.note_all();
            script.offers = Some(Vec::new());
        }
        chain.begin(&mut point);
        chain.weigh(&mut point);
        let earlier = self.families.clone();
        let (offers, terms) = {
            let script = &mut *chain.script();
            self.families.iter_mut().for_each(|family| family.draws = 0);
            self.has_dishes |= !script.choices.servings.is_empty();
            for choice in &script.choices.noted {
                self.count(
                    chain.site(choice.slot as usize).family(),
                    choice.nature,
                    choice.value,
                );
            }
            (
                script.offers.take().unwrap_or_default(),
                script.terms.clone(),
            )
        };
        for (family, before) in self.families.iter_mut().filter_map(|family| {
            let before = earlier
                .iter()
                .find(|earlier| earlier.id == family.id)?
                .draws;
            Some((family, before))
        }) {
            family.has_fixed_draws &= family.draws == before;
        }
        chain.evaluator.tally.terms = terms.values.len() + SLOW_TERM * terms.slow;
        close_script(chain, &mut home, None);
        (offers, terms)
    }

    pub(super) fn note_smooth(&mut self, families: impl Iterator<Item = u64>) {
        for family in families {
            if let Err(index) = self.smooth.0.binary_search(&family) {
                Arc::make_mut(&mut self.smooth).0.insert(index, family);
            }
        }
    }

    fn count(&mut self, id: u64, nature: Nature, value: f64) {
        let known = self.families.binary_search_by_key(&id, |family| family.id);
        let index = known.unwrap_or_else(|index| {
            let (draws, most_draws, range) = (0, 0, [value; 2]);
            self.families.insert(
                index,
                Family {
                    id,
                    nature,
                    draws,
                    most_draws,
                    has_fixed_draws: true,
                    range,
                },
            );
            index
        });
        let family = &mut self.families[index];
        family.draws += 1;
        family.most_draws = family.most_draws.max(family.draws);
        family.range = [family.range[0].min(value), family.range[1].max(value)];
    }

    pub(super) fn family(&self, id: u64) -> Option<&Family> {
        let index = self.families.binary_search_by_key(&id, |family| family.id);
        index.ok().map(|index| &self.families[index])
    }

    pub(super) fn discrete_choices(&self) -> usize {
        let discrete = self
            .families
            .iter()
            .filter(|family| family.nature != Nature::Continuous);
        discrete.map(|family| family.most_draws).sum()
    }

    /// The continuous call sites that draw only a few values.
    pub(super) fn parents(&self) -> Vec<u64> {
        let is_parent = |family: &&Family| family.nature == Nature::Continuous && family.is_few();
        self.families
            .iter()
            .filter(is_parent)
            .map(|family| family.id)
            .collect()
    }
}
