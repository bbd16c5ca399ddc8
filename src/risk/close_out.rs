//! What it costs to leave a book of contracts on one name.

use super::book::{Book, Holding};
use super::netted::{Allocation, NettedPayoff};
use super::standalone::{Standalone, StandaloneCosts};
use crate::calibrate::Fit;
use crate::error::Result;
use crate::products::{Cds, Position};

/// What the grid of a book and those of its contracts may differ by, per unit notional: a hundred
/// cells, each at the quadrature's tolerance.
const GRID_ERROR: f64 = 1e-11;

/// A book's values, in money of the cash settlement date and signed for its holder.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CloseOut {
    /// The risk-neutral dirty value.
    pub fair: f64,
    /// The bid of the netted payoff: what the market pays for the whole book.
    pub exit: f64,
    /// `fair − exit`. It is never above `standalone_cost`.
    pub cost: f64,
    /// The sum of the costs of leaving each position on its own.
    pub standalone_cost: f64,
    /// Each position's part of `cost`, under the book's distorted probabilities; a hedge's is
    /// negative.
    pub shares: Vec<f64>,
    /// The γ that the book was distorted with.
    pub gamma: f64,
    /// What the costs rest on, if not on quoted bids and asks.
    pub message: Option<String>,
}

/// Closes out a book at one γ.
///
/// By default each stand-alone cost is at its contract's own γ, and the book's is the one at which
/// those costs have the same sum, after contracts of one maturity are netted, and then those
/// that are nearest to one standard maturity.
///
/// # Errors
/// If the book is empty, a contract cannot be valued on the fit's date, or γ is out of range.
///
/// # Example
/// ```
/// use conic_cds::*;
///
/// let (today, tenor) = ("2024-05-14".parse()?, "5Y".parse()?);
/// let quotes = Quotes::new(&[tenor], &[0.010], &[0.012], QuoteKind::Upfront, &[0.01], 0.4)?;
/// let fit = calibrate(&quotes, &DiscountCurve::flat(today, 0.04)?, &Settings::default())?;
/// let cds = Cds::new(today, tenor, 0.01)?;
///
/// // Opposite positions net to nothing, but each alone pays its side of the spread.
/// let flat = close_out(&[cds.clone(), cds.held(Side::Sell, 1.0)?], &fit, None)?;
/// assert!(flat.cost == 0.0 && (flat.standalone_cost - 0.002).abs() < 1e-12);
/// # Ok::<(), Error>(())
/// ```
pub fn close_out(book: &[Cds], fit: &Fit, gamma: Option<f64>) -> Result<CloseOut> {
    book_close_out(book, fit, gamma)
}

/// [`close_out`], which has an example, of a book that may also hold exposures.
///
/// # Errors
/// Also if an exposure has no date after the fit's.
pub fn book_close_out(
    book: &[impl Clone + Into<Position>],
    fit: &Fit,
    gamma: Option<f64>,
) -> Result<CloseOut> {
    let book = Book::new(book, fit)?;
    let mut lines = StandaloneCosts::new(&book);
    let closed = book.close_out(&lines.standalone(gamma)?, lines.book_gamma(gamma)?)?;
    Ok(CloseOut { message: book.caveat(gamma, &[]), ..closed })
}

/// The cost of a netted book, and each position's part of it.
pub struct NettedShares {
    cost: f64,
    pub shares: Vec<f64>,
}

impl Book {
    /// `None` if it costs nothing to leave.
    fn costly_payoff(&self, gamma: f64) -> Option<NettedPayoff<'_>> {
        (gamma > 0.0).then(|| NettedPayoff::new(self)).flatten()
    }

    pub fn netted_cost(&self, gamma: f64) -> Result<f64> {
        self.costly_payoff(gamma).map_or(Ok(0.0), |payoff| payoff.cost(gamma))
    }

    pub fn netted_shares(&self, gamma: f64) -> Result<NettedShares> {
        let Allocation { cost, shares: unit_shares } = match self.costly_payoff(gamma) {
            Some(payoff) => payoff.allocate(gamma)?,
            None => Allocation { cost: 0.0, shares: vec![0.0; self.lines.len()] },
        };
        let shares = self.holdings.iter().map(|&Holding { line, size }| size * unit_shares[line]);
        Ok(NettedShares { cost, shares: shares.collect() })
    }

    pub fn close_out(&self, standalone: &[Standalone], gamma: f64) -> Result<CloseOut> {
        let NettedShares { cost, shares } = self.netted_shares(gamma)?;
        Ok(CloseOut { shares, ..self.totals(standalone, cost, gamma) })
    }

    /// A close-out without its shares.
    pub fn totals(&self, standalone: &[Standalone], mut cost: f64, gamma: f64) -> CloseOut {
        let fair = self.total(standalone.iter().map(|it| it.fair));
        let (mut standalone_cost, mut gross) = (0.0, 0.0);
        for (line, Standalone { costs, .. }) in self.lines.iter().zip(standalone) {
            standalone_cost += line.bought * costs.bid + line.sold * costs.ask;
            gross += line.bought + line.sold;
        }
        // The cost is subadditive. Where the two are equal, their grids must not say otherwise.
        if cost <= standalone_cost + GRID_ERROR * gross {
            cost = cost.min(standalone_cost);
        }
        CloseOut {
            fair,
            exit: fair - cost,
            cost,
            standalone_cost,
            shares: Vec::new(),
            gamma,
            message: None,
        }
    }
}
