//! [`Lanes`] in AVX-512 and AVX2. `pulp`'s tokens prove that the instructions exist.

use std::arch::x86_64::{__m256d, __m256i, __m512d, _CMP_LT_OQ};

use pulp::cast;
use pulp::x86::{V3, V4};

use super::lanes::{
    Block, Lanes, MANTISSA_BITS, Pair, ROOT_TWO_CARRY, SUBNORMAL_SCALE, SUBNORMAL_SHIFT, Vector,
    instructions, operators,
};

#[derive(Clone, Copy)]
pub struct Avx512(V4, __m512d);

impl Avx512 {
    #[inline(always)]
    pub fn zero(token: V4) -> Self {
        Self(token, cast([0.0f64; 8]))
    }
}

operators!([] Avx512, |a, b|
    Avx512(a.0, a.0.avx512f._mm512_add_pd(a.1, b.1)),
    Avx512(a.0, a.0.avx512f._mm512_sub_pd(a.1, b.1)),
    Avx512(a.0, a.0.avx512f._mm512_mul_pd(a.1, b.1)),
    Avx512(a.0, a.0.avx512f._mm512_div_pd(a.1, b.1))
);

impl Lanes for Avx512 {
    instructions! {
        mul_add(factor, term) = avx512f._mm512_fmadd_pd;
        min(other) = avx512f._mm512_min_pd;
        max(other) = avx512f._mm512_max_pd;
        abs() = avx512f._mm512_abs_pd;
        sqrt() = avx512f._mm512_sqrt_pd;
    }

    #[inline(always)]
    fn splat(self, value: f64) -> Self {
        Self(self.0, self.0.avx512f._mm512_set1_pd(value))
    }

    #[inline(always)]
    fn if_less(self, bound: Self, then: Self, otherwise: Self) -> Self {
        let less = self.0.avx512f._mm512_cmp_pd_mask::<_CMP_LT_OQ>(self.1, bound.1);
        Self(self.0, self.0.avx512f._mm512_mask_blend_pd(less, otherwise.1, then.1))
    }

    #[inline(always)]
    fn is_all_below(self, bound: f64) -> bool {
        self.0.avx512f._mm512_cmp_pd_mask::<_CMP_LT_OQ>(self.1, self.splat(bound).1) == u8::MAX
    }

    #[inline(always)]
    fn low_bits_as_exponent(self) -> Self {
        Self(self.0, cast(self.0.avx512f._mm512_slli_epi64::<52>(cast(self.1))))
    }

    /// Divisions take turns, 16 cycles each, while these instructions overlap. The reciprocal `r` has
    /// 14 bits, and with `e = 1 − divisor · r` the series `r (1 + e + e² + e³)` has 56.
    #[inline(always)]
    fn quotient(self, divisor: Self) -> Self {
        let reciprocal = Self(self.0, self.0.avx512f._mm512_rcp14_pd(divisor.1));
        let (rough, e) =
            (self * reciprocal, divisor.negated().mul_add(reciprocal, self.splat(1.0)));
        rough.mul_add(e.mul_add(e, e).mul_add(e, e), rough)
    }

    #[inline(always)]
    fn split_exponent(self) -> (Self, Self) {
        let set = self.0.avx512f;
        let exponent = Self(self.0, set._mm512_getexp_pd((self * std::f64::consts::SQRT_2).1));
        (Self(self.0, set._mm512_scalef_pd(self.1, exponent.subtracted_from(0.0).1)), exponent)
    }
}

impl Vector for Avx512 {
    const IS_ONE_REGISTER: bool = true;

    #[inline(always)]
    fn load(self, block: &Block) -> Self {
        Self(self.0, cast(*block))
    }

    #[inline(always)]
    fn store(self) -> Block {
        cast(self.1)
    }

    #[inline(always)]
    fn sum(self) -> f64 {
        self.0.avx512f._mm512_reduce_add_pd(self.1)
    }
}

/// Four lanes; a [`Pair`] of them is a [`Vector`].
#[derive(Clone, Copy)]
pub struct Avx2(V3, __m256d);

impl Avx2 {
    #[inline(always)]
    pub fn zero(token: V3) -> Pair<Self> {
        let half = Self(token, cast([0.0f64; 4]));
        Pair(half, half)
    }
}

operators!([] Avx2, |a, b|
    Avx2(a.0, a.0.avx._mm256_add_pd(a.1, b.1)),
    Avx2(a.0, a.0.avx._mm256_sub_pd(a.1, b.1)),
    Avx2(a.0, a.0.avx._mm256_mul_pd(a.1, b.1)),
    Avx2(a.0, a.0.avx._mm256_div_pd(a.1, b.1))
);

#[inline(always)]
fn integers(bits: u64) -> __m256i {
    cast([bits; 4])
}

impl Lanes for Avx2 {
    instructions! {
        mul_add(factor, term) = fma._mm256_fmadd_pd;
        min(other) = avx._mm256_min_pd;
        max(other) = avx._mm256_max_pd;
        sqrt() = avx._mm256_sqrt_pd;
    }

    #[inline(always)]
    fn splat(self, value: f64) -> Self {
        Self(self.0, self.0.avx._mm256_set1_pd(value))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(self.0, self.0.avx._mm256_andnot_pd(self.splat(-0.0).1, self.1))
    }

    #[inline(always)]
    fn if_less(self, bound: Self, then: Self, otherwise: Self) -> Self {
        let less = self.0.avx._mm256_cmp_pd::<_CMP_LT_OQ>(self.1, bound.1);
        Self(self.0, self.0.avx._mm256_blendv_pd(otherwise.1, then.1, less))
    }

    #[inline(always)]
    fn is_all_below(self, bound: f64) -> bool {
        let less = self.0.avx._mm256_cmp_pd::<_CMP_LT_OQ>(self.1, self.splat(bound).1);
        self.0.avx._mm256_movemask_pd(less) == 0b1111
    }

    #[inline(always)]
    fn low_bits_as_exponent(self) -> Self {
        Self(self.0, cast(self.0.avx2._mm256_slli_epi64::<52>(cast(self.1))))
    }

    #[inline(always)]
    fn split_exponent(self) -> (Self, Self) {
        // An integer in the low bits of 2^52 reads as 2^52 plus that integer.
        const TWO_TO_52: f64 = (1u64 << 52) as f64;
        let set = self.0.avx2;
        let bits = set._mm256_add_epi64(cast((self * SUBNORMAL_SCALE).1), integers(ROOT_TWO_CARRY));
        let fraction = set._mm256_and_si256(bits, integers(MANTISSA_BITS));
        let mantissa = set._mm256_add_epi64(fraction, integers(1f64.to_bits() - ROOT_TWO_CARRY));
        let biased =
            set._mm256_or_si256(set._mm256_srli_epi64::<52>(bits), integers(TWO_TO_52.to_bits()));
        let exponent = Self(self.0, cast(biased)) - (TWO_TO_52 + 1023.0 + SUBNORMAL_SHIFT);
        (Self(self.0, cast(mantissa)), exponent)
    }
}

impl Vector for Pair<Avx2> {
    #[inline(always)]
    fn load(self, block: &Block) -> Self {
        let [low, high]: [__m256d; 2] = cast(*block);
        Pair(Avx2(self.0.0, low), Avx2(self.0.0, high))
    }

    #[inline(always)]
    fn store(self) -> Block {
        cast([self.0.1, self.1.1])
    }

    #[inline(always)]
    fn sum(self) -> f64 {
        let x: [f64; 4] = cast((self.0 + self.1).1);
        (x[0] + x[2]) + (x[1] + x[3])
    }
}
