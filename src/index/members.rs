//! The fits of an index's live names, after any adjustment.

use std::sync::Arc;

use super::constituents::CreditIndex;
use crate::calibrate::{Fit, Pillar, QuoteConventions, Quotes, Status};
use crate::curves::{CreditCurve, Shape};
use crate::error::{Result, ensure};
use crate::products::{Cds, QuoteKind, bid_ask};
use crate::time::Maturity;

pub struct Member<'a> {
    pub name: &'a str,
    /// Of the original notional.
    pub weight: f64,
    pub fit: Arc<Fit>,
}

/// The fit that has this curve and the name's own gammas. Its quotes are their upfronts, on the
/// coupon and the dates of `like`.
fn on_curve(fit: &Fit, curve: &CreditCurve, like: &QuoteConventions) -> Result<Fit> {
    let (coupon, roll, calendar) = (like.coupons[0], like.strip.roll, &like.strip.calendar);
    let own_tenor = |maturity| fit.curve().knots().partition_point(|&knot| knot < maturity);
    let (mut bid, mut ask, mut pillars) = (Vec::new(), Vec::new(), Vec::new());
    for (&maturity, &hazard_rate) in curve.maturities().iter().zip(curve.hazard_rates()) {
        let cds = Cds::with_conventions(curve.date(), maturity.into(), coupon, roll, calendar)?;
        let gamma = fit.gamma_on(maturity);
        let upfronts = bid_ask(&cds, curve, fit.discount(), gamma, &fit.settings().model)?;
        bid.push(upfronts.bid);
        ask.push(upfronts.ask);
        // A rate is in doubt if the name's own rate over that stretch was.
        let own = fit.pillars()[own_tenor(maturity)];
        let status = if own.status == Status::Undetermined { own.status } else { Status::Ok };
        pillars.push(Pillar { hazard_rate, gamma, status, iterations: 0 });
    }
    let label = |&date| {
        let own = fit.tenors().iter().find(|it| it.of_cds(curve.date(), roll).ok() == Some(date));
        own.copied().unwrap_or(date.into())
    };
    let tenors: Vec<Maturity> = curve.maturities().iter().map(label).collect();
    let quotes = Quotes::new(&tenors, &bid, &ask, QuoteKind::Upfront, &[coupon], curve.recovery())?;
    let own = fit.quotes();
    let provenance = curve.maturities().iter().map(|&it| own.quote(own_tenor(it)).provenance);
    let quotes =
        quotes.with_conventions(roll, calendar.clone()).with_provenance(provenance.collect());
    Fit::from_pillars(&quotes, fit.discount(), fit.settings(), pillars)
}

impl CreditIndex {
    pub(crate) fn members(&self) -> Result<Vec<Member<'_>>> {
        let members = self.live().map(|it| {
            let mut fit = it.fit()?.clone();
            ensure!(
                self.scales.factors.len() < 2 || fit.curve().shape() != Shape::Linear,
                "a linear hazard rate that is scaled at several terms has jumps, so it has no \
                 sensitivities; calibrate the names with a constant shape"
            );
            if !self.scales.factors.is_empty() {
                let like = self.quoted.clone().unwrap_or_else(|| fit.quotes().conventions);
                let curve = self.scales.curve(&it.curve).map_err(|error| error.at(&it.name))?;
                fit = on_curve(&fit, &curve, &like)?.into();
            }
            Ok(Member { name: &it.name, weight: it.weight, fit })
        });
        members.collect()
    }
}
