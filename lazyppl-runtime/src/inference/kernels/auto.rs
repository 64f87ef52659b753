//! The default sampler.

use serde::{Deserialize, Serialize};

use super::paced::Paced;
use crate::inference::adapt::Terrain;
use crate::inference::findings::Findings;
use crate::inference::saved::{Blob, decode, encode};
use crate::inference::search::{Atlas, Shape, survey};
use crate::inference::{
    AdaptiveNuts, AnyKernel, Chain, Kernel, RestoreError, Tempering, Transition,
};

/// Up to this share of warm-up there is still time to tune a ladder.
const LAST_CHANCE_TO_TEMPER: f64 = 0.4;

/// The default sampler. It looks at the model, and then uses what the model needs.
///
/// A smooth model of fixed size gets [`AdaptiveNuts`]. One that changes dimension, makes discrete
/// choices, has hard constraints, jumps or several modes gets the moves that warm-up finds to pay for it. It is
/// tempered too where that is cheap enough, which gives the evidence.
///
/// ```
/// # use lazyppl::prelude::*;
/// let model = lazyppl::model! { record!(x = sample!(normal(0, 1))) };
/// let posterior = Sampler::new().seed(1).run(&model)?;
/// assert!(posterior.summary().to_string().contains("smooth and of fixed size"));
/// # Ok::<(), lazyppl::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Auto {
    choice: Option<(Verdict, AnyKernel)>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Verdict {
    shape: Shape,
    sites: usize,
    /// The model changed dimension after all, too late to act on.
    was_wrong: bool,
    /// Format 1 lacks this, and always tempered a model that is not smooth. Its ladder goes on.
    #[serde(default)]
    is_paced: bool,
}

impl Auto {
    /// The sampler, before it has seen a model.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }
}

/// A kernel to restore what was saved with this verdict.
fn kernel_for(verdict: Verdict) -> AnyKernel {
    match verdict.shape.terrain() {
        Terrain::Smooth => AnyKernel::new(AdaptiveNuts::new()),
        Terrain::Rough if verdict.is_paced => AnyKernel::new(Paced::new()),
        Terrain::Rough => AnyKernel::new(Tempering::new()),
    }
}

impl Kernel for Auto {
    fn step(&mut self, chain: &mut Chain<'_>) -> Transition {
        let (verdict, kernel) = self.choice.get_or_insert_with(|| {
            let (shape, mut atlas) = survey(chain);
            let kernel = match shape.terrain() {
                Terrain::Smooth => {
                    AnyKernel::new(AdaptiveNuts::on(Terrain::Smooth, &mut atlas, chain))
                }
                Terrain::Rough => AnyKernel::new(Paced::on(atlas, chain)),
            };
            let verdict = Verdict {
                shape,
                sites: chain.state.sites.len(),
                was_wrong: false,
                is_paced: true,
            };
            (verdict, kernel)
        });
        let transition = kernel.step(chain);
        // The posterior may take a branch that no draw from the prior took.
        if verdict.shape == Shape::Smooth && chain.state.sites.len() != verdict.sites {
            if chain
                .warmup()
                .is_some_and(|warmup| warmup.fraction() < LAST_CHANCE_TO_TEMPER)
            {
                (verdict.shape, verdict.is_paced) = (Shape::ChangesDimension, true);
                *kernel = AnyKernel::new(Paced::on(Atlas::default(), chain));
            } else {
                verdict.was_wrong = true;
            }
        }
        transition
    }

    fn name(&self) -> String {
        "auto".into()
    }

    fn save(&self) -> Vec<u8> {
        encode(
            &self
                .choice
                .as_ref()
                .map(|(verdict, kernel)| (verdict, Blob::new(kernel.save()))),
        )
    }

    fn restore(&mut self, saved: &[u8]) -> Result<(), RestoreError> {
        self.choice = None;
        if let Some((verdict, blob)) = decode::<Option<(Verdict, Blob)>>(saved)? {
            let mut kernel = kernel_for(verdict);
            kernel.restore(blob.bytes()?)?;
            self.choice = Some((verdict, kernel));
        }
        Ok(())
    }

    fn report(&self, findings: &mut Findings) {
        let Some((verdict, kernel)) = &self.choice else {
            return;
        };
        kernel.report(findings);
        findings.is_automatic = true;
        findings.method = format!(
            "auto chose {}, as {}",
            findings.method,
            verdict.shape.describe()
        );
        if verdict.was_wrong {
            let warning = "The model looked to be of fixed size, but changed dimension later, and \
                           NUTS alone may move poorly between dimensions. Use the tempering sampler.";
            findings.warnings.push(warning.into());
        }
    }
}
