//! What a book can hold, and each of those on a pair of curves.

use crate::conic::{Cashflows, LegAmounts, Legs, Timeline};
use crate::curves::{DiscountCurve, Span};
use crate::products::{Cds, Exposure, Profile};
use crate::time::Date;

/// A part of a book on one name.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Position {
    /// Protection that was bought or sold.
    Contract(Cds),
    /// What its holder would lose if the name defaulted. It is worth minus its CVA.
    Exposure(Exposure),
}

impl From<Cds> for Position {
    fn from(cds: Cds) -> Self {
        Self::Contract(cds)
    }
}

impl From<Exposure> for Position {
    fn from(exposure: Exposure) -> Self {
        Self::Exposure(exposure)
    }
}

/// The cash flows of one unit of a position, in money of the cash settlement date. An exposure is
/// like protection that was sold for no coupon.
#[derive(Clone, Debug)]
pub(super) enum Resolved {
    Contract(Timeline),
    /// With the discount factor of that date.
    Exposure {
        profile: Profile,
        settlement: f64,
    },
}

impl Resolved {
    /// What turns its money into that of the valuation date.
    pub fn to_today(&self) -> f64 {
        match self {
            Self::Contract(timeline) => timeline.settlement_log_factor.exp(),
            Self::Exposure { settlement, .. } => *settlement,
        }
    }

    /// What a default now would pay, per unit of loss and of coupon.
    pub fn on_default_now(&self) -> LegAmounts {
        match self {
            Self::Contract(timeline) => LegAmounts { loss: 1.0, coupon: -timeline.accrued },
            Self::Exposure { profile, .. } => LegAmounts::PROTECTION * -profile.first_amount(),
        }
    }

    /// The dirty values of its legs on the valuation date, as in `Price::pv`.
    pub fn present_legs(&self, spans: &[Span]) -> Legs {
        match self {
            Self::Contract(timeline) => {
                let (legs, factor) = (timeline.legs(spans), self.to_today());
                let annuity = factor * (legs.annuity + timeline.accrued);
                Legs { protection: factor * legs.protection, annuity }
            }
            Self::Exposure { profile, .. } => {
                Legs { protection: -profile.mean(spans), annuity: 0.0 }
            }
        }
    }

    /// The derivative of its legs by each hazard rate, whose `directions` these are.
    pub fn slopes(&self, spans: &[Span], directions: &[Vec<Span>]) -> Vec<Legs> {
        match self {
            Self::Contract(timeline) => {
                let slope = |(direction, span): (&Vec<Span>, &Span)| match span.start
                    < timeline.last().end
                {
                    true => timeline.legs_and_slope(spans, direction).1,
                    false => Legs::default(),
                };
                directions.iter().zip(spans).map(slope).collect()
            }
            Self::Exposure { profile, settlement } => {
                let legs = |slope: f64| Legs { protection: -slope / settlement, annuity: 0.0 };
                profile.slopes(spans, directions).into_iter().map(legs).collect()
            }
        }
    }

    /// Its payoffs per unit of loss and of coupon. It must have been resolved at these `cuts`.
    pub fn payoffs(&self, discount: &DiscountCurve, cuts: &[Date]) -> LegAmounts<Cashflows> {
        match self {
            Self::Contract(timeline) => LegAmounts {
                loss: Cashflows::new(timeline, LegAmounts::PROTECTION),
                coupon: Cashflows::new(timeline, LegAmounts::PREMIUM),
            },
            Self::Exposure { profile, settlement } => {
                let loss = profile.steps_like(-1.0 / settlement, discount, cuts);
                LegAmounts { coupon: Cashflows::sum([(&loss, 0.0)].into_iter()), loss }
            }
        }
    }
}
