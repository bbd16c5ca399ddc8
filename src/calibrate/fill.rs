//! Quotes with a side missing, completed before they are calibrated.
//!
//! A lone mid says nothing about liquidity; it does not say that trading is free.

use std::sync::Arc;

use super::instruments::Instruments;
use super::provenance::{Origin, Provenance, settle_one_price};
use super::quotes::{Quote, QuoteConventions, Quotes, Strip};
use super::settings::Settings;
use crate::conic::Sides;
use crate::curves::{DiscountCurve, check_lengths};
use crate::error::{Result, Short, ensure};
use crate::numerics::roots::{Sample, Search};
use crate::products::QuoteKind;
use crate::time::{Calendar, Maturity};

/// What is known of one tenor, as fractions of the quotes' kind. NaN is missing, and is the default.
#[derive(Clone, Copy, Debug)]
pub struct PartialQuote {
    /// The lower quote.
    pub bid: f64,
    /// The higher quote.
    pub ask: f64,
    /// The mean of the two.
    pub mid: f64,
    /// The ask less the bid.
    pub width: f64,
}

impl Default for PartialQuote {
    fn default() -> Self {
        Self { bid: f64::NAN, ask: f64::NAN, mid: f64::NAN, width: f64::NAN }
    }
}

impl PartialQuote {
    /// Any two numbers fix the others. With none but a width, both sides are NaN.
    pub(crate) fn to_quote(self, coupon: f64) -> Quote {
        let Self { bid, ask, mid, width } = self;
        let (origin, bid, ask) = match [bid, ask, mid, width].map(|it| !it.is_nan()) {
            [true, true, _, _] | [false, false, false, _] => (Origin::Quoted, bid, ask),
            [true, false, true, _] => (Origin::Filled, bid, 2.0 * mid - bid),
            [false, true, true, _] => (Origin::Filled, 2.0 * mid - ask, ask),
            [true, false, false, true] => (Origin::Filled, bid, bid + width),
            [false, true, false, true] => (Origin::Filled, ask - width, ask),
            [false, false, true, true] => (Origin::Filled, mid - 0.5 * width, mid + 0.5 * width),
            [true, false, false, false] => (Origin::LoneBid, bid, bid),
            [false, true, false, false] => (Origin::LoneAsk, ask, ask),
            [false, false, true, false] => (Origin::LoneMid, mid, mid),
        };
        Quote { bid, ask, coupon, provenance: Provenance { origin, dealers: 1 } }
    }
}

pub fn check_width(width: f64) -> Result<()> {
    ensure!(
        (0.0..1.0).contains(&width),
        "the width is {}; give the ask less the bid, as a fraction from 0 to below 1: \
         5 bp is 0.0005",
        Short(width)
    );
    Ok(())
}

impl Instruments {
    /// A width in spread, above the spread `low`, as one of the quotes' own kind.
    fn own_width(&self, tenor: usize, low: f64, width: f64) -> Result<f64> {
        if self.kind.is_spread() {
            return Ok(width);
        }
        let rise = self.upfront_at(tenor, low + width)?.value - self.upfront_at(tenor, low)?.value;
        Ok(rise.max(0.0))
    }

    /// The lower spread of two sides whose mean, in the quotes' own kind, is the mid.
    fn below_mid(&self, tenor: usize, mid: f64, width: f64) -> Result<f64> {
        let guess = mid - 0.5 * width;
        if self.kind.is_spread() {
            return Ok(guess);
        }
        let target = 2.0 * self.upfront_at(tenor, mid)?.value;
        let search = Search { limit: mid, tolerance: 1e-15, step_tolerance: 1e-8 };
        let found = search.run(guess, |low| {
            let sum = self.upfront_at(tenor, low)? + self.upfront_at(tenor, low + width)?;
            Ok(Sample { value: sum.value - target, ..sum })
        })?;
        Ok(found.at)
    }

    /// The width is never more than the mid spread that results.
    fn widened(&self, tenor: usize, width: f64) -> Result<Quote> {
        let lone = self.quotes[tenor];
        let (origin, spread) = (lone.provenance.origin, self.spread_of(tenor, lone.bid)?);
        // The bid of a price is the higher spread.
        let is_lower_spread = (origin == Origin::LoneBid) != (self.kind == QuoteKind::Price);
        let width = if origin == Origin::LoneMid {
            let width = width.min(spread);
            self.own_width(tenor, self.below_mid(tenor, spread, width)?, width)?
        } else if is_lower_spread {
            self.own_width(tenor, spread, width.min(2.0 * spread))?
        } else {
            let width = width.min(spread / 1.5);
            self.own_width(tenor, spread - width, width)?
        };
        let Sides { bid, ask } = match origin {
            Origin::LoneBid => Sides { bid: lone.bid, ask: lone.bid + width },
            Origin::LoneAsk => Sides { bid: lone.ask - width, ask: lone.ask },
            _ => Sides { bid: lone.bid - 0.5 * width, ask: lone.ask + 0.5 * width },
        };
        let provenance = Provenance { origin: Origin::Filled, ..lone.provenance };
        Ok(Quote { bid, ask, provenance, ..lone })
    }

    /// Linear in the maturity date between the two-sided tenors, and flat outside them.
    fn width_at(&self, tenor: usize, two_sided: &[usize]) -> Result<f64> {
        let next = two_sided.partition_point(|&it| it < tenor);
        let before = two_sided[next.saturating_sub(1)];
        let after = two_sided[next.min(two_sided.len() - 1)];
        if before == after {
            return Ok(self.spreads(before)?.width());
        }
        let times = &self.plan.times;
        let weight = (times[tenor] - times[before]) / (times[after] - times[before]);
        Ok((1.0 - weight) * self.spreads(before)?.width() + weight * self.spreads(after)?.width())
    }

    /// Gives each tenor that has one number the width of those that have two.
    pub fn fill(&mut self) -> Result<()> {
        settle_one_price(self.quotes.iter_mut().map(|quote| &mut quote.provenance).collect());
        let is_lone = |&tenor: &usize| self.quotes[tenor].provenance.origin.is_lone();
        let (lone, two_sided): (Vec<_>, Vec<_>) = (0..self.quotes.len()).partition(is_lone);
        if lone.is_empty() {
            return Ok(());
        }
        for (quote, tenor) in self.quotes.iter().zip(&self.plan.strip.tenors) {
            quote.check(self.kind).map_err(|error| error.at(tenor))?;
            ensure!(
                !two_sided.is_empty() || quote.provenance.origin == Origin::LoneMid,
                "{tenor}: it has one side, and no tenor has two to take a width from; give a width"
            );
        }
        for tenor in lone {
            self.quotes[tenor] = self.widened(tenor, self.width_at(tenor, &two_sided)?)?;
        }
        Ok(())
    }
}

/// Two-sided [`Quotes`] from any mix of bids, asks, mids and widths, in the order given.
///
/// Any two of a tenor's numbers fix the others. A tenor with one takes the width of the two-sided
/// tenors: in spread, linear in the maturity date, flat outside them, and at most its own mid spread.
/// That tends to be too narrow. Mids alone stay one price, and a tenor with no quote is left out.
///
/// # Errors
/// As for [`Quotes::new`], or if a lone side has no width to take.
///
/// # Example
/// ```
/// use conic_cds::*;
///
/// let (tenors, discount) = (["3Y".parse()?, "5Y".parse()?], DiscountCurve::flat("2024-05-14".parse()?, 0.04)?);
/// let mid = |mid| PartialQuote { mid, ..PartialQuote::default() };
/// let given = [mid(0.006), PartialQuote { width: 0.0005, ..mid(0.009) }];
/// let quotes = fill_quotes(&tenors, &given, QuoteKind::Spread, &[0.01], 0.4, &discount)?;
/// assert!((quotes.ask()[0] - 0.00625).abs() < 1e-15 && quotes.sources()[0] == Source::Filled);
/// # Ok::<(), Error>(())
/// ```
pub fn fill_quotes(
    tenors: &[Maturity],
    given: &[PartialQuote],
    kind: QuoteKind,
    coupons: &[f64],
    recovery: f64,
    discount: &DiscountCurve,
) -> Result<Quotes> {
    let strip = Strip { tenors: tenors.into(), roll: None, calendar: Calendar::default() };
    QuoteConventions::new(strip, kind, coupons.into(), recovery)?.filled(given, discount)
}

impl QuoteConventions {
    pub(crate) fn filled(
        &self,
        given: &[PartialQuote],
        discount: &DiscountCurve,
    ) -> Result<Quotes> {
        check_lengths((self.coupons.len(), "tenors"), (given.len(), "the quotes"))?;
        let (mut kept, mut quotes) = (Vec::new(), Vec::new());
        for (position, partial) in given.iter().enumerate() {
            let (tenor, quote) =
                (self.strip.tenors[position], partial.to_quote(self.coupons[position]));
            if !partial.width.is_nan() {
                check_width(partial.width).map_err(|error| error.at(tenor))?;
            }
            if [partial.bid, partial.ask, partial.mid].iter().any(|it| !it.is_nan()) {
                quote.check(self.kind).map_err(|error| error.at(tenor))?;
                kept.push(position);
                quotes.push(quote);
            }
        }
        ensure!(!kept.is_empty(), "no tenor is quoted; give at least one bid, ask or mid");
        let strip = Arc::new(self.strip.select(&kept));
        Quotes::of(strip, self.kind, self.recovery, &quotes).filled(discount)
    }
}

impl Quotes {
    /// As they would be calibrated on this curve, in their own order.
    pub(crate) fn filled(&self, discount: &DiscountCurve) -> Result<Self> {
        let instruments = Instruments::prepare(self, discount, &Settings::default())?;
        let mut quotes = instruments.quotes.clone();
        for (&position, &quote) in instruments.plan.positions.iter().zip(&instruments.quotes) {
            quotes[position] = quote;
        }
        Ok(Self::of(self.conventions.strip.clone(), self.kind(), self.recovery(), &quotes))
    }
}
