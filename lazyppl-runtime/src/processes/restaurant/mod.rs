//! The Chinese restaurant: a random partition of infinitely many customers.
//!
//! Seating customers one after another would make each depend on those before. Instead the
//! tables' weights are drawn lazily, and customers choose independently given them.

mod claimed;
mod line;
mod tree;

use std::fmt;
use std::rc::Rc;

use lazyppl_ad::Real;

use super::Label;
use crate::model::require::Require;
use crate::model::script::{Kind, Role};
use crate::{Meas, Prob, Seeds};

/// The line mixes better, but its cost grows with the concentration; the tree's hardly does.
const LINE_LIMIT: f64 = 256.0;

/// The Chinese restaurant process: the clusters of a Dirichlet process.
///
/// It draws a [`Restaurant`], and each `sample!` of that seats a new customer and gives their
/// table. Two customers share a table with probability 1 / (1 + `concentration`).
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model]
/// fn clusters(ys: &[f64]) {
///     let restaurant = sample!(chinese_restaurant(1));
///     let mean = sample!(memoize(|_table| normal(0, 4)));
///     for &y in ys {
///         let table = sample!(restaurant);
///         observe!(normal(mean(table), 0.7), y);
///     }
/// }
/// ```
pub fn chinese_restaurant(concentration: impl Into<Real>) -> ChineseRestaurant {
    ChineseRestaurant {
        concentration: concentration.into().value(),
        discount: 0.0,
    }
}

/// See [`chinese_restaurant`].
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct ChineseRestaurant {
    concentration: f64,
    discount: f64,
}

impl ChineseRestaurant {
    /// The clusters of a Pitman-Yor process, whose number grows as customers to the power
    /// `discount`. The discount is at least 0 and below 1, and the concentration above minus it.
    pub fn discount(self, discount: impl Into<Real>) -> Self {
        Self {
            discount: discount.into().value(),
            ..self
        }
    }

    /// Draws the restaurant, and blames a bad parameter on `owner`.
    pub(super) fn open(self, owner: &'static str, seeds: Seeds<'_>) -> Restaurant {
        let Self {
            concentration,
            discount,
        } = self;
        seeds.require(Require(owner).pitman_yor(concentration, discount));
        let restaurant = Restaurant(if discount == 0.0 && concentration <= LINE_LIMIT {
            Seating::Line(Rc::new(line::Line::new(concentration, seeds.part(0))))
        } else {
            Seating::Tree(Rc::new(tree::Tree::new(
                concentration,
                discount,
                seeds.part(1),
            )))
        });
        match seeds.offer(Kind::Partition) {
            Role::Claimed(phase) => {
                let claimed = claimed::Claimed::new(self, restaurant, phase, seeds);
                Restaurant(Seating::Claimed(Rc::new(claimed)))
            }
            Role::Plain | Role::Offered(_) => restaurant,
        }
    }
}

impl Meas for ChineseRestaurant {
    type Output = Restaurant;

    fn run(&self, seeds: Seeds<'_>) -> Restaurant {
        self.open("chinese_restaurant", seeds)
    }
}

impl Prob for ChineseRestaurant {}

/// Infinitely many tables. As a distribution, it draws the table of a new customer.
#[derive(Clone)]
pub struct Restaurant(Seating);

#[derive(Clone)]
enum Seating {
    Line(Rc<line::Line>),
    Tree(Rc<tree::Tree>),
    Claimed(Rc<claimed::Claimed>),
}

impl Meas for Restaurant {
    type Output = Label;

    #[inline]
    fn run(&self, customer: Seeds<'_>) -> Label {
        match &self.0 {
            Seating::Line(line) => line.table_at(customer.normal().value()),
            Seating::Tree(tree) => tree.seat(customer),
            Seating::Claimed(claimed) => claimed.seat(customer),
        }
    }
}

impl Prob for Restaurant {}

impl fmt::Debug for Restaurant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Restaurant(..)")
    }
}
