//! Lazy NUTS that finds its own step size and metric.

use serde::{Deserialize, Serialize};

use crate::inference::adapt::{Terrain, move_inwards, rescue};
use crate::inference::findings::Findings;
use crate::inference::kernel::require;
use crate::inference::nuts::{Tuner, require_depth};
use crate::inference::saved::{decode, encode};
use crate::inference::search::{Atlas, survey};
use crate::inference::{Chain, Kernel, RestoreError, Transition, Warmup};

const DEFAULT_DEPTH: u32 = 10;
/// At these percentages of warm-up, a chain that is still far from the posterior is brought in.
const RESCUES: [usize; 2] = [4, 15];

/// Lazy NUTS with a step size and a metric found during warm-up. It moves every site.
///
/// Each address gets a scale, which unseen addresses inherit from their call site. The sites that
/// every draw reads get a dense or low-rank metric too, if it fits held-out draws better. On a smooth
/// model it also learns how far to centre each draw, and how long its trajectories must be.
///
/// ```
/// # use lazyppl::prelude::*;
/// let model = lazyppl::model! {
///     let x = sample!(normal(0, 100));
///     observe!(normal(x, 0.01), 3.0);
///     record!(x);
/// };
/// let posterior = Sampler::new().kernel(AdaptiveNuts::new()).seed(1).run(&model)?;
/// assert!(posterior.column("x")?.iter().all(|x| (x - 3.0).abs() < 0.06));
/// # Ok::<(), lazyppl::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct AdaptiveNuts {
    max_depth: u32,
    target: f64,
    learnt: Learnt,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Learnt {
    tuner: Option<Tuner>,
    /// The chain began at a mode that the search found.
    #[serde(default)]
    needs_no_rescue: bool,
    /// If the search found more than one mode, the draws are checked against them.
    #[serde(default)]
    atlas: Option<Atlas>,
    draws: u64,
    draws_at_max_depth: u64,
}

impl AdaptiveNuts {
    /// Aims at an acceptance of 0.85, with trajectories of at most 1,024 states.
    #[must_use]
    pub fn new() -> Self {
        Self {
            max_depth: DEFAULT_DEPTH,
            target: 0.85,
            learnt: Learnt::default(),
        }
    }

    /// Allows trajectories of `2^depth` states.
    #[must_use]
    pub fn max_depth(self, depth: u32) -> Self {
        Self {
            max_depth: depth,
            ..self
        }
    }

    /// Aims at this mean acceptance. Nearer 1, steps are smaller and divergences rarer. On a
    /// posterior that is far from normal it aims at 0.92 or more in any case.
    #[must_use]
    pub fn target_acceptance(self, acceptance: f64) -> Self {
        Self {
            target: acceptance,
            ..self
        }
    }

    /// For a caller that has surveyed the model already.
    pub(crate) fn on(terrain: Terrain, atlas: &mut Atlas, chain: &mut Chain<'_>) -> Self {
        let mut kernel = Self::new();
        kernel.learnt.start(terrain, atlas, chain);
        kernel
    }
}

impl Learnt {
    fn start(&mut self, terrain: Terrain, atlas: &mut Atlas, chain: &mut Chain<'_>) {
        let tuner = self.tuner.insert(Tuner::new(terrain, false));
        if let Some(scales) = atlas.start(chain) {
            tuner.start_from(&scales);
            self.needs_no_rescue = true;
        } else if terrain == Terrain::Smooth && chain.warmup().is_some() && chain.beta == 1.0 {
            move_inwards(chain);
        }
        self.atlas = (atlas.modes() > 1).then(|| atlas.clone());
    }
}

impl Default for AdaptiveNuts {
    fn default() -> Self {
        Self::new()
    }
}

impl Kernel for AdaptiveNuts {
    fn step(&mut self, chain: &mut Chain<'_>) -> Transition {
        require_depth(self.max_depth, self);
        require(
            self.target > 0.0 && self.target < 1.0,
            self,
            "the acceptance must be between 0 and 1",
        );
        let learnt = &mut self.learnt;
        if learnt.tuner.is_none() {
            let (shape, mut atlas) = survey(chain);
            learnt.start(shape.terrain(), &mut atlas, chain);
        }
        let tuner = learnt
            .tuner
            .as_mut()
            .expect("there was one, or one was just made");
        let is_due = |warmup: Warmup| {
            RESCUES
                .map(|percent| warmup.length() * percent / 100)
                .contains(&warmup.iteration())
        };
        if tuner.terrain() == Terrain::Smooth
            && !learnt.needs_no_rescue
            && chain.warmup().is_some_and(is_due)
            && rescue(chain)
        {
            *tuner = Tuner::new(Terrain::Smooth, false);
        }
        let transition = tuner.step(chain, self.max_depth, self.target);
        if chain.warmup().is_none() {
            learnt.draws += 1;
            learnt.draws_at_max_depth += u64::from(transition.tree_depth == self.max_depth);
            if let Some(atlas) = learnt.atlas.as_mut().filter(|_| chain.beta == 1.0) {
                atlas.weigh(chain);
                atlas.note_draw(chain);
            }
        }
        transition
    }

    fn name(&self) -> String {
        format!(
            "adaptive lazy NUTS (acceptance {}, depth at most {})",
            self.target, self.max_depth
        )
    }

    fn save(&self) -> Vec<u8> {
        encode(&self.learnt)
    }

    fn restore(&mut self, saved: &[u8]) -> Result<(), RestoreError> {
        self.learnt = decode(saved)?;
        Ok(())
    }

    fn report(&self, findings: &mut Findings) {
        let Learnt {
            tuner: Some(tuner),
            draws,
            draws_at_max_depth,
            atlas,
            ..
        } = &self.learnt
        else {
            return;
        };
        atlas.iter().for_each(|atlas| atlas.report(None, findings));
        findings.tunes_step_size = true;
        findings.method = format!("adaptive lazy NUTS with {}", tuner.describe());
        if self.max_depth >= DEFAULT_DEPTH && 4 * draws_at_max_depth > *draws {
            let warning = "Over a quarter of the trajectories were cut off at the greatest depth. \
                           Warm up for longer, or reparameterise the model.";
            findings.warnings.push(warning.into());
        }
    }
}
