//! The kinds of quote, and the market's conversion between them through a flat hazard rate.
//!
//! That is `JpmcdsCdsoneUpfrontCharge` and `JpmcdsCdsoneSpread` in ISDA's C code.

use super::Cds;
use crate::choice::choice;
use crate::conic::{ACCRUAL_RATE, BidAsk, FlatGuess, Legs, Sides, Timeline};
use crate::curves::{DiscountCurve, MAX_HAZARD_RATE, check_recovery};
use crate::error::{Result, Short, ensure, invalid, unit_hint};
use crate::numerics::roots::{Sample, Search, SearchResult, Termination};
use crate::products::Product;

/// A quote counts as repriced within this fraction of notional.
pub const UPFRONT_TOLERANCE: f64 = 1e-12;

/// The search for a hazard rate that matches one price. It is smooth, so a step of 1e-7 leaves an
/// error of about 1e-14.
pub const HAZARD_SEARCH: Search =
    Search { limit: MAX_HAZARD_RATE, tolerance: 1e-16, step_tolerance: 1e-7 };

/// No real spread, upfront or price is this large as a fraction.
const MAX_QUOTE: f64 = 10.0;

choice! {
    /// What a quote's number is. All are fractions: 0.01 is 100 bp.
    pub enum QuoteKind as "kind" {
        /// The clean upfront per unit notional, positive when the buyer pays.
        Upfront = "upfront",
        /// `1 − upfront`, so the bid price goes with the ask upfront.
        Price = "price",
        /// The quoted spread, which gives the upfront through a flat hazard rate.
        Spread = "spread",
        /// The coupon of a contract with no upfront.
        ParSpread = "par_spread",
    }
}

impl QuoteKind {
    pub(crate) fn is_spread(self) -> bool {
        matches!(self, Self::Spread | Self::ParSpread)
    }

    /// Each of these upfronts as a quote, with the lower one as the bid.
    #[inline]
    pub(crate) fn two_way(
        self,
        upfronts: BidAsk,
        quote: impl Fn(f64) -> Result<f64>,
    ) -> Result<BidAsk> {
        let (low, fair, high) = (quote(upfronts.bid)?, quote(upfronts.fair)?, quote(upfronts.ask)?);
        let (bid, ask) = if self == Self::Price { (high, low) } else { (low, high) };
        Ok(BidAsk { bid, fair, ask })
    }

    #[inline]
    pub(crate) fn check(self, quote: f64) -> Result<()> {
        let is_signed = !self.is_spread();
        ensure!(
            quote.abs() < MAX_QUOTE && (is_signed || quote >= 0.0),
            "{self} {} is {}",
            Short(quote),
            if !quote.is_finite() {
                "not finite; give a number, or leave it out".into()
            } else if quote < 0.0 && !is_signed {
                "negative; only an upfront can be, so check the kind of quote".into()
            } else {
                format!("too large, the limit is {MAX_QUOTE}; {}", unit_hint(quote))
            }
        );
        Ok(())
    }
}

impl FlatGuess {
    /// Where `a` and `b` are matched: an ordinary name's, so that one evaluation converts its quote.
    const RATE: f64 = 0.01;

    fn hazard_rate(self, spread_per_loss: f64) -> f64 {
        let first = spread_per_loss / self.a;
        (spread_per_loss / (self.a + self.b * first).max(0.5 * self.a)).min(MAX_HAZARD_RATE)
    }
}

/// The legs at a flat hazard rate, and their derivative by it.
#[derive(Clone, Copy)]
struct AtRate {
    rate: f64,
    legs: Legs,
    change: Legs,
}

impl Timeline {
    fn at_rate(&self, rate: f64) -> AtRate {
        let (legs, change) = self.flat_legs_and_slope(rate);
        AtRate { rate, legs, change }
    }

    fn flat_guess(&self) -> FlatGuess {
        *self.flat_guess.get_or_init(|| {
            let (legs, change) = self.flat_legs_and_slope(FlatGuess::RATE);
            let par = legs.par_spread(1.0);
            let (ratio, slope) = (par / FlatGuess::RATE, change.upfront(1.0, par) / legs.annuity);
            FlatGuess { a: 2.0 * ratio - slope, b: (slope - ratio) / FlatGuess::RATE }
        })
    }

    /// Searches from `first` for the flat hazard rate at which `equation`, given the legs and their
    /// derivative, is zero. Returns the legs there too, and their derivative.
    #[inline]
    fn flat_hazard(
        &self,
        search: Search,
        first: AtRate,
        equation: impl Fn(Legs, Legs) -> Sample,
    ) -> Result<(SearchResult, Legs, Legs)> {
        let mut last = first;
        let found = search.run(first.rate, |rate| {
            if rate != last.rate {
                last = self.at_rate(rate);
            }
            Ok(equation(last.legs, last.change))
        })?;
        // The last step is too short to be worth another evaluation.
        let AtRate { rate, legs, change } = last;
        let step = if found.termination == Termination::Root { found.at - rate } else { 0.0 };
        let moved = Legs { protection: step * change.protection, annuity: step * change.annuity };
        Ok((found, legs + moved, change))
    }

    /// The upfront of a quoted spread, with its derivative by that spread.
    pub fn upfront_of(&self, spread: f64, loss: f64, coupon: f64) -> Result<Sample> {
        let first = self.at_rate(self.flat_guess().hazard_rate(spread / loss));
        self.upfront_from(first, spread, loss, coupon)
    }

    /// The upfronts of a bid and an ask, whose first trials are made together.
    #[inline]
    pub fn upfronts_of(&self, spreads: Sides, loss: f64, coupon: f64) -> Result<Sides<Sample>> {
        let spreads = [spreads.bid, spreads.ask];
        let rates = spreads.map(|spread| self.flat_guess().hazard_rate(spread / loss));
        let trials = self.flat_legs_and_slopes(rates);
        let upfront = |side: usize| {
            let (legs, change) = trials[side];
            let first = AtRate { rate: rates[side], legs, change };
            self.upfront_from(first, spreads[side], loss, coupon)
        };
        Ok(Sides { bid: upfront(0)?, ask: upfront(1)? })
    }

    #[inline(always)]
    fn upfront_from(&self, first: AtRate, spread: f64, loss: f64, coupon: f64) -> Result<Sample> {
        // A last step δ leaves about (δ · life)² / 6 of the annuity.
        let step_tolerance = (1e-7 / (first.rate * self.last().end)).clamp(1e-7, 1e-4);
        let search = Search { tolerance: 0.0, step_tolerance, ..HAZARD_SEARCH };
        let (found, legs, change) = self.flat_hazard(search, first, |legs, change| {
            let par = legs.par_spread(loss);
            Sample { value: par - spread, slope: change.upfront(loss, par) / legs.annuity }
        })?;
        ensure!(
            found.termination == Termination::Root,
            "spread {} is above {}, the most that a recovery of {} allows; lower either",
            Short(spread),
            Short(legs.par_spread(loss)),
            Short(1.0 - loss)
        );
        let annuity = legs.annuity;
        let rate_by_spread = annuity / change.upfront(loss, spread);
        let slope = annuity + (spread - coupon) * change.annuity * rate_by_spread;
        Ok(Sample { value: (spread - coupon) * annuity, slope })
    }

    /// The lowest quoted spread that gives this upfront.
    pub fn spread_of(&self, upfront: f64, loss: f64, coupon: f64) -> Result<f64> {
        // Without discounting, the upfront is (loss − coupon / λ)(1 − exp(−λ · life)).
        let last = self.last();
        let (life, mean_factor) = (last.end, (0.5 * last.log_factor).exp());
        let premium = coupon * life * ACCRUAL_RATE;
        let lost = ((upfront / mean_factor + premium) / (loss + 0.5 * premium)).clamp(1e-9, 0.99);
        let first = self.at_rate(-(-lost).ln_1p() / life);
        let (found, legs, _) = self.flat_hazard(HAZARD_SEARCH, first, |legs, change| Sample {
            value: legs.upfront(loss, coupon) - upfront,
            slope: change.upfront(loss, coupon),
        })?;
        if found.termination == Termination::Root || found.residual.abs() <= UPFRONT_TOLERANCE {
            return Ok(legs.par_spread(loss).max(0.0));
        }
        let (side, meaning) = match found.termination {
            Termination::PositiveAtZero => ("below", "its value with no default"),
            _ => ("above", "the most that default pays"),
        };
        let (given, limit) = (Short(upfront), Short(upfront + found.residual));
        Err(invalid!(
            "upfront {given} is {side} {limit}, {meaning}, so no spread gives it; \
             check its unit, the coupon and the recovery"
        ))
    }
}

/// The market's conversion for one contract, prepared once for many quotes.
///
/// # Example
/// ```
/// use conic_cds::*;
///
/// let today = "2020-02-13".parse()?;
/// let cds = Cds::new(today, "5Y".parse()?, 0.01)?.held(Side::Buy, 10e6)?;
/// let converter = Converter::new(&cds, &DiscountCurve::flat(today, -0.0045)?, 0.4)?;
/// let upfront = converter.upfront(0.0058)?;
/// assert!((upfront + 0.020420162094).abs() < 1e-12);
/// assert_eq!(converter.settlement(upfront).cash_settlement.round(), -219_757.0);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Converter<'a> {
    cds: &'a Cds,
    timeline: Timeline,
    loss: f64,
}

/// What changes hands when a contract is entered at some upfront.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settlement {
    /// `1 − upfront`.
    pub price: f64,
    /// The coupon accrued before the step-in date, in money; positive for a buyer, who is paid it.
    pub accrued: f64,
    /// What the holder pays on the cash settlement date, in money.
    pub cash_settlement: f64,
}

impl Settlement {
    pub(super) fn new(cds: &Cds, timeline: &Timeline, upfront: f64) -> Self {
        let accrued = cds.size() * cds.coupon * timeline.accrued;
        Self { price: 1.0 - upfront, accrued, cash_settlement: cds.size() * upfront - accrued }
    }
}

impl<'a> Converter<'a> {
    /// Converts on the discount curve's date.
    ///
    /// # Errors
    /// If the recovery is not from 0 to below 1, or the contract is not alive on that date.
    pub fn new(cds: &'a Cds, discount: &DiscountCurve, recovery: f64) -> Result<Self> {
        check_recovery(recovery)?;
        cds.check_alive(discount.date())?;
        let timeline = Timeline::new(&cds.schedule, discount, &[]);
        Ok(Self { cds, timeline, loss: 1.0 - recovery })
    }

    /// The clean upfront, per unit notional, of a quoted spread.
    ///
    /// # Errors
    /// If no hazard rate gives the spread.
    pub fn upfront(&self, spread: f64) -> Result<f64> {
        QuoteKind::Spread.check(spread)?;
        Ok(self.timeline.upfront_of(spread, self.loss, self.cds.coupon)?.value)
    }

    /// The quoted spread of a clean upfront per unit notional.
    ///
    /// # Errors
    /// If no hazard rate gives the upfront.
    pub fn spread(&self, upfront: f64) -> Result<f64> {
        QuoteKind::Upfront.check(upfront)?;
        self.timeline.spread_of(upfront, self.loss, self.cds.coupon)
    }

    /// The price and the cash amounts of a clean upfront per unit notional.
    pub fn settlement(&self, upfront: f64) -> Settlement {
        Settlement::new(self.cds, &self.timeline, upfront)
    }
}

/// [`Converter::upfront`], for one quote.
///
/// # Errors
/// As for that and for [`Converter::new`].
pub fn spread_to_upfront(
    cds: &Cds,
    spread: f64,
    discount: &DiscountCurve,
    recovery: f64,
) -> Result<f64> {
    Converter::new(cds, discount, recovery)?.upfront(spread)
}

/// [`Converter::spread`], for one quote.
///
/// # Errors
/// As for that and for [`Converter::new`].
pub fn upfront_to_spread(
    cds: &Cds,
    upfront: f64,
    discount: &DiscountCurve,
    recovery: f64,
) -> Result<f64> {
    Converter::new(cds, discount, recovery)?.spread(upfront)
}
