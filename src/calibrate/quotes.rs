//! One name's bid and ask quotes.

use std::sync::Arc;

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
}

impl Quote {
    #[inline]
    pub fn check(self, kind: QuoteKind) -> Result<()> {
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
        Quote { bid: bid[index], ask: ask[index], coupon: self.coupons[index] }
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
        Ok(Self { conventions, bid, ask })
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Quote> {
        (0..self.bid.len()).map(|index| self.conventions.quote(index, &self.bid, &self.ask))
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
