//! One name's bid and ask quotes.

use std::sync::Arc;

use super::provenance::{Origin, Provenance, Source, settle_one_price};
use crate::curves::{check_lengths, check_recovery};
use crate::error::{Result, Short, ensure, invalid};
use crate::products::{QuoteKind, check_coupon};
use crate::time::{Calendar, Maturity, Roll};

/// Several times what any market quotes.
const MAX_TENORS: usize = 200;

/// One tenor's two sides, and the coupon that they are for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quote {
    pub bid: f64,
    pub ask: f64,
    pub coupon: f64,
    pub provenance: Provenance,
}

impl Quote {
    #[inline]
    pub fn check(self, kind: QuoteKind) -> Result<()> {
        if self.provenance.origin == Origin::Filled {
            self.check_filled(kind)?;
        }
        let is_mid = self.bid.to_bits() == self.ask.to_bits();
        kind.check(self.bid).map_err(|error| if is_mid { error } else { error.at("bid") })?;
        kind.check(self.ask).map_err(|error| error.at("ask"))?;
        ensure!(
            self.bid <= self.ask,
            "the quotes are crossed: bid {} is above ask {}; swap them if they are mislabelled",
            Short(self.bid),
            Short(self.ask)
        );
        check_coupon(self.coupon)
    }

    /// For the faults that lie in the numbers that it was worked out from.
    #[cold]
    fn check_filled(self, kind: QuoteKind) -> Result<()> {
        let (bid, ask) = (Short(self.bid), Short(self.ask));
        ensure!(
            self.bid <= self.ask || (self.bid + self.ask).is_nan(),
            "its mid is on the wrong side of its other quote, which makes the bid {bid} and the \
             ask {ask}; check both"
        );
        ensure!(
            self.bid >= 0.0 || !kind.is_spread(),
            "its width makes the bid {bid}, and no spread is negative; give this tenor a smaller one"
        );
        Ok(())
    }

    /// For a curve that failed before it was filled: with NaN for a side that it lacks.
    #[cfg(feature = "python")]
    pub fn as_given(self) -> Self {
        let provenance = Provenance { origin: Origin::Quoted, ..self.provenance };
        match self.provenance.origin {
            Origin::LoneMid => Self { provenance, ..self },
            Origin::LoneBid => Self { ask: f64::NAN, provenance, ..self },
            Origin::LoneAsk => Self { bid: f64::NAN, provenance, ..self },
            _ => self,
        }
    }

    pub fn mid(self) -> Self {
        let mid = 0.5 * (self.bid + self.ask);
        Self { bid: mid, ask: mid, ..self }
    }
}

/// The quoted contracts, whatever the date and the quotes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Strip {
    pub tenors: Vec<Maturity>,
    pub roll: Option<Roll>,
    pub calendar: Calendar,
}

impl Strip {
    /// The contracts at these positions.
    pub fn select(&self, positions: &[usize]) -> Self {
        let tenors = positions.iter().map(|&position| self.tenors[position]).collect();
        Self { tenors, roll: self.roll, calendar: self.calendar.clone() }
    }
}

/// Which contracts are quoted, and how: all that stays the same from tick to tick.
#[derive(Clone, Debug, PartialEq)]
pub struct QuoteConventions {
    pub strip: Arc<Strip>,
    pub kind: QuoteKind,
    /// One for each tenor.
    pub coupons: Vec<f64>,
    pub recovery: f64,
}

impl QuoteConventions {
    /// One coupon serves every tenor.
    pub fn new(
        strip: Strip,
        kind: QuoteKind,
        mut coupons: Vec<f64>,
        recovery: f64,
    ) -> Result<Self> {
        let tenors = &strip.tenors;
        check_tenor_count(tenors.len())?;
        coupons.iter().try_for_each(|&coupon| check_coupon(coupon))?;
        if let [coupon] = coupons[..] {
            coupons.resize(tenors.len(), coupon);
        }
        check_lengths((tenors.len(), "tenors"), (coupons.len(), "coupon"))?;
        check_recovery(recovery)?;
        let usual: Vec<_> = tenors.iter().map(|it| it.normalised()).collect();
        for (index, tenor) in tenors.iter().enumerate() {
            if let Some(first) = usual[..index].iter().position(|it| *it == usual[index]) {
                let first = tenors[first];
                return Err(invalid!(
                    "{first} and {tenor} are the same maturity; keep one of them"
                ));
            }
        }
        Ok(Self { strip: Arc::new(strip), kind, coupons, recovery })
    }

    /// Checks one bid and one ask for each tenor.
    pub fn check(&self, bid: &[f64], ask: &[f64]) -> Result<()> {
        self.check_length(bid, "bid")?;
        self.check_length(ask, "ask")?;
        for (index, tenor) in self.strip.tenors.iter().enumerate() {
            self.quote(index, bid, ask).check(self.kind).map_err(|error| error.at(tenor))?;
        }
        Ok(())
    }

    pub fn check_length(&self, quotes: &[f64], name: &str) -> Result<()> {
        let (count, length) = (self.strip.tenors.len(), quotes.len());
        let fault = || match self.strip.tenors.get(length) {
            Some(tenor) => format!("{tenor} has no {name}"),
            None => format!("{name} runs past {}", self.strip.tenors[count - 1]),
        };
        ensure!(
            length == count,
            "{}: tenors has length {count} but {name} has length {length}; give one for each",
            fault()
        );
        Ok(())
    }

    pub fn quote(&self, index: usize, bid: &[f64], ask: &[f64]) -> Quote {
        let (coupon, provenance) = (self.coupons[index], Provenance::QUOTED);
        Quote { bid: bid[index], ask: ask[index], coupon, provenance }
    }
}

pub(super) fn check_tenor_count(count: usize) -> Result<()> {
    ensure!(count > 0, "tenors is empty; give at least one tenor with its quotes");
    ensure!(count <= MAX_TENORS, "a curve has {count} tenors; the limit is {MAX_TENORS}");
    Ok(())
}

/// Bid and ask quotes of one name, by tenor or maturity date, in any order.
#[derive(Clone, Debug, PartialEq)]
pub struct Quotes {
    pub(crate) conventions: QuoteConventions,
    pub(crate) bid: Vec<f64>,
    pub(crate) ask: Vec<f64>,
    /// Empty if each tenor is one dealer's quote, which saves the usual case an allocation.
    pub(crate) provenance: Vec<Provenance>,
}

impl Quotes {
    /// Quotes as fractions, with one coupon for all tenors or one for each. For one-price quotes,
    /// give the mids as both bid and ask.
    ///
    /// # Errors
    /// If the lengths differ, a tenor comes twice, a bid is above its ask, or a number is out of
    /// range, as when it is in basis points.
    pub fn new(
        tenors: &[Maturity],
        bid: &[f64],
        ask: &[f64],
        kind: QuoteKind,
        coupons: &[f64],
        recovery: f64,
    ) -> Result<Self> {
        let strip = Strip { tenors: tenors.into(), roll: None, calendar: Calendar::default() };
        let conventions = QuoteConventions::new(strip, kind, coupons.into(), recovery)?;
        Self::from_conventions(conventions, bid.into(), ask.into())
    }

    /// The same quotes, for contracts with holidays, and with a roll rule if not the trade date's
    /// own.
    #[must_use]
    pub fn with_conventions(mut self, roll: Option<Roll>, calendar: Calendar) -> Self {
        let strip = Arc::make_mut(&mut self.conventions.strip);
        (strip.roll, strip.calendar) = (roll, calendar);
        self
    }

    pub(crate) fn from_conventions(
        conventions: QuoteConventions,
        bid: Vec<f64>,
        ask: Vec<f64>,
    ) -> Result<Self> {
        conventions.check(&bid, &ask)?;
        Ok(Self { conventions, bid, ask, provenance: Vec::new() })
    }

    /// With one quote for each tenor. Nothing is checked.
    pub(super) fn of(strip: Arc<Strip>, kind: QuoteKind, recovery: f64, quotes: &[Quote]) -> Self {
        let column = |field: fn(&Quote) -> f64| quotes.iter().map(field).collect();
        let coupons = column(|quote| quote.coupon);
        let conventions = QuoteConventions { strip, kind, coupons, recovery };
        let (bid, ask) = (column(|quote| quote.bid), column(|quote| quote.ask));
        let plain = Self { conventions, bid, ask, provenance: Vec::new() };
        plain.with_provenance(quotes.iter().map(|quote| quote.provenance).collect())
    }

    /// With one for each tenor.
    pub(crate) fn with_provenance(self, mut provenance: Vec<Provenance>) -> Self {
        settle_one_price(provenance.iter_mut().collect());
        if provenance.iter().all(|&it| it == Provenance::QUOTED) {
            provenance.clear();
        }
        Self { provenance, ..self }
    }

    #[inline]
    pub(crate) fn quote(&self, index: usize) -> Quote {
        let provenance = self.provenance.get(index).copied().unwrap_or(Provenance::QUOTED);
        Quote { provenance, ..self.conventions.quote(index, &self.bid, &self.ask) }
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Quote> {
        (0..self.bid.len()).map(|index| self.quote(index))
    }

    /// The tenors or maturity dates, in the order given, like every list here.
    pub fn tenors(&self) -> &[Maturity] {
        &self.conventions.strip.tenors
    }

    /// The lower quote of each tenor.
    pub fn bid(&self) -> &[f64] {
        &self.bid
    }

    /// The higher quote of each tenor.
    pub fn ask(&self) -> &[f64] {
        &self.ask
    }

    /// The average of each tenor's bid and ask.
    pub fn mid(&self) -> Vec<f64> {
        self.iter().map(|quote| quote.mid().bid).collect()
    }

    /// Where each tenor's bid and ask come from.
    pub fn sources(&self) -> Vec<Source> {
        self.iter().map(|quote| quote.provenance.origin.source()).collect()
    }

    /// What the numbers are.
    pub fn kind(&self) -> QuoteKind {
        self.conventions.kind
    }

    /// The coupon of each tenor.
    pub fn coupons(&self) -> &[f64] {
        &self.conventions.coupons
    }

    /// The fraction of notional recovered on default.
    pub fn recovery(&self) -> f64 {
        self.conventions.recovery
    }

    /// The roll rule, or `None` for that of the valuation date.
    pub fn roll(&self) -> Option<Roll> {
        self.conventions.strip.roll
    }

    /// The contracts' holidays.
    pub fn calendar(&self) -> &Calendar {
        &self.conventions.strip.calendar
    }
}
