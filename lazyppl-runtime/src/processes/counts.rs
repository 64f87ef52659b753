//! A Poisson count spread over several seeds, so that its members come and go one at a time.

use lazyppl_ad::special::normal_quantile;
use rand::RngExt;
use rand::seq::SliceRandom;

use crate::Seeds;
use crate::distributions::poisson;
use crate::model::script::open_uniform;

/// The mean count of a full layer: most layers hold one member or none.
const LAYER_MEAN: f64 = 0.5;

/// Calls `member` with the identity of each of a Poisson number of things.
///
/// A larger `mean` only adds members, so it too can change without disturbing the others.
#[inline]
pub(super) fn for_each_member(seeds: Seeds<'_>, mean: f64, member: impl FnMut(u64)) {
    by_layers(seeds, mean, |layer, _| layer.normal().value(), member);
}

/// The same for a process with no moves of its own. Whether each layer is empty is a choice to flip.
#[inline]
pub(super) fn for_each_chosen_member(seeds: Seeds<'_>, mean: f64, member: impl FnMut(u64)) {
    let read = |layer: Seeds<'_>, mean: f64| layer.against(|| normal_quantile((-mean).exp()));
    by_layers(seeds, mean, read, member);
}

#[inline]
fn by_layers(
    seeds: Seeds<'_>,
    mean: f64,
    read: impl Fn(Seeds<'_>, f64) -> f64,
    mut member: impl FnMut(u64),
) {
    let mut layer = 0;
    while layer as f64 * LAYER_MEAN < mean {
        let layer_mean = (mean - layer as f64 * LAYER_MEAN).min(LAYER_MEAN);
        let seed = read(seeds.element(layer), layer_mean);
        // A layer is empty with probability at least exp(-1/2), which is above Φ(0.27).
        if seed > 0.27 {
            let count = poisson(layer_mean).at_seed(seed) as u64;
            (0..count).for_each(|index| member(identity(layer, index)));
        }
        layer += 1;
    }
}

#[inline]
fn identity(layer: u64, index: u64) -> u64 {
    layer << 16 ^ index
}

/// Plants seeds on which [`for_each_member`] finds `count` members, and gives their identities in
/// random order.
pub(super) fn plant_members(seeds: Seeds<'_>, mean: f64, count: usize) -> Vec<u64> {
    plant_layers(seeds, 0, [mean, LAYER_MEAN], count, identity)
}

/// Plants the seeds of layers from `first` on, from their prior given that they hold `count`
/// members in all. The layers have `layer_mean` each, until `mean` is used up.
pub(super) fn plant_layers(
    seeds: Seeds<'_>,
    first: u64,
    [mean, layer_mean]: [f64; 2],
    count: usize,
    identity: impl Fn(u64, u64) -> u64,
) -> Vec<u64> {
    let layers = (mean / layer_mean).ceil() as usize;
    let (mut counts, mut members) = (vec![0; layers], Vec::with_capacity(count));
    for _ in 0..count {
        let place = seeds.script().rng.random::<f64>() * mean / layer_mean;
        let layer = (place as usize).min(layers - 1);
        members.push(identity(first + layer as u64, counts[layer]));
        counts[layer] += 1;
    }
    members.shuffle(&mut seeds.script().rng);
    for (layer, &count) in counts.iter().enumerate() {
        let own_mean = (mean - layer as f64 * layer_mean).min(layer_mean);
        let seed = seed_for_count(own_mean, count, open_uniform(&mut seeds.script().rng));
        seeds.element(first + layer as u64).plant(seed);
    }
    members
}

/// A seed at which a Poisson distribution with a mean below 1 gives `count`.
fn seed_for_count(mean: f64, count: u64, uniform: f64) -> f64 {
    let mass = (1..=count).fold((-mean).exp(), |mass, k| mass * mean / k as f64);
    if count == 0 {
        return normal_quantile(uniform * mass);
    }
    let beyond = (1..16)
        .rev()
        .fold(0.0, |rest, k| (1.0 + rest) * mean / (count + k) as f64);
    -normal_quantile(mass * (uniform + beyond))
}
