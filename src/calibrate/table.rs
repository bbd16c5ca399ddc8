//! Many curves that each have their own tenors, kind of quote and discount curve: a quote file.

use super::batch::{Outcome, Plans};
use super::{Pillar, Quote, Settings, Strip, instruments::Instruments, plan::Plan, solver};
use crate::cds::QuoteKind;
use crate::conic::Contract;
use crate::curves::{DiscountCurve, check_recovery};
use crate::error::Result;
use crate::numerics::parallel;
use crate::time::{Calendar, Date, Maturity, Roll};

/// A run of rows that make one curve.
pub struct Curve<'a> {
    pub rows: usize,
    /// An error here fails the curve.
    pub discount: Result<&'a DiscountCurve>,
    pub kind: QuoteKind,
    pub recovery: f64,
}

/// A quote, and the results at its tenor. NaN is a result that was not reached.
#[derive(Clone)]
pub struct Row {
    /// Where the row came from; each curve's rows end up in time order.
    pub source: usize,
    pub tenor: Maturity,
    pub quote: Quote,
    pub maturity: Option<Date>,
    pub hazard_rate: f64,
    pub gamma: f64,
    pub survival: f64,
    pub default_probability: f64,
    pub fair: f64,
    pub mid_default_probability: f64,
    pub outcome: Outcome,
}

impl Row {
    pub fn new(source: usize, tenor: Maturity, quote: Quote) -> Self {
        let [hazard_rate, gamma, survival, default_probability, fair, mid_default_probability] =
            [f64::NAN; 6];
        Self {
            source,
            tenor,
            quote,
            maturity: None,
            hazard_rate,
            gamma,
            survival,
            default_probability,
            fair,
            mid_default_probability,
            outcome: Outcome::OK,
        }
    }
}

#[derive(Default)]
struct Scratch {
    /// By the address of the discount curve, and the tenors.
    plans: Plans<(usize, Vec<Maturity>)>,
}

/// Fills in `rows`, which the curves divide among them in order.
pub fn calibrate_table(
    curves: &[Curve],
    mut rows: &mut [Row],
    (roll, calendar): (Option<Roll>, &Calendar),
    settings: &Settings,
    threads: Option<usize>,
    poll: impl FnMut() -> Result<()>,
) -> Result<()> {
    let mut tasks: Vec<_> = curves
        .iter()
        .map(|curve| (curve, rows.split_off_mut(..curve.rows).unwrap_or_default()))
        .collect();
    // Curves of one date share their plans, which stay in the cache if they come together.
    tasks.sort_by_key(|(curve, _)| curve.discount.as_ref().ok().map(|discount| discount.date()));
    let jobs = tasks.chunks_mut(settings.model.curves_per_job());
    let work = |scratch: &mut Scratch, tasks: &mut [(&Curve, &mut [Row])]| {
        for (curve, rows) in tasks {
            let plan = curve.discount.clone().and_then(|discount| {
                for row in rows.iter_mut() {
                    row.maturity = row.tenor.of_cds(discount.date(), roll).ok();
                }
                rows.sort_by_key(|row| row.maturity);
                let key = (
                    std::ptr::from_ref(discount).addr(),
                    rows.iter().map(|row| row.tenor).collect(),
                );
                scratch.plans.get(key, |key| {
                    Plan::new(
                        &Strip { tenors: key.1.clone(), roll, calendar: calendar.clone() },
                        discount,
                        settings,
                    )
                })
            });
            if let Err(error) = plan.and_then(|plan| fit_rows(&plan, curve, rows)) {
                let outcome = Outcome::of_error(error)?;
                for row in rows.iter_mut().filter(|row| row.fair.is_nan()) {
                    row.outcome = outcome.clone();
                }
            }
        }
        Ok(())
    };
    parallel::for_each(jobs, threads, work, poll)
}

fn fit_rows(plan: &std::sync::Arc<Plan>, curve: &Curve, rows: &mut [Row]) -> Result<()> {
    check_recovery(curve.recovery)?;
    let spans = |pillars: &[Pillar]| {
        plan.settings.shape.spans(&plan.times, pillars.iter().map(|it| it.hazard_rate))
    };

    // The mids may have no curve although the bids and asks have one.
    let quotes = rows.iter().map(|row| row.quote).collect();
    let instruments =
        Instruments { plan: plan.clone(), kind: curve.kind, recovery: curve.recovery, quotes };
    let pillars = &solver::solve(&instruments.clone().mids(), plan.settings.on_failure).pillars;
    for ((row, span), &time) in rows.iter_mut().zip(spans(pillars)).zip(&plan.times) {
        row.mid_default_probability = span.default_probability(time);
    }

    let solved = solver::solve(&instruments, plan.settings.on_failure);
    let pillars = &solved.pillars;
    let spans = spans(pillars);
    for (tenor, (row, pillar)) in rows.iter_mut().zip(&*pillars).enumerate() {
        let contract = Contract {
            model: &plan.settings.model,
            timeline: &plan.timelines[tenor],
            spans: &spans[..=tenor],
            loss: 1.0 - curve.recovery,
            coupon: row.quote.coupon,
        };
        row.fair = contract.fair_quote(curve.kind).map_err(|error| error.at(row.tenor))?;
        (row.hazard_rate, row.gamma) = (pillar.hazard_rate, pillar.gamma);
        row.survival = spans[tenor].survival(plan.times[tenor]);
        row.default_probability = spans[tenor].default_probability(plan.times[tenor]);
        row.outcome = Outcome::of_tenor(&instruments, tenor, pillars);
    }
    solved.failure.map_or(Ok(()), |it| Err(it.explain(&instruments, pillars, true)))
}
