//! Checks of the processes' parameters. A failed check rejects the run.

use crate::{Invalid, Seeds};

#[inline]
pub(super) fn positive(seeds: Seeds<'_>, owner: &'static str, name: &'static str, value: f64) {
    if !(value > 0.0 && value.is_finite()) {
        seeds.reject(Invalid::new(owner, name, "positive and finite", value));
    }
}

#[inline]
pub(super) fn not_negative(seeds: Seeds<'_>, owner: &'static str, name: &'static str, value: f64) {
    if !(0.0..f64::INFINITY).contains(&value) {
        seeds.reject(Invalid::new(owner, name, "finite and not negative", value));
    }
}

/// The parameters of a Pitman-Yor process, which is a Dirichlet process if `discount` is 0.
#[inline]
pub(super) fn pitman_yor(seeds: Seeds<'_>, owner: &'static str, concentration: f64, discount: f64) {
    if discount == 0.0 {
        positive(seeds, owner, "the concentration", concentration);
    } else if !(0.0..1.0).contains(&discount) {
        seeds.reject(Invalid::new(
            owner,
            "the discount",
            "at least 0 and below 1",
            discount,
        ));
    } else if !(concentration > -discount && concentration.is_finite()) {
        let requirement = "finite and above minus the discount";
        seeds.reject(Invalid::new(
            owner,
            "the concentration",
            requirement,
            concentration,
        ));
    }
}
