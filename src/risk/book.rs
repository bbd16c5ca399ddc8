//! What it costs to leave a book of contracts on one name.

use std::collections::HashMap;

use crate::calibrate::Fit;
use crate::cds::{Cds, Schedule, Timeline};
use crate::conic::{Cashflows, Contract, MeasureChange};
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
        let net = self.bought - self.sold;
        if net.abs() <= 1e-13 * self.bought { 0.0 } else { net }
    }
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
    fn unit_payoffs(&self, fit: &Fit) -> Vec<[Cashflows; 2]> {
        let discount = &fit.plan.discount;
        let periods =
            self.schedules.iter().flat_map(|schedule| schedule.remaining(discount.date()));
        let mut cuts: Vec<Date> = periods.map(|period| period.last_day).collect();
        cuts.extend(fit.curve().knots());
        cuts.sort_unstable();
        cuts.dedup();
        let payoffs = |schedule: &&Schedule| {
            let timeline = Timeline::new(schedule, discount, &cuts);
            [Cashflows::new(&timeline, 1.0, 0.0), Cashflows::new(&timeline, 0.0, 1.0)]
        };
        self.schedules.iter().map(payoffs).collect()
    }

    /// The book's cost, and each schedule's share of it per unit of loss and of coupon.
    fn allocate(&self, fit: &Fit, gamma: f64) -> Result<(f64, Vec<[f64; 2]>)> {
        let mut shares = vec![[0.0; 2]; self.schedules.len()];
        let gross: f64 = self.lines.iter().map(|line| line.net().abs()).sum();
        if gross == 0.0 || gamma == 0.0 {
            return Ok((0.0, shares));
        }
        let mut amounts = shares.clone();
        for line in &self.lines {
            amounts[line.schedule][0] += line.net() / gross * fit.curve().loss();
            amounts[line.schedule][1] += line.net() / gross * line.cds.coupon;
        }
        let (payoffs, model) = (self.unit_payoffs(fit), &fit.plan.settings.model);
        let mut cost = 0.0;
        for (with_loss, with_coupon) in model.payoff.parts(1.0, 1.0) {
            let terms =
                payoffs.iter().zip(&amounts).flat_map(|([protection, premium], [loss, coupon])| {
                    [(protection, loss * with_loss), (premium, coupon * with_coupon)]
                });
            let tilt =
                MeasureChange::to_bid(&Cashflows::sum(terms), fit.curve().spans(), model, gamma)?;
            cost += gross * tilt.cost;
            for (share, [protection, premium]) in shares.iter_mut().zip(&payoffs) {
                share[0] += with_loss * tilt.cost_of(protection);
                share[1] += with_coupon * tilt.cost_of(premium);
            }
        }
        Ok((cost, shares))
    }
}

/// Closes out a book at one γ. By default that is the average γ of its netted contracts, weighted
/// by the size of risky annuity times notional, and each stand-alone cost is at its contract's own
/// γ.
pub fn close_out(book: &[Cds], fit: &Fit, gamma: Option<f64>) -> Result<CloseOut> {
    ensure!(!book.is_empty(), "the book is empty; give at least one contract");
    let (curve, discount, model) = (fit.curve(), &fit.plan.discount, &fit.plan.settings.model);
    gamma.map_or(Ok(()), |gamma| model.distortion.check_gamma(gamma))?;
    let netted = Netted::new(book, discount.date())?;
    let timelines: Vec<_> =
        netted.schedules.iter().map(|it| Timeline::new(it, discount, curve.knots())).collect();

    let (mut fair, mut standalone_cost) = (0.0, 0.0);
    // Sums of γ times weight, and of weight: by net size, and by gross for a book that nets to
    // nothing.
    let mut averages = [[0.0; 2]; 2];
    for line in &netted.lines {
        let (timeline, own_gamma) = (&timelines[line.schedule], fit.gamma_on(line.cds.maturity()));
        let prices =
            Contract::new(line.cds, curve, timeline, model).upfronts(gamma.unwrap_or(own_gamma))?;
        fair += line.net() * (prices.fair - line.cds.coupon * timeline.accrued);
        standalone_cost +=
            line.bought * (prices.fair - prices.bid) + line.sold * (prices.ask - prices.fair);
        let annuity = timeline.legs(curve.spans()).annuity.abs();
        for ([weighted, total], size) in
            averages.iter_mut().zip([line.net().abs(), line.bought + line.sold])
        {
            *weighted += own_gamma * annuity * size;
            *total += annuity * size;
        }
    }
    let average = averages
        .iter()
        .find(|sums| sums[1] > 0.0)
        .map_or(0.0, |[weighted, total]| weighted / total);
    let gamma = gamma.unwrap_or(average);

    let (cost, unit_shares) = netted.allocate(fit, gamma)?;
    let shares = book.iter().zip(&netted.line_of).map(|(cds, &line)| {
        let [per_loss, per_coupon] = unit_shares[netted.lines[line].schedule];
        cds.position() * (curve.loss() * per_loss + cds.coupon * per_coupon)
    });
    Ok(CloseOut { fair, exit: fair - cost, cost, standalone_cost, shares: shares.collect(), gamma })
}
