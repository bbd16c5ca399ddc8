//! The trades in the quoted tenors that flatten a book, and what they cost.

use super::book::Book;
use super::one_by_one::OneByOne;
use crate::calibrate::{Fit, Status};
use crate::cds::{Cds, Side};
use crate::error::{Result, Short, ensure};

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
pub fn hedge(book: &[Cds], fit: &Fit, gamma: Option<f64>) -> Result<Hedge> {
    let book = Book::new(book, fit)?;
    book.hedge(OneByOne::new(&book).book_gamma(gamma)?)
}

fn is_same_contract(first: &Cds, second: &Cds) -> bool {
    first.maturity() == second.maturity()
        && first.coupon == second.coupon
        && first.calendar() == second.calendar()
}

fn in_size(cds: &Cds, size: f64) -> Cds {
    let side = if size > 0.0 { Side::Buy } else { Side::Sell };
    Cds { side, notional: size.abs(), ..cds.clone() }
}

impl Book {
    pub fn hedge(&self, gamma: f64) -> Result<Hedge> {
        let quoted = self.fit.quoted_contracts()?;
        let notionals = self.flattening_notionals(&quoted)?;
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
            cost += size.abs() * self.fit.half_spreads(tenor)?.exit(-size);
            contracts.push(in_size(&quoted[tenor], size));
        }
        let open = self.open_lines().map(|line| in_size(&line.cds, line.net()));
        let hedged: Vec<_> = open.chain(contracts.iter().cloned()).collect();
        let residual_cost = match hedged.is_empty() {
            true => 0.0,
            false => Self::new(&hedged, &self.fit)?.netted_cost(gamma)?,
        };
        let warning = self.hedge_warning(&notionals);
        Ok(Hedge { notionals, contracts, cost, residual_cost, warning })
    }

    /// A quoted contract depends on the hazard rates up to its own, so the system is triangular,
    /// and is solved from the last tenor back.
    fn flattening_notionals(&self, quoted: &[Cds]) -> Result<Vec<f64>> {
        let directions = self.fit.directions();
        let (mut notionals, mut exposure) = (vec![0.0; quoted.len()], vec![0.0; quoted.len()]);
        for (line, gradient) in self.lines.iter().zip(self.gradients(&directions)) {
            // A quoted contract is hedged by its opposite. Left to the system, rounding would
            // put traces of it in every earlier tenor.
            match quoted.iter().position(|it| is_same_contract(it, &line.cds)) {
                Some(tenor) => notionals[tenor] -= line.net(),
                None => add(&mut exposure, line.net(), &gradient),
            }
        }
        let slopes = Self::new(quoted, &self.fit)?.gradients(&directions);
        for (tenor, slopes) in slopes.iter().enumerate().rev() {
            if exposure[tenor] != 0.0 {
                let size = -exposure[tenor] / slopes[tenor];
                ensure!(
                    size.abs() <= Cds::MAX_NOTIONAL,
                    "{}: its value does not move with its hazard rate, so it hedges nothing; \
                     calibrate without this tenor",
                    self.fit.tenors()[tenor]
                );
                notionals[tenor] += size;
                add(&mut exposure, size, slopes);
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
        let longest = self.open_lines().map(|line| line.cds.maturity()).max()?;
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
