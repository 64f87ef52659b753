//! Notes the series that a chain is fitted to, so that predictions can continue them.

use super::audit::KeptDraw;
use super::{DataRole, Series, Wanted, follow, replay};
use crate::inference::chain::Tally;
use crate::model::continuation::FittedSeries;

/// A model that shows no series when so many of its draws are simulated is left alone.
const MOST_SEARCHES: u32 = 20;

impl KeptDraw<'_> {
    /// Runs the draw as a prediction would, unless an earlier one has shown the series.
    pub(super) fn note_series(&self, tally: &mut Tally) {
        if tally.series.is_some() || tally.series_searches == MOST_SEARCHES {
            return;
        }
        tally.series_searches += 1;
        let wanted = Wanted {
            replicates: true,
            data: DataRole::HeldOut,
            ..Wanted::default()
        };
        let limit = self.world.site_limit.get();
        let (replayed, met) = follow(&[], || replay(self.model, self.snapshot, wanted, limit));
        tally.series = (replayed.is_ok() && !met.is_empty()).then(|| FittedSeries {
            key: self.snapshot.key,
            series: met.iter().map(Series::whole).collect(),
        });
    }
}
