//! The SIMD loops of a normal mixture.
//!
//! A component's weighted log density is `log_height - z²`, with `z = (x - mean) narrowness`. Its
//! share of a point is its part of the density there. The gradient needs three sums over the points
//! for each component, its moments: of the share, the share times `z`, and the share times `z²`.

use lazyppl_ad::__private::simd::{Lanes, MOST_LANES, Mask, Simd, dispatch};

pub(super) const MOMENTS: usize = 3;
/// The most points that are handled at a time, and so how many floats each component needs for them.
pub(super) const WORKSPACE: usize = GROUPS * MOST_LANES;
const GROUPS: usize = 16;

#[derive(Clone, Copy)]
pub(super) struct Components<'a> {
    pub(super) log_heights: &'a [f64],
    pub(super) means: &'a [f64],
    pub(super) narrownesses: &'a [f64],
}

impl Components<'_> {
    pub(super) fn log_density(self, data: &[f64]) -> f64 {
        log_density(self, data)
    }

    pub(super) fn log_density_and_moments(
        self,
        data: &[f64],
        moments: &mut [[f64; MOMENTS]],
        workspace: &mut [f64],
    ) -> f64 {
        with_moments(self, data, moments, workspace)
    }

    #[inline(always)]
    fn get<S: Simd>(self, simd: S, k: usize) -> Component<S> {
        Component {
            log_height: Lanes::splat(simd, self.log_heights[k]),
            mean: Lanes::splat(simd, self.means[k]),
            narrowness: Lanes::splat(simd, self.narrownesses[k]),
        }
    }
}

#[derive(Clone, Copy)]
struct Component<S: Simd> {
    log_height: Lanes<S>,
    mean: Lanes<S>,
    narrowness: Lanes<S>,
}

impl<S: Simd> Component<S> {
    #[inline(always)]
    fn z(self, x: Lanes<S>) -> Lanes<S> {
        (x - self.mean) * self.narrowness
    }

    #[inline(always)]
    fn log_density(self, x: Lanes<S>) -> Lanes<S> {
        let z = self.z(x);
        self.log_height - z * z
    }

    #[inline(always)]
    fn add_moments(self, x: Lanes<S>, share: Lanes<S>, sums: &mut [Lanes<S>; MOMENTS]) {
        let z = self.z(x);
        let first = share * z;
        *sums = [sums[0] + share, sums[1] + first, first.mul_add(z, sums[2])];
    }
}

dispatch!(fn log_density(components: Components<'a>, data: &'a [f64]) -> f64 = log_density_lanes);
dispatch!(fn with_moments(
    components: Components<'a>,
    data: &'a [f64],
    moments: &'a mut [[f64; MOMENTS]],
    workspace: &'a mut [f64],
) -> f64 = with_moments_lanes);

#[inline(always)]
fn log_density_lanes<S: Simd>(simd: S, components: Components<'_>, data: &[f64]) -> f64 {
    match components.means.len() {
        2 => pair::<S, false>(simd, components, data, &mut []),
        _ => many::<S, false>(simd, components, data, &mut [], &mut []),
    }
}

#[inline(always)]
fn with_moments_lanes<S: Simd>(
    simd: S,
    components: Components<'_>,
    data: &[f64],
    moments: &mut [[f64; MOMENTS]],
    workspace: &mut [f64],
) -> f64 {
    match components.means.len() {
        2 => pair::<S, true>(simd, components, data, moments),
        _ => many::<S, true>(simd, components, data, moments, workspace),
    }
}

/// Densities are taken relative to each point's largest, so their sum is from 1 to the number of
/// components, and a block's sums can be multiplied together for one logarithm.
#[inline(always)]
fn many<S: Simd, const GRADIENT: bool>(
    simd: S,
    components: Components<'_>,
    data: &[f64],
    moments: &mut [[f64; MOMENTS]],
    workspace: &mut [f64],
) -> f64 {
    let (count, one) = (components.means.len(), Lanes::splat(simd, 1.0));
    let (width, zero) = (S::F64_LANES, Lanes::splat(simd, 0.0));
    let densities = workspace.as_chunks_mut::<WORKSPACE>().0;
    moments.fill([0.0; MOMENTS]);
    let mut total = zero;
    let [mut xs, mut tops, mut sums] = [[zero; GROUPS]; 3];
    for block in data.chunks(GROUPS * width) {
        let groups = block.len().div_ceil(width).min(GROUPS);
        for j in 0..groups {
            xs[j] = Mask::first(simd, block.len() - j * width).select(
                Lanes::load(simd, block, j * width),
                Lanes::splat(simd, block[0]),
            );
            (tops[j], sums[j]) = (Lanes::splat(simd, f64::MIN), zero);
        }
        for k in 0..count {
            let component = components.get(simd, k);
            for j in 0..groups {
                tops[j] = tops[j].larger(component.log_density(xs[j]));
            }
        }
        #[expect(clippy::needless_range_loop, reason = "`densities` may be empty")]
        for k in 0..count {
            let component = components.get(simd, k);
            for j in 0..groups {
                let density = (component.log_density(xs[j]) - tops[j]).exp_nonpositive();
                sums[j] = sums[j] + density;
                if GRADIENT {
                    density.store(&mut densities[k], j * width);
                }
            }
        }
        let mut product = one;
        for j in 0..groups {
            let present = Mask::first(simd, block.len() - j * width);
            total = total + present.select(tops[j], 0.0);
            product = product * present.select(sums[j], one);
            if GRADIENT {
                sums[j] = present.select(one / sums[j], 0.0);
            }
        }
        total = total + product.ln_or_nan();
        for (k, (moments, densities)) in moments.iter_mut().zip(&*densities).enumerate() {
            let component = components.get(simd, k);
            let mut lanes = [zero; MOMENTS];
            for j in 0..groups {
                component.add_moments(
                    xs[j],
                    Lanes::load(simd, densities, j * width) * sums[j],
                    &mut lanes,
                );
            }
            for (moment, lanes) in moments.iter_mut().zip(lanes) {
                *moment += lanes.total();
            }
        }
    }
    total.total()
}

/// Two components need one exponential for each point, and no workspace.
#[inline(always)]
fn pair<S: Simd, const GRADIENT: bool>(
    simd: S,
    components: Components<'_>,
    data: &[f64],
    moments: &mut [[f64; MOMENTS]],
) -> f64 {
    let (first, second, one) = (
        components.get(simd, 0),
        components.get(simd, 1),
        Lanes::splat(simd, 1.0),
    );
    let (width, zero) = (S::F64_LANES, Lanes::splat(simd, 0.0));
    let mut total = zero;
    let mut lanes = [[zero; MOMENTS]; 2];
    let [mut xs, mut gaps, mut ratios] = [[zero; GROUPS]; 3];
    for block in data.chunks(GROUPS * width) {
        let groups = block.len().div_ceil(width).min(GROUPS);
        // Short loops let the processor overlap the long chain of each exponential with the next.
        for j in 0..groups {
            xs[j] = Lanes::load(simd, block, j * width);
            let (a, b) = (first.log_density(xs[j]), second.log_density(xs[j]));
            total = total + Mask::first(simd, block.len() - j * width).select(a.larger(b), 0.0);
            gaps[j] = a - b;
        }
        for j in 0..groups {
            ratios[j] = gaps[j].negative_abs().exp_nonpositive();
        }
        let mut product = one;
        for j in 0..groups {
            let present = Mask::first(simd, block.len() - j * width);
            let sum = one + present.select(ratios[j], 0.0);
            product = product * sum;
            if GRADIENT {
                let large = present.select(one / sum, 0.0);
                let (small, second_leads) = (large * ratios[j], gaps[j].less(zero));
                first.add_moments(xs[j], second_leads.select(small, large), &mut lanes[0]);
                second.add_moments(xs[j], second_leads.select(large, small), &mut lanes[1]);
            }
        }
        total = total + product.ln_or_nan();
    }
    for (moments, [share, first, second]) in moments.iter_mut().zip(lanes) {
        *moments = [share.total(), first.total(), second.total()];
    }
    total.total()
}
