//! What comes in twos: a bid and an ask, and the hazard rate and γ that they determine.

use derive_more::{Add, Mul, Neg, Sub};

use super::payoff::LegAmounts;

/// What the market pays, the risk-neutral value, and what the market charges.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BidAsk {
    /// The price at which the market buys.
    pub bid: f64,
    /// The undistorted expectation.
    pub fair: f64,
    /// The price at which the market sells.
    pub ask: f64,
}

/// One of something for each side of the market.
#[derive(Clone, Copy, Debug, Default, PartialEq, Add, Mul, Sub)]
pub struct Sides<T = f64> {
    pub bid: T,
    pub ask: T,
}

impl<T: Copy> Sides<T> {
    pub const fn both(value: T) -> Self {
        Self { bid: value, ask: value }
    }

    pub fn map<U>(self, mut function: impl FnMut(T) -> U) -> Sides<U> {
        Sides { bid: function(self.bid), ask: function(self.ask) }
    }

    /// The side that a position of this signed size is left at: a buyer sells at the bid.
    pub fn exit(self, size: f64) -> T {
        if size > 0.0 { self.bid } else { self.ask }
    }
}

impl Sides {
    pub fn mid(self) -> f64 {
        0.5 * (self.bid + self.ask)
    }

    pub fn sum(self) -> f64 {
        self.bid + self.ask
    }

    /// Side by side.
    pub fn times(self, other: Self) -> Self {
        Self { bid: self.bid * other.bid, ask: self.ask * other.ask }
    }

    pub fn width(self) -> f64 {
        self.ask - self.bid
    }

    /// The side that is further from zero.
    pub fn largest(self) -> f64 {
        if self.bid.abs() > self.ask.abs() { self.bid } else { self.ask }
    }
}

/// Each side's loss given default and coupon. Only par spreads give them different coupons.
pub type Terms = Sides<LegAmounts>;

impl Terms {
    /// For weights that are already in money.
    pub const UNIT: Self = Self::both(LegAmounts::PROTECTION);
}

/// One tenor's hazard rate and γ, or a change in them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Add, Mul, Sub)]
pub struct Parameters {
    pub hazard_rate: f64,
    pub gamma: f64,
}

/// One side's price, with its derivatives.
#[derive(Clone, Copy, Debug, Default, Add, Mul, Neg)]
pub struct ValueAndGradient {
    pub value: f64,
    pub by_hazard: f64,
    pub by_gamma: f64,
}

/// Bid and ask, with their Jacobian by the hazard rate and γ.
pub type Prices = Sides<ValueAndGradient>;

/// The derivatives of bid and ask by γ, and by every hazard rate up to the contract's maturity.
#[derive(Clone, Debug)]
pub struct Gradient {
    pub by_gamma: Sides,
    pub by_rate: Vec<Sides>,
}

impl Prices {
    pub fn values(self) -> Sides {
        self.map(|side| side.value)
    }

    pub fn by_hazard(self) -> Sides {
        self.map(|side| side.by_hazard)
    }

    pub fn by_gamma(self) -> Sides {
        self.map(|side| side.by_gamma)
    }

    /// Positive wherever both sides rise with the hazard rate, since γ moves them apart.
    pub fn determinant(self) -> f64 {
        self.bid.by_hazard * self.ask.by_gamma - self.ask.by_hazard * self.bid.by_gamma
    }

    /// The change that moves the bid and the ask by `rise`, to first order: Cramer's rule.
    pub fn step_for(self, rise: Sides) -> Parameters {
        let inverse = 1.0 / self.determinant();
        Parameters {
            hazard_rate: (rise.bid * self.ask.by_gamma - rise.ask * self.bid.by_gamma) * inverse,
            gamma: (rise.ask * self.bid.by_hazard - rise.bid * self.ask.by_hazard) * inverse,
        }
    }

    /// `|∂λ/∂quote|`: how far the hazard rate moves when both quotes move by 1.
    pub fn condition_number(self) -> f64 {
        let number = self.by_gamma().width() / self.determinant().abs();
        // Before any default risk γ has no effect, and the hazard rate acts alone.
        if number.is_nan() { 1.0 / self.by_hazard().mid().abs() } else { number }
    }
}
