//! The directions in which a few sites, such as a hierarchy's slopes, carry many others with them.
//!
//! With fewer draws than sites, a covariance cannot show these. A regression of each site's
//! gradient on its own value and on those few can, and is exact for a normal of that shape.

use nalgebra::{DMatrix, DVector};

use crate::sorting::Arrange;

const MOST_HUBS: usize = 12;
const DRAWS_PER_HUB: usize = 6;
/// A site's variance times its gradient's is 1 if it is normal and independent of the others.
const LEAST_ENTANGLEMENT: f64 = 1.8;

/// Two directions for each hub: its own, and the one that it moves the others in.
/// `seeds` and `slopes` are centred, with one draw a column.
pub(super) fn hub_directions(seeds: &DMatrix<f64>, slopes: &DMatrix<f64>) -> Vec<DVector<f64>> {
    let (size, draws) = seeds.shape();
    let products = |a: &DMatrix<f64>, b: &DMatrix<f64>| a.component_mul(b).column_sum();
    let (spreads, both) = (products(seeds, seeds), products(seeds, slopes));
    // Dividing by the covariance, whose expectation is -1, cancels most of the noise.
    let stiffnesses = products(slopes, slopes);
    let entanglement = |site: usize| {
        let covariance = both[site].abs().max(0.5 * (draws - 1) as f64);
        spreads[site] * stiffnesses[site] / (covariance * covariance)
    };
    let mut hubs =
        Vec::from_iter((0..size).filter(|&site| entanglement(site) > LEAST_ENTANGLEMENT));
    hubs.arrange_by(|&a, &b| entanglement(b).total_cmp(&entanglement(a)));
    hubs.truncate(MOST_HUBS.min(draws / DRAWS_PER_HUB));
    if hubs.is_empty() {
        return Vec::new();
    }

    let basis = seeds.select_rows(&hubs).transpose().qr().q();
    let (seeds_along, slopes_along) = (seeds * &basis, slopes * &basis);
    let own_spreads = spreads - products(&seeds_along, &seeds_along);
    let own_both = both - products(&seeds_along, &slopes_along);
    let carried = DMatrix::from_fn(size, hubs.len(), |site, hub| {
        let own_slope = own_both[site] / own_spreads[site];
        if hubs.contains(&site) || !own_slope.is_finite() {
            return 0.0;
        }
        slopes_along[(site, hub)] - own_slope * seeds_along[(site, hub)]
    });
    let unit = |&hub: &usize| DVector::from_fn(size, |site, _| f64::from(site == hub));
    let carried = carried
        .column_iter()
        .map(|direction| direction.into_owned());
    hubs.iter().map(unit).chain(carried).collect()
}
