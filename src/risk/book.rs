//! What it costs to leave a book of contracts on one name.

use std::collections::HashMap;

use crate::calibrate::Fit;
use crate::cds::{Cds, Schedule, Timeline};
use crate::conic::{Cashflows, Contract, LegAmounts, MeasureChange};
use crate::error::{Result, ensure};
use crate::time::Date;

/// A book's values, in money of the cash settlement date and signed for its holder.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CloseOut {
    /// The risk-neutral dirty value.
    pub fair: f64,
    /// The bid of the netted payoff: what the market pays for the whole book.
    pub exit: f64,
    /// `fair − exit`.
    pub cost: f64,
    /// The sum of the costs of leaving each position on its own.
    pub standalone_cost: f64,
    /// Each position's part of `cost`, under the book's distorted probabilities; a hedge's is
    /// negative.
    pub shares: Vec<f64>,
    /// The γ that the book was distorted with.
    pub gamma: f64,
}

/// The positions in contracts with the same cash flows.
struct Line<'a> {
    cds: &'a Cds,
    /// An index into the distinct schedules.
    schedule: usize,
    bought: f64,
    sold: f64,
}

impl Line<'_> {
    fn net(&self) -> f64 {
        // Notionals that cancel leave a rounding error, of about 1e-16 for each of them.
        let net = self.bought - self.sold;
        if net.abs() <= 1e-13 * self.bought { 0.0 } else { net }
    }
}

/// A book's cost, and each schedule's share of it per unit of loss and of coupon.
struct Allocation {
    cost: f64,
    shares: Vec<LegAmounts>,
}

/// A book with identical contracts netted.
#[derive(Default)]
struct Netted<'a> {
    schedules: Vec<&'a Schedule>,
    lines: Vec<Line<'a>>,
    /// Each position's line.
    line_of: Vec<usize>,
}

impl<'a> Netted<'a> {
    fn new(book: &'a [Cds], today: Date) -> Result<Self> {
        let mut netted = Self::default();
        let (mut by_maturity, mut by_terms) = (HashMap::<Date, Vec<usize>>::new(), HashMap::new());
        for (position, cds) in book.iter().enumerate() {
            cds.check_alive(today).map_err(|error| error.at(format_args!("book[{position}]")))?;
            let Self { schedules, lines, line_of } = &mut netted;
            let alike = by_maturity.entry(cds.maturity()).or_default();
            let known =
                alike.iter().copied().find(|&it| schedules[it].calendar == cds.schedule.calendar);
            let schedule = known.unwrap_or_else(|| {
                alike.push(schedules.len());
                schedules.push(&cds.schedule);
                schedules.len() - 1
            });
            let line = *by_terms.entry((schedule, cds.coupon.to_bits())).or_insert_with(|| {
                lines.push(Line { cds, schedule, bought: 0.0, sold: 0.0 });
                lines.len() - 1
            });
            lines[line].bought += cds.position().max(0.0);
            lines[line].sold -= cds.position().min(0.0);
            line_of.push(line);
        }
        Ok(netted)
    }

    /// Every schedule's payoffs per unit of loss and of coupon, all cut at the same dates.
    fn unit_payoffs(&self, fit: &Fit) -> Vec<LegAmounts<Cashflows>> {
        let discount = fit.discount();
        let periods =
            self.schedules.iter().flat_map(|schedule| schedule.remaining(discount.date()));
        let mut cuts: Vec<Date> = periods.map(|period| period.last_day).collect();
        cuts.extend(fit.curve().knots());
        cuts.sort_unstable();
        cuts.dedup();
        let payoffs = |schedule: &&Schedule| {
            let timeline = Timeline::new(schedule, discount, &cuts);
            LegAmounts {
                loss: Cashflows::new(&timeline, LegAmounts::PROTECTION),
                coupon: Cashflows::new(&timeline, LegAmounts::PREMIUM),
            }
        };
        self.schedules.iter().map(payoffs).collect()
    }

    /// The Euler allocation: each payoff loses what it does under the measure of the book's bid.
    fn allocate(&self, fit: &Fit, gamma: f64) -> Result<Allocation> {
        let mut shares = vec![LegAmounts::default(); self.schedules.len()];
        let gross: f64 = self.lines.iter().map(|line| line.net().abs()).sum();
        if gross == 0.0 || gamma == 0.0 {
            return Ok(Allocation { cost: 0.0, shares });
        }
        let mut amounts = shares.clone();
        for line in &self.lines {
            amounts[line.schedule].loss += line.net() / gross * fit.curve().loss();
            amounts[line.schedule].coupon += line.net() / gross * line.cds.coupon;
        }
        let (payoffs, model) = (self.unit_payoffs(fit), &fit.settings().model);
        let mut cost = 0.0;
        for part in model.payoff.parts(LegAmounts { loss: 1.0, coupon: 1.0 }) {
            let terms = payoffs.iter().zip(&amounts).flat_map(|(unit, amount)| {
                [(&unit.loss, amount.loss * part.loss), (&unit.coupon, amount.coupon * part.coupon)]
            });
            let change =
                MeasureChange::to_bid(&Cashflows::sum(terms), fit.curve().spans(), model, gamma)?;
            cost += gross * change.cost;
            for (share, unit) in shares.iter_mut().zip(&payoffs) {
                share.loss += part.loss * change.cost_of(&unit.loss);
                share.coupon += part.coupon * change.cost_of(&unit.coupon);
            }
        }
        Ok(Allocation { cost, shares })
    }
}

#[derive(Default)]
struct Average {
    sum: f64,
    weight: f64,
}

impl Average {
    fn add(&mut self, value: f64, weight: f64) {
        self.sum += value * weight;
        self.weight += weight;
    }

    fn mean(&self) -> Option<f64> {
        (self.weight > 0.0).then(|| self.sum / self.weight)
    }
}

/// Closes out a book at one γ. By default that is the average γ of its netted contracts, weighted
/// by the size of risky annuity times notional, and each stand-alone cost is at its contract's own
/// γ.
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
    ensure!(!book.is_empty(), "the book is empty; give at least one contract");
    let (curve, discount, model) = (fit.curve(), fit.discount(), &fit.settings().model);
    gamma.map_or(Ok(()), |gamma| model.distortion.check_gamma(gamma))?;
    let netted = Netted::new(book, discount.date())?;
    let timelines: Vec<_> =
        netted.schedules.iter().map(|it| Timeline::new(it, discount, curve.knots())).collect();

    let (mut fair, mut standalone_cost) = (0.0, 0.0);
    // By gross size for a book that nets to nothing.
    let (mut by_net, mut by_gross) = (Average::default(), Average::default());
    for line in &netted.lines {
        let (timeline, own_gamma) = (&timelines[line.schedule], fit.gamma_on(line.cds.maturity()));
        let prices =
            Contract::new(line.cds, curve, timeline, model).upfronts(gamma.unwrap_or(own_gamma))?;
        fair += line.net() * (prices.fair - line.cds.coupon * timeline.accrued);
        standalone_cost +=
            line.bought * (prices.fair - prices.bid) + line.sold * (prices.ask - prices.fair);
        let annuity = timeline.legs(curve.spans()).annuity.abs();
        by_net.add(own_gamma, annuity * line.net().abs());
        by_gross.add(own_gamma, annuity * (line.bought + line.sold));
    }
    let gamma = gamma.or(by_net.mean()).or(by_gross.mean()).unwrap_or(0.0);

    let Allocation { cost, shares: unit_shares } = netted.allocate(fit, gamma)?;
    let shares = book.iter().zip(&netted.line_of).map(|(cds, &line)| {
        let amounts = LegAmounts { loss: curve.loss(), coupon: cds.coupon };
        cds.position() * amounts.dot(unit_shares[netted.lines[line].schedule])
    });
    Ok(CloseOut { fair, exit: fair - cost, cost, standalone_cost, shares: shares.collect(), gamma })
}
