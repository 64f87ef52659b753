//! The SIMD loops of a normal mixture.
//!
//! A component's weighted log density is `log_height - z²`, with `z = (x - mean) narrowness`. Its
//! share of a point is its part of the density there. The gradient needs three sums over the points
//! for each component, its moments: of the share, the share times `z`, and the share times `z²`.

use lazyppl_ad::__private::simd::{Lanes, WIDTH, dispatch, exp_nonpositive, ln};

pub(super) const MOMENTS: usize = 3;
/// How many points are handled at a time, and so how many floats each component needs for them.
pub(super) const WORKSPACE: usize = GROUPS * WIDTH;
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
    fn get<V: Lanes>(self, k: usize) -> Component<V> {
        Component {
            log_height: V::splat(self.log_heights[k]),
            mean: V::splat(self.means[k]),
            narrowness: V::splat(self.narrownesses[k]),
        }
    }
}

#[derive(Clone, Copy)]
struct Component<V> {
    log_height: V,
    mean: V,
    narrowness: V,
}

impl<V: Lanes> Component<V> {
    #[inline(always)]
    fn z(self, x: V) -> V {
        (x - self.mean) * self.narrowness
    }

    #[inline(always)]
    fn log_density(self, x: V) -> V {
        let z = self.z(x);
        self.log_height - z * z
    }

    #[inline(always)]
    fn add_moments(self, x: V, share: V, sums: &mut [V; MOMENTS]) {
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
fn log_density_lanes<V: Lanes>(components: Components<'_>, data: &[f64]) -> f64 {
    match components.means.len() {
        2 => pair::<V, false>(components, data, &mut []),
        _ => many::<V, false>(components, data, &mut [], &mut []),
    }
}

#[inline(always)]
fn with_moments_lanes<V: Lanes>(
    components: Components<'_>,
    data: &[f64],
    moments: &mut [[f64; MOMENTS]],
    workspace: &mut [f64],
) -> f64 {
    match components.means.len() {
        2 => pair::<V, true>(components, data, moments),
        _ => many::<V, true>(components, data, moments, workspace),
    }
}

/// Densities are taken relative to each point's largest, so their sum is from 1 to the number of
/// components, and a block's sums can be multiplied together for one logarithm.
#[inline(always)]
fn many<V: Lanes, const GRADIENT: bool>(
    components: Components<'_>,
    data: &[f64],
    moments: &mut [[f64; MOMENTS]],
    workspace: &mut [f64],
) -> f64 {
    let (count, one) = (components.means.len(), V::splat(1.0));
    let densities = workspace
        .as_chunks_mut::<WIDTH>()
        .0
        .as_chunks_mut::<GROUPS>()
        .0;
    moments.fill([0.0; MOMENTS]);
    let mut total = V::zero();
    let [mut xs, mut tops, mut sums] = [[V::zero(); GROUPS]; 3];
    for block in data.chunks(WORKSPACE) {
        let groups = block.len().div_ceil(WIDTH).min(GROUPS);
        for j in 0..groups {
            xs[j] = V::first(block.len() - j * WIDTH)
                .select(V::load(block, j * WIDTH), V::splat(block[0]));
            (tops[j], sums[j]) = (V::splat(f64::MIN), V::zero());
        }
        for k in 0..count {
            let component = components.get::<V>(k);
            for j in 0..groups {
                tops[j] = tops[j].max(component.log_density(xs[j]));
            }
        }
        #[expect(clippy::needless_range_loop, reason = "`densities` may be empty")]
        for k in 0..count {
            let component = components.get::<V>(k);
            for j in 0..groups {
                let density = exp_nonpositive(component.log_density(xs[j]) - tops[j]);
                sums[j] = sums[j] + density;
                if GRADIENT {
                    densities[k][j] = density.to_array();
                }
            }
        }
        let mut product = one;
        for j in 0..groups {
            let present = V::first(block.len() - j * WIDTH);
            total = total + tops[j].and(present);
            product = product * present.select(sums[j], one);
            if GRADIENT {
                sums[j] = (one / sums[j]).and(present);
            }
        }
        total = total + ln(product);
        for (k, (moments, densities)) in moments.iter_mut().zip(&*densities).enumerate() {
            let component = components.get::<V>(k);
            let mut lanes = [V::zero(); MOMENTS];
            for j in 0..groups {
                component.add_moments(xs[j], V::from_array(densities[j]) * sums[j], &mut lanes);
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
fn pair<V: Lanes, const GRADIENT: bool>(
    components: Components<'_>,
    data: &[f64],
    moments: &mut [[f64; MOMENTS]],
) -> f64 {
    let (first, second, one) = (
        components.get::<V>(0),
        components.get::<V>(1),
        V::splat(1.0),
    );
    let mut total = V::zero();
    let mut lanes = [[V::zero(); MOMENTS]; 2];
    let [mut xs, mut gaps, mut ratios] = [[V::zero(); GROUPS]; 3];
    for block in data.chunks(WORKSPACE) {
        let groups = block.len().div_ceil(WIDTH).min(GROUPS);
        // Short loops let the processor overlap the long chain of each exponential with the next.
        for j in 0..groups {
            xs[j] = V::load(block, j * WIDTH);
            let (a, b) = (first.log_density(xs[j]), second.log_density(xs[j]));
            total = total + a.max(b).and(V::first(block.len() - j * WIDTH));
            gaps[j] = a - b;
        }
        for j in 0..groups {
            ratios[j] = exp_nonpositive(gaps[j].negative_abs());
        }
        let mut product = one;
        for j in 0..groups {
            let present = V::first(block.len() - j * WIDTH);
            let sum = one + ratios[j].and(present);
            product = product * sum;
            if GRADIENT {
                let large = (one / sum).and(present);
                let (small, second_leads) = (large * ratios[j], gaps[j].less(V::zero()));
                first.add_moments(xs[j], second_leads.select(small, large), &mut lanes[0]);
                second.add_moments(xs[j], second_leads.select(large, small), &mut lanes[1]);
            }
        }
        total = total + ln(product);
    }
    for (moments, [share, first, second]) in moments.iter_mut().zip(lanes) {
        *moments = [share.total(), first.total(), second.total()];
    }
    total.total()
}
