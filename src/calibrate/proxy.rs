//! Quotes for names that have none, from the categories of those that have.
//!
//! This is the cross-section method of Chourdakis and others (2013). Tenor by tenor, the logarithms
//! of the mid par spread and of the relative width are regressed on a dummy for each category.

use std::collections::BTreeMap;

use super::fill::PartialQuote;
use super::fit::Fit;
use super::status::Status;
use crate::conic::Sides;
use crate::error::{Result, unless_interrupted};
use crate::numerics::regression::{Observation, Regression};
use crate::numerics::statistics::median;
use crate::products::QuoteKind;
use crate::time::{Date, Maturity};

/// A quoted name. Each category of each attribute has a number of its own, counted from 0. A name
/// has one of each attribute, so the dummies hold an intercept.
pub struct Peer<'a> {
    pub fit: &'a Fit,
    pub categories: &'a [usize],
}

pub struct TenorRegression {
    pub tenor: Maturity,
    /// How many names quote it.
    pub names: usize,
    pub spread: Regression,
    pub width: Regression,
}

pub struct CrossSection {
    /// In time order.
    pub tenors: Vec<TenorRegression>,
    /// The median.
    pub recovery: f64,
}

impl Fit {
    /// `None` for a tenor that its curve does not reprice, or that no positive spread describes.
    fn par_spreads(&self, tenor: usize) -> Result<Option<Sides>> {
        let (quote, pillar) = (self.instruments.quotes[tenor], self.pillars()[tenor]);
        let mut spreads = Some(Sides { bid: quote.bid, ask: quote.ask });
        if self.instruments.kind != QuoteKind::ParSpread {
            let contract = self.instruments.contract(tenor, self.curve.spans());
            let prices = contract.quotes(Sides::both(pillar.gamma), QuoteKind::ParSpread);
            spreads = unless_interrupted(prices)?.ok().map(|it| Sides { bid: it.bid, ask: it.ask });
        }
        Ok(spreads.filter(|it| pillar.status == Status::Ok && it.mid() > 0.0))
    }
}

struct Sample<'a> {
    tenor: Maturity,
    spreads: Vec<Observation<'a>>,
    widths: Vec<Observation<'a>>,
}

impl CrossSection {
    /// Of fits of one date. A quote with no width counts for the spread alone.
    pub fn new(peers: &[Peer], category_count: usize) -> Result<Self> {
        let mut samples = BTreeMap::<Date, Sample>::new();
        for &Peer { fit, categories: dummies } in peers {
            for (index, &maturity) in fit.curve.maturities().iter().enumerate() {
                let Some(quote) = fit.par_spreads(index)? else { continue };
                let sample = samples.entry(maturity).or_insert_with(|| Sample {
                    tenor: fit.tenors()[index],
                    spreads: Vec::new(),
                    widths: Vec::new(),
                });
                sample.spreads.push(Observation { dummies, value: quote.mid().ln() });
                if fit.pillars()[index].gamma > 0.0 && quote.width() > 0.0 {
                    let value = (quote.width() / quote.mid()).ln();
                    sample.widths.push(Observation { dummies, value });
                }
            }
        }
        let tenors = samples.into_values().map(|sample| TenorRegression {
            tenor: sample.tenor,
            names: sample.spreads.len(),
            spread: Regression::new(&sample.spreads, category_count),
            width: Regression::new(&sample.widths, category_count),
        });
        let recoveries = peers.iter().map(|peer| peer.fit.curve.recovery()).collect();
        Ok(Self { tenors: tenors.collect(), recovery: median(recoveries) })
    }

    /// Par spreads, with no mid at a tenor that the peers do not determine. If any tenor has a
    /// width, then so have all that have a mid.
    pub fn quotes(&self, categories: &[usize]) -> Vec<PartialQuote> {
        let estimate = |regression: &Regression| regression.predict(categories).map(f64::exp);
        let has_width = self.tenors.iter().any(|tenor| estimate(&tenor.width).is_some());
        let quotes = self.tenors.iter().map(|tenor| {
            let ratio = if has_width { estimate(&tenor.width) } else { Some(0.0) };
            match estimate(&tenor.spread).zip(ratio) {
                Some((mid, ratio)) => {
                    PartialQuote { mid, width: ratio * mid, ..Default::default() }
                }
                None => PartialQuote::default(),
            }
        });
        quotes.collect()
    }
}
