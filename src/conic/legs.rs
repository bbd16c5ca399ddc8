//! The two legs of the ISDA Standard Model, eight pieces at a time.
//!
//! On a piece of width `w` with hazard rate `λ` and forward rate `f`, the discounted density of
//! default is `λ · E · exp(−(λ + f)s)`, where `E` is survival times discount at its start. Both
//! legs integrate that against a line, in closed form.
//!
//! | leg | in the paper | in ISDA's C code |
//! |---|---|---|
//! | protection | equation (4) | `onePeriodIntegral` in `contingentleg.c` |
//! | coupons on survival | first term of (5) | `FeePaymentPVWithTimeLine` in `feeleg.c` |
//! | coupon accrued at default | second term of (5) | `JpmcdsAccrualOnDefaultPVWithTimeLine` there |
//!
//! The accrual keeps that code's extra half day. Where `λ + f` is near zero, [`decay_moments`]
//! takes the place of its Taylor series.

use std::ops::Add;

use super::payoff::LegAmounts;
use super::timeline::{Piece, Timeline};
use crate::curves::Span;
use crate::numerics::coefficients::{GAUSS_NODES, GAUSS_WEIGHTS};
use crate::numerics::dispatch::vectorize;
use crate::numerics::elementary::{decay_moments, exp};
use crate::numerics::lanes::{LANES, Lanes, Pair, Vector};

/// Values per unit notional, at cash settlement.
#[derive(Clone, Copy, Debug, Default)]
pub struct Legs<T = f64> {
    /// Per unit of loss given default.
    pub protection: T,
    /// Per unit of coupon; clean, so less the accrued that the buyer gets back.
    pub annuity: T,
}

impl Legs {
    #[inline]
    pub fn upfront(self, loss: f64, coupon: f64) -> f64 {
        loss * self.protection - coupon * self.annuity
    }

    #[inline]
    pub fn value(self, amounts: LegAmounts) -> f64 {
        self.upfront(amounts.loss, amounts.coupon)
    }

    #[inline]
    pub fn par_spread(self, loss: f64) -> f64 {
        loss * self.protection / self.annuity
    }
}

impl<V> Legs<Pair<V>> {
    #[inline(always)]
    fn unzip(self) -> Pair<Legs<V>> {
        let Self { protection, annuity } = self;
        Pair(
            Legs { protection: protection.0, annuity: annuity.0 },
            Legs { protection: protection.1, annuity: annuity.1 },
        )
    }
}

impl<T: Add<Output = T>> Add for Legs<T> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self {
            protection: self.protection + other.protection,
            annuity: self.annuity + other.annuity,
        }
    }
}

impl Timeline {
    /// The legs under a hazard curve whose knots this timeline was cut at.
    pub fn legs(&self, hazard: &[Span]) -> Legs {
        self.legs_until(hazard, f64::INFINITY)
    }

    /// The part of the legs from the first span's start up to the knot `end`. The accrued rebate
    /// belongs to a part that starts today.
    pub fn legs_until(&self, hazard: &[Span], end: f64) -> Legs {
        vectorize!(|zero| integrate::<_, false>(zero, self, hazard, hazard, end)).0
    }

    /// The part of the legs from the first span's start on, and its derivative along `direction`.
    pub fn legs_and_slope(&self, hazard: &[Span], direction: &[Span]) -> (Legs, Legs) {
        vectorize!(|zero| integrate::<_, true>(zero, self, hazard, direction, f64::INFINITY))
    }

    /// The legs at one constant hazard rate, and their derivative by it. Quote conversion lives on
    /// this, so it skips the search for spans.
    pub fn flat_legs_and_slope(&self, rate: f64) -> (Legs, Legs) {
        vectorize!(|zero| {
            let mut sums = Sums::new(zero);
            for block in self.blocks.iter() {
                sums.add_flat(block.load(zero), zero.splat(rate));
            }
            sums.finish(self.accrued)
        })
    }

    /// The same at two rates, to the same bits, in little more time than one.
    pub fn flat_legs_and_slopes(&self, [first, second]: [f64; 2]) -> [(Legs, Legs); 2] {
        vectorize!(|zero| {
            let rates = Pair(zero.splat(first), zero.splat(second));
            let mut sums = Sums::new(Pair(zero, zero));
            for block in self.blocks.iter() {
                sums.add_flat(
                    block.map(
                        #[inline(always)]
                        |it| Pair(zero.load(it), zero.load(it)),
                    ),
                    rates,
                );
            }
            let Pair(first, second) = sums.unzip();
            [first.finish(self.accrued), second.finish(self.accrued)]
        })
    }

    /// The annuity if there is no default.
    pub fn riskless_annuity(&self) -> f64 {
        *self.riskless_annuity.get_or_init(|| {
            vectorize!(|zero| {
                let mut total = zero;
                for block in self.blocks.iter() {
                    let width = zero.load(&block.end) - zero.load(&block.start);
                    let log = zero.load(&block.log_factor) - zero.load(&block.forward) * width;
                    total = total + zero.load(&block.coupon_at_end) * exp(log);
                }
                total.sum() - self.accrued
            })
        })
    }
}

/// The legs and their derivative, lane by lane.
struct Sums<V> {
    value: Legs<V>,
    slope: Legs<V>,
}

impl<V: Lanes> Sums<V> {
    #[inline(always)]
    fn new(zero: V) -> Self {
        let nothing = Legs { protection: zero, annuity: zero };
        Self { value: nothing, slope: nothing }
    }

    #[inline(always)]
    fn add(&mut self, other: Self) {
        (self.value, self.slope) = (self.value + other.value, self.slope + other.slope);
    }

    /// Adds pieces under one constant hazard rate, which the derivative is by.
    #[inline(always)]
    fn add_flat(&mut self, pieces: Piece<V>, rate: V) {
        let Piece { start, end, .. } = pieces;
        let (zero, at_start) =
            (rate.splat(0.0), exp(start.mul_add(rate.negated(), pieces.log_factor)));
        let hazard = Local { cumulative: start * rate, rate, slope: zero };
        let moved = Local { cumulative: start, rate: rate.splat(1.0), slope: zero };
        self.add(in_closed_form(&pieces, end - start, at_start, hazard, moved));
    }
}

impl<V> Sums<Pair<V>> {
    #[inline(always)]
    fn unzip(self) -> Pair<Sums<V>> {
        let (Pair(value, other_value), Pair(slope, other_slope)) =
            (self.value.unzip(), self.slope.unzip());
        Pair(Sums { value, slope }, Sums { value: other_value, slope: other_slope })
    }
}

impl<V: Vector> Sums<V> {
    #[inline(always)]
    fn finish(self, rebate: f64) -> (Legs, Legs) {
        (
            Legs {
                protection: self.value.protection.sum(),
                annuity: self.value.annuity.sum() - rebate,
            },
            Legs { protection: self.slope.protection.sum(), annuity: self.slope.annuity.sum() },
        )
    }
}

/// The hazard curve at the start of eight pieces.
#[derive(Clone, Copy)]
struct Local<V> {
    cumulative: V,
    rate: V,
    slope: V,
}

impl<V: Vector> Local<V> {
    #[inline(always)]
    fn at_start_of(span: &Span, zero: V) -> Self {
        Self {
            cumulative: zero.splat(span.cumulative),
            rate: zero.splat(span.rate),
            slope: zero.splat(span.slope),
        }
    }

    #[inline(always)]
    fn after(self, elapsed: V) -> Self {
        let rate = self.slope.mul_add(elapsed, self.rate);
        Self {
            cumulative: ((self.rate + rate) * 0.5).mul_add(elapsed, self.cumulative),
            rate,
            ..self
        }
    }

    /// Reads each lane from the span that holds it.
    #[inline(always)]
    fn gather(spans: &[Span], time: V) -> Self {
        let (mut start, mut local) =
            (time.splat(spans[0].start), Self::at_start_of(&spans[0], time));
        for span in &spans[1..] {
            let (knot, next) = (time.splat(span.start), Self::at_start_of(span, time));
            start = time.if_less(knot, start, knot);
            local = Self {
                cumulative: time.if_less(knot, local.cumulative, next.cumulative),
                rate: time.if_less(knot, local.rate, next.rate),
                slope: time.if_less(knot, local.slope, next.slope),
            };
        }
        local.after((time - start).at_least(0.0))
    }
}

#[inline(always)]
fn integrate<V: Vector, const SLOPE: bool>(
    zero: V,
    timeline: &Timeline,
    hazard: &[Span],
    direction: &[Span],
    end: f64,
) -> (Legs, Legs) {
    let mut sums = Sums::new(zero);
    let (from, maturity) = (hazard[0].start, timeline.last().end);
    let curved = |spans: &[Span]| spans.iter().any(|span| span.slope != 0.0);
    let mut last = 0;
    for block in &timeline.blocks[timeline.block_from(from)..] {
        if block.start[0] >= end {
            break;
        }
        // The knots are among the pieces' ends, and unused lanes end at zero.
        let block_end = if block.end[LANES - 1] > 0.0 { block.end[LANES - 1] } else { maturity };
        let first = last;
        last += hazard[last + 1..].iter().take_while(|it| it.start < block_end).count();
        let (spans, directions) = (&hazard[first..=last], &direction[first..=last]);

        let pieces = block.load(zero);
        let start = pieces.start;
        let active =
            start.if_less(zero.splat(from), zero, start.if_less(zero.splat(end), zero + 1.0, zero));
        let width = (pieces.end - start) * active;
        let (local, moved) = (Local::gather(spans, start), Local::gather(directions, start));
        // Beyond `end` a falling rate goes on below zero, where the exponential could overflow.
        let at_start = exp((pieces.log_factor - local.cumulative) * active) * active;
        sums.add(if curved(spans) || (SLOPE && curved(directions)) {
            by_quadrature(&pieces, width, at_start, local, moved)
        } else {
            in_closed_form(&pieces, width, at_start, local, moved)
        });
    }
    sums.finish(if from == 0.0 { timeline.accrued } else { 0.0 })
}

/// The legs of pieces with a constant hazard rate, and their derivative. `at_start` is `E`.
#[inline(always)]
fn in_closed_form<V: Lanes>(
    pieces: &Piece<V>,
    width: V,
    at_start: V,
    hazard: Local<V>,
    moved: Local<V>,
) -> Sums<V> {
    let exponent = (hazard.rate + pieces.forward) * width;
    let [m0, m1, m2] = decay_moments(exponent);
    let (accrual, growth) = (pieces.accrual, width * pieces.accrual_rate);
    let (owed, owed_late) = (accrual.mul_add(m0, growth * m1), accrual.mul_add(m1, growth * m2));
    let mass = hazard.rate * width * at_start;
    let mass_change = moved.rate * width * at_start - mass * moved.cumulative;
    let earlier = mass * moved.rate * width;
    // exp(−x) = 1 − x · m0. Where that cancels, the coupon is nothing beside the accrual at default.
    let coupon = at_start * pieces.coupon_at_end * (exponent * m0).subtracted_from(1.0);
    let coupon_loss = coupon * moved.rate.mul_add(width, moved.cumulative);
    Sums {
        value: Legs { protection: mass * m0, annuity: mass.mul_add(owed, coupon) },
        slope: Legs {
            protection: mass_change * m0 - earlier * m1,
            annuity: mass_change * owed - earlier.mul_add(owed_late, coupon_loss),
        },
    }
}

/// The same where the hazard rate is a line: Gauss rules on steps of at most one unit of hazard.
#[inline(always)]
fn by_quadrature<V: Vector>(
    pieces: &Piece<V>,
    width: V,
    at_start: V,
    hazard: Local<V>,
    moved: Local<V>,
) -> Sums<V> {
    let zero = width.splat(0.0);
    let (forward, accrual) = (pieces.forward, pieces.accrual);
    let steepest = (hazard.rate.max(hazard.after(width).rate) + forward.abs()) * width;
    let steps = steepest.store().into_iter().fold(1.0, f64::max).ceil();
    let hazard = Local { cumulative: zero, ..hazard };
    let coupon = at_start
        * pieces.coupon_at_end
        * exp(zero - forward.mul_add(width, hazard.after(width).cumulative));
    let mut value = Legs { protection: zero, annuity: coupon };
    let mut change =
        Legs { protection: zero, annuity: zero - coupon * moved.after(width).cumulative };
    for step in 0..steps as u32 {
        for node in 1..LANES {
            let elapsed = width * ((f64::from(step) + GAUSS_NODES[node]) / steps);
            let (now, moved) = (hazard.after(elapsed), moved.after(elapsed));
            let decay = exp(zero - forward.mul_add(elapsed, now.cumulative));
            let weight = at_start * width * decay * (GAUSS_WEIGHTS[node] / steps);
            let owed = accrual + elapsed * pieces.accrual_rate;
            let (mass, mass_change) =
                (weight * now.rate, weight * (moved.rate - now.rate * moved.cumulative));
            value = value + Legs { protection: mass, annuity: mass * owed };
            change = change + Legs { protection: mass_change, annuity: mass_change * owed };
        }
    }
    Sums { value, slope: change }
}
