//! Checks of parameters, which cost a comparison or two when they pass.

use lazyppl_ad::Real;

use super::Invalid;

/// Checks parameters on behalf of the named distribution or process.
#[derive(Clone, Copy)]
pub(crate) struct Require(pub(crate) &'static str);

pub(crate) type Checked = Result<(), Invalid>;

/// Whole numbers up to this are exact as floats.
pub(crate) const MAX_COUNT: i64 = 1 << 53;

impl Require {
    #[inline(always)]
    pub(crate) fn that(
        self,
        holds: bool,
        name: &'static str,
        requirement: &'static str,
        value: impl Into<Real>,
    ) -> Checked {
        if holds {
            Ok(())
        } else {
            std::hint::cold_path();
            let value: Real = value.into();
            Err(Invalid::new(self.0, name, requirement, value.value()))
        }
    }

    #[inline(always)]
    pub(crate) fn finite(self, name: &'static str, x: impl Into<Real>) -> Checked {
        let x = x.into();
        self.that(x.is_finite(), name, "finite", x)
    }

    #[inline(always)]
    pub(crate) fn positive(self, name: &'static str, x: impl Into<Real>) -> Checked {
        let x = x.into();
        let holds = x.value() > 0.0 && x.value() < f64::INFINITY;
        self.that(holds, name, "positive and finite", x)
    }

    #[inline(always)]
    pub(crate) fn non_negative(self, name: &'static str, x: impl Into<Real>) -> Checked {
        let x = x.into();
        let holds = (0.0..f64::INFINITY).contains(&x.value());
        self.that(holds, name, "finite and not negative", x)
    }

    #[inline(always)]
    pub(crate) fn count(self, name: &'static str, n: i64) -> Checked {
        self.that((0..=MAX_COUNT).contains(&n), name, "from 0 to 2^53", n)
    }

    /// Checks the parameters of a Pitman-Yor process, which is a Dirichlet process if `discount` is 0.
    #[inline]
    pub(crate) fn pitman_yor(self, concentration: f64, discount: f64) -> Checked {
        if discount == 0.0 {
            return self.positive("the concentration", concentration);
        }
        let is_valid = (0.0..1.0).contains(&discount);
        self.that(is_valid, "the discount", "at least 0 and below 1", discount)?;
        let is_valid = concentration > -discount && concentration.is_finite();
        let requirement = "finite and above minus the discount";
        self.that(is_valid, "the concentration", requirement, concentration)
    }

    /// Checks unnormalised weights, and returns their sum.
    #[inline]
    pub(crate) fn weights(self, weights: impl Iterator<Item = Real>) -> Result<f64, Invalid> {
        let mut total = 0.0;
        for weight in weights {
            self.non_negative("each weight", weight)?;
            total += weight.value();
        }
        self.positive("the sum of the weights", total)?;
        Ok(total)
    }
}
