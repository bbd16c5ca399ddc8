//! The γ of a position: that of its maturity, or the `γ*` of the parts that it is made of.

use super::fit::Fit;
use crate::conic::{Hazard, Layers, Pieces, Pricer, Sides, ValueAndGradient};
use crate::error::Result;
use crate::products::{Parts, Product};
use crate::time::Date;

/// The contracts of one unit, bought or sold.
struct Contracts<'a> {
    pricers: Vec<Pricer<'a>>,
    sizes: Vec<f64>,
}

impl Pieces for Contracts<'_> {
    fn margin(&mut self, piece: usize, hazard: Hazard, gamma: f64) -> Result<ValueAndGradient> {
        Ok(self.pricers[piece].priced(hazard, gamma)?.margin(self.sizes[piece]))
    }

    fn sizes(&self) -> Vec<f64> {
        self.sizes.clone()
    }
}

impl Fit {
    /// A figure of the parts as a buyer holds them, and as a seller does.
    #[inline]
    fn for_each_side(
        &self,
        parts: &Parts,
        hazard: Hazard,
        of_whole: impl FnOnce(Date) -> f64,
        of_pieces: impl Fn(&mut dyn Pieces) -> Result<f64>,
    ) -> Result<Sides> {
        match parts {
            Parts::Whole(maturity) => Ok(Sides::both(of_whole(*maturity))),
            // A loss is never sold.
            Parts::Layers(layers) => {
                let (today, distortion) = (self.curve.date(), &self.settings().model.distortion);
                of_pieces(&mut Layers::new(layers, today, hazard, distortion)).map(Sides::both)
            }
            Parts::Contracts(contracts) => {
                let plan = &self.instruments.plan;
                let timelines: Vec<_> =
                    contracts.iter().map(|cds| plan.timeline_of(&cds.schedule)).collect();
                let held = |sign: f64| {
                    let pairs = contracts.iter().zip(&timelines);
                    let pricers = pairs.map(|(cds, on)| self.resolved(cds, on).pricer()).collect();
                    let sizes = contracts.iter().map(|cds| sign * cds.size()).collect();
                    of_pieces(&mut Contracts { pricers, sizes })
                };
                Ok(Sides { bid: held(1.0)?, ask: held(-1.0)? })
            }
        }
    }

    fn gammas_of(&self, parts: &Parts) -> Vec<f64> {
        parts.dates().into_iter().map(|date| self.gamma_on(date)).collect()
    }

    /// That of a buyer, who leaves at the bid, and that of a seller.
    #[inline]
    pub(crate) fn own_gammas(&self, product: &(impl Product + ?Sized)) -> Result<Sides> {
        let (parts, model) = (product.parts(self.curve.date()), &self.settings().model);
        self.for_each_side(
            &parts,
            Hazard::fixed(self.curve.spans()),
            |maturity| self.gamma_on(maturity),
            |pieces| pieces.equivalent_gamma(&self.gammas_of(&parts), model, self.curve.spans()),
        )
    }

    /// How those move along `hazard`, when each tenor's γ moves by `change`.
    pub(crate) fn own_gamma_changes(
        &self,
        product: &dyn Product,
        hazard: Hazard,
        change: impl Fn(usize) -> f64,
    ) -> Result<Sides> {
        let today = self.curve.date();
        let parts = product.parts(today);
        let change_on = |date: Date| self.interpolate(date.years_since(today), &change);
        self.for_each_side(&parts, hazard, change_on, |pieces| {
            let own = self.gammas_of(&parts);
            let gamma = pieces.equivalent_gamma(&own, &self.settings().model, hazard.spans)?;
            let changes: Vec<_> = parts.dates().into_iter().map(change_on).collect();
            pieces.gamma_change(hazard, gamma, &own, &changes)
        })
    }
}
