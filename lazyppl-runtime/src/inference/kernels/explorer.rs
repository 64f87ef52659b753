//! The kernel that tempering and SMC use at each temperature, unless given another.

use serde::{Deserialize, Serialize};

use super::Local;
use super::leaps::Leaps;
use super::nuts::Tuner;
use crate::inference::adapt::Terrain;
use crate::inference::saved::{decode, encode};
use crate::inference::{Chain, Kernel, RestoreError, Transition};

/// Heated rungs need only to move the weight on; the posterior's own may need long trajectories.
const HEATED_DEPTH: u32 = 2;
const POSTERIOR_DEPTH: u32 = 7;
const STEPWISE_ACCEPTANCE: f64 = 0.8;
/// Local moves visit a site that NUTS also moves this often.
const SHARED_ATTENTION: f64 = 0.1;

/// NUTS on the call sites that have gradients, then local moves, mainly on the rest. Moving a site
/// that only steers branches inside a trajectory would just cause rejections.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Explorer {
    nuts: Tuner,
    local: Local,
    leaps: Leaps,
}

impl Explorer {
    pub(crate) fn new() -> Self {
        Self {
            nuts: Tuner::new(Terrain::Rough, true),
            local: Local::new(),
            leaps: Leaps::default(),
        }
    }
}

impl Kernel for Explorer {
    fn step(&mut self, chain: &mut Chain<'_>) -> Transition {
        let depth = if chain.beta < 1.0 {
            HEATED_DEPTH
        } else {
            POSTERIOR_DEPTH
        };
        let trajectory = self.nuts.step(chain, depth, STEPWISE_ACCEPTANCE);
        self.leaps.step(chain);
        let metric = self.nuts.metric();
        let attention = |family| {
            if metric.family_scale(family).is_some() {
                SHARED_ATTENTION
            } else {
                1.0
            }
        };
        // Heated rungs do best with more scans, and the posterior's own with more local moves.
        let sweeps = if chain.beta < 1.0 { 1 } else { 2 };
        (0..sweeps)
            .map(|_| self.local.sweep(chain, attention))
            .fold(trajectory, Transition::then)
    }

    fn name(&self) -> String {
        "lazy NUTS and single-site moves".into()
    }

    fn save(&self) -> Vec<u8> {
        encode(self)
    }

    fn restore(&mut self, saved: &[u8]) -> Result<(), RestoreError> {
        *self = decode(saved)?;
        Ok(())
    }
}
