//! The sensitivities of a contract or a book, in money and signed for its holder.

use super::book::Book;
use super::joined::Move;
use super::netted::NettedPayoff;
use super::standalone::StandaloneCosts;
use super::unit_risk::{Theta, UnitRisk};
use crate::calibrate::Fit;
use crate::conic::Sides;
use crate::error::{Result, ensure};
use crate::index::CreditIndex;
use crate::numerics::interrupt;
use crate::products::{Cds, Position, Product};
use crate::time::{Date, Maturity};

/// The sensitivities of a contract or a book, in money and signed for its holder; see [`risk`].
///
/// Each is a derivative times the size of its move, with the curve fitted again to the moved
/// quotes. A spread is the quoted spread, or the par spread where that is what is quoted. Those by
/// spread are ready; the others are computed when asked for.
#[derive(Clone, Debug)]
pub struct Risk {
    /// One, or those of an index.
    names: Vec<UnitRisk>,
}

/// The sensitivities of a contract to the quotes, rates and recovery of a fit.
///
/// # Errors
/// If the contract cannot be valued on the fit's date, or runs into a tenor that is undetermined.
///
/// # Example
/// ```
/// use conic_cds::*;
///
/// let (today, tenor) = ("2024-05-14".parse()?, "5Y".parse()?);
/// let quotes = Quotes::new(&[tenor], &[0.0098], &[0.0102], QuoteKind::Spread, &[0.01], 0.4)?;
/// let fit = calibrate(&quotes, &DiscountCurve::flat(today, 0.04)?, &Settings::default())?;
/// let cds = Cds::new(today, tenor, 0.01)?.held(Side::Buy, 10e6)?;
///
/// // At par, CS01 is a basis point of the risky annuity.
/// let annuity = price(&cds, fit.curve(), fit.discount())?.risky_annuity;
/// assert!((risk(&cds, &fit)?.cs01() / (1e3 * annuity) - 1.0).abs() < 0.01);
/// assert_eq!(book_risk(&[cds.clone(), cds.held(Side::Sell, 10e6)?], &fit)?.cs01(), 0.0);
/// # Ok::<(), Error>(())
/// ```
pub fn risk(cds: &Cds, fit: &Fit) -> Result<Risk> {
    cds.check_alive(fit.discount().date())?;
    book_risk(std::slice::from_ref(cds), fit)
}

/// [`risk`], which has an example, of contracts and exposures on the fit's name.
///
/// # Errors
/// Also if the book is empty, or an exposure has no date after the fit's.
pub fn book_risk(book: &[impl Clone + Into<Position>], fit: &Fit) -> Result<Risk> {
    Ok(Risk { names: vec![determined(Book::new(book, fit)?)?] })
}

/// [`risk`], which has an example, of contracts on an index: the sum over its live names, each on
/// its own fit and for its weight of the notional. The jump to default is that of the worst name.
///
/// # Errors
/// Also if the book is empty, or a name has no fit.
pub fn index_risk(book: &[Cds], index: &CreditIndex) -> Result<Risk> {
    let names = index.members()?.into_iter().filter(|it| it.weight > 0.0).map(|member| {
        let parts = book.iter().map(|cds| (member.weight * cds.size(), cds.clone().into()));
        let book = Book::of_sizes(parts.collect(), &member.fit)?;
        determined(book).map_err(|error| error.at(member.name))
    });
    Ok(Risk { names: names.collect::<Result<_>>()? })
}

fn determined(book: Book) -> Result<UnitRisk> {
    let risk = UnitRisk::new(book)?;
    risk.book.check(risk.fit.doubt())?;
    Ok(risk)
}

impl UnitRisk {
    fn book_widen01(&self) -> Result<f64> {
        let (book, widening) = (&self.book, self.widening());
        let mut lines = StandaloneCosts::along(book, self.along(&widening));
        let Some(payoff) = book.open_lines().nth(1).and_then(|_| NettedPayoff::new(book)) else {
            let by_line = self.widen01(&widening, &mut lines)?.into_iter().zip(&book.lines);
            return Ok(book.total(by_line.map(|(sides, line)| sides.exit(line.net()))));
        };
        let (hazard, gammas) = (self.along(&widening), &|tenor| widening.gamma(tenor));
        let whole = lines.joined(Some(&Move { hazard, gammas }))?;
        let mut pricer = payoff.pricer(&book.fit.settings().model, hazard.spans);
        let bid = pricer.accurate(hazard, whole.gamma)?.bid * payoff.gross;
        Ok(bid.by_hazard + bid.by_gamma * whole.gamma_change)
    }
}

impl Risk {
    /// The sum over all names and lines of a figure per unit bought.
    fn total(&self, figure: impl Fn(&UnitRisk) -> Result<Vec<f64>>) -> Result<f64> {
        interrupt::check()?;
        self.names.iter().map(|name| Ok(name.book.total(figure(name)?))).sum()
    }

    /// Every name's quoted maturities, in time order, as the first to have each calls it.
    fn labelled(&self) -> Vec<(Date, Maturity)> {
        let fits = self.names.iter().map(|name| &name.book.fit);
        let pairs = fits.flat_map(|fit| fit.curve().maturities().iter().zip(fit.tenors()));
        let mut pairs: Vec<_> = pairs.map(|(&date, &tenor)| (date, tenor)).collect();
        pairs.sort_by_key(|&(date, _)| date);
        pairs.dedup_by_key(|&mut (date, _)| date);
        pairs
    }

    /// The tenors of the figures by tenor: the fit's, or all that an index's names have.
    pub fn tenors(&self) -> Vec<Maturity> {
        self.labelled().into_iter().map(|(_, tenor)| tenor).collect()
    }

    fn by_tenor(&self, pick: fn(Sides) -> f64) -> Vec<f64> {
        let all = self.labelled();
        let mut totals = vec![0.0; all.len()];
        for name in &self.names {
            for (tenor, maturity) in name.book.fit.curve().maturities().iter().enumerate() {
                let column = all.partition_point(|(date, _)| date < maturity);
                totals[column] += name.book.total(name.by_spread(tenor).map(pick));
            }
        }
        totals
    }

    /// The change in `pv` when every bid and ask spread rises by 1 bp.
    pub fn cs01(&self) -> f64 {
        self.names.iter().map(|name| name.book.total(name.cs01())).sum()
    }

    /// The change in `pv` when one tenor's bid and ask spreads rise by 1 bp.
    pub fn cs01_by_tenor(&self) -> Vec<f64> {
        self.by_tenor(Sides::sum)
    }

    /// The change in `pv` when one tenor's bid spread alone rises by 1 bp.
    pub fn bid01(&self) -> Vec<f64> {
        self.by_tenor(|it| it.bid)
    }

    /// The change in `pv` when one tenor's ask spread alone rises by 1 bp.
    pub fn ask01(&self) -> Vec<f64> {
        self.by_tenor(|it| it.ask)
    }

    /// The change in the `exit` of [`close_out`](crate::close_out) when every bid falls and every
    /// ask rises by ½ bp. Alone among these figures, a book's is not the sum of its positions'.
    ///
    /// # Errors
    /// If a user's distortion function fails.
    pub fn widen01(&self) -> Result<f64> {
        self.names.iter().map(UnitRisk::book_widen01).sum()
    }

    /// The change in `pv` when all zero rates rise by 1 bp, and the quotes stay.
    ///
    /// # Errors
    /// If a rate or a quote is at the very end of its range.
    pub fn ir01(&self) -> Result<f64> {
        self.total(|name| name.ir01(0))
    }

    /// The change in `pv` when the zero rate of one node of the discount curve rises by 1 bp, and
    /// the quotes stay. These add up to [`Risk::ir01`].
    ///
    /// # Errors
    /// As for [`Risk::ir01`], or if an index's names are discounted on different nodes.
    pub fn ir01_by_node(&self) -> Result<Vec<f64>> {
        let nodes = self.names[0].book.fit.discount().dates();
        ensure!(
            self.names.iter().all(|name| name.book.fit.discount().dates() == nodes),
            "the names' discount curves have different nodes; calibrate them on one, or use ir01"
        );
        // As differences between the shifts of all nodes from one on, so that no error of the
        // central differences is left in their sum.
        let from_node = (0..nodes.len()).map(|node| self.total(|name| name.ir01(node)));
        let from_node: Vec<f64> = from_node.chain([Ok(0.0)]).collect::<Result<_>>()?;
        Ok(from_node.windows(2).map(|pair| pair[0] - pair[1]).collect())
    }

    /// The change in `pv` when the recovery rises by one percentage point, and the quotes stay.
    ///
    /// # Errors
    /// As for [`Risk::ir01`].
    pub fn recovery01(&self) -> Result<f64> {
        self.total(UnitRisk::recovery01)
    }

    /// The change in `pv`, with any coupon that drops out of it, when one calendar day passes
    /// without default. Each quoted contract keeps its quotes, and each time to maturity its zero
    /// rate.
    ///
    /// # Errors
    /// If those quotes give no curve on that day.
    pub fn theta(&self) -> Result<f64> {
        self.total(|name| {
            let Theta { values, doubt } = name.theta()?;
            name.book.check(doubt.as_ref()).map(|()| values)
        })
    }

    /// The gain on a default now: the loss is paid, less the accrued coupon, and the contracts are
    /// gone. On an index it is the lowest gain on the default of one name.
    pub fn jump_to_default(&self) -> f64 {
        let gains = self.names.iter().map(|name| name.book.total(name.jump_to_default()));
        gains.fold(f64::INFINITY, f64::min)
    }
}
