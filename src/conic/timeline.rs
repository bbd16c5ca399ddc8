//! A contract and a discount curve, resolved from dates into floats.
//!
//! The contract's life is cut at coupon dates, rate nodes and hazard knots, so that all is smooth
//! inside a piece. Values are in money of the cash settlement date, like upfronts.

use std::sync::OnceLock;

use super::slice::Slice;
use crate::curves::{DiscountCurve, Span};
use crate::numerics::elementary::short_exp;
use crate::numerics::lanes::{Block, LANES, Vector};
use crate::numerics::recycled::{Recycled, recyclable};
use crate::time::{DAY, Date, Schedule, settlement};

/// Act/360 accrual per year of curve time.
pub const ACCRUAL_RATE: f64 = 365.0 / 360.0;

/// The par spread is all but proportional to a flat hazard rate: `spread / loss = λ (a + bλ)`.
#[derive(Clone, Copy, Debug)]
pub struct FlatGuess {
    pub a: f64,
    pub b: f64,
}

/// What is received on survival to a date.
#[derive(Clone, Copy, Debug)]
pub struct Payment {
    pub date: Date,
    pub amount: f64,
}

/// One piece of a timeline, or with `T = Block` eight of them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Piece<T = f64> {
    pub start: T,
    pub end: T,
    /// The log discount factor at `start`.
    pub log_factor: T,
    pub forward: T,
    /// The year fraction owed on a default at `start`.
    pub accrual: T,
    /// How fast that grows, per year.
    pub accrual_rate: T,
    /// The year fraction owed on survival to `end`; zero unless a period ends there.
    pub coupon: T,
    /// That coupon, discounted from its payment date to `end`.
    pub coupon_at_end: T,
}

impl Piece {
    #[inline]
    pub fn factor_at(&self, time: f64) -> f64 {
        (self.log_factor - self.forward * (time - self.start)).exp()
    }

    #[inline]
    pub fn accrual_at(&self, time: f64) -> f64 {
        self.accrual + self.accrual_rate * (time - self.start)
    }

    /// In a contract's last piece: what a default owes more than survival, per unit of rate.
    pub fn excess_at(&self, time: f64) -> f64 {
        self.factor_at(time) * self.accrual_at(time) - self.coupon_value()
    }

    /// The discounted coupon, per unit of rate.
    #[inline]
    pub fn coupon_value(&self) -> f64 {
        if self.coupon == 0.0 { 0.0 } else { self.coupon_at_end * self.factor_at(self.end) }
    }
}

impl Piece<Block> {
    #[inline(always)]
    pub(super) fn map<V>(&self, function: impl Fn(&Block) -> V) -> Piece<V> {
        Piece {
            start: function(&self.start),
            end: function(&self.end),
            log_factor: function(&self.log_factor),
            forward: function(&self.forward),
            accrual: function(&self.accrual),
            accrual_rate: function(&self.accrual_rate),
            coupon: function(&self.coupon),
            coupon_at_end: function(&self.coupon_at_end),
        }
    }

    /// In registers.
    #[inline(always)]
    pub(super) fn load<V: Vector>(&self, zero: V) -> Piece<V> {
        self.map(
            #[inline(always)]
            |it| zero.load(it),
        )
    }

    #[inline]
    fn set(&mut self, lane: usize, piece: Piece) {
        self.start[lane] = piece.start;
        self.end[lane] = piece.end;
        self.log_factor[lane] = piece.log_factor;
        self.forward[lane] = piece.forward;
        self.accrual[lane] = piece.accrual;
        self.accrual_rate[lane] = piece.accrual_rate;
        self.coupon[lane] = piece.coupon;
        self.coupon_at_end[lane] = piece.coupon_at_end;
    }
}

recyclable!(Piece<Block>);

/// While a forward rate holds, the log discount factor is a line in time.
struct Line {
    intercept: f64,
    forward: f64,
    /// The discount factor over one day.
    overnight: f64,
}

impl Line {
    #[inline]
    fn new(span: &Span, settlement_log_factor: f64) -> Self {
        Self {
            intercept: span.rate * span.start - span.cumulative - settlement_log_factor,
            forward: span.rate,
            overnight: short_exp(-span.rate * DAY),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Timeline {
    /// Unused lanes are zero: empty pieces that pay nothing.
    pub(super) blocks: Recycled<Piece<Block>>,
    len: usize,
    /// Before a forward contract starts, where a default cancels it. They are cut as pieces are.
    pub idle: Vec<Slice>,
    /// Whether its coupons are those of a standard contract, whose payoff has a known shape.
    pub is_standard: bool,
    /// The year fraction accrued up to the step-in date.
    pub accrued: f64,
    /// The log discount factor of the cash settlement date.
    pub settlement_log_factor: f64,
    /// The lowest and the highest forward rate up to maturity.
    pub lowest_forward: f64,
    pub highest_forward: f64,
    /// These two are worked out when first needed, which for a plain price is never.
    pub flat_guess: OnceLock<FlatGuess>,
    pub(super) riskless_annuity: OnceLock<f64>,
}

impl Timeline {
    /// The part of `schedule` after the curve's date, which must be before maturity.
    pub fn new(schedule: &Schedule, discount: &DiscountCurve, knots: &[Date]) -> Self {
        Self::build(schedule, discount, knots, None)
    }

    /// The same for no later maturity on this one's curves, of a schedule that shares its periods.
    /// All but its last period is copied.
    pub fn shortened(&self, schedule: &Schedule, discount: &DiscountCurve, knots: &[Date]) -> Self {
        Self::build(schedule, discount, knots, Some(self))
    }

    #[inline(always)]
    fn build(
        schedule: &Schedule,
        discount: &DiscountCurve,
        knots: &[Date],
        longer: Option<&Self>,
    ) -> Self {
        let today = discount.date();
        let periods = schedule.remaining(today);
        let forwards = discount.forwards();
        let nodes = &discount.dates()[..forwards.len() - 1];
        let crossed = nodes.partition_point(|&it| it < schedule.terms.maturity);
        let max_pieces = periods.len() + crossed + knots.len();

        let settlement = longer.map_or_else(
            || discount.log_factor(settlement(today, &schedule.terms.calendar).years_since(today)),
            |longer| longer.settlement_log_factor,
        );
        let mut blocks = Recycled::with_capacity(max_pieces.div_ceil(LANES));
        let (mut left, mut date, mut len, mut node, mut knot) = (periods, today, 0, 0, 0);
        if let (Some(longer), [.., copied, _]) = (longer, periods) {
            (left, date) = (&periods[periods.len() - 1..], copied.last_day);
            len = longer.piece_from(date.years_since(today));
            [node, knot] = [nodes, knots].map(|dates| dates.partition_point(|&it| it <= date));
            blocks.extend_from_slice(&longer.blocks[..=len / LANES]);
            (len % LANES..LANES).for_each(|lane| blocks[len / LANES].set(lane, Piece::default()));
        }
        let mut idle = Vec::new();
        if schedule.at_risk_after(today) > today {
            date = schedule.at_risk_after(today);
            idle.extend(Slice::blank_until(date, discount, knots));
            [node, knot] = [nodes, knots].map(|dates| dates.partition_point(|&it| it <= date));
        }
        blocks.resize(max_pieces.div_ceil(LANES), Piece::default());

        let never = schedule.terms.maturity + 365;
        let next = |dates: &[Date], index: usize| dates.get(index).copied().unwrap_or(never);
        let (mut next_node, mut next_knot) = (next(nodes, node), next(knots, knot));
        let mut line = Line::new(&forwards[node], settlement);
        let (slots, mut start) = (&mut blocks[..], date.years_since(today));
        for period in left {
            let daily_accrual = schedule.daily_accrual(period);
            while date < period.last_day {
                let end = period.last_day.min(next_node.min(next_knot));
                let mut piece = Piece {
                    start,
                    end: end.years_since(today),
                    log_factor: line.intercept - line.forward * start,
                    forward: line.forward,
                    // A default accrues its whole day so far, and half a day more.
                    accrual: (f64::from(date - period.start) + 1.5) * daily_accrual,
                    accrual_rate: 365.0 * daily_accrual,
                    ..Piece::default()
                };
                if end == next_node {
                    node += 1;
                    (next_node, line) = (next(nodes, node), Line::new(&forwards[node], settlement));
                }
                if end == next_knot {
                    knot += 1;
                    next_knot = next(knots, knot);
                }
                if end == period.last_day {
                    // A coupon is paid the next day; the last at maturity, or after a holiday.
                    let factor = match period.payment - end {
                        0 => 1.0,
                        1 => line.overnight,
                        _ => {
                            let payment = period.payment.years_since(today);
                            short_exp(discount.log_factor(payment) - discount.log_factor(piece.end))
                        }
                    };
                    piece.coupon = schedule.fraction(period);
                    piece.coupon_at_end = piece.coupon * factor;
                }
                slots[len / LANES].set(len % LANES, piece);
                (date, start, len) = (end, piece.end, len + 1);
            }
        }
        blocks.truncate(len.div_ceil(LANES));

        // No rate is NaN, so these need not pay for the care that `min` and `max` take over it.
        let rates = forwards[1..=crossed].iter().map(|it| it.rate);
        Self {
            blocks,
            len,
            idle,
            is_standard: schedule.is_standard_on(today),
            accrued: schedule.accrued(&periods[0], today),
            settlement_log_factor: settlement,
            lowest_forward: rates.clone().fold(forwards[0].rate, |a, b| if a < b { a } else { b }),
            highest_forward: rates.fold(forwards[0].rate, |a, b| if a > b { a } else { b }),
            flat_guess: OnceLock::new(),
            riskless_annuity: OnceLock::new(),
        }
    }

    /// Payments that a default cancels, as a negative annuity with no accrual on default. Time
    /// counts from `start`, and money is of the date `paid`. There must be a payment after `start`.
    pub fn of_payments(
        payments: impl ExactSizeIterator<Item = Payment>,
        accrued: f64,
        start: Date,
        paid: Date,
        discount: &DiscountCurve,
        knots: &[Date],
    ) -> Self {
        let (today, forwards) = (discount.date(), discount.forwards());
        let nodes = &discount.dates()[..forwards.len() - 1];
        let [mut node, mut knot] = [nodes, knots].map(|it| it.partition_point(|&it| it <= start));
        let (settlement, first_node) = (discount.log_factor(paid.years_since(today)), node);
        let most = (payments.len() + nodes.len() + knots.len()).div_ceil(LANES);
        let mut blocks = Recycled::with_capacity(most);
        let (mut date, mut len) = (start, 0);
        let next = |dates: &[Date], index: usize| dates.get(index).copied().unwrap_or(Date::NEVER);
        let (mut next_node, mut next_knot) = (next(nodes, node), next(knots, knot));
        let (mut time, mut forward) = (0.0, forwards[node].rate);
        let mut log_factor = -forwards[node].cumulative_at(start.years_since(today)) - settlement;
        for payment in payments.filter(|it| it.amount != 0.0) {
            while date < payment.date {
                date = payment.date.min(next_node.min(next_knot));
                let (end, lane) = (date.years_since(start), len % LANES);
                let coupon = if date == payment.date { -payment.amount } else { 0.0 };
                if lane == 0 {
                    blocks.resize_with(len / LANES + 1, Piece::<Block>::default);
                }
                let block = &mut blocks[len / LANES];
                (block.start[lane], block.end[lane]) = (time, end);
                (block.log_factor[lane], block.forward[lane]) = (log_factor, forward);
                (block.coupon[lane], block.coupon_at_end[lane]) = (coupon, coupon);
                (log_factor, time, len) = (log_factor - forward * (end - time), end, len + 1);
                if date == next_node {
                    node += 1;
                    (next_node, forward) = (next(nodes, node), forwards[node].rate);
                }
                if date == next_knot {
                    knot += 1;
                    next_knot = next(knots, knot);
                }
            }
        }
        let rates = forwards[first_node..=node].iter().map(|it| it.rate);
        Self {
            blocks,
            len,
            idle: Vec::new(),
            is_standard: false,
            accrued: -accrued,
            settlement_log_factor: settlement,
            lowest_forward: rates.clone().fold(f64::MAX, |a, b| if a < b { a } else { b }),
            highest_forward: rates.fold(f64::MIN, |a, b| if a > b { a } else { b }),
            flat_guess: OnceLock::new(),
            riskless_annuity: OnceLock::new(),
        }
    }

    #[inline]
    pub fn piece(&self, index: usize) -> Piece {
        let (block, lane) = (&self.blocks[index / LANES], index % LANES);
        block.map(|values| values[lane])
    }

    #[inline]
    pub fn last(&self) -> Piece {
        self.piece(self.len - 1)
    }

    pub fn pieces(&self) -> impl Iterator<Item = Piece> {
        (0..self.len).map(|index| self.piece(index))
    }

    /// The index of the block that holds [`Timeline::piece_from`].
    #[inline]
    pub(super) fn block_from(&self, time: f64) -> usize {
        self.blocks[1..].iter().take_while(|block| block.start[0] <= time).count()
    }

    /// The index of the piece with `start <= time < end`.
    #[inline]
    pub fn piece_from(&self, time: f64) -> usize {
        let block = self.block_from(time);
        let over = self.blocks[block].end.iter().take_while(|&&end| end <= time).count();
        block * LANES + over
    }
}
