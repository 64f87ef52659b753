//! Finds the draws that act as the mean and standard deviation of a family of flat draws.
//!
//! A normal prior adds `(mean - x) / sd²` to the slope of `x`. If taking that away leaves slopes far
//! closer to a line in `x`, those are its parents.

use crate::model::Site;
use crate::model::centring::{Offer, Parents, Spread};

/// A draw from a larger family is an effect itself, not a parent of effects.
const MOST_SIBLINGS: usize = 8;
/// So many of the latest possible parents are tried, on so many of the family and of the draws.
const MOST_CANDIDATES: usize = 12;
const MOST_MEMBERS: usize = 12;
pub(crate) const DRAWS_FOR_PARENTS: usize = 48;
/// The parents must leave at most this share of the slopes' scatter about a line.
const MOST_LEFT: f64 = 0.5;

/// One draw of a window: what it offered, and each of those sites' slopes.
pub(crate) type Offers = Vec<(Offer, f64)>;

/// The families of flat draws with no parents yet, and with earlier draws that could be.
pub(crate) fn orphans(sites: &[Site], offers: &[Offer]) -> Vec<Orphans> {
    let family = |offer: &Offer| sites[offer.slot].family();
    let mut sizes = std::collections::HashMap::new();
    for offer in offers {
        *sizes.entry(family(offer)).or_insert(0) += 1;
    }
    let (mut all, mut earlier) = (Vec::<Orphans>::new(), Vec::new());
    for (place, offer) in offers.iter().enumerate() {
        let (family, size) = (family(offer), sizes[&family(offer)]);
        if offer.is_orphan && size > 1 {
            match all.iter_mut().find(|known| known.family == family) {
                Some(known) if known.members.len() < MOST_MEMBERS => known.members.push(place),
                Some(_) => {}
                None => all.push(Orphans {
                    family,
                    members: vec![place],
                    candidates: earlier[earlier.len().saturating_sub(MOST_CANDIDATES)..].to_vec(),
                }),
            }
        }
        if size <= MOST_SIBLINGS {
            earlier.push(place);
        }
    }
    all.retain(|orphans| !orphans.candidates.is_empty());
    all
}

/// Members and candidates are places among a draw's offers.
pub(crate) struct Orphans {
    family: u64,
    members: Vec<usize>,
    candidates: Vec<usize>,
}

impl Orphans {
    pub(crate) fn find_parents(&self, draws: &[Offers]) -> Option<Parents> {
        let address = |place: usize| draws[0][place].0.address;
        let plain = self.log_scatter(draws, None, &vec![0.0; draws.len()]);
        let (mut least, mut best) = (plain + MOST_LEFT.ln(), None);
        for (&place, form) in
            (self.candidates.iter()).flat_map(|place| Spread::ALL.map(|form| (place, form)))
        {
            let spreads = draws
                .iter()
                .map(|draw| form.of(draw[place].0.value.into()).value());
            if !spreads.clone().all(|spread| spread > 0.0) {
                continue;
            }
            let precisions = Vec::from_iter(spreads.map(|spread| spread.powi(-2)));
            for centre in self.candidates.iter().copied().map(Some).chain([None]) {
                let left = self.log_scatter(draws, centre, &precisions);
                if left < least {
                    least = left;
                    best = Some(Parents {
                        family: self.family,
                        centre: centre.map(address),
                        spread: (address(place), form),
                    });
                }
            }
        }
        best
    }

    /// The mean logarithm of the members' sums of squares about a line, with this prior taken away.
    fn log_scatter(&self, draws: &[Offers], centre: Option<usize>, precisions: &[f64]) -> f64 {
        let of_member = |&member: &usize| {
            let points = draws.iter().zip(precisions).map(|(draw, precision)| {
                let (x, slope) = (draw[member].0.value, draw[member].1);
                let centre = centre.map_or(0.0, |place| draw[place].0.value);
                (x, slope + precision * (x - centre))
            });
            let count = draws.len() as f64;
            let (sum_x, sum_y) = (points.clone()).fold((0.0, 0.0), |(a, b), (x, y)| (a + x, b + y));
            let [xx, xy, yy] = points.fold([0.0; 3], |[xx, xy, yy], (x, y)| {
                let (x, y) = (x - sum_x / count, y - sum_y / count);
                [xx + x * x, xy + x * y, yy + y * y]
            });
            // Rounding is all that an exact line leaves, and says nothing.
            (yy - xy * xy / xx).max(1e-9 * yy).ln()
        };
        self.members.iter().map(of_member).sum::<f64>() / self.members.len() as f64
    }
}
