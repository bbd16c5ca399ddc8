//! A bond's prices on a credit curve. They are of the settlement date, given survival to it.

use super::Bond;
use super::constant_rates::Values;
use crate::conic::{BidAsk, Integration, LegAmounts, Model, PanelCache, Pricer, Terms, Timeline};
use crate::curves::{CreditCurve, DiscountCurve, Shape, Span};
use crate::error::{Result, ensure};
use crate::products::Product;
use crate::time::Date;

/// A bond's value on a credit curve.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BondPrice {
    /// The price that is quoted, per unit of face.
    pub clean: f64,
    /// The price that is paid: `clean + accrued`.
    pub dirty: f64,
    /// The coupon that has accrued by the settlement date, per unit of face.
    pub accrued: f64,
    /// The value of the holding on the valuation date, in money. It counts default from then.
    pub pv: f64,
}

/// One unit as it is quoted. Its time starts on the settlement date.
pub struct Settled {
    timeline: Timeline,
    amounts: LegAmounts,
    /// From the valuation date to settlement.
    years: f64,
    /// How many of the hazard curve's spans are over by then.
    passed: usize,
    /// The starts of the others.
    starts: Vec<f64>,
}

impl Settled {
    pub fn new(
        bond: &Bond,
        discount: &DiscountCurve,
        knots: &[Date],
        recovery: f64,
    ) -> Result<Self> {
        let date = bond.settlement_on(discount.date())?;
        let passed = knots.partition_point(|&knot| knot <= date);
        let later = knots[passed..].iter().map(|knot| knot.years_since(date));
        let (payments, accrued) =
            (bond.payments_after(date), bond.accrued_on(discount.date(), date));
        Ok(Self {
            timeline: Timeline::of_payments(payments, accrued, date, date, discount, knots),
            amounts: bond.amounts(recovery),
            years: date.years_since(discount.date()),
            passed,
            starts: [0.0].into_iter().chain(later).collect(),
        })
    }

    fn on(bond: &Bond, curve: &CreditCurve, discount: &DiscountCurve) -> Result<Self> {
        curve.check_date(discount)?;
        Self::new(bond, discount, curve.knots(), curve.recovery())
    }

    /// A hazard curve given survival to settlement, in this one's time. Every other method takes
    /// such spans. The map is linear, so it serves for directions too.
    pub fn given_survival(&self, spans: &[Span]) -> Vec<Span> {
        let left = &spans[self.passed..];
        let before = left[0].cumulative_at(self.years);
        let moved = left.iter().zip(&self.starts).map(|(span, &start)| Span {
            start,
            cumulative: span.cumulative - before,
            ..*span
        });
        let mut moved: Vec<_> = moved.collect();
        moved[0] = Span { cumulative: 0.0, rate: left[0].rate_at(self.years), ..moved[0] };
        moved
    }

    /// The years from settlement to maturity.
    pub fn life(&self) -> f64 {
        self.timeline.last().end
    }

    pub fn accrued(&self) -> f64 {
        -self.timeline.accrued
    }

    /// The clean price if there is no default.
    pub fn riskless(&self) -> f64 {
        -self.timeline.riskless_annuity()
    }

    pub fn clean(&self, spans: &[Span]) -> f64 {
        self.timeline.legs(spans).value(self.amounts)
    }

    /// The derivative of the price along a direction.
    pub fn slope(&self, spans: &[Span], direction: &[Span]) -> f64 {
        self.timeline.legs_and_slope(spans, direction).1.value(self.amounts)
    }

    pub fn pricer<'a>(&'a self, model: &'a Model, spans: &[Span]) -> Pricer<'a> {
        Pricer::new(model, &self.timeline, PanelCache::default(), spans, Terms::both(self.amounts))
    }
}

impl Bond {
    /// When a price of `today` is paid.
    pub(super) fn settlement_on(&self, today: Date) -> Result<Date> {
        self.check_alive(today)?;
        let settlement = self.schedule.settlement(today);
        ensure!(
            settlement < self.maturity(),
            "the bond matures on {}, and a price of {today} settles on {settlement}, so it has \
             none; use earlier curves",
            self.maturity()
        );
        Ok(settlement)
    }

    fn on_timelines(&self, curve: &CreditCurve, discount: &DiscountCurve) -> Result<Values> {
        let settled = Settled::on(self, curve, discount)?;
        let held = self.timeline(discount, curve.knots(), discount.date());
        Ok(Values {
            dirty: settled.clean(&settled.given_survival(curve.spans())) + settled.accrued(),
            held: held.legs(curve.spans()).value(settled.amounts) - held.accrued,
        })
    }

    /// Its value on the curves' date, with the integral over the default time in closed form.
    ///
    /// # Errors
    /// If the curves' dates differ, or on that date the bond has matured or is not yet traded.
    pub fn price(&self, curve: &CreditCurve, discount: &DiscountCurve) -> Result<BondPrice> {
        curve.check_date(discount)?;
        let settlement = self.settlement_on(discount.date())?;
        let Values { dirty, held } = match curve.shape() {
            Shape::Constant => self.at_constant_rates(settlement, curve, discount),
            _ => self.on_timelines(curve, discount)?,
        };
        let accrued = self.accrued_on(discount.date(), settlement);
        Ok(BondPrice { clean: dirty - accrued, dirty, accrued, pv: self.size() * held })
    }

    /// Its clean prices at liquidity `gamma`, whichever side it is held on.
    ///
    /// # Errors
    /// As for [`Bond::price`], or if γ is outside the distortion's range.
    pub fn bid_ask(
        &self,
        curve: &CreditCurve,
        discount: &DiscountCurve,
        gamma: f64,
        model: &Model,
    ) -> Result<BidAsk> {
        model.distortion.check_gamma(gamma)?;
        let settled = Settled::on(self, curve, discount)?;
        let spans = settled.given_survival(curve.spans());
        let is_exact = model.integration == Integration::Quadrature;
        let fair = Some(self.price(curve, discount)?.clean).filter(|_| is_exact);
        settled.pricer(model, &spans).bid_ask(&spans, gamma, fair)
    }
}
