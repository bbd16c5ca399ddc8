//! The γ of a position: that of its maturity, or the `γ*` of the pieces that it is made of.

use super::fit::Fit;
use crate::conic::{Hazard, Pieces, Pricer, Sides, ValueAndGradient};
use crate::error::Result;
use crate::products::{Cds, Product};

/// The pieces of one unit, bought or sold.
struct Priced<'a> {
    pricers: &'a mut [Pricer<'a>],
    sizes: Vec<f64>,
}

impl Pieces for Priced<'_> {
    fn margin(&mut self, piece: usize, hazard: Hazard, gamma: f64) -> Result<ValueAndGradient> {
        self.pricers[piece].margin(hazard, gamma, self.sizes[piece])
    }

    fn sizes(&self) -> Vec<f64> {
        self.sizes.clone()
    }
}

impl Fit {
    /// Calls `figure` with the pieces as a buyer holds them, and as a seller does.
    fn for_each_side(
        &self,
        pieces: &[Cds],
        figure: impl Fn(Priced, &[f64]) -> Result<f64>,
    ) -> Result<Sides> {
        let plan = &self.instruments.plan;
        let timelines: Vec<_> = pieces.iter().map(|it| plan.timeline_of(&it.schedule)).collect();
        let gammas: Vec<_> = pieces.iter().map(|it| self.gamma_on(it.maturity())).collect();
        let held = |sign: f64| {
            let contracts = pieces.iter().zip(&timelines).map(|(it, on)| self.resolved(it, on));
            let pricers = &mut contracts.map(|it| it.pricer()).collect::<Vec<_>>();
            let sizes = pieces.iter().map(|it| sign * it.size()).collect();
            figure(Priced { pricers, sizes }, &gammas)
        };
        Ok(Sides { bid: held(1.0)?, ask: held(-1.0)? })
    }

    /// That of a buyer, who leaves at the bid, and that of a seller.
    #[inline]
    pub(crate) fn own_gammas(&self, product: &(impl Product + ?Sized)) -> Result<Sides> {
        let (today, pieces) = (self.curve.date(), product.pieces(self.curve.date()));
        if pieces.is_empty() {
            return Ok(Sides::both(self.gamma_on(product.maturity(today))));
        }
        let (model, spans) = (&self.settings().model, self.curve.spans());
        self.for_each_side(&pieces, |mut held, own| held.equivalent_gamma(own, model, spans))
    }

    /// How those move along `hazard`, when each tenor's γ moves by `change`.
    pub(crate) fn own_gamma_changes(
        &self,
        product: &dyn Product,
        hazard: Hazard,
        change: impl Fn(usize) -> f64,
    ) -> Result<Sides> {
        let (today, pieces) = (self.curve.date(), product.pieces(self.curve.date()));
        let change_of =
            |it: &dyn Product| self.interpolate(it.maturity(today).years_since(today), &change);
        if pieces.is_empty() {
            return Ok(Sides::both(change_of(product)));
        }
        self.for_each_side(&pieces, |mut held, own| {
            let gamma = held.equivalent_gamma(own, &self.settings().model, hazard.spans)?;
            let mut total = 0.0;
            for (index, piece) in pieces.iter().enumerate() {
                let margin = held.margin(index, hazard, own[index])?;
                total += margin.by_hazard + margin.by_gamma * change_of(piece);
            }
            held.gamma_change(hazard, gamma, total)
        })
    }
}
