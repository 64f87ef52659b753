//! The Indian buffet: each of infinitely many customers has a finite set of shared features.
//!
//! The dishes' popularities p are a Poisson process of intensity α/p on (0, 1), and customers take
//! dishes independently given them. The finitely many popular dishes are drawn outright, so that
//! any customer can take or leave any of them by one seed. The infinitely many rare ones are
//! listed by the first customer to take them, which makes each customer's search finite.

use std::cell::RefCell;
use std::fmt;
use std::rc::Rc;

use lazyppl_ad::Real;
use lazyppl_ad::special::{normal_cdf, normal_quantile};

use super::Label;
use super::counts::for_each_chosen_member;
use crate::model::body::from_seeds;
use crate::model::require::Require;
use crate::{KeptSeeds, Prob};

/// A dish less popular than this is rare.
const RARE: f64 = 1.0 / 32.0;

/// The Indian buffet process. Each customer takes a Poisson(`mean_dishes`) number of dishes, and
/// any two share half of them on average.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model]
/// fn sums_of_features(ys: &[f64]) {
///     let buffet = sample!(indian_buffet(2));
///     let effect = sample!(memoize(|_dish| normal(0, 3)));
///     for (customer, &y) in ys.iter().enumerate() {
///         let total: Real = buffet.dishes(customer).into_iter().map(&effect).sum();
///         observe!(normal(total, 0.1), y);
///     }
/// }
/// ```
pub fn indian_buffet(mean_dishes: impl Into<Real>) -> impl Prob<Output = Buffet> {
    let mean_dishes = mean_dishes.into().value();
    from_seeds(move |seeds| {
        seeds.require(
            Require("indian_buffet").non_negative("the mean number of dishes", mean_dishes),
        );
        let mut dishes = Vec::with_capacity(16);
        for_each_chosen_member(seeds.part(0), -mean_dishes * RARE.ln(), |dish| {
            let dish = seeds.part(1).element(dish);
            let popularity = RARE.powf(normal_cdf(-dish.normal().value()));
            dishes.push(Dish {
                label: Label::of(dish),
                threshold: normal_quantile(popularity),
                first: None,
            });
        });
        Buffet(Rc::new(Kitchen {
            seeds: seeds.keep(),
            mean_dishes,
            menu: RefCell::new(Menu {
                dishes,
                customers: 0,
            }),
        }))
    })
}

/// Infinitely many dishes, and who takes which.
#[derive(Clone)]
pub struct Buffet(Rc<Kitchen>);

struct Kitchen {
    seeds: KeptSeeds,
    mean_dishes: f64,
    menu: RefCell<Menu>,
}

struct Menu {
    /// The popular dishes, then the rare ones in order of their first customers.
    dishes: Vec<Dish>,
    /// The rare dishes of this many customers are listed.
    customers: usize,
}

struct Dish {
    label: Label,
    /// A customer takes it if their seed is below this.
    threshold: f64,
    /// The first customer to take a rare dish.
    first: Option<usize>,
}

impl Buffet {
    /// The dishes of a customer. Number customers from 0: this reads a seed of each earlier one.
    #[must_use]
    pub fn dishes(&self, customer: usize) -> Vec<Label> {
        let menu = &mut *self.0.menu.borrow_mut();
        while menu.customers <= customer {
            self.0.list_rare_dishes(menu);
        }
        let choices = self.0.seeds.seeds().part(2).element(customer as u64);
        let offered = menu
            .dishes
            .iter()
            .take_while(|dish| dish.first <= Some(customer));
        let takes = |dish: &&Dish| {
            let choice = choices.element(dish.label.0);
            dish.first == Some(customer)
                || choice.takes(dish.label.0, customer as u64, dish.threshold)
        };
        offered.filter(takes).map(|dish| dish.label).collect()
    }
}

impl Kitchen {
    /// Customer i is the first to take dishes of popularity p at the rate α (1 − p)^i.
    fn list_rare_dishes(&self, menu: &mut Menu) {
        let (seeds, customer) = (self.seeds.seeds(), menu.customers);
        let count = customer as f64 + 1.0;
        let mass = -(count * (-RARE).ln_1p()).exp_m1();
        let counts = seeds.part(3).element(customer as u64);
        for_each_chosen_member(counts, self.mean_dishes * mass / count, |dish| {
            let dish = seeds.part(4).element(customer as u64).element(dish);
            let popularity =
                -((-mass * normal_cdf(dish.normal().value())).ln_1p() / count).exp_m1();
            let threshold = normal_quantile(popularity);
            menu.dishes.push(Dish {
                label: Label::of(dish),
                threshold,
                first: Some(customer),
            });
        });
        menu.customers += 1;
    }
}

impl fmt::Debug for Buffet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Buffet(..)")
    }
}
