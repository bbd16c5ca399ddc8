//! The paper's grid: one outcome for each day, valued at its end, and one for survival.
//!
//! Sorted by value, they give the sum in its equation (23).

use super::cells::{Cell, Hazard, MIN_SURVIVAL, Step};
use crate::conic::payoff::Cashflows;
use crate::curves::{Span, span_at};
use crate::numerics::lanes::LANES;
use crate::numerics::roots::Sample;
use crate::time::DAY;

#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    pub value: f64,
    /// Default on this day, counted from 0; survival comes after the last.
    pub day: usize,
    /// The slice that holds the day; survival comes after the last.
    pub source: usize,
}

#[derive(Clone, Debug)]
pub struct Days {
    /// From the highest value to the lowest.
    pub outcomes: Vec<Outcome>,
}

impl Days {
    pub fn new(payoff: &Cashflows) -> (Self, Vec<Cell>) {
        let mut outcomes = Vec::new();
        for (source, slice) in payoff.slices.iter().enumerate() {
            for day in outcomes.len()..(slice.end / DAY).round() as usize {
                outcomes.push(Outcome { value: slice.value_at(Self::end_of(day)), day, source });
            }
        }
        outcomes.push(Outcome {
            value: payoff.on_survival,
            day: outcomes.len(),
            source: payoff.slices.len(),
        });
        outcomes.sort_by(|a, b| b.value.total_cmp(&a.value));
        let mut cells = Cell::from_steps(
            outcomes
                .windows(2)
                .map(|pair| Step { height: pair[0].value - pair[1].value, above: 0.0 }),
        );
        cells.iter_mut().for_each(|cell| cell.weights.span = usize::MAX);
        (Self { outcomes }, cells)
    }

    pub fn end_of(day: usize) -> f64 {
        (day + 1) as f64 * DAY
    }

    pub fn lowest(&self) -> f64 {
        self.outcomes[self.outcomes.len() - 1].value
    }

    /// The probability of each day and of survival, with its derivative.
    pub fn probabilities(&self, hazard: Hazard) -> Vec<Sample> {
        let at = |spans: &[Span], time| span_at(spans, time).cumulative_at(time);
        let mut days = Vec::with_capacity(self.outcomes.len());
        let (mut passed, mut survival, mut slope) = (0.0, 1.0, 0.0);
        for time in (0..self.outcomes.len() - 1).map(Self::end_of) {
            let reached = at(hazard.spans, time).max(passed);
            let survives = (-reached).exp();
            let next_slope = -survives * at(hazard.direction, time);
            let value = -survival * (passed - reached).exp_m1();
            days.push(Sample { value, slope: slope - next_slope });
            (passed, survival, slope) = (reached, survives, next_slope);
        }
        days.push(Sample { value: survival.max(MIN_SURVIVAL), slope });
        days
    }

    pub fn fill(&self, hazard: Hazard, cells: &mut [Cell]) {
        let days = self.probabilities(hazard);
        let by_rank = |rank: usize| days[self.outcomes[rank].day];
        let (mut above, mut below) = (Sample::default(), vec![Sample::default(); days.len()]);
        for rank in (1..days.len()).rev() {
            below[rank - 1] = below[rank] + by_rank(rank);
        }
        for index in 0..cells.len() * LANES {
            let cell = &mut cells[index / LANES];
            if index + 1 < days.len() {
                above = above + by_rank(index);
                // The rarer side has the accurate derivative.
                let below = below[index];
                let slope = if above.value < below.value { above.slope } else { -below.slope };
                cell.set_lane(index % LANES, above.value, below.value, slope);
            } else {
                cell.set_lane(index % LANES, 0.0, 1.0, 0.0);
            }
        }
    }
}
