//! The groups about the data: their log likelihood, their values and their replicates.

use lazyppl_runtime::__private::record::Kind;

use super::Writer;
use super::series::{Grid, Series};
use crate::Result;
use crate::checking::pointwise::Visitor;
use crate::checking::survey::Simulated;
use crate::store::disk::unwritable;

const NAME: &str = "observed";

impl Writer<'_> {
    /// Writes the log likelihoods that `each_draw` gives, unless a chain has more than `most`.
    pub(super) fn log_likelihood(
        &mut self,
        each_draw: &dyn Fn(Visitor) -> Result<()>,
        most: usize,
    ) -> Result<()> {
        const GROUP: &str = "log_likelihood";
        let (posterior, failed) = (self.posterior, unwritable(self.path));
        // Nearly every model has as many observations in each draw, and so needs a single pass.
        let mut longest = 0;
        loop {
            let (mut series, mut count) = (None, None);
            let outcome = each_draw(&mut |terms| {
                longest = longest.max(terms.len());
                if longest.saturating_mul(posterior.draws()) > most {
                    return Err(crate::Error::unavailable("too many"));
                }
                if count.replace(count.unwrap_or(longest)).is_none() && longest > 0 {
                    // Smaller chunks than usual stay in the cache.
                    let grid = Grid::new(posterior.chains(), posterior.draws(), 8 * longest);
                    self.group(GROUP, 1).map_err(failed)?;
                    series = Some(
                        Series::create(
                            &mut self.store,
                            GROUP,
                            NAME,
                            Kind::Real,
                            &[longest],
                            &[],
                            grid,
                        )
                        .map_err(failed)?,
                    );
                }
                match &mut series {
                    Some(series) if count == Some(longest) => {
                        series.push_vector(terms).map_err(failed)
                    }
                    _ => Ok(()),
                }
            });
            let is_too_large = longest.saturating_mul(posterior.draws()) > most;
            if !is_too_large && (outcome.is_err() || count == Some(longest)) {
                return outcome;
            }
            self.store.remove_group(GROUP).map_err(failed)?;
            if is_too_large {
                return Ok(());
            }
        }
    }

    pub(super) fn simulated(&mut self, simulated: &Simulated) -> std::io::Result<()> {
        let (posterior, count) = (self.posterior, simulated.observed.len());
        let is_whole = |values: &Vec<f64>| {
            values
                .iter()
                .all(|x| x.fract() == 0.0 && x.abs() < i64::MAX as f64)
        };
        let is_discrete =
            is_whole(&simulated.observed) && simulated.replicates.iter().all(is_whole);
        let kind = if is_discrete {
            Kind::Integer
        } else {
            Kind::Real
        };

        let dimension = format!("{NAME}_dim_0");
        self.store.group("observed_data", serde_json::json!({}))?;
        self.store
            .coordinate("observed_data", &dimension, 0..count)?;
        let array = self.store.array(
            &format!("observed_data/{NAME}"),
            kind,
            &[(&dimension, count, count)],
        )?;
        array.write_chunk(&[], &simulated.observed, &mut Vec::new())?;

        const GROUP: &str = "posterior_predictive";
        self.group(GROUP, simulated.stride)?;
        let grid = Grid::new(
            posterior.chains(),
            posterior.draws().div_ceil(simulated.stride),
            count,
        );
        let mut series = Series::create(&mut self.store, GROUP, NAME, kind, &[count], &[], grid)?;
        simulated
            .replicates
            .iter()
            .try_for_each(|set| series.push_vector(set))
    }
}
