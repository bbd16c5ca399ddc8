//! One name's bid and ask quotes.

use crate::cds::{QuoteKind, check_coupon};
use crate::conic::{LegAmounts, Sides, Terms};
use crate::curves::{check_lengths, check_recovery};
use crate::error::{Result, Short, ensure};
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

    /// Par spreads are two contracts, each with its spread as its coupon.
    pub fn terms(self, kind: QuoteKind, loss: f64) -> Terms {
        let coupons = match kind {
            QuoteKind::ParSpread => Sides { bid: self.bid, ask: self.ask },
            _ => Sides::both(self.coupon),
        };
        coupons.map(|coupon| LegAmounts { loss, coupon })
    }
}

/// Which contracts are quoted, and how: all that stays the same from tick to tick.
#[derive(Clone, Debug, PartialEq)]
pub struct QuoteConventions {
    pub tenors: Vec<Maturity>,
    pub kind: QuoteKind,
    /// One for each tenor.
    pub coupons: Vec<f64>,
    pub recovery: f64,
    pub roll: Option<Roll>,
    pub calendar: Calendar,
}

impl QuoteConventions {
    /// One coupon serves every tenor.
    pub fn new(
        tenors: Vec<Maturity>,
        kind: QuoteKind,
        mut coupons: Vec<f64>,
        recovery: f64,
    ) -> Result<Self> {
        check_tenor_count(tenors.len())?;
        coupons.iter().try_for_each(|&coupon| check_coupon(coupon))?;
        if let [coupon] = coupons[..] {
            coupons.resize(tenors.len(), coupon);
        }
        check_lengths((tenors.len(), "tenors"), (coupons.len(), "coupon"))?;
        check_recovery(recovery)?;
        for (index, tenor) in tenors.iter().enumerate() {
            for earlier in &tenors[..index] {
                ensure!(
                    !earlier.always_equals(*tenor),
                    "{earlier} and {tenor} are the same maturity; keep one of them"
                );
            }
        }
        Ok(Self { tenors, kind, coupons, recovery, roll: None, calendar: Calendar::default() })
    }

    /// Checks one bid and one ask for each tenor.
    pub fn check(&self, bid: &[f64], ask: &[f64]) -> Result<()> {
        self.check_length(bid, "bid")?;
        self.check_length(ask, "ask")?;
        for (index, tenor) in self.tenors.iter().enumerate() {
            self.quote(index, bid, ask).check(self.kind).map_err(|error| error.at(tenor))?;
        }
        Ok(())
    }

    pub fn check_length(&self, quotes: &[f64], name: &str) -> Result<()> {
        let (count, length) = (self.tenors.len(), quotes.len());
        let fault = || match self.tenors.get(length) {
            Some(tenor) => format!("{tenor} has no {name}"),
            None => format!("{name} runs past {}", self.tenors[count - 1]),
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
    pub(crate) market: QuoteConventions,
    pub(crate) bid: Vec<f64>,
    pub(crate) ask: Vec<f64>,
}

impl Quotes {
    /// Quotes as fractions, with one coupon for all tenors or one for each. For one-price quotes,
    /// give the mids as both bid and ask.
    pub fn new(
        tenors: &[Maturity],
        bid: &[f64],
        ask: &[f64],
        kind: QuoteKind,
        coupons: &[f64],
        recovery: f64,
    ) -> Result<Self> {
        Self::in_market(
            QuoteConventions::new(tenors.into(), kind, coupons.into(), recovery)?,
            bid.into(),
            ask.into(),
        )
    }

    /// The same quotes, for contracts with holidays, and with a roll rule if not the trade date's
    /// own.
    #[must_use]
    pub fn with_conventions(self, roll: Option<Roll>, calendar: Calendar) -> Self {
        Self { market: QuoteConventions { roll, calendar, ..self.market }, ..self }
    }

    pub(crate) fn in_market(
        market: QuoteConventions,
        bid: Vec<f64>,
        ask: Vec<f64>,
    ) -> Result<Self> {
        market.check(&bid, &ask)?;
        Ok(Self { market, bid, ask })
    }
}
