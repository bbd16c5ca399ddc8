//! The result of a calibration.

use std::sync::Arc;

use super::{Pillar, Plan, Quote, QuoteConventions, Quotes, Status, Target};
use crate::cds::{Cds, QuoteKind, Timeline, timeline_on};
use crate::conic::{BidAsk, Contract, Hazard, Pricer};
use crate::curves::{CreditCurve, check_lengths, check_years};
use crate::error::Result;
use crate::time::{Date, Maturity};

/// A credit curve and a γ for each tenor, with the inputs that they came from. Lists are in time
/// order.
#[derive(Clone, Debug)]
pub struct Fit {
    pub(crate) plan: Arc<Plan>,
    pub(crate) kind: QuoteKind,
    pub(crate) quotes: Vec<Quote>,
    pub(crate) pillars: Vec<Pillar>,
    curve: CreditCurve,
}

impl Plan {
    pub(crate) fn curve(&self, pillars: &[Pillar], recovery: f64) -> CreditCurve {
        let rates = pillars.iter().map(|pillar| pillar.hazard_rate).collect();
        CreditCurve::from_checked(
            self.discount.date(),
            self.maturities.clone(),
            rates,
            recovery,
            self.settings.shape,
        )
    }
}

impl Fit {
    /// Calibrates to quotes in time order.
    pub(super) fn solve(
        plan: Arc<Plan>,
        kind: QuoteKind,
        recovery: f64,
        quotes: Vec<Quote>,
    ) -> Result<Self> {
        let mut pillars = Vec::with_capacity(plan.len());
        plan.solve(quotes.iter().copied(), kind, recovery, &mut pillars)?;
        Ok(Self { curve: plan.curve(&pillars, recovery), plan, kind, quotes, pillars })
    }

    /// A fit from saved results, in time order, which are taken as they are.
    pub(crate) fn restore(plan: Plan, saved: &Quotes, pillars: Vec<Pillar>) -> Result<Self> {
        check_lengths((plan.len(), "tenors"), (pillars.len(), "the result"))?;
        pillars
            .iter()
            .try_for_each(|pillar| plan.settings.model.distortion.check_gamma(pillar.gamma))?;
        let maturities: Vec<Maturity> = plan.maturities.iter().map(|&date| date.into()).collect();
        let rates: Vec<f64> = pillars.iter().map(|pillar| pillar.hazard_rate).collect();
        let Quotes { market, bid, ask } = saved;
        let curve = CreditCurve::new(
            plan.discount.date(),
            &maturities,
            &rates,
            market.recovery,
            plan.settings.shape,
        )?;
        let quotes =
            plan.positions.iter().map(|&position| market.quote(position, bid, ask)).collect();
        Ok(Self { plan: Arc::new(plan), kind: market.kind, quotes, pillars, curve })
    }

    /// The risk-neutral credit curve, which holds the maturities and the hazard rates.
    pub fn curve(&self) -> &CreditCurve {
        &self.curve
    }

    /// The implied liquidity of each tenor.
    pub fn gammas(&self) -> Vec<f64> {
        self.pillars.iter().map(|pillar| pillar.gamma).collect()
    }

    /// How each tenor was fitted.
    pub fn statuses(&self) -> Vec<Status> {
        self.pillars.iter().map(|pillar| pillar.status).collect()
    }

    /// The risk-neutral quote of each tenor, of the same kind as the quotes.
    pub fn fair(&self) -> Result<Vec<f64>> {
        (0..self.plan.len())
            .map(|tenor| self.quoted_contract(tenor).fair_quote(self.kind))
            .collect()
    }

    /// For each tenor, the larger of the two repricing errors: model less quote, as an upfront.
    pub fn residuals(&self) -> Result<Vec<f64>> {
        let residual = |tenor| {
            let [bid, ask] = self.errors(tenor, &self.plan.timelines[tenor], self.curve.loss())?;
            Ok(if bid.abs() > ask.abs() { bid } else { ask })
        };
        (0..self.plan.len()).map(residual).collect()
    }

    /// The clean upfronts of any contract on this name, at the γ of its maturity.
    pub fn bid_ask(&self, cds: &Cds) -> Result<BidAsk> {
        self.quote(cds, QuoteKind::Upfront)
    }

    pub(crate) fn quote(&self, cds: &Cds, kind: QuoteKind) -> Result<BidAsk> {
        let timeline = timeline_on(cds, &self.curve, &self.plan.discount)?;
        Contract::new(cds, &self.curve, &timeline, &self.plan.settings.model)
            .quotes(self.gamma_on(cds.maturity()), kind)
    }

    /// γ after `years` (Act/365F).
    pub fn gamma(&self, years: f64) -> Result<f64> {
        check_years(years, self.curve.date())?;
        Ok(self.gamma_at(years))
    }

    pub(crate) fn gamma_on(&self, date: Date) -> f64 {
        self.gamma_at(date.years_since(self.curve.date()))
    }

    /// γ is linear in time between the quoted maturities, and flat outside them.
    pub(crate) fn gamma_at(&self, years: f64) -> f64 {
        self.gamma_weights(years)
            .iter()
            .map(|&(tenor, weight)| weight * self.pillars[tenor].gamma)
            .sum()
    }

    pub(crate) fn gamma_weights(&self, years: f64) -> [(usize, f64); 2] {
        let times = &self.plan.times;
        let next = times.partition_point(|&time| time < years);
        if next == 0 || next == times.len() {
            return [(next.min(times.len() - 1), 1.0), (0, 0.0)];
        }
        let weight = (years - times[next - 1]) / (times[next] - times[next - 1]);
        [(next - 1, 1.0 - weight), (next, weight)]
    }

    pub(crate) fn quoted_contract(&self, tenor: usize) -> Contract<'_> {
        Contract {
            model: &self.plan.settings.model,
            timeline: &self.plan.timelines[tenor],
            spans: &self.curve.spans()[..=tenor],
            loss: self.curve.loss(),
            coupon: self.quotes[tenor].coupon,
        }
    }

    pub(crate) fn target(&self, tenor: usize) -> Result<Target> {
        Target::new(self.quotes[tenor], self.kind, self.curve.loss(), &self.plan.timelines[tenor])
    }

    /// A tenor's bid and ask errors at the fitted parameters, on any discounting and loss.
    pub(crate) fn errors(&self, tenor: usize, timeline: &Timeline, loss: f64) -> Result<[f64; 2]> {
        let target = Target::new(self.quotes[tenor], self.kind, loss, timeline)?;
        let spans = &self.curve.spans()[..=tenor];
        let mut pricer = Pricer::new(&self.plan.settings.model, timeline, spans, target.terms);
        let totals = pricer.accurate(Hazard::fixed(spans), self.pillars[tenor].gamma)?;
        Ok([totals.bid.value - target.bid, totals.ask.value - target.ask])
    }

    /// The quotes, in time order.
    pub(crate) fn to_quotes(&self) -> Quotes {
        let column = |field: fn(&Quote) -> f64| self.quotes.iter().map(field).collect();
        let market = QuoteConventions {
            tenors: self.plan.tenors.clone(),
            kind: self.kind,
            coupons: column(|quote| quote.coupon),
            recovery: self.curve.recovery(),
            roll: self.plan.roll,
            calendar: self.plan.calendar.clone(),
        };
        Quotes { market, bid: column(|quote| quote.bid), ask: column(|quote| quote.ask) }
    }
}

impl Plan {
    /// What the user should know about a tenor that was fitted, if anything.
    pub(crate) fn caveat(&self, tenor: usize, pillars: &[Pillar]) -> Option<String> {
        let label = self.tenors[tenor];
        match pillars[tenor].status {
            Status::Ok => None,
            Status::Floored => Some(format!(
                "{label}: needs a negative hazard rate and got zero, so its quotes are not repriced"
            )),
            Status::Undetermined => {
                let spans = self
                    .settings
                    .shape
                    .spans(&self.times, pillars[..=tenor].iter().map(|it| it.hazard_rate));
                let survival = spans[tenor].survival(self.times[tenor]);
                Some(format!(
                    "{label}: the quotes do not determine the hazard rate, as another rate fits as \
                     well (survival is {survival:.1e}); from here on, check the residuals and do \
                     not rely on the rates"
                ))
            }
        }
    }
}
