//! What a product must say of itself to be held in a book.
//!
//! A product is a payoff of the default time with two legs, as a CDS is: it is worth
//! `loss · protection − coupon · annuity`. The first leg is what a default pays. The second is all
//! that is paid while the name survives, a principal too, so a bond has its recovery as `loss`, and
//! an annuity that is negative.

use std::fmt::Debug;
use std::sync::Arc;

use super::Cds;
use crate::conic::{Cashflows, Layer, LegAmounts, Legs, Model, PanelCache, Pricer, Slice};
use crate::curves::{DiscountCurve, Span};
use crate::error::Result;
use crate::time::{Date, Schedule};

/// What gives one unit of a product its γ.
pub enum Parts {
    /// It has the γ of this date, its maturity.
    Whole(Date),
    /// It has the `γ*` of these contracts.
    Contracts(Vec<Cds>),
    /// It has the `γ*` of these layers of a loss.
    Layers(Vec<Layer>),
}

impl Parts {
    /// Each part has the γ of its date.
    pub fn dates(&self) -> Vec<Date> {
        match self {
            Self::Whole(maturity) => vec![*maturity],
            Self::Contracts(contracts) => contracts.iter().map(Cds::maturity).collect(),
            Self::Layers(layers) => layers.iter().map(|layer| layer.date).collect(),
        }
    }
}

/// A product's terms, whatever the market.
pub trait Product {
    /// How many units are held: the notional, negative for a seller.
    fn size(&self) -> f64;

    /// What each leg of one unit is multiplied by.
    fn amounts(&self, recovery: f64) -> LegAmounts;

    /// Its schedule, if its legs are those of a CDS. Such positions are netted if their terms are
    /// equal.
    fn schedule(&self) -> Option<&Schedule> {
        None
    }

    /// With no schedule, what is equal for positions that have the same cash flows.
    fn identity(&self, _today: Date) -> Option<Vec<u64>> {
        None
    }

    /// Checks that it can be valued on `today`.
    fn check_alive(&self, today: Date) -> Result<()>;

    /// The last day on which a default changes what it pays.
    fn maturity(&self, today: Date) -> Date;

    fn parts(&self, today: Date) -> Parts {
        Parts::Whole(self.maturity(today))
    }

    /// What has dropped out of its annuity since an earlier date, valued on the curve's date.
    fn earned_since(&self, _since: Date, _discount: &DiscountCurve) -> f64 {
        0.0
    }

    /// One unit, bought. It must not have matured.
    fn resolve(&self, resolver: &Resolver) -> Arc<dyn ResolvedProduct>;
}

/// One unit of a product, with its dates and discount factors turned into floats. Values are clean,
/// and in money of the cash settlement date. `spans` are those of a hazard curve.
pub trait ResolvedProduct: Debug + Send + Sync {
    /// What turns its money into that of the valuation date.
    fn settlement_factor(&self) -> f64;

    /// The dirty annuity less the clean one.
    fn accrued(&self) -> f64 {
        0.0
    }

    /// What each leg pays on a default now, not discounted.
    fn on_default_now(&self) -> LegAmounts;

    /// The expected value of each leg.
    fn legs(&self, spans: &[Span]) -> Legs;

    /// The derivative of [`Self::legs`] along each of `directions`, one for each hazard rate.
    fn slopes(&self, spans: &[Span], directions: &[Vec<Span>]) -> Vec<Legs>;

    /// What it pays its holder at each default time, cut at least where its resolver cuts.
    fn payoff(&self, amounts: LegAmounts) -> Cashflows;

    /// For its bid and ask on its own. [`Pricer::of_payoffs`] serves any product.
    fn pricer<'a>(
        &'a self,
        model: &'a Model,
        cache: PanelCache<'a>,
        spans: &[Span],
        amounts: LegAmounts,
    ) -> Pricer<'a>;

    /// From its [`Self::legs`] to their dirty values on the valuation date.
    fn present(&self, legs: Legs) -> Legs {
        let factor = self.settlement_factor();
        let annuity = factor * (legs.annuity + self.accrued());
        Legs { protection: factor * legs.protection, annuity }
    }
}

/// The discount curve and the dates that all of a book's products are resolved on.
pub struct Resolver<'a> {
    pub discount: &'a DiscountCurve,
    /// Where every payoff is cut, in time order: at least at the hazard curve's knots.
    pub cuts: &'a [Date],
    /// The quoted contracts' cash settlement date.
    pub settlement: Date,
}

impl Resolver<'_> {
    /// The discount factor of the quoted contracts' cash settlement date.
    pub fn settlement_factor(&self) -> f64 {
        self.discount.log_factor(self.settlement.years_since(self.discount.date())).exp()
    }

    /// Slices that pay nothing yet, up to `maturity`, cut where a timeline is.
    pub fn slices(&self, maturity: Date) -> impl Iterator<Item = Slice> {
        Slice::blank_until(maturity, self.discount, self.cuts)
    }
}
