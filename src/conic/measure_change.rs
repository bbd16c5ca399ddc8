//! The probabilities under which a payoff's mean is its bid, as a change from the risk-neutral
//! ones.
//!
//! With `Q = P(X ≤ y)`, the change has the distribution function `G = ψ(Q) − Q` over levels `y`.
//! Outcomes that share a level share its change in proportion to their probabilities.

use super::model::Model;
use super::payoff::Cashflows;
use super::quadrature::{Cell, Grid, Hazard, Integral, Levels, Outcomes, Ramp};
use super::sides::Terms;
use crate::curves::Span;
use crate::error::Result;
use crate::numerics::coefficients::{
    GAUSS_NODES, GAUSS_WEIGHTS, LOBATTO_DERIVATIVE, LOBATTO_WEIGHTS,
};
use crate::numerics::elementary::short_exp;
use crate::numerics::lanes::LANES;

/// A change in the probability of one outcome: default at `time` in slice `source`, or survival.
struct Mass {
    source: usize,
    time: f64,
    change: f64,
}

/// On one slice, the change's integrals of 1, `exp(−f s)` and `s exp(−f s)`.
#[derive(Clone, Copy, Default, derive_more::Sub)]
struct Moments {
    plain: f64,
    discounted: f64,
    accruing: f64,
}

/// Those of all the slices before a time, with `s` counted from today.
#[derive(Clone, Copy)]
struct Running {
    moments: Moments,
    /// `exp(−∫f)` up to that time.
    factor: f64,
}

/// The change in probabilities, reduced to what the mean of any payoff needs that is cut at some of
/// the same dates.
pub struct MeasureChange {
    /// At the start of each slice, and at the end of the last.
    running: Vec<Running>,
    /// By day from today, the place among those of the first at or after it.
    places: Vec<u32>,
    /// The payoff's mean less its bid.
    pub cost: f64,
}

fn day_of(time: f64) -> usize {
    (time * 365.0 + 0.5) as usize
}

/// The payoff's integral, refined and evaluated.
fn evaluated<'a>(
    payoff: &Cashflows,
    spans: &[Span],
    model: &Model,
    gamma: f64,
) -> Result<Integral<'a>> {
    let (distortion, hazard) = (&model.distortion, Hazard::fixed(spans));
    let mut integral = Integral::sorted(payoff, spans, model.integration, Terms::UNIT);
    integral.evaluate(distortion, hazard, gamma)?;
    integral.refine(distortion, hazard, gamma)?;
    Ok(integral)
}

fn mean_less_bid(integral: &Integral, model: &Model, gamma: f64) -> Result<f64> {
    let unit = Terms::UNIT.bid;
    let cost = integral.weigh(unit, |cell| &cell.above) - integral.weigh(unit, |cell| &cell.bid);
    model.distortion.checked_margin(cost, 1.0, gamma)
}

impl MeasureChange {
    /// The `cost` of [`MeasureChange::to_bid`], without the change.
    pub fn cost_alone(
        payoff: &Cashflows,
        spans: &[Span],
        model: &Model,
        gamma: f64,
    ) -> Result<f64> {
        mean_less_bid(&evaluated(payoff, spans, model, gamma)?, model, gamma)
    }

    pub fn to_bid(payoff: &Cashflows, spans: &[Span], model: &Model, gamma: f64) -> Result<Self> {
        let integral = evaluated(payoff, spans, model, gamma)?;
        // Survival needs no entry: the changes sum to zero, and means are taken relative to it.
        let mut moments = vec![Moments::default(); payoff.slices.len()];
        let mut add = |Mass { source, time, change }| {
            if let Some(slice) = payoff.slices.get(source) {
                let elapsed = time - slice.start;
                let decayed = change * short_exp(-slice.forward * elapsed);
                moments[source].plain += change;
                moments[source].discounted += decayed;
                moments[source].accruing += decayed * elapsed;
            }
        };
        match &integral.grid {
            Grid::Levels(levels) => {
                within_bands(levels, &integral.cells, spans, &mut add);
                between_bands(levels, &integral.cells, spans, &mut add);
            }
            Grid::Outcomes(grid) => {
                by_outcome(grid, &integral.cells, Hazard::fixed(spans), &mut add)
            }
            Grid::Panels(_) => unreachable!("a sorted integral has no panels"),
        }
        Ok(Self::accumulated(payoff, &moments, mean_less_bid(&integral, model, gamma)?))
    }

    fn accumulated(payoff: &Cashflows, moments: &[Moments], cost: f64) -> Self {
        let mut last = Running { moments: Moments::default(), factor: 1.0 };
        let (mut running, mut places) = (Vec::with_capacity(moments.len() + 1), vec![0]);
        running.push(last);
        for (slice, own) in payoff.slices.iter().zip(moments) {
            last.moments.plain += own.plain;
            last.moments.discounted += last.factor * own.discounted;
            last.moments.accruing += last.factor * (own.accruing + slice.start * own.discounted);
            last.factor *= slice.decay(slice.end);
            places.resize(day_of(slice.end) + 1, running.len() as u32);
            running.push(last);
        }
        Self { running, places, cost }
    }

    /// How far the change lowers the mean of such a payoff.
    pub fn cost_of(&self, payoff: &Cashflows) -> f64 {
        let at = |time| self.running[self.places[day_of(time)] as usize];
        let terms = payoff.slices.iter().map(|slice| {
            let (start, end) = (at(slice.start), at(slice.end));
            let Moments { plain, discounted, accruing } = end.moments - start.moments;
            let since_start = accruing - slice.start * discounted;
            (payoff.on_survival - slice.offset) * plain
                + (slice.drift * since_start - slice.amount * discounted) / start.factor
        });
        terms.sum()
    }
}

/// `G` at one node.
fn shift(cell: &Cell, lane: usize) -> f64 {
    cell.above[lane] - cell.bid[lane]
}

fn density(ramp: &Ramp, spans: &[Span], time: f64) -> f64 {
    spans[ramp.span].rate_at(time).max(0.0) * spans[ramp.span].survival(time)
}

/// Shares `change` among outcomes in proportion to the `change` that each holds on entry.
fn share(change: f64, outcomes: &mut Vec<Mass>, add: &mut impl FnMut(Mass)) {
    let total: f64 = outcomes.iter().map(|outcome| outcome.change).sum();
    let count = outcomes.len() as f64;
    for outcome in outcomes.drain(..) {
        let fraction = if total > 0.0 { outcome.change / total } else { 1.0 / count };
        add(Mass { change: change * fraction, ..outcome });
    }
}

/// Where the payoff slopes. Lobatto's rule sums by parts exactly, so the shares add up to the cost.
fn within_bands(levels: &Levels, cells: &[Cell], spans: &[Span], add: &mut impl FnMut(Mass)) {
    let mut outcomes = Vec::new();
    for (band, cell) in levels.bands.iter().zip(cells) {
        for lane in 0..LANES {
            for crossing in &levels.crossings[band.crossings.clone()] {
                let (ramp, time) = (&levels.ramps[crossing.ramp], crossing.times[lane]);
                // At a turning point the slope is zero, and that outcome takes the whole share.
                let change =
                    density(ramp, spans, time) / ramp.slice.slope_at(time).abs().max(1e-30);
                outcomes.push(Mass { source: ramp.source, time, change });
            }
            let slope: f64 =
                (0..LANES).map(|node| LOBATTO_DERIVATIVE[lane][node] * shift(cell, node)).sum();
            share(LOBATTO_WEIGHTS[lane] * slope, &mut outcomes, add);
        }
    }
}

/// Where the payoff is flat, and on survival: `G` jumps from one band to the next.
fn between_bands(levels: &Levels, cells: &[Cell], spans: &[Span], add: &mut impl FnMut(Mass)) {
    let survival = levels.corners.len() - 1;
    let is_flat = |ramp: &usize| levels.corners[2 * ramp] == levels.corners[2 * ramp + 1];
    let mut atoms: Vec<usize> =
        (0..levels.ramps.len()).filter(is_flat).map(|ramp| 2 * ramp).chain([survival]).collect();
    atoms.sort_by(|&a, &b| levels.corners[a].total_cmp(&levels.corners[b]));
    let mut rising: Vec<_> = levels.bands.iter().zip(cells).collect();
    rising.sort_by(|(a, _), (b, _)| a.low.total_cmp(&b.low));
    let mut outcomes = Vec::new();
    for tied in atoms.chunk_by(|&a, &b| levels.corners[a] == levels.corners[b]) {
        for &corner in tied {
            if let Some(ramp) = levels.ramps.get(corner / 2) {
                spread_over(ramp, spans, &mut outcomes);
            } else {
                let last = &levels.ramps[corner / 2 - 1];
                let change = spans[last.span].survival(last.slice.end);
                outcomes.push(Mass { source: usize::MAX, time: 0.0, change });
            }
        }
        let level = levels.corners[tied[0]];
        let (lower, upper) = rising.split_at(rising.partition_point(|(band, _)| band.low < level));
        let jump = upper.first().map_or(0.0, |(_, cell)| shift(cell, 0))
            - lower.last().map_or(0.0, |(_, cell)| shift(cell, LANES - 1));
        share(jump, &mut outcomes, add);
    }
}

/// A ramp's default probability, on Gauss nodes in steps of at most one unit of hazard.
fn spread_over(ramp: &Ramp, spans: &[Span], outcomes: &mut Vec<Mass>) {
    let (span, start, end) = (&spans[ramp.span], ramp.slice.start, ramp.slice.end);
    let steps = (span.cumulative_at(end) - span.cumulative_at(start)).ceil().max(1.0);
    let width = (end - start) / steps;
    for step in 0..steps as u32 {
        for (node, weight) in GAUSS_NODES.iter().zip(GAUSS_WEIGHTS).skip(1) {
            let time = start + width * (f64::from(step) + node);
            outcomes.push(Mass {
                source: ramp.source,
                time,
                change: width * weight * density(ramp, spans, time),
            });
        }
    }
}

fn by_outcome(grid: &Outcomes, cells: &[Cell], hazard: Hazard, add: &mut impl FnMut(Mass)) {
    let probabilities = grid.probabilities(hazard);
    let (mut outcomes, mut passed, mut higher) = (Vec::new(), 0, 0.0);
    for tied in grid.sorted.chunk_by(|a, b| a.value == b.value) {
        outcomes.extend(tied.iter().map(|it| Mass {
            source: it.source,
            time: grid.ends.get(it.stretch).copied().unwrap_or_default(),
            change: probabilities[it.stretch].value,
        }));
        passed += tied.len();
        let step = passed - 1;
        let lower = if passed < grid.sorted.len() {
            shift(&cells[step / LANES], step % LANES)
        } else {
            0.0
        };
        share(higher - lower, &mut outcomes, add);
        higher = lower;
    }
}
