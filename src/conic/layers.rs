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

pub struct Layers<'a> {
    pub layers: &'a [Layer],
    pub today: Date,
    pub distortion: &'a Distortion,
}

impl Layers<'_> {
    /// A layer costs `|size| (ψ(u) − u)` to leave, where `u` is the probability of its worse outcome.
    fn margins(&self, layers: &[Layer], hazard: Hazard, gamma: f64) -> Result<ValueAndGradient> {
        let steps = layers.iter().map(|layer| Step { height: layer.size.abs(), above: 0.0 });
        let (mut cells, mut mean) = (Cell::from_steps(steps), 0.0);
        for (index, layer) in layers.iter().enumerate() {
            let time = layer.date.years_since(self.today);
            let default = span_at(hazard.spans, time).default_probability(time);
            let survival = span_at(hazard.spans, time).survival(time);
            let slope = survival * span_at(hazard.direction, time).cumulative_at(time);
            let (cell, lane) = (&mut cells[index / LANES], index % LANES);
            match layer.size > 0.0 {
                true => cell.set_lane(lane, default, survival, slope),
                false => cell.set_lane(lane, survival, default, -slope),
            }
            mean += layer.size.abs() * cell.above[lane];
        }
        let loss = distort_and_sum(self.distortion, &mut cells, 0, Terms::UNIT, gamma)?.ask;
        Ok(-ValueAndGradient { value: loss.value - mean, ..loss })
    }
}

impl Pieces for Layers<'_> {
    fn margin(&mut self, piece: usize, hazard: Hazard, gamma: f64) -> Result<ValueAndGradient> {
        self.margins(&self.layers[piece..=piece], hazard, gamma)
    }

    fn sizes(&self) -> Vec<f64> {
        self.layers.iter().map(|layer| layer.size).collect()
    }

    /// Eight at a time.
    fn total(&mut self, hazard: Hazard, gamma: f64) -> Result<ValueAndGradient> {
        self.margins(self.layers, hazard, gamma)
    }
}
