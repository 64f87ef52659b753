//! Addresses in the tree of seeds, and the seed that an address holds before any kernel moves it.
//!
//! Stored draws are replayed through these functions, so they are part of the file format.

use lazyppl_ad::special::normal_quantile;
use serde::{Deserialize, Serialize};

pub(super) const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;

/// A bijection in which every input bit affects every output bit (the SplitMix64 finaliser).
#[inline(always)]
pub(crate) fn mix(bits: u64) -> u64 {
    let bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

/// The place of one seed in the infinite tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Site {
    address: u64,
    family: u64,
}

impl Site {
    pub(crate) const ROOT: Self = Self {
        address: 0x6c61_7a79_7070_6c00,
        family: 0,
    };

    /// Identifies this site among all others.
    #[inline(always)]
    #[must_use]
    pub fn address(self) -> u64 {
        self.address
    }

    /// Shared by the sites that one call site draws: the turns of a loop, the elements of a stream.
    ///
    /// It is a function of the address, so a kernel may treat families differently.
    #[inline(always)]
    #[must_use]
    pub fn family(self) -> u64 {
        self.family
    }

    #[inline(always)]
    pub(crate) fn element(self, index: u64) -> Self {
        let offset = index.wrapping_add(1).wrapping_mul(GOLDEN_RATIO);
        Self {
            address: mix(self.address.wrapping_add(offset)),
            ..self
        }
    }

    /// The `count`th run of branch `ordinal`.
    #[inline(always)]
    pub(crate) fn branch(self, ordinal: u32, count: u32) -> Self {
        let index = 1 << 63 ^ u64::from(ordinal) << 32 ^ u64::from(count);
        // The family remembers the last five branches only, so that recursion settles into a few.
        let label = u64::from(ordinal.wrapping_add(1).wrapping_mul(0x9e37_79b9) >> 20);
        let family = (self.family << 12 | label) & ((1 << 60) - 1);
        Self {
            family,
            ..self.element(index)
        }
    }

    /// A site of this family at the address of `other`.
    #[inline]
    pub(crate) fn moved_to(self, other: Self) -> Self {
        Self {
            address: other.address,
            ..self
        }
    }

    fn fresh_bits(self, key: u64) -> u64 {
        mix(mix(self.address ^ key).wrapping_add(key))
    }

    /// A uniform number that depends on the key and the address alone.
    pub(crate) fn fresh_uniform(self, key: u64) -> f64 {
        (self.fresh_bits(key) >> 11) as f64 / 2f64.powi(53)
    }

    /// A standard normal number that depends on the key and the address alone.
    pub(crate) fn fresh_seed(self, key: u64) -> f64 {
        let bits = self.fresh_bits(key);
        let lower_half = ((bits >> 1) as f64 + 0.5) / 2f64.powi(64);
        let seed = normal_quantile(lower_half);
        if bits & 1 == 0 { seed } else { -seed }
    }
}
