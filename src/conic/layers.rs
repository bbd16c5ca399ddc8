//! A loss as a sum of layers, each a fixed amount on a default by its own date.

use super::distortion::Distortion;
use super::equivalent_gamma::Pieces;
use super::quadrature::{Cell, Hazard, Step, distort_and_sum};
use super::sides::{Terms, ValueAndGradient};
use crate::curves::span_at;
use crate::error::Result;
use crate::numerics::lanes::LANES;
use crate::time::Date;

#[derive(Clone, Copy, Debug)]
pub struct Layer {
    pub date: Date,
    /// What is lost on a default by then. It is negative where the loss rises with time.
    pub size: f64,
}

/// A layer costs `|size| (ψ(u) − u)` to leave, where `u` is the probability of its worse outcome.
struct Worse {
    size: f64,
    probability: f64,
    complement: f64,
    slope: f64,
}

/// On one hazard curve, whichever their methods are given.
pub struct Layers<'a> {
    outcomes: Vec<Worse>,
    distortion: &'a Distortion,
}

impl<'a> Layers<'a> {
    pub fn new(layers: &[Layer], today: Date, hazard: Hazard, distortion: &'a Distortion) -> Self {
        let outcomes = layers.iter().map(|&Layer { date, size }| {
            let time = date.years_since(today);
            let span = span_at(hazard.spans, time);
            let (default, survival) = (span.default_probability(time), span.survival(time));
            let slope = survival * span_at(hazard.direction, time).cumulative_at(time);
            match size > 0.0 {
                true => Worse { size, probability: default, complement: survival, slope },
                false => {
                    Worse { size: -size, probability: survival, complement: default, slope: -slope }
                }
            }
        });
        Self { outcomes: outcomes.collect(), distortion }
    }

    fn margins(&self, outcomes: &[Worse], gamma: f64) -> Result<ValueAndGradient> {
        let steps = outcomes.iter().map(|worse| Step { height: worse.size, above: 0.0 });
        let (mut cells, mut mean) = (Cell::from_steps(steps), 0.0);
        for (index, &Worse { size, probability, complement, slope }) in outcomes.iter().enumerate()
        {
            cells[index / LANES].set_lane(index % LANES, probability, complement, slope);
            mean += size * probability;
        }
        let loss = distort_and_sum(self.distortion, &mut cells, 0, Terms::UNIT, gamma)?.ask;
        Ok(-ValueAndGradient { value: loss.value - mean, ..loss })
    }
}

impl Pieces for Layers<'_> {
    fn margin(&mut self, piece: usize, _: Hazard, gamma: f64) -> Result<ValueAndGradient> {
        self.margins(&self.outcomes[piece..=piece], gamma)
    }

    fn sizes(&self) -> Vec<f64> {
        self.outcomes.iter().map(|worse| worse.size).collect()
    }

    /// Eight at a time.
    fn total(&mut self, _: Hazard, gamma: f64) -> Result<ValueAndGradient> {
        self.margins(&self.outcomes, gamma)
    }
}
