//! Arithmetic on eight numbers at once, written once for every instruction set.
//!
//! Everything here is `#[inline(always)]`: a kernel only gets the instructions that
//! [`dispatch`](super::dispatch) enables if all of it is inlined there.

use std::array::from_fn;
use std::ops::{Add, Div, Mul, Sub};

/// The numbers in a [`Vector`].
pub const LANES: usize = 8;

/// A [`Vector`] in memory.
pub type Block = [f64; LANES];

/// Lane-wise arithmetic. A value is also the proof that its instructions exist, so new values are
/// made from old ones.
pub trait Lanes:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    /// If so, a function of these needs no inlining to get its instructions.
    const IS_PORTABLE: bool = false;

    /// `value` in every lane.
    fn splat(self, value: f64) -> Self;
    /// `self · factor + term`, fused where the hardware can.
    fn mul_add(self, factor: Self, term: Self) -> Self;
    /// The smaller of the two; `other` if either is NaN.
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        self.if_less(other, self, other)
    }
    /// The larger of the two; `other` if either is NaN.
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        other.if_less(self, self, other)
    }
    fn abs(self) -> Self;
    fn sqrt(self) -> Self;
    /// `then` where `self < bound`, `otherwise` elsewhere.
    fn if_less(self, bound: Self, then: Self, otherwise: Self) -> Self;
    fn is_all_below(self, bound: f64) -> bool;
    /// The number whose exponent field is the low bits of `self`.
    fn low_bits_as_exponent(self) -> Self;
    /// `(m, e)` with `self = m · 2^e` and `m` in `[√½, √2]`, for positive numbers below 2^900.
    fn split_exponent(self) -> (Self, Self);

    /// `self / divisor` within two units in the last place, for a divisor from 1e-300 to 1e300.
    /// An overflow may give NaN.
    #[inline(always)]
    fn quotient(self, divisor: Self) -> Self {
        self / divisor
    }

    /// Unlike `0 − self`, this costs nothing inside a product.
    #[inline(always)]
    fn negated(self) -> Self {
        self.subtracted_from(-0.0)
    }

    /// `value − self`.
    #[inline(always)]
    fn subtracted_from(self, value: f64) -> Self {
        self.splat(value) - self
    }

    #[inline(always)]
    fn at_least(self, floor: f64) -> Self {
        self.max(self.splat(floor))
    }
}

/// [`Lanes`] that hold exactly one [`Block`].
pub trait Vector: Lanes {
    /// If so, there are registers and issue slots to spare for more vectors in step.
    const IS_ONE_REGISTER: bool = false;

    fn load(self, block: &Block) -> Self;
    fn store(self) -> Block;
    fn sum(self) -> f64;

    /// `Σ factors[i] · rows[i]`.
    #[inline(always)]
    fn combine(self, factors: &Block, rows: &[Block; LANES]) -> Self {
        let mut total = self.splat(0.0);
        for (&factor, row) in factors.iter().zip(rows) {
            total = self.load(row).mul_add(self.splat(factor), total);
        }
        total
    }
}

/// Implements `+ − × ÷` from one expression each, and `+ − ×` with a plain number.
macro_rules! operators {
    ($generics:tt $type:ty, |$a:ident, $b:ident| $add:expr, $sub:expr, $mul:expr, $div:expr) => {
        operators!(@one $generics $type, Add<Self> add |$a, $b| $add);
        operators!(@one $generics $type, Sub<Self> sub |$a, $b| $sub);
        operators!(@one $generics $type, Mul<Self> mul |$a, $b| $mul);
        operators!(@one $generics $type, Div<Self> div |$a, $b| $div);
        operators!(@one $generics $type, Add<f64> add |a, b| a + a.splat(b));
        operators!(@one $generics $type, Sub<f64> sub |a, b| a - a.splat(b));
        operators!(@one $generics $type, Mul<f64> mul |a, b| a * a.splat(b));
    };
    (
        @one [$($generics:tt)*] $type:ty,
        $name:ident<$other:ty> $method:ident |$a:ident, $b:ident| $body:expr
    ) => {
        impl<$($generics)*> std::ops::$name<$other> for $type {
            type Output = Self;
            #[inline(always)]
            fn $method(self, $b: $other) -> Self {
                let $a = self;
                $body
            }
        }
    };
}

/// Implements methods that are one instruction each.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! instructions {
    ($($method:ident($($argument:ident),*) = $set:ident.$instruction:ident;)+) => {$(
        #[inline(always)]
        fn $method(self, $($argument: Self),*) -> Self {
            Self(self.0, self.0.$set.$instruction(self.1, $($argument.1),*))
        }
    )+};
}
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
pub(super) use {instructions, operators};

/// Two vectors in step. Their instructions interleave, which hides the latency of each.
#[derive(Clone, Copy)]
pub struct Pair<V>(pub V, pub V);

impl<V> Pair<V> {
    #[inline(always)]
    pub fn swapped(self) -> Self {
        Self(self.1, self.0)
    }
}

operators!([V: Lanes] Pair<V>, |a, b|
    Pair(a.0 + b.0, a.1 + b.1),
    Pair(a.0 - b.0, a.1 - b.1),
    Pair(a.0 * b.0, a.1 * b.1),
    Pair(a.0 / b.0, a.1 / b.1)
);

macro_rules! on_both {
    ($($method:ident($($argument:ident),*)),+) => {$(
        #[inline(always)]
        fn $method(self, $($argument: Self),*) -> Self {
            Self(self.0.$method($($argument.0),*), self.1.$method($($argument.1),*))
        }
    )+};
}

impl<V: Lanes> Lanes for Pair<V> {
    const IS_PORTABLE: bool = V::IS_PORTABLE;

    on_both! {
        mul_add(factor, term), quotient(divisor), min(other), max(other), abs(), sqrt(),
        if_less(bound, then, otherwise), low_bits_as_exponent()
    }

    #[inline(always)]
    fn splat(self, value: f64) -> Self {
        Self(self.0.splat(value), self.1.splat(value))
    }

    #[inline(always)]
    fn is_all_below(self, bound: f64) -> bool {
        self.0.is_all_below(bound) & self.1.is_all_below(bound)
    }

    #[inline(always)]
    fn split_exponent(self) -> (Self, Self) {
        let (first, second) = (self.0.split_exponent(), self.1.split_exponent());
        (Self(first.0, second.0), Self(first.1, second.1))
    }
}

/// Plain arrays: the scalar fallback.
#[derive(Clone, Copy, Default)]
pub struct Portable(Block);

operators!([] Portable, |a, b|
    Portable(from_fn(|i| a.0[i] + b.0[i])),
    Portable(from_fn(|i| a.0[i] - b.0[i])),
    Portable(from_fn(|i| a.0[i] * b.0[i])),
    Portable(from_fn(|i| a.0[i] / b.0[i]))
);

/// Lifts subnormal numbers into the normal range before their exponent is read.
pub(super) const SUBNORMAL_SHIFT: f64 = 64.0;
pub(super) const SUBNORMAL_SCALE: f64 = (1u128 << 64) as f64;
/// Added to a number's bits, it carries into the exponent from a mantissa of √2 on.
pub(super) const ROOT_TWO_CARRY: u64 = 1f64.to_bits() - std::f64::consts::FRAC_1_SQRT_2.to_bits();
pub(super) const MANTISSA_BITS: u64 = (1 << 52) - 1;

impl Lanes for Portable {
    const IS_PORTABLE: bool = true;

    #[inline(always)]
    fn splat(self, value: f64) -> Self {
        Self([value; LANES])
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        self * factor + term
    }

    #[inline(always)]
    fn abs(self) -> Self {
        Self(from_fn(|i| self.0[i].abs()))
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        Self(from_fn(|i| self.0[i].sqrt()))
    }

    #[inline(always)]
    fn if_less(self, bound: Self, then: Self, otherwise: Self) -> Self {
        Self(from_fn(|i| if self.0[i] < bound.0[i] { then.0[i] } else { otherwise.0[i] }))
    }

    #[inline(always)]
    fn is_all_below(self, bound: f64) -> bool {
        self.0.iter().all(|&lane| lane < bound)
    }

    #[inline(always)]
    fn low_bits_as_exponent(self) -> Self {
        Self(from_fn(|i| f64::from_bits(self.0[i].to_bits() << 52)))
    }

    #[inline(always)]
    fn split_exponent(self) -> (Self, Self) {
        let bits: [u64; LANES] =
            from_fn(|i| (self.0[i] * SUBNORMAL_SCALE).to_bits().wrapping_add(ROOT_TWO_CARRY));
        let lowest = 1f64.to_bits() - ROOT_TWO_CARRY;
        let mantissa = from_fn(|i| f64::from_bits((bits[i] & MANTISSA_BITS) + lowest));
        let biased = from_fn(|i| f64::from((bits[i] >> 52) as i32));
        (Self(mantissa), Self(biased) - (1023.0 + SUBNORMAL_SHIFT))
    }
}

impl Vector for Portable {
    #[inline(always)]
    fn load(self, block: &Block) -> Self {
        Self(*block)
    }

    #[inline(always)]
    fn store(self) -> Block {
        self.0
    }

    #[inline(always)]
    fn sum(self) -> f64 {
        let x = self.0;
        ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]))
    }
}
