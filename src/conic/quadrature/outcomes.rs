//! The grid of a payoff that takes finitely many values: one for each stretch of time, and one for
//! survival. Sorted by value, they give the sum in the paper's equation (23).

use super::cells::{Cell, Hazard, MIN_SURVIVAL, Step};
use crate::conic::payoff::Cashflows;
use crate::numerics::dispatch::vectorize;
use crate::numerics::elementary::exp_and_complement;
use crate::numerics::lanes::{Block, LANES, Pair, Vector};
use crate::numerics::recycled::Recycled;
use crate::numerics::roots::Sample;
use crate::time::DAY;

#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    pub value: f64,
    /// Default in this stretch, counted from 0; survival comes after the last.
    pub stretch: usize,
    /// The slice that holds the stretch; survival comes after the last.
    pub source: usize,
}

#[derive(Clone, Debug)]
pub struct Outcomes {
    /// From the highest value to the lowest.
    pub sorted: Vec<Outcome>,
    /// The end of each stretch, in time order.
    pub ends: Vec<f64>,
}

impl Outcomes {
    /// The paper's grid, which values each day's default at the end of that day.
    pub fn by_day(payoff: &Cashflows) -> Self {
        let (mut outcomes, mut ends) = (Vec::new(), Vec::new());
        for (source, slice) in payoff.slices.iter().enumerate() {
            for stretch in ends.len()..(slice.end / DAY).round() as usize {
                ends.push((stretch + 1) as f64 * DAY);
                outcomes.push(Outcome { value: slice.value_at(ends[stretch]), stretch, source });
            }
        }
        Self::new(payoff, outcomes, ends)
    }

    /// For a payoff that is flat on each slice, where it is exact.
    pub fn by_slice(payoff: &Cashflows) -> Self {
        let mut outcomes = Vec::with_capacity(payoff.slices.len() + 1);
        let slices = payoff.slices.iter().enumerate();
        outcomes.extend(slices.map(|(at, it)| Outcome {
            value: it.offset,
            stretch: at,
            source: at,
        }));
        Self::new(payoff, outcomes, payoff.slices.iter().map(|slice| slice.end).collect())
    }

    fn new(payoff: &Cashflows, mut sorted: Vec<Outcome>, ends: Vec<f64>) -> Self {
        let (stretch, source) = (ends.len(), payoff.slices.len());
        sorted.push(Outcome { value: payoff.on_survival, stretch, source });
        sorted.sort_by(|a, b| b.value.total_cmp(&a.value));
        Self { sorted, ends }
    }

    /// A lane for each step from one value to the next.
    pub fn cells(&self) -> Recycled<Cell> {
        let step = |pair: &[Outcome]| Step { height: pair[0].value - pair[1].value, above: 0.0 };
        let mut cells = Cell::from_steps(self.sorted.windows(2).map(step));
        cells.iter_mut().for_each(|cell| cell.weights.span = usize::MAX);
        cells
    }

    pub fn lowest(&self) -> f64 {
        self.sorted[self.sorted.len() - 1].value
    }

    /// The probability of each stretch and of survival, with its derivative.
    pub fn probabilities(&self, hazard: Hazard) -> Vec<Sample> {
        let mut probabilities = Vec::with_capacity(self.sorted.len() + LANES);
        let (mut span, mut passed, mut moved) = (0, 0.0, 0.0);
        vectorize!(|zero| {
            for ends in self.ends.chunks(LANES) {
                // The cumulative hazard up to each stretch and within it, and their derivatives.
                let [mut before, mut within, mut before_moved, mut within_moved] =
                    [Block::default(); 4];
                for (lane, &end) in ends.iter().enumerate() {
                    span += hazard.spans[span + 1..].iter().take_while(|it| it.start < end).count();
                    let reached = hazard.spans[span].cumulative_at(end).max(passed);
                    let now_moved = hazard.direction[span].cumulative_at(end);
                    (before[lane], within[lane]) = (passed, reached - passed);
                    (before_moved[lane], within_moved[lane]) = (moved, now_moved - moved);
                    (passed, moved) = (reached, now_moved);
                }
                let (kept, lost) =
                    exp_and_complement(Pair(zero - zero.load(&before), zero - zero.load(&within)));
                let slopes = kept.1 * zero.load(&within_moved) - lost.1 * zero.load(&before_moved);
                let pairs = (kept.0 * lost.1).store().into_iter().zip((kept.0 * slopes).store());
                probabilities.extend(pairs.map(|(value, slope)| Sample { value, slope }));
            }
        });
        probabilities.truncate(self.ends.len());
        let survival = (-passed).exp();
        probabilities.push(Sample { value: survival.max(MIN_SURVIVAL), slope: -survival * moved });
        probabilities
    }

    pub fn fill(&self, hazard: Hazard, cells: &mut [Cell]) {
        let stretches = self.probabilities(hazard);
        let by_rank = |rank: usize| stretches[self.sorted[rank].stretch];
        let (mut above, mut below) = (Sample::default(), vec![Sample::default(); stretches.len()]);
        for rank in (1..stretches.len()).rev() {
            below[rank - 1] = below[rank] + by_rank(rank);
        }
        for index in 0..cells.len() * LANES {
            let cell = &mut cells[index / LANES];
            if index + 1 < stretches.len() {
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
