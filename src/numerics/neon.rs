//! [`Lanes`] in NEON, which every 64-bit ARM processor has. `pulp` makes its instructions safe.

use std::arch::aarch64::float64x2_t;

use pulp::aarch64::Neon as Token;
use pulp::cast;

use super::lanes::{
    Block, Lanes, MANTISSA_BITS, Pair, ROOT_TWO_CARRY, SUBNORMAL_SCALE, SUBNORMAL_SHIFT, Vector,
    instructions, operators,
};

/// Two lanes; two [`Pair`]s of them are a [`Vector`].
#[derive(Clone, Copy)]
pub struct Neon(Token, float64x2_t);

impl Neon {
    #[inline(always)]
    pub fn zero(token: Token) -> Pair<Pair<Self>> {
        let quarter = Self(token, cast([0.0f64; 2]));
        Pair(Pair(quarter, quarter), Pair(quarter, quarter))
    }
}

operators!([] Neon, |a, b|
    Neon(a.0, a.0.neon.vaddq_f64(a.1, b.1)),
    Neon(a.0, a.0.neon.vsubq_f64(a.1, b.1)),
    Neon(a.0, a.0.neon.vmulq_f64(a.1, b.1)),
    Neon(a.0, a.0.neon.vdivq_f64(a.1, b.1))
);

impl Lanes for Neon {
    instructions! {
        abs() = neon.vabsq_f64;
        sqrt() = neon.vsqrtq_f64;
    }

    #[inline(always)]
    fn splat(self, value: f64) -> Self {
        Self(self.0, self.0.neon.vdupq_n_f64(value))
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        Self(self.0, self.0.neon.vfmaq_f64(term.1, self.1, factor.1))
    }

    #[inline(always)]
    fn if_less(self, bound: Self, then: Self, otherwise: Self) -> Self {
        let less = self.0.neon.vcltq_f64(self.1, bound.1);
        Self(self.0, self.0.neon.vbslq_f64(less, then.1, otherwise.1))
    }

    #[inline(always)]
    fn is_all_below(self, bound: f64) -> bool {
        let less = self.0.neon.vcltq_f64(self.1, self.splat(bound).1);
        self.0.neon.vminvq_u32(cast(less)) != 0
    }

    #[inline(always)]
    fn low_bits_as_exponent(self) -> Self {
        Self(self.0, cast(self.0.neon.vshlq_n_u64::<52>(cast(self.1))))
    }

    #[inline(always)]
    fn split_exponent(self) -> (Self, Self) {
        let set = self.0.neon;
        let bits = set.vaddq_u64(cast((self * SUBNORMAL_SCALE).1), cast([ROOT_TWO_CARRY; 2]));
        let fraction = set.vandq_u64(bits, cast([MANTISSA_BITS; 2]));
        let mantissa = set.vaddq_u64(fraction, cast([1f64.to_bits() - ROOT_TWO_CARRY; 2]));
        let biased = Self(self.0, set.vcvtq_f64_u64(set.vshrq_n_u64::<52>(bits)));
        (Self(self.0, cast(mantissa)), biased - (1023.0 + SUBNORMAL_SHIFT))
    }
}

impl Vector for Pair<Pair<Neon>> {
    #[inline(always)]
    fn load(self, block: &Block) -> Self {
        let (token, [a, b, c, d]) = (self.0.0.0, cast::<_, [float64x2_t; 4]>(*block));
        Pair(Pair(Neon(token, a), Neon(token, b)), Pair(Neon(token, c), Neon(token, d)))
    }

    #[inline(always)]
    fn store(self) -> Block {
        let Pair(Pair(a, b), Pair(c, d)) = self;
        cast([a.1, b.1, c.1, d.1])
    }

    #[inline(always)]
    fn sum(self) -> f64 {
        let Pair(low, high) = self.0 + self.1;
        low.0.neon.vaddvq_f64((low + high).1)
    }
}
