//! A scale for each address and each call site, from a window of draws and gradients.

use std::collections::BTreeMap;

use super::block::Block;
use super::metric::{Metric, SiteScale};
use super::window::Column;
use super::{Terrain, Window};
use crate::inference::slices::sum_of_squares;
use crate::sorting::Arrange;

/// An address's own stiffness is mixed with this many draws' worth of its family's.
const FAMILY_DRAWS: f64 = 0.5;
/// Fewer draws than this cannot show that a site is always there.
const DRAWS_FOR_A_BLOCK: usize = 20;
/// At equilibrium no scale is below the one that its gradients imply (the Cramér-Rao bound). One
/// far below it comes from a site that has hardly moved, and would keep that site from moving.
const LEAST_SHARE: f64 = 0.2;

pub(crate) fn estimate_metric(window: &Window, terrain: Terrain, previous: &Metric) -> Metric {
    let columns = || {
        window
            .columns
            .iter()
            .filter(|column| !column.slopes.is_empty())
    };

    // The mean squared gradient is the mean curvature. A lone draw is from the prior, about a unit
    // away from the posterior, and there the gradient itself is the better guess.
    let curvature = |column: &Column| match window.draws {
        1 => column.slopes[0].abs(),
        _ => (sum_of_squares(&column.slopes) / column.slopes.len() as f64).min(1e200),
    };
    let scale_for = |curvature: f64| curvature.max(1.0).sqrt().recip();

    let mut sums: BTreeMap<u64, (f64, f64)> = BTreeMap::new();
    for column in columns() {
        let (sum, count) = sums.entry(column.site.family()).or_default();
        (*sum, *count) = (*sum + curvature(column), *count + 1.0);
    }
    let mut families: BTreeMap<u64, f64> = previous.families.iter().copied().collect();
    families.extend(
        sums.iter()
            .map(|(&family, (sum, count))| (family, scale_for(sum / count))),
    );

    let has_block = terrain == Terrain::Smooth || window.draws >= DRAWS_FOR_A_BLOCK;
    let (block, others): (Vec<&Column>, Vec<&Column>) =
        columns().partition(|column| has_block && column.slopes.len() == window.draws);

    let mut others: Vec<SiteScale> = others
        .iter()
        .map(|column| {
            let ((sum, count), own) = (sums[&column.site.family()], column.slopes.len() as f64);
            let weight = if own < 10.0 {
                FAMILY_DRAWS / (own + FAMILY_DRAWS)
            } else {
                0.0
            };
            let curvature = (1.0 - weight) * curvature(column) + weight * sum / count;
            SiteScale {
                site: column.site,
                scale: scale_for(curvature),
            }
        })
        .collect();
    others.arrange_by_key(|other| other.site.address());

    let scales = |block: &[&Column]| {
        block
            .iter()
            .enumerate()
            .map(|(index, column)| match terrain {
                Terrain::Smooth => fisher_scale(column)
                    .unwrap_or_else(|| {
                        let known = previous
                            .block
                            .get(index)
                            .filter(|known| known.site == column.site);
                        known.map_or(scale_for(curvature(column)), |known| known.scale)
                    })
                    .max(LEAST_SHARE * scale_for(curvature(column))),
                // The draws' spread would include the jumps between modes, which NUTS does not make.
                Terrain::Rough => scale_for(curvature(column)),
            })
            .collect()
    };

    let fitted = Block::fit(&block, terrain, &scales);
    Metric {
        reach: fitted.reach(),
        wide: fitted.wide(),
        correlation: fitted.correlation,
        bend: fitted.bend,
        block: block
            .iter()
            .zip(fitted.scales)
            .map(|(column, scale)| SiteScale {
                site: column.site,
                scale,
            })
            .collect(),
        others,
        families: families.into_iter().collect(),
        fallback: previous.fallback,
    }
}

/// The scale that brings a site nearest to a standard normal in Fisher divergence, as in nutpie.
/// It is exact for a normal from any two points. `None` if the site or its gradient never moved.
fn fisher_scale(column: &Column) -> Option<f64> {
    let [seeds, _, slopes] = column.products();
    let scale = (seeds / slopes).sqrt().sqrt();
    (scale.is_finite() && scale > 0.0).then(|| scale.clamp(1e-100, 1e6))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Site;

    fn scale_from(seeds: Vec<f64>, slopes: Vec<f64>) -> f64 {
        let mut window = Window::default();
        window.draws = seeds.len();
        window.columns.push(Column {
            site: Site::ROOT,
            seeds,
            slopes,
        });
        estimate_metric(&window, Terrain::Smooth, &Metric::unit()).block[0].scale
    }

    #[test]
    fn a_normal_site_gets_its_standard_deviation_from_far_away() {
        let seeds = vec![5.0, 7.0, 8.0];
        let slopes = seeds.iter().map(|seed| (1.0 - seed) / 1e-8).collect();
        assert!((scale_from(seeds, slopes) / 1e-4 - 1.0).abs() < 1e-9);
    }

    #[test]
    fn a_constant_gradient_or_a_stuck_site_gives_a_finite_scale() {
        for seeds in [vec![0.1, 0.2, 0.3], vec![0.1; 3]] {
            for slope in [0.0, 0.1, 1e300] {
                let scale = scale_from(seeds.clone(), vec![slope; 3]);
                assert!(
                    scale.is_finite() && scale > 0.0,
                    "{scale} for slope {slope}"
                );
            }
        }
    }
}
