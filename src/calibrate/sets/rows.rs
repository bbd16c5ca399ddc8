//! A fit set as a table, with a row for each curve and tenor.

use std::ops::Range;
use std::sync::Arc;

use super::fit_set::{FitSet, Prepared};
use crate::calibrate::instruments::Instruments;
use crate::calibrate::settings::OnFailure;
use crate::calibrate::solver;
use crate::calibrate::status::{Pillar, Status};
use crate::curves::Span;
use crate::error::{Result, unless_interrupted};
use crate::time::Date;

/// The results at one quote. NaN is a result that was not reached, and `message` then says why.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Row {
    /// The curve's position.
    pub curve: usize,
    /// The quote's position among all the set's, curve after curve.
    pub quote: usize,
    /// `None` if it cannot be worked out.
    pub maturity: Option<Date>,
    /// Per Act/365F year.
    pub hazard_rate: f64,
    /// The implied liquidity.
    pub gamma: f64,
    /// The probability of no default by maturity.
    pub survival: f64,
    /// Its complement, to full relative precision.
    pub default_probability: f64,
    /// The risk-neutral quote, of the quotes' kind.
    pub fair: f64,
    /// The default probability from the bootstrap of the mids; NaN where they have no curve.
    pub mid_default_probability: f64,
    /// The tenor's own status, or from a failing tenor on that of the curve.
    pub status: Status,
    /// What the user should know about the tenor.
    pub message: Option<Arc<str>>,
}

impl FitSet {
    /// Curve after curve, each in time order, without the quotes that were left out. The mids are
    /// bootstrapped here; `threads` and `progress` are as in [`calibrate_all`](crate::calibrate_all).
    ///
    /// # Errors
    /// With the error of `progress`.
    pub fn rows(
        &self,
        threads: Option<usize>,
        progress: impl FnMut(f64) -> Result<()>,
    ) -> Result<Vec<Row>> {
        self.rows_of(0..self.len(), threads, progress)
    }

    /// The same of some curves.
    pub(crate) fn rows_of(
        &self,
        curves: Range<usize>,
        threads: Option<usize>,
        progress: impl FnMut(f64) -> Result<()>,
    ) -> Result<Vec<Row>> {
        let count = self.quotes.curves[curves.clone()].iter().map(|it| it.rows().len()).sum();
        let mut rows = vec![None; count];
        self.for_each_curve(curves, &mut rows, threads, progress, |curve, rows| {
            self.tabulate(curve, rows)
        })?;
        // Unlike `flatten`, this reuses the allocation.
        #[expect(clippy::filter_map_identity)]
        Ok(rows.into_iter().filter_map(|row| row).collect())
    }

    fn tabulate(&self, index: usize, rows: &mut [Option<Row>]) -> Result<()> {
        let (curve, error) = (&self.quotes.curves[index], self.errors.get(&index));
        let message = error.map(|error| error.to_string().into());
        let unreached = |position, maturity| Row {
            curve: index,
            quote: curve.rows().start + position,
            maturity,
            hazard_rate: f64::NAN,
            gamma: f64::NAN,
            survival: f64::NAN,
            default_probability: f64::NAN,
            fair: f64::NAN,
            mid_default_probability: f64::NAN,
            status: error.map_or(Status::Ok, Status::of_error),
            message: message.clone(),
        };
        let Ok(Prepared { instruments, selection }) = self.prepare(index) else {
            for (position, tenor) in curve.strip.tenors.iter().enumerate() {
                let today = self.discounts[index].as_ref().map(|discount| discount.date());
                let maturity = today.and_then(|today| tenor.of_cds(today, curve.strip.roll).ok());
                rows[position] = Some(unreached(position, maturity));
            }
            rows.sort_by_key(|row| row.as_ref().map(|row| row.maturity));
            return Ok(());
        };
        let (plan, pillars) = (&*selection.plan, self.fitted(index, &selection));
        let spans = plan.spans(pillars.iter().map(|pillar| pillar.hazard_rate));
        let mids = mid_curve(&instruments, &pillars)?;
        for (tenor, (&position, &time)) in selection.positions.iter().zip(&plan.times).enumerate() {
            let row = rows[tenor].insert(unreached(position, Some(plan.maturities[tenor])));
            if let Some(span) = mids.get(tenor) {
                row.mid_default_probability = span.default_probability(time);
            }
            let Some(pillar) = pillars.get(tenor) else { continue };
            (row.hazard_rate, row.gamma, row.status) =
                (pillar.hazard_rate, pillar.gamma, pillar.status);
            row.survival = spans[tenor].survival(time);
            row.default_probability = spans[tenor].default_probability(time);
            let mut notes = Vec::from_iter(instruments.warning(tenor, &pillars));
            match unless_interrupted(instruments.contract(tenor, &spans).fair_quote(curve.kind))? {
                Ok(fair) => row.fair = fair,
                Err(error) => notes.push(format!("it has no fair quote: {error}")),
            }
            row.message = (!notes.is_empty()).then(|| notes.join(" | ").into());
        }
        Ok(())
    }
}

/// The mids' hazard curve, as far as they have one: a floor is none, and a crossed quote has no mid.
/// It can go further than the two-price curve, or less far.
fn mid_curve(instruments: &Instruments, fitted: &[Pillar]) -> Result<Vec<Span>> {
    let quotes = &instruments.quotes;
    let pillars = if quotes.iter().all(|quote| quote.bid == quote.ask) {
        fitted
    } else {
        &solver::solve(&instruments.clone().mids(), OnFailure::Raise).unless_interrupted()?
    };
    let sound = pillars.iter().zip(quotes).take_while(|(pillar, quote)| {
        pillar.status != Status::Floored && quote.check(instruments.kind).is_ok()
    });
    Ok(instruments.plan.spans(sound.map(|(pillar, _)| pillar.hazard_rate)))
}
