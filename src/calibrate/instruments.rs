//! One name's quotes on their prepared contracts: what a solver is given.

use std::sync::Arc;

use super::plan::Plan;
use super::provenance::Origin;
use super::quotes::{Quote, QuoteConventions, Quotes, Strip};
use super::settings::Settings;
use super::status::{Pillar, Status};
use crate::conic::{LegAmounts, Sides, Terms};
use crate::curves::{DiscountCurve, Span};
use crate::error::Result;
use crate::products::{Cds, Contract, QuoteKind, UPFRONT_TOLERANCE};
use crate::time::Maturity;

/// The clean upfronts that the model's bid and ask must equal.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    pub terms: Terms,
    pub upfronts: Sides,
}

impl Target {
    pub fn coupons(&self) -> Sides {
        self.terms.map(|side| side.coupon)
    }

    pub fn is_one_price(&self) -> bool {
        self.upfronts.bid >= self.upfronts.ask && self.terms.bid == self.terms.ask
    }

    /// Near default and under negative rates, a higher spread can give a lower upfront.
    pub fn is_crossed(&self) -> bool {
        self.upfronts.bid > self.upfronts.ask + UPFRONT_TOLERANCE
    }
}

/// A tenor's mid, as one unit of a contract and its clean upfront.
pub struct MidQuote {
    pub tenor: Maturity,
    /// Of the quotes' own kind.
    pub quote: f64,
    /// With a par spread as its coupon, even one that is more than a contract may have.
    pub cds: Cds,
    pub upfront: f64,
}

impl Quotes {
    /// In time order.
    pub(crate) fn mids_on(&self, discount: &DiscountCurve) -> Result<Vec<MidQuote>> {
        let instruments = Instruments::prepare(self, discount, &Settings::default())?.mids();
        let Strip { tenors, roll, calendar } = &instruments.plan.strip;
        let mids = tenors.iter().enumerate().map(|(index, &tenor)| {
            let target = instruments.target(index).map_err(|error| error.at(tenor))?;
            let cds = Cds::with_conventions(discount.date(), tenor, 0.0, *roll, calendar)?;
            let (cds, quote) =
                (Cds { coupon: target.terms.bid.coupon, ..cds }, instruments.quotes[index].bid);
            Ok(MidQuote { tenor, quote, cds, upfront: target.upfronts.bid })
        });
        mids.collect()
    }
}

#[derive(Clone, Debug)]
pub struct Instruments {
    pub plan: Arc<Plan>,
    pub kind: QuoteKind,
    pub recovery: f64,
    /// In time order. They are checked as they are reached, so a bad one spares those before it.
    pub quotes: Vec<Quote>,
}

impl Instruments {
    /// `bid` and `ask` are in the order of the conventions' tenors.
    pub fn new(plan: Arc<Plan>, conventions: &QuoteConventions, bid: &[f64], ask: &[f64]) -> Self {
        let quotes = plan.positions.iter().map(|&at| conventions.quote(at, bid, ask)).collect();
        Self { plan, kind: conventions.kind, recovery: conventions.recovery, quotes }
    }

    /// With any tenor that has one number filled.
    pub fn prepare(quotes: &Quotes, discount: &DiscountCurve, settings: &Settings) -> Result<Self> {
        Self::on_plan(Arc::new(Plan::new(&quotes.conventions.strip, discount, settings)?), quotes)
    }

    /// The same on the plan of their strip.
    pub fn on_plan(plan: Arc<Plan>, quotes: &Quotes) -> Result<Self> {
        let (kind, recovery) = (quotes.kind(), quotes.recovery());
        let in_time = plan.positions.iter().map(|&at| quotes.quote(at)).collect();
        let mut instruments = Self { plan, kind, recovery, quotes: in_time };
        if !quotes.provenance.is_empty() {
            instruments.fill()?;
        }
        Ok(instruments)
    }

    pub fn mids(mut self) -> Self {
        self.quotes.iter_mut().for_each(|quote| *quote = quote.mid());
        self
    }

    /// Par spreads are two contracts, each with its spread as its coupon.
    #[inline]
    pub fn terms(&self, tenor: usize) -> Terms {
        let Quote { bid, ask, coupon, .. } = self.quotes[tenor];
        let is_par = self.kind == QuoteKind::ParSpread;
        let coupons = if is_par { Sides { bid, ask } } else { Sides::both(coupon) };
        coupons.map(|coupon| LegAmounts { loss: 1.0 - self.recovery, coupon })
    }

    #[inline]
    pub fn target(&self, tenor: usize) -> Result<Target> {
        let (quote, terms) = (self.quotes[tenor], self.terms(tenor));
        quote.check(self.kind)?;
        let Quote { bid, ask, coupon, .. } = quote;
        let (timeline, loss) = (&self.plan.timelines[tenor], terms.bid.loss);
        let upfronts = match self.kind {
            QuoteKind::Upfront => Sides { bid, ask },
            QuoteKind::Price => Sides { bid: 1.0 - ask, ask: 1.0 - bid },
            QuoteKind::Spread if bid == ask => {
                Sides::both(timeline.upfront_of(bid, loss, coupon)?.value)
            }
            QuoteKind::Spread => {
                timeline.upfronts_of(Sides { bid, ask }, loss, coupon)?.map(|it| it.value)
            }
            QuoteKind::ParSpread => Sides::both(0.0),
        };
        Ok(Target { terms, upfronts })
    }

    /// A tenor's quoted contract, on a hazard curve that reaches at least that far.
    pub fn contract<'a>(&'a self, tenor: usize, spans: &'a [Span]) -> Contract<'a> {
        Contract {
            model: &self.plan.settings.model,
            timeline: &self.plan.timelines[tenor],
            cache: self.plan.cache(tenor),
            spans: &spans[..=tenor],
            loss: 1.0 - self.recovery,
            coupon: self.quotes[tenor].coupon,
        }
    }

    /// Of each floored tenor, and of the first undetermined one.
    pub fn warnings(&self, pillars: &[Pillar]) -> Vec<String> {
        let doubted = pillars.iter().position(|it| it.status == Status::Undetermined);
        let flagged = (0..pillars.len())
            .filter(|&at| pillars[at].status == Status::Floored || Some(at) == doubted);
        flagged.filter_map(|tenor| self.warning(tenor, pillars)).collect()
    }

    /// What the user should know about a tenor that was fitted, if anything.
    pub fn warning(&self, tenor: usize, pillars: &[Pillar]) -> Option<String> {
        let label = self.plan.strip.tenors[tenor];
        match pillars[tenor].status {
            Status::Floored if self.quotes[tenor].provenance.origin == Origin::Bonds => {
                Some(format!("{label}: its bonds need a negative hazard rate, and it got zero"))
            }
            Status::Floored => Some(format!(
                "{label}: needs a negative hazard rate and got zero, so its quotes are not repriced"
            )),
            Status::Undetermined if self.target(tenor).is_ok_and(|it| it.is_crossed()) => {
                Some(format!(
                    "{label}: the bid spread gives a higher upfront than the ask, so only the bid \
                     was fitted; from here on do not rely on the rates, or quote upfronts"
                ))
            }
            Status::Undetermined => {
                let spans = self.plan.spans(pillars.iter().map(|it| it.hazard_rate));
                let survival = spans[tenor].survival(self.plan.times[tenor]);
                Some(format!(
                    "{label}: the quotes do not determine the hazard rate, as another rate fits as \
                     well or could not be ruled out (survival is {survival:.1e}); from here on, \
                     check the residuals and do not rely on the rates"
                ))
            }
            _ => None,
        }
    }
}
