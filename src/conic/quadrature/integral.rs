//! The bid and ask of one payoff, on a grid that refines itself where it has to.

use super::cells::{Cell, Hazard};
use super::error_estimate::coarse_cells;
use super::levels::Levels;
use super::marginals::Marginals;
use super::outcomes::Outcomes;
use super::panel_cache::PanelCache;
use super::panels::Panels;
use super::series::Series;
use super::sums::distort_and_sum;
use crate::conic::Timeline;
use crate::conic::distortion::Distortion;
use crate::conic::model::Integration;
use crate::conic::payoff::{Cashflows, LegAmounts, Trend};
use crate::conic::sides::{Gradient, Prices, Terms};
use crate::curves::Span;
use crate::error::{Result, ensure};
use crate::numerics::dispatch::vectorize;
use crate::numerics::lanes::{LANES, Lanes, Vector};
use crate::numerics::recycled::Recycled;

/// Far more than any distortion with a few kinks needs in one go.
const MAX_SPLITS: usize = 20_000;

#[derive(Clone, Debug)]
pub enum Grid<'a> {
    Panels(Panels<'a>),
    Levels(Levels),
    Outcomes(Outcomes),
}

#[derive(Clone, Debug)]
pub struct Integral<'a> {
    pub grid: Grid<'a>,
    pub cells: Recycled<Cell>,
    /// The lowest payoff, per unit of loss and of coupon.
    pub base: LegAmounts,
    /// What the weights and the base are multiplied by.
    pub scale: Terms,
    /// Spans before this one have been evaluated on these cells.
    known_spans: usize,
    /// Of the closed segments, while a solver tries rates for the last.
    series: Option<Series>,
}

impl<'a> Integral<'a> {
    fn new(grid: Grid<'a>, cells: Recycled<Cell>, base: LegAmounts, scale: Terms) -> Self {
        Self { grid, cells, base, scale, known_spans: 0, series: None }
    }

    /// For a payoff with one trend.
    pub fn on_panels(
        timeline: &'a Timeline,
        cache: PanelCache<'a>,
        trend: Trend,
        spans: &[Span],
        scale: Terms,
    ) -> Self {
        let (panels, cells) = Panels::new(timeline, cache, trend, spans);
        let base = trend.lowest(timeline);
        Self::new(Grid::Panels(panels), cells, base, scale)
    }

    /// If this is the falling payoff of the tenor before, makes it that of the given contract.
    #[inline]
    pub fn extend(
        &mut self,
        timeline: &'a Timeline,
        cache: PanelCache<'a>,
        trend: Trend,
        scale: Terms,
    ) -> bool {
        let Grid::Panels(panels) = &mut self.grid else { return false };
        let both_fall = [panels.trend, trend].iter().all(|it| matches!(it, Trend::Falling { .. }));
        if both_fall {
            panels.extend(&mut self.cells, timeline, cache, trend);
            if scale != self.scale {
                self.cells.iter_mut().for_each(|cell| cell.checked_below = 0.0);
            }
            (self.base, self.scale, self.series) = (trend.lowest(timeline), scale, None);
            // The previous tenor's last step was taken without an evaluation.
            self.known_spans = self.known_spans.min(cache.shorter.len() - 1);
        }
        both_fall
    }

    /// For a payoff of any shape.
    pub fn sorted(
        payoff: &Cashflows,
        spans: &[Span],
        integration: Integration,
        scale: Terms,
    ) -> Self {
        match integration {
            Integration::Quadrature => Self::on_levels(Levels::of_book(payoff, spans), scale),
            Integration::Daily => Self::on_outcomes(Outcomes::by_day(payoff), scale),
        }
    }

    pub fn on_outcomes(outcomes: Outcomes, scale: Terms) -> Self {
        let (cells, base) = (outcomes.cells(), LegAmounts::PROTECTION * outcomes.lowest());
        Self::new(Grid::Outcomes(outcomes), cells, base, scale)
    }

    pub fn on_levels(levels: Levels, scale: Terms) -> Self {
        let (cells, base) = (levels.cells(), LegAmounts::PROTECTION * levels.lowest);
        Self::new(Grid::Levels(levels), cells, base, scale)
    }

    /// Sets the probabilities of the cells from this one on.
    #[inline(always)]
    fn fill(&mut self, first: usize, hazard: Hazard) {
        let cells = &mut self.cells[first..];
        match &self.grid {
            Grid::Panels(panels) => panels.fill(hazard, first, cells),
            Grid::Levels(levels) => levels.fill(hazard, first, cells),
            Grid::Outcomes(outcomes) => outcomes.fill(hazard, cells),
        }
    }

    #[inline(always)]
    fn update(
        &mut self,
        first: usize,
        distortion: &Distortion,
        hazard: Hazard,
        gamma: f64,
    ) -> Result<Prices> {
        self.fill(first, hazard);
        distort_and_sum(
            distortion,
            &mut self.cells[first..],
            hazard.first_changed,
            self.scale,
            gamma,
        )
    }

    /// With the spans that these cells have not met among those that have changed.
    #[inline(always)]
    fn catch_up<'h>(&mut self, hazard: Hazard<'h>) -> Hazard<'h> {
        let known = std::mem::replace(&mut self.known_spans, usize::MAX);
        Hazard { first_changed: hazard.first_changed.min(known), ..hazard }
    }

    #[inline(always)]
    fn with_base(&self, mut prices: Prices) -> Prices {
        prices.bid.value += self.base.dot(self.scale.bid);
        prices.ask.value += self.base.dot(self.scale.ask);
        prices
    }

    /// Bid and ask on the grid as it is.
    #[inline]
    pub fn evaluate(
        &mut self,
        distortion: &Distortion,
        hazard: Hazard,
        gamma: f64,
    ) -> Result<Prices> {
        let hazard = self.catch_up(hazard);
        self.series = None;
        self.update(0, distortion, hazard, gamma).map(|prices| self.with_base(prices))
    }

    /// The same where the spans before the first that has changed are closed for good.
    #[inline]
    pub fn evaluate_trial(
        &mut self,
        distortion: &Distortion,
        hazard: Hazard,
        gamma: f64,
    ) -> Result<Prices> {
        if let Some(series @ Series { cells, .. }) = self.series
            && let Some(closed) = series.at(gamma)
        {
            return self
                .update(cells, distortion, hazard, gamma)
                .map(|it| self.with_base(it + closed));
        }
        let closed =
            self.cells.iter().take_while(|it| it.weights.span < hazard.first_changed).count();
        let has_both_sides = ![self.scale.bid, self.scale.ask].contains(&LegAmounts::default());
        if closed == 0 || *distortion != Distortion::MINMAXVAR || !has_both_sides {
            return self.evaluate(distortion, hazard, gamma);
        }
        let hazard = self.catch_up(hazard);
        self.fill(0, hazard);
        let (series, prices) =
            Series::expand(&mut self.cells, closed, hazard.first_changed, &self.scale, gamma);
        self.series = Some(series);
        Ok(self.with_base(prices))
    }

    /// Adds its own to the `gradient`, to full accuracy. Each span's rate has one of `directions`,
    /// which moves no span before it.
    pub fn add_gradient(
        &mut self,
        distortion: &Distortion,
        spans: &[Span],
        directions: &[Vec<Span>],
        gamma: f64,
        gradient: &mut Gradient,
    ) -> Result<()> {
        let along =
            |rate: usize| Hazard { spans, direction: &directions[rate], first_changed: rate };
        let marginals = |this: &mut Self| {
            this.fill(0, along(0));
            Marginals::new(distortion, &mut this.cells, this.scale, gamma)
        };
        let mut found = marginals(self)?;
        if self.refine(distortion, along(0), gamma)? {
            found = marginals(self)?;
        }
        // The cells hold probabilities, and not yet a distortion's coordinates.
        self.known_spans = 0;
        gradient.by_gamma = gradient.by_gamma + found.by_gamma;
        for (rate, total) in gradient.by_rate.iter_mut().enumerate() {
            if rate > 0 {
                self.fill(0, along(rate));
            }
            *total = *total + found.along(&self.cells, rate);
        }
        Ok(())
    }

    /// Splits the cells that were too coarse for the last evaluation, whose arguments these must
    /// be. Says whether there were any.
    pub fn refine(&mut self, distortion: &Distortion, hazard: Hazard, gamma: f64) -> Result<bool> {
        // Near a singularity of ψ the Legendre coefficients fall like a power of the degree, more
        // slowly than the first eight suggest. A band can end on one: degree⁻⁵ is a ratio of about
        // 0.5 at degree 7. A panel's fourth root about doubles that power.
        let min_decay = match &self.grid {
            Grid::Panels(panels) if panels.is_graded(hazard.spans) => 0.3,
            Grid::Panels(_) | Grid::Levels(_) => 0.5,
            Grid::Outcomes(_) => return Ok(false),
        };
        let hazard = Hazard { first_changed: 0, ..hazard };
        let (before, mut unchecked) = (self.cells.len(), 0);
        loop {
            let cells = &mut self.cells[unchecked..];
            let coarse =
                coarse_cells(distortion, hazard.spans, gamma, cells, self.scale, min_decay);
            if coarse.is_empty() {
                return Ok(self.cells.len() > before);
            }
            ensure!(
                self.cells.len() - before < MAX_SPLITS,
                "{distortion} is too rough to integrate at gamma {gamma}; \
                 remove its noise, or set integration to daily"
            );
            unchecked = self.split(coarse.iter().map(|index| unchecked + index));
            self.update(unchecked, distortion, hazard, gamma)?;
        }
    }

    /// Splits the cells at these rising indices, if they can be. All the halves go to the end, to be
    /// evaluated together; returns the index of the first.
    fn split(&mut self, indices: impl DoubleEndedIterator<Item = usize>) -> usize {
        let mut first_new = self.cells.len();
        for index in indices.rev() {
            let done = match &mut self.grid {
                Grid::Panels(panels) => panels.split(&mut self.cells, index),
                Grid::Levels(levels) => levels.split(&mut self.cells, index),
                Grid::Outcomes(_) => None,
            };
            if done.is_none() {
                continue;
            }
            (first_new, self.series) = (first_new - 1, None);
            self.cells.swap(index, first_new);
            match &mut self.grid {
                Grid::Panels(panels) => panels.swap(index, first_new),
                Grid::Levels(levels) => levels.swap(index, first_new),
                Grid::Outcomes(_) => {}
            }
        }
        first_new
    }

    /// The value when each node takes one of its cell's probabilities from the last evaluation.
    pub fn weigh(&self, scale: LegAmounts, probabilities: impl Fn(&Cell) -> &[f64; LANES]) -> f64 {
        let total = vectorize!(|zero| {
            let mut total = zero;
            for cell in self.cells.iter() {
                let weights = cell.weights.nodes.scaled(zero, scale);
                total = weights.mul_add(zero.load(probabilities(cell)), total);
            }
            total.sum()
        });
        self.base.dot(scale) + total
    }
}
