//! The infinite relational model by collapsed Gibbs, with a uniform chance of a link in each block.

use std::rc::Rc;

use super::Rng;
use super::gibbs::Gibbs;
use super::seating::Seating;
use super::weights::Totals;

#[derive(Clone)]
pub struct Blocks<'a> {
    links: &'a [Vec<bool>],
    /// Of ln 1, ln 2, …, for factorials.
    logarithms: Rc<Totals>,
    groups: Vec<Option<usize>>,
    sizes: Vec<usize>,
    /// The number of links between each two groups, or within one.
    between: Vec<Vec<usize>>,
}

impl<'a> Blocks<'a> {
    pub fn new(links: &'a [Vec<bool>]) -> Self {
        let logarithms = Totals::of((1..=links.len().pow(2) + 1).map(|k| (k as f64).ln()));
        Self {
            links,
            logarithms: Rc::new(logarithms),
            groups: vec![None; links.len()],
            sizes: Vec::new(),
            between: Vec::new(),
        }
    }

    fn log_marginal(&self, links: usize, pairs: usize) -> f64 {
        self.logarithms.between(0, links) - self.logarithms.between(pairs - links, pairs + 1)
    }

    /// The group of each seated neighbour of one who is not seated.
    fn neighbours(&self, item: usize) -> impl Iterator<Item = usize> {
        let linked = self.groups.iter().zip(&self.links[item]);
        linked.filter_map(|(group, &is_linked)| group.filter(|_| is_linked))
    }

    fn count_links(&mut self, item: usize, group: usize, change: isize) {
        let mut between = std::mem::take(&mut self.between);
        for other in self.neighbours(item) {
            between[group][other] = between[group][other].strict_add_signed(change);
            between[other][group] = between[group][other];
        }
        self.between = between;
        self.sizes[group] = self.sizes[group].strict_add_signed(change);
    }

    fn vacancy(&mut self) -> usize {
        self.sizes
            .iter()
            .position(|&size| size == 0)
            .unwrap_or_else(|| {
                self.sizes.push(0);
                self.between.push(Vec::new());
                self.between
                    .iter_mut()
                    .for_each(|row| row.resize(self.sizes.len(), 0));
                self.sizes.len() - 1
            })
    }
}

impl Seating for Blocks<'_> {
    fn items(&self) -> usize {
        self.links.len()
    }

    fn remove(&mut self, item: usize) {
        if let Some(group) = self.groups[item].take() {
            self.count_links(item, group, -1);
        }
    }

    fn add(&mut self, item: usize, group: usize) {
        self.count_links(item, group, 1);
        self.groups[item] = Some(group);
    }

    fn options(&mut self, item: usize, weights: &mut Vec<f64>) {
        let vacancy = self.vacancy();
        let mut own = vec![0; self.sizes.len()];
        self.neighbours(item).for_each(|group| own[group] += 1);
        weights.extend(self.sizes.iter().enumerate().map(|(group, &size)| {
            if size == 0 && group != vacancy {
                return f64::NEG_INFINITY;
            }
            let gain = |(other, &members): (usize, &usize)| {
                let pairs = if other == group {
                    size * size.saturating_sub(1) / 2
                } else {
                    size * members
                };
                let links = self.between[group][other];
                self.log_marginal(links + own[other], pairs + members)
                    - self.log_marginal(links, pairs)
            };
            (size.max(1) as f64).ln() + self.sizes.iter().enumerate().map(gain).sum::<f64>()
        }));
    }
}

impl Gibbs for Blocks<'_> {
    fn sweep(&mut self, rng: &mut Rng) {
        self.reseat_all(rng);
    }

    fn count(&self) -> usize {
        self.sizes.iter().filter(|&&size| size > 0).count()
    }

    fn tally(&self, events: &mut Vec<f64>) {
        events.resize(self.items() * (self.items() - 1) / 2, 0.0);
        let pairs = (0..self.items()).flat_map(|i| (0..i).map(move |j| (i, j)));
        for (tally, (i, j)) in events.iter_mut().zip(pairs) {
            *tally += f64::from(self.groups[i] == self.groups[j]);
        }
    }

    fn log_evidence(&self, rng: &mut Rng) -> f64 {
        self.filter_evidence(rng)
    }
}
