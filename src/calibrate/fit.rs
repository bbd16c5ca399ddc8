//! The result of a calibration.

use std::sync::Arc;

use super::instruments::Instruments;
use super::plan::Plan;
use super::provenance::Source;
use super::quotes::Quotes;
use super::settings::Settings;
use super::status::{Pillar, Status};
use crate::conic::{BidAsk, Hazard, PanelCache, Sides, Timeline};
use crate::curves::{
    CreditCurve, DiscountCurve, Span, check_hazard_rate, check_lengths, check_years,
};
use crate::error::{Result, ensure};
use crate::products::{
    Bond, Cds, Contract, Product, QuoteKind, ResolvedProduct, Resolver, Side, check_coupon,
};
use crate::time::{CouponTerms, Date, Maturity, Schedule, settlement};

/// A credit curve and a γ for each tenor, with the inputs that they came from. Lists are in time
/// order.
#[derive(Clone, Debug)]
pub struct Fit {
    pub(super) instruments: Instruments,
    pillars: Vec<Pillar>,
    pub(super) curve: CreditCurve,
}

impl Fit {
    pub(super) fn new(instruments: Instruments, pillars: Vec<Pillar>) -> Self {
        let Instruments { plan, recovery, .. } = &instruments;
        let (date, shape) = (plan.discount.date(), plan.settings.shape);
        let rates = pillars.iter().map(|pillar| pillar.hazard_rate).collect();
        let doubted = pillars.iter().position(|pillar| pillar.status == Status::Undetermined);
        let curve =
            CreditCurve::from_checked(date, plan.maturities.clone(), rates, *recovery, shape)
                .with_warning(doubted.and_then(|tenor| instruments.warning(tenor, &pillars)));
        Self { instruments, pillars, curve }
    }

    /// A fit from the saved [`Fit::pillars`] of these inputs. Nothing is calibrated again, so check
    /// [`Fit::residuals`] if they may have been edited.
    ///
    /// # Errors
    /// If there is not one pillar for each tenor, or one is out of range.
    pub fn from_pillars(
        quotes: &Quotes,
        discount: &DiscountCurve,
        settings: &Settings,
        pillars: Vec<Pillar>,
    ) -> Result<Self> {
        let plan = Plan::new(&quotes.conventions.strip, discount, settings)?;
        Self::on_plan(Arc::new(plan), quotes, pillars)
    }

    pub(super) fn on_plan(plan: Arc<Plan>, quotes: &Quotes, pillars: Vec<Pillar>) -> Result<Self> {
        let instruments = Instruments::on_plan(plan, quotes)?;
        check_lengths((quotes.bid.len(), "tenors"), (pillars.len(), "the result"))?;
        for (tenor, pillar) in instruments.plan.maturities.iter().zip(&pillars) {
            instruments.plan.settings.model.distortion.check_gamma(pillar.gamma)?;
            check_hazard_rate(pillar.hazard_rate).map_err(|error| error.at(tenor))?;
            let is_fitted = !matches!(pillar.status, Status::Failed | Status::Invalid);
            ensure!(is_fitted, "{tenor} is {}; a fit has fitted tenors only", pillar.status);
        }
        Ok(Self::new(instruments, pillars))
    }

    /// The risk-neutral credit curve, which holds the maturities and the hazard rates.
    pub fn curve(&self) -> &CreditCurve {
        &self.curve
    }

    /// The discount curve, whose date is the valuation date.
    pub fn discount(&self) -> &DiscountCurve {
        &self.instruments.plan.discount
    }

    /// The choices that it was made with.
    pub fn settings(&self) -> &Settings {
        &self.instruments.plan.settings
    }

    /// The quoted tenors.
    pub fn tenors(&self) -> &[Maturity] {
        &self.instruments.plan.strip.tenors
    }

    /// The quotes that were fitted.
    pub fn quotes(&self) -> Quotes {
        let Instruments { ref plan, kind, recovery, ref quotes } = self.instruments;
        Quotes::of(Arc::new(plan.strip.clone()), kind, recovery, quotes)
    }

    pub(crate) fn source(&self, tenor: usize) -> Source {
        self.instruments.quotes[tenor].provenance.origin.source()
    }

    pub(crate) fn has_width_at(&self, tenor: usize) -> bool {
        self.instruments.quotes[tenor].bid < self.instruments.quotes[tenor].ask
    }

    pub(crate) fn has_width(&self) -> bool {
        (0..self.pillars.len()).any(|tenor| self.has_width_at(tenor))
    }

    /// Each tenor's result.
    pub fn pillars(&self) -> &[Pillar] {
        &self.pillars
    }

    /// The implied liquidity of each tenor.
    pub fn gammas(&self) -> Vec<f64> {
        self.pillars.iter().map(|pillar| pillar.gamma).collect()
    }

    /// How each tenor was fitted.
    pub fn statuses(&self) -> Vec<Status> {
        self.pillars.iter().map(|pillar| pillar.status).collect()
    }

    #[cfg(feature = "python")]
    pub(crate) fn warnings(&self) -> Vec<String> {
        self.instruments.warnings(&self.pillars)
    }

    /// The risk-neutral quote of each tenor, of the same kind as the quotes.
    ///
    /// # Errors
    /// If no quoted spread gives a tenor's value, which takes a floored tenor.
    pub fn fair(&self) -> Result<Vec<f64>> {
        let (instruments, spans) = (&self.instruments, self.curve.spans());
        let fair = |tenor| instruments.contract(tenor, spans).fair_quote(instruments.kind);
        (0..spans.len()).map(fair).collect()
    }

    /// For each tenor, the larger of the two repricing errors: model less quote, as an upfront.
    ///
    /// # Errors
    /// If a user's distortion function fails.
    pub fn residuals(&self) -> Result<Vec<f64>> {
        Ok(self.repricing_errors()?.into_iter().map(Sides::largest).collect())
    }

    /// The clean upfronts of any contract on this name, at the γ of its maturity. A forward contract
    /// has the `γ*` of one to its maturity less one to its start.
    ///
    /// # Errors
    /// If the contract has matured, or is traded after the fit's date.
    pub fn bid_ask(&self, cds: &Cds) -> Result<BidAsk> {
        self.bid_ask_as(cds, QuoteKind::Upfront)
    }

    /// Like [`Fit::bid_ask`], as quotes of any kind.
    ///
    /// # Errors
    /// Also if no spread gives one of the prices.
    pub fn bid_ask_as(&self, cds: &Cds, kind: QuoteKind) -> Result<BidAsk> {
        cds.check_alive(self.curve.date())?;
        let timeline = self.instruments.plan.timeline_of(&cds.schedule);
        self.resolved(cds, &timeline).quotes(self.own_gammas(cds)?, kind)
    }

    /// The clean prices of one of this name's bonds, at the γ of its maturity.
    ///
    /// # Errors
    /// If the bond has matured, or is traded after the fit's date.
    pub fn bond_bid_ask(&self, bond: &Bond) -> Result<BidAsk> {
        let gamma = self.gamma_on(bond.maturity());
        bond.bid_ask(&self.curve, self.discount(), gamma, &self.settings().model)
    }

    #[inline]
    pub(super) fn resolved<'a>(&'a self, cds: &Cds, timeline: &'a Timeline) -> Contract<'a> {
        let contract = Contract::new(cds, &self.curve, timeline, &self.settings().model);
        Contract { cache: self.cache_for(&cds.schedule), ..contract }
    }

    /// One unit of a live product on this fit's rates, cut at the knots of its hazard curve.
    pub(crate) fn resolve(&self, product: &dyn Product) -> Arc<dyn ResolvedProduct> {
        if let Some(shared) =
            product.schedule().and_then(|it| self.instruments.plan.shared_timeline(it))
        {
            return shared.clone();
        }
        let (discount, cuts) = (self.discount(), self.curve.knots());
        product.resolve(&Resolver { discount, cuts, settlement: self.settlement() })
    }

    /// The panels that a contract shares with the quoted ones.
    pub(crate) fn cache_for(&self, schedule: &Schedule) -> PanelCache<'_> {
        self.instruments.plan.cache_for(schedule)
    }

    /// γ after `years` (Act/365F): linear between the quoted maturities, and flat outside them.
    ///
    /// # Errors
    /// If `years` is not from 0 to 200.
    pub fn gamma(&self, years: f64) -> Result<f64> {
        check_years(years, self.curve.date())?;
        Ok(self.interpolate(years, |tenor| self.pillars[tenor].gamma))
    }

    pub(crate) fn gamma_on(&self, date: Date) -> f64 {
        self.interpolate(date.years_since(self.curve.date()), |tenor| self.pillars[tenor].gamma)
    }

    /// Checks a γ that was chosen in place of the fit's own.
    pub(crate) fn check_gamma(&self, chosen: Option<f64>) -> Result<()> {
        chosen.map_or(Ok(()), |gamma| self.settings().model.distortion.check_gamma(gamma))
    }

    /// Interpolates a value of each tenor as γ is.
    pub(crate) fn interpolate(&self, years: f64, value: impl Fn(usize) -> f64) -> f64 {
        self.instruments.plan.interpolate(years, value)
    }

    /// The hazard curve with other rates, or its derivative when these are changes in them.
    pub(crate) fn spans_of(&self, rates: impl IntoIterator<Item = f64>) -> Vec<Span> {
        self.instruments.plan.spans(rates)
    }

    /// The derivative of the hazard curve by each rate.
    pub(crate) fn directions(&self) -> Vec<Vec<Span>> {
        let tenors = 0..self.pillars.len();
        let unit = |rate| self.spans_of(tenors.clone().map(|other| f64::from(other == rate)));
        tenors.clone().map(unit).collect()
    }

    /// The quoted contracts' cash settlement date.
    fn settlement(&self) -> Date {
        settlement(self.curve.date(), &self.instruments.plan.strip.calendar)
    }

    /// What turns money of that date into money of the valuation date.
    #[cfg(feature = "python")]
    pub(crate) fn settlement_factor(&self) -> f64 {
        self.instruments.plan.timelines[0].settlement_log_factor.exp()
    }

    /// When a contract of this tenor ends, on the conventions of the quotes.
    pub(crate) fn maturity_of(&self, tenor: Maturity) -> Result<Date> {
        tenor.of_cds(self.curve.date(), self.instruments.plan.strip.roll)
    }

    /// A contract on the conventions of the quotes, to be valued from the fit's date on. Its schedule
    /// may lack the periods that are over by then.
    pub(crate) fn contract(
        &self,
        traded: Date,
        maturity: Maturity,
        coupon: f64,
        terms: CouponTerms,
    ) -> Result<Cds> {
        let (plan, strip) = (&self.instruments.plan, &self.instruments.plan.strip);
        if terms == CouponTerms::default()
            && traded <= self.curve.date()
            && let Some(schedule) = plan.shared_schedule(maturity.of_cds(traded, strip.roll)?)
        {
            check_coupon(coupon)?;
            let schedule = schedule.clone();
            return Ok(Cds {
                trade_date: traded,
                coupon,
                notional: 1.0,
                side: Side::Buy,
                schedule,
            });
        }
        Cds::with_terms(traded, maturity, coupon, strip.roll, &strip.calendar, terms)
    }

    /// One unit of each tenor, bought. Where par spreads are quoted, the coupon is the fair one,
    /// even if that is more than a contract may have.
    pub(crate) fn quoted_contracts(&self) -> Result<Vec<Cds>> {
        let coupons = match self.instruments.kind {
            QuoteKind::ParSpread => self.fair()?,
            _ => self.instruments.quotes.iter().map(|quote| quote.coupon).collect(),
        };
        let contracts = self.curve.maturities().iter().zip(coupons).map(|(&maturity, coupon)| {
            let (today, terms) = (self.curve.date(), CouponTerms::default());
            Ok(Cds { coupon, ..self.contract(today, maturity.into(), 0.0, terms)? })
        });
        contracts.collect()
    }

    /// What selling a tenor at its bid, and buying it at its ask, loses against the fair upfront.
    pub(crate) fn half_spreads(&self, tenor: usize) -> Result<Sides> {
        let target = self.instruments.target(tenor)?;
        if target.is_one_price() && self.pillars[tenor].status != Status::Floored {
            return Ok(Sides::default());
        }
        let contract = self.instruments.contract(tenor, self.curve.spans());
        let fair = |coupon| Contract { coupon, ..contract }.upfronts(0.0).map(|it| it.fair);
        let (coupons, Sides { bid, ask }) = (target.coupons(), target.upfronts);
        Ok(Sides { bid: fair(coupons.bid)? - bid, ask: ask - fair(coupons.ask)? })
    }

    /// Each tenor's model bid and ask less its quotes, as upfronts.
    pub(crate) fn repricing_errors(&self) -> Result<Vec<Sides>> {
        let instruments = &self.instruments;
        let mut previous = None;
        let residuals = self.pillars.iter().enumerate().map(|(tenor, pillar)| {
            let (target, spans) = (instruments.target(tenor)?, &self.curve.spans()[..=tenor]);
            let pricer = instruments.plan.next_pricer(&mut previous, spans, target.terms);
            Ok(pricer.accurate(Hazard::fixed(spans), pillar.gamma)?.values() - target.upfronts)
        });
        residuals.collect()
    }
}
