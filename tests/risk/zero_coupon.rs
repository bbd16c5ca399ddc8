//! A product with a principal and a recovery, for tests only: all that a new product has to write.

use std::sync::Arc;

use super::{Product, ResolvedProduct, Resolver};
use crate::conic::{Cashflows, LegAmounts, Legs, Model, PanelCache, Pricer, Slice};
use crate::curves::{Span, span_at};
use crate::error::{Result, ensure};
use crate::time::Date;

/// Pays its principal at maturity, or the recovered part of it on an earlier default.
#[derive(Clone, Debug, PartialEq)]
pub struct ZeroCoupon {
    pub maturity: Date,
    pub principal: f64,
}

impl Product for ZeroCoupon {
    fn size(&self) -> f64 {
        self.principal
    }

    fn amounts(&self, recovery: f64) -> LegAmounts {
        LegAmounts { loss: recovery, coupon: -1.0 }
    }

    fn check_alive(&self, today: Date) -> Result<()> {
        ensure!(self.maturity > today, "the bond matured on {}", self.maturity);
        Ok(())
    }

    fn maturity(&self, _today: Date) -> Date {
        self.maturity
    }

    fn payoff_dates(&self, _today: Date) -> Vec<Date> {
        vec![self.maturity]
    }

    fn resolve(&self, resolver: &Resolver) -> Arc<dyn ResolvedProduct> {
        let settlement_factor = resolver.settlement_factor();
        let factor = |time| resolver.discount.log_factor(time).exp() / settlement_factor;
        let slices: Vec<_> = resolver.slices(self.maturity).collect();
        let recovered = slices.iter().map(|&it| Slice { amount: factor(it.start), ..it }).collect();
        let on_survival = -factor(slices[slices.len() - 1].end);
        let payoffs = LegAmounts {
            loss: Cashflows { slices: recovered, on_survival: 0.0 },
            coupon: Cashflows { slices, on_survival },
        };
        Arc::new(Resolved { payoffs, settlement_factor })
    }
}

#[derive(Debug)]
struct Resolved {
    payoffs: LegAmounts<Cashflows>,
    settlement_factor: f64,
}

impl ResolvedProduct for Resolved {
    fn settlement_factor(&self) -> f64 {
        self.settlement_factor
    }

    fn on_default_now(&self) -> LegAmounts {
        LegAmounts::PROTECTION
    }

    /// For hazard rates that are constant between maturities.
    fn legs(&self, spans: &[Span]) -> Legs {
        let mut legs = Legs::default();
        for slice in &self.payoffs.loss.slices {
            let span = span_at(spans, slice.end);
            let rate = span.rate + slice.forward;
            let duration = -(-rate * (slice.end - slice.start)).exp_m1() / rate;
            legs.protection += slice.amount * span.survival(slice.start) * span.rate * duration;
            legs.annuity = -self.payoffs.coupon.on_survival * span.survival(slice.end);
        }
        legs
    }

    fn slopes(&self, spans: &[Span], directions: &[Vec<Span>]) -> Vec<Legs> {
        const STEP: f64 = 1e-6;
        let moved = |direction: &[Span], step: f64| {
            let spans = spans.iter().zip(direction).map(|(span, by)| Span {
                cumulative: span.cumulative + step * by.cumulative,
                rate: span.rate + step * by.rate,
                ..*span
            });
            self.legs(&spans.collect::<Vec<_>>())
        };
        let slopes = directions.iter().map(|direction| {
            let (up, down) = (moved(direction, STEP), moved(direction, -STEP));
            let protection = (up.protection - down.protection) / (2.0 * STEP);
            Legs { protection, annuity: (up.annuity - down.annuity) / (2.0 * STEP) }
        });
        slopes.collect()
    }

    fn payoffs(&self, _resolver: &Resolver) -> LegAmounts<Cashflows> {
        self.payoffs.clone()
    }

    fn pricer<'a>(
        &'a self,
        model: &'a Model,
        _cache: PanelCache<'a>,
        spans: &[Span],
        amounts: LegAmounts,
    ) -> Pricer<'a> {
        let LegAmounts { loss, coupon } = &self.payoffs;
        let sum =
            |it: LegAmounts| Cashflows::sum([(loss, it.loss), (coupon, it.coupon)].into_iter());
        Pricer::of_payoffs(model, model.payoff.parts(amounts).map(sum), spans)
    }
}

/// Bought protection with no coupon, and the bond, pay 1 whenever they pay. At zero rates that is
/// cash, so each figure of the bond follows from the contract's.
#[test]
fn a_bond_and_its_protection_are_riskless() -> Result<()> {
    use crate::*;

    let (today, tenors) = ("2024-05-14".parse()?, ["3Y".parse()?, "5Y".parse()?]);
    let quotes =
        Quotes::new(&tenors, &[0.01, 0.02], &[0.012, 0.023], QuoteKind::Spread, &[0.01], 0.4)?;
    let fit = calibrate(&quotes, &DiscountCurve::flat(today, 0.0)?, &Settings::default())?;
    let cds = Position::from(Cds::new(today, "4Y".parse()?, 0.0)?);
    let maturity = cds.product().maturity(today);
    let both = [Position::ZeroCoupon(ZeroCoupon { maturity, principal: 1.0 }), cds];
    let (bond, cds) = both.split_at(1);

    let [closed_bond, closed_cds, closed] =
        [bond, cds, &both].map(|book| book_close_out(book, &fit, None).unwrap());
    let default = fit.curve().default_probability(maturity.years_since(today))?;
    assert!((closed_bond.fair - (1.0 - 0.6 * default)).abs() < 1e-14);
    assert!((closed.fair - 1.0).abs() < 1e-14 && closed.cost.abs() < 1e-13);
    let ask = fit.bid_ask(&Cds::new(today, maturity.into(), 0.0)?)?.ask;
    assert!((closed_bond.cost - (ask - closed_cds.fair)).abs() < 1e-12);
    assert!((closed_bond.standalone_cost - closed_bond.cost).abs() < 1e-12);

    let (alone, risk) = (book_risk(bond, &fit)?, book_risk(&both, &fit)?);
    assert!(
        alone.cs01() < -1e-4 && (alone.jump_to_default() + closed_bond.fair - 0.4).abs() < 1e-14
    );
    for figure in [risk.cs01(), risk.recovery01()?, risk.theta()?, risk.jump_to_default()] {
        assert!(figure.abs() < 1e-10, "{figure}");
    }
    let hedges = [hedge(bond, &fit, None)?.notionals, hedge(cds, &fit, None)?.notionals];
    assert!(hedges[0].iter().zip(&hedges[1]).all(|(bond, cds)| (bond + cds).abs() < 1e-8));
    Ok(())
}
