//! The groups about the data: their log likelihood, their values and their replicates.

use lazyppl_runtime::__private::record::Kind;

use super::Writer;
use super::series::{Grid, Series};
use crate::checking::pointwise::Visitor;
use crate::checking::survey::Simulated;
use crate::sampler::job::Model;
use crate::store::disk::unwritable;
use crate::{Error, ErrorKind, Result};

const NAME: &str = "observed";
const REPLICATES: &str = "posterior_predictive";

impl Writer<'_> {
    /// Writes the log likelihoods that `each_draw` gives, unless a chain has more than `most`, and says
    /// how many it wrote for each draw.
    pub(super) fn log_likelihood(
        &mut self,
        each_draw: &dyn Fn(Visitor) -> Result<()>,
        most: usize,
    ) -> Result<usize> {
        const GROUP: &str = "log_likelihood";
        let (posterior, failed) = (self.posterior, unwritable(self.path));
        // Nearly every model has as many observations in each draw, and so needs a single pass.
        let mut longest = 0;
        loop {
            let (mut series, mut count) = (None, None);
            let outcome = each_draw(&mut |terms| {
                longest = longest.max(terms.len());
                if longest.saturating_mul(posterior.draws()) > most {
                    return Err(Error::unavailable("too many"));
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
                return outcome.map(|()| longest);
            }
            self.store.remove_group(GROUP).map_err(failed)?;
            if is_too_large {
                return Ok(0);
            }
        }
    }

    /// Writes the data and their replicates. ArviZ pairs each replicate with a log likelihood, so where
    /// those are written, every draw gets one. Otherwise the thinned ones will do.
    pub(super) fn simulated(
        &mut self,
        simulated: &Simulated,
        model: Model<'_>,
        is_paired: bool,
    ) -> Result<()> {
        let (posterior, failed) = (self.posterior, unwritable(self.path));
        let count = simulated.observed.len();
        let is_discrete =
            is_whole(&simulated.observed) && simulated.replicates.iter().all(|set| is_whole(set));
        let kind = if is_discrete {
            Kind::Integer
        } else {
            Kind::Real
        };

        let dimension = format!("{NAME}_dim_0");
        let mut observed = || {
            self.store.group("observed_data", self.attributes(&[]))?;
            self.store
                .coordinate("observed_data", &dimension, 0..count)?;
            let path = format!("observed_data/{NAME}");
            let array = self
                .store
                .array(&path, kind, &[(&dimension, count, count)])?;
            array.write_chunk(&[], &simulated.observed, &mut Vec::new())
        };
        observed().map_err(failed)?;

        let thinned = |visit: Visitor| simulated.replicates.iter().try_for_each(|set| visit(set));
        if is_paired && simulated.stride > 1 {
            // A draw that the thinning passed over may not be whole, or may not be simulated at all.
            let kinds = [Kind::Integer, Kind::Real];
            for &kind in &kinds[usize::from(!is_discrete)..] {
                let all = |visit: Visitor| Simulated::for_each(posterior, model, visit);
                match self.replicates(&all, 1, kind, count) {
                    Err(error) if error.kind() != ErrorKind::Storage => {}
                    written => return written,
                }
                self.store.remove_group(REPLICATES).map_err(failed)?;
            }
        }
        self.replicates(&thinned, simulated.stride, kind, count)
    }

    fn replicates(
        &mut self,
        each_set: &dyn Fn(Visitor) -> Result<()>,
        stride: usize,
        kind: Kind,
        count: usize,
    ) -> Result<()> {
        let (posterior, failed) = (self.posterior, unwritable(self.path));
        self.group(REPLICATES, stride).map_err(failed)?;
        let draws = posterior.draws().div_ceil(stride);
        let grid = Grid::new(posterior.chains(), draws, 8 * count);
        let mut series =
            Series::create(&mut self.store, REPLICATES, NAME, kind, &[count], &[], grid)
                .map_err(failed)?;
        each_set(&mut |set| {
            if set.len() != count || kind == Kind::Integer && !is_whole(set) {
                return Err(Error::unavailable("a replicate is unlike the data"));
            }
            series.push_vector(set).map_err(failed)
        })
    }
}

fn is_whole(values: &[f64]) -> bool {
    values
        .iter()
        .all(|x| x.fract() == 0.0 && x.abs() < i64::MAX as f64)
}
