//! The quotes of many curves.

use std::ops::Range;
use std::sync::Arc;

use crate::calibrate::calibrator::Calibrator;
use crate::calibrate::provenance::Provenance;
use crate::calibrate::quotes::{Quote, Quotes, Strip};
use crate::curves::check_lengths;
use crate::error::Result;
use crate::products::QuoteKind;

/// The quotes of many curves, each with its own tenors and terms. Collect one from [`Quotes`], or
/// see [`Calibrator::quote_set`]. A curve is known by its position.
#[derive(Clone, Debug, Default)]
pub struct QuoteSet {
    pub(crate) curves: Vec<Curve>,
    /// Curve after curve, one for each tenor. NaN on both sides is a tenor that is not quoted.
    pub(crate) quotes: Vec<Quote>,
}

#[derive(Clone, Debug)]
pub struct Curve {
    pub strip: Arc<Strip>,
    pub kind: QuoteKind,
    pub recovery: f64,
    first: usize,
}

impl Curve {
    /// Where its quotes are among all the set's.
    pub fn rows(&self) -> Range<usize> {
        self.first..self.first + self.strip.tenors.len()
    }
}

impl QuoteSet {
    /// Takes one quote for each tenor. Nothing is checked yet, so that a bad number fails its own
    /// curve and no other.
    pub(crate) fn push(
        &mut self,
        strip: &Arc<Strip>,
        kind: QuoteKind,
        recovery: f64,
        quotes: impl Iterator<Item = Quote>,
    ) {
        self.curves.push(Curve { strip: strip.clone(), kind, recovery, first: self.quotes.len() });
        self.quotes.extend(quotes);
    }
}

impl<'a> FromIterator<&'a Quotes> for QuoteSet {
    fn from_iter<I: IntoIterator<Item = &'a Quotes>>(curves: I) -> Self {
        let mut set = Self::default();
        for quotes in curves {
            set.push(&quotes.conventions.strip, quotes.kind(), quotes.recovery(), quotes.iter());
        }
        set
    }
}

/// One name's quotes, in the order that a [`Calibrator`]'s tenors were given in. NaN on both sides
/// is a tenor that is not quoted.
#[derive(Clone, Copy, Debug, Default)]
pub struct NameQuotes<'a> {
    /// The lower quote of each tenor.
    pub bid: &'a [f64],
    /// The higher quote of each tenor.
    pub ask: &'a [f64],
    /// One for all tenors, or one for each; `None` for the calibrator's own.
    pub coupons: Option<&'a [f64]>,
    /// `None` for the calibrator's own.
    pub recovery: Option<f64>,
}

impl Calibrator {
    /// The quotes of many names at these tenors, put in time order, for
    /// [`Calibrator::calibrate_many`].
    ///
    /// # Errors
    /// If a list is not of the tenors' length.
    pub fn quote_set<'a>(
        &self,
        names: impl IntoIterator<Item = NameQuotes<'a>>,
    ) -> Result<QuoteSet> {
        let (conventions, strip) = (&self.conventions, Arc::new(self.plan.strip.clone()));
        let (names, mut set) = (names.into_iter(), QuoteSet::default());
        set.quotes.reserve(names.size_hint().0 * self.plan.len());
        for NameQuotes { bid, ask, coupons, recovery } in names {
            conventions.check_length(bid, "bid")?;
            conventions.check_length(ask, "ask")?;
            let coupons = coupons.unwrap_or(&conventions.coupons);
            if coupons.len() != 1 {
                check_lengths((bid.len(), "tenors"), (coupons.len(), "coupon"))?;
            }
            let quotes = self.plan.positions.iter().map(|&at| Quote {
                bid: bid[at],
                ask: ask[at],
                coupon: *coupons.get(at).unwrap_or(&coupons[0]),
                provenance: Provenance::QUOTED,
            });
            set.push(&strip, conventions.kind, recovery.unwrap_or(conventions.recovery), quotes);
        }
        Ok(set)
    }
}
