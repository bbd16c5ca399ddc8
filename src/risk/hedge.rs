//! The trades in the quoted tenors that flatten a book, and what they cost.

use super::book::{Book, Line};
use super::buckets::Buckets;
use super::standalone::StandaloneCosts;
use crate::calibrate::{Fit, Status};
use crate::conic::Sides;
use crate::curves::Span;
use crate::error::{Result, Short, ensure};
use crate::products::{Cds, Position, Product, Side};
use crate::time::{Maturity, Schedule};

/// A book's hedge; see [`hedge`]. Costs are in money of the cash settlement date.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hedge {
    /// What to trade in each of the fit's tenors; a positive notional buys protection.
    pub notionals: Vec<f64>,
    /// Those trades, without the tenors that need none.
    pub contracts: Vec<Cds>,
    /// What they lose against fair value at the quoted bids and asks.
    pub cost: f64,
    /// The cost of closing out the book and the hedge together, at the book's γ.
    pub residual_cost: f64,
    /// Why the figures say less than they seem to, if they do.
    pub warning: Option<String>,
    /// What the costs rest on, if not on quoted bids and asks.
    pub message: Option<String>,
}

/// The notionals in the quoted contracts that leave a book with no sensitivity to any hazard rate,
/// and so to no quote. Where par spreads are quoted, the contracts carry the fair par spread.
///
/// `gamma` is for the residual cost, as in [`close_out`](crate::close_out).
///
/// # Errors
/// As for that, or if a tenor that the book needs cannot serve as a hedge.
///
/// # Example
/// ```
/// use conic_cds::*;
///
/// let (today, tenors) = ("2024-05-14".parse()?, ["3Y".parse()?, "5Y".parse()?]);
/// let (bid, ask) = ([0.0055, 0.0092], [0.0065, 0.0097]);
/// let quotes = Quotes::new(&tenors, &bid, &ask, QuoteKind::Spread, &[0.01], 0.4)?;
/// let fit = calibrate(&quotes, &DiscountCurve::flat(today, 0.04)?, &Settings::default())?;
/// let four_years = Cds::new(today, "4Y".parse()?, 0.01)?.held(Side::Buy, 10e6)?;
///
/// // Sell about half in each neighbour.
/// let hedge = hedge(&[four_years], &fit, None)?;
/// assert!(hedge.notionals.iter().all(|it| (it + 5e6).abs() < 0.2e6));
/// # Ok::<(), Error>(())
/// ```
pub fn hedge(book: &[impl Clone + Into<Position>], fit: &Fit, gamma: Option<f64>) -> Result<Hedge> {
    hedge_in(book, fit, fit.tenors(), gamma)
}

/// [`hedge`], which has an example, in some of the quoted tenors alone.
///
/// Each tenor's CS01 is shared between the chosen ones on either side of it, linearly in the maturity
/// date, and the hedge makes those sums zero. With one tenor that is its equivalent notional.
///
/// # Errors
/// Also if one of them is not quoted.
pub fn hedge_in(
    book: &[impl Clone + Into<Position>],
    fit: &Fit,
    tenors: &[Maturity],
    gamma: Option<f64>,
) -> Result<Hedge> {
    let Trades { notionals, contracts, cost, warning, message } = hedge_trades(book, fit, tenors)?;
    let residual_cost = residual_cost(book, &contracts, fit, gamma)?;
    Ok(Hedge { notionals, contracts, cost, residual_cost, warning, message })
}

/// A [`Hedge`] without its residual cost, which takes most of the time.
pub struct Trades {
    pub notionals: Vec<f64>,
    pub contracts: Vec<Cds>,
    pub cost: f64,
    pub warning: Option<String>,
    pub message: Option<String>,
}

pub fn hedge_trades(
    book: &[impl Clone + Into<Position>],
    fit: &Fit,
    tenors: &[Maturity],
) -> Result<Trades> {
    Book::new(book, fit)?.hedge(&Quoted::new(fit, Some(tenors))?)
}

pub fn residual_cost(
    book: &[impl Clone + Into<Position>],
    hedge: &[Cds],
    fit: &Fit,
    gamma: Option<f64>,
) -> Result<f64> {
    let book = Book::new(book, fit)?;
    book.residual_cost(hedge, StandaloneCosts::new(&book).book_gamma(gamma)?)
}

/// `cds` is a quoted one.
fn is_same_contract(line: &Line, cds: &Cds) -> bool {
    let is_standard = |it: &Schedule| it.is_standard_in(cds.calendar(), cds.trade_date);
    line.first.product().schedule().is_some_and(is_standard)
        && (line.maturity, line.amounts.coupon) == (cds.maturity(), cds.coupon)
}

/// A fit's quoted contracts, as every hedge on it needs them.
pub struct Quoted {
    contracts: Vec<Cds>,
    /// The derivative of the hazard curve by each rate.
    directions: Vec<Vec<Span>>,
    /// `None` if every tenor may be traded.
    buckets: Option<Buckets>,
    /// For each contract, what [`Book::to_flatten`] gives.
    slopes: Vec<Vec<f64>>,
    half_spreads: Vec<Sides>,
}

impl Quoted {
    /// With no `tenors`, all may be traded.
    pub fn new(fit: &Fit, tenors: Option<&[Maturity]>) -> Result<Self> {
        let buckets = tenors.map(|it| Buckets::new(fit, it)).transpose()?.flatten();
        let (contracts, directions) = (fit.quoted_contracts()?, fit.directions());
        let slopes = Book::new(&contracts, fit)?.to_flatten(&directions, buckets.as_ref());
        let half_spreads = (0..contracts.len()).map(|tenor| fit.half_spreads(tenor));
        let half_spreads = half_spreads.collect::<Result<_>>()?;
        Ok(Self { contracts, directions, buckets, slopes, half_spreads })
    }
}

impl Book {
    pub fn hedge(&self, market: &Quoted) -> Result<Trades> {
        let (notionals, quoted) = (self.flattening_notionals(market)?, &market.contracts);
        let (mut contracts, mut cost) = (Vec::new(), 0.0);
        for (tenor, &size) in notionals.iter().enumerate().filter(|(_, size)| **size != 0.0) {
            ensure!(
                quoted[tenor].coupon < 1.0,
                "{}: the fair par spread, {}, is too large for a contract's coupon; \
                 quote this name in upfronts",
                self.fit.tenors()[tenor],
                Short(quoted[tenor].coupon)
            );
            // A purchase pays the ask, as does the exit from a sale.
            cost += size.abs() * market.half_spreads[tenor].exit(-size);
            let side = if size > 0.0 { Side::Buy } else { Side::Sell };
            contracts.push(Cds { side, notional: size.abs(), ..quoted[tenor].clone() });
        }
        let (warning, message) = (self.hedge_warning(&notionals), self.caveat(None, &notionals));
        Ok(Trades { notionals, contracts, cost, warning, message })
    }

    /// That of closing out the book and its hedge together.
    pub fn residual_cost(&self, hedge: &[Cds], gamma: f64) -> Result<f64> {
        let netted = self.open_lines().map(|line| (line.net(), line.first.clone()));
        let hedged: Vec<_> =
            netted.chain(hedge.iter().map(|cds| (cds.size(), cds.clone().into()))).collect();
        if hedged.is_empty() {
            return Ok(0.0);
        }
        Self::of_sizes(hedged, &self.fit)?.netted_cost(gamma)
    }

    /// For each line, the derivative of its upfront by each hazard rate, or its CS01 by bucket.
    fn to_flatten(&self, directions: &[Vec<Span>], buckets: Option<&Buckets>) -> Vec<Vec<f64>> {
        let gradients = self.gradients(directions);
        let Some(buckets) = buckets else { return gradients };
        gradients.into_iter().map(|gradient| buckets.gather(gradient)).collect()
    }

    /// A quoted contract depends on the tenors up to its own, so the system is triangular,
    /// and is solved from the last tenor back.
    fn flattening_notionals(&self, market: &Quoted) -> Result<Vec<f64>> {
        let Quoted { contracts: quoted, directions, buckets, slopes, .. } = market;
        self.check(buckets.as_ref().and_then(|it| it.responses.doubt()))?;
        let is_chosen = |&tenor: &usize| buckets.as_ref().is_none_or(|it| it.has(tenor));
        let (mut notionals, mut left) = (vec![0.0; quoted.len()], vec![0.0; quoted.len()]);
        for (line, gradient) in self.lines.iter().zip(self.to_flatten(directions, buckets.as_ref()))
        {
            // A quoted contract is hedged by its opposite. Left to the system, rounding would
            // leave tiny notionals in every earlier tenor.
            match quoted.iter().position(|it| is_same_contract(line, it)).filter(is_chosen) {
                Some(tenor) => notionals[tenor] -= line.net(),
                None => add(&mut left, line.net(), &gradient),
            }
        }
        for (tenor, slopes) in slopes.iter().enumerate().rev() {
            if left[tenor] != 0.0 {
                let size = -left[tenor] / slopes[tenor];
                ensure!(
                    size.abs() <= Cds::MAX_NOTIONAL,
                    "{}: its value does not move with its hazard rate, so it hedges nothing; \
                     calibrate without this tenor",
                    self.fit.tenors()[tenor]
                );
                notionals[tenor] += size;
                add(&mut left, size, slopes);
            }
        }
        Ok(notionals)
    }

    /// The first tenor of a hedge whose quotes the fit does not reprice.
    pub fn floored_tenor(&self, notionals: &[f64]) -> Option<usize> {
        let mut tenors = self.fit.pillars().iter().zip(notionals);
        tenors.position(|(pillar, &size)| pillar.status == Status::Floored && size != 0.0)
    }

    fn hedge_warning(&self, notionals: &[f64]) -> Option<String> {
        let (fit, last) = (&self.fit, notionals.len() - 1);
        let longest = self.open_lines().map(|line| line.maturity).max()?;
        let mut parts = Vec::new();
        if longest > fit.curve().maturities()[last] {
            parts.push(format!(
                "a position runs to {longest}, past the last quote, {}: that tenor hedges it only \
                 while the last hazard rate holds beyond it, so see the residual cost",
                fit.tenors()[last]
            ));
        }
        if let Some(tenor) = self.floored_tenor(notionals) {
            parts.push(format!(
                "{}: the hazard rate was floored, so the fair value may lie outside the quotes, \
                 and the cost of the hedge is no reserve",
                fit.tenors()[tenor]
            ));
        }
        parts.extend(fit.curve().warning().map(String::from));
        (!parts.is_empty()).then(|| parts.join(" | "))
    }
}

fn add(total: &mut [f64], size: f64, per_unit: &[f64]) {
    total.iter_mut().zip(per_unit).for_each(|(sum, unit)| *sum += size * unit);
}
