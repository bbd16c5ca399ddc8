//! A figure of the same trades at each step from one day's market to another's.

use super::report::{Report, Rows, column};
use super::values::Figure;
use crate::calibrate::{Fit, Shift, Steps};
use crate::error::{Result, ensure, invalid, unless_interrupted};
use crate::products::Position;

impl Report {
    /// Each trade's figure `before`, and after each of `time`, `rates`, `spreads` and `widths`; and
    /// the `coupons` that drop out of its value in between. One that has matured has a figure of 0.
    pub fn of_steps(
        positions: &[Position],
        before: &Fit,
        after: &Fit,
        gamma: Option<f64>,
        figure: Figure,
    ) -> Result<Self> {
        let (start, end) = (before.curve().date(), after.curve().date());
        ensure!(start <= end, "its fit of {start} is later than that of {end}; swap them");
        let mut report = Self::default();
        let first = report.figure_on(positions, before, gamma, figure)?;
        let discount = Shift::of_days(end - start).of_discount(before.discount())?;
        let coupons = positions.iter().map(Position::product).map(|it| match figure {
            Figure::Value => {
                let coupon = it.amounts(before.curve().recovery()).coupon;
                -it.size() * coupon * it.earned_since(start, &discount)
            }
            Figure::Reserve => 0.0,
        });
        report.trades.extend([column("before", first), column("coupons", coupons)]);

        let is_alive = |it: &Position| it.product().maturity(start) > end;
        let alive: Vec<_> = positions.iter().filter(|it| is_alive(it)).cloned().collect();
        let names = ["time", "rates", "spreads", "widths"];
        if alive.is_empty() {
            report.trades.extend(names.map(|name| column(name, vec![0.0; positions.len()])));
            return Ok(report);
        }
        let Steps { time, rates, spreads } = before.steps_to(after);
        for (name, fit) in names.into_iter().zip([time, rates, spreads, Ok(after.clone())]) {
            let lack = |error| invalid!("no curve fits once {name} alone has moved: {error}");
            let fit = unless_interrupted(fit)?.map_err(lack);
            let Some(fit) = report.ok_or_note(fit)? else { continue };
            let mut values = report.figure_on(&alive, &fit, gamma, figure)?.into_iter();
            let of_trade = |it| if is_alive(it) { values.next() } else { Some(0.0) };
            report.trades.push(column(name, positions.iter().filter_map(of_trade)));
        }
        Ok(report)
    }

    /// NaN if the trades have no such figure.
    fn figure_on(
        &mut self,
        positions: &[Position],
        fit: &Fit,
        gamma: Option<f64>,
        figure: Figure,
    ) -> Result<Vec<f64>> {
        let Self { trades, notes, .. } =
            Self::of_values(positions, fit, gamma, figure, Rows::Trades)?;
        self.notes.extend(notes);
        let found = trades.into_iter().find(|column| column.name == figure.name());
        Ok(found.map_or_else(|| vec![f64::NAN; positions.len()], |column| column.values))
    }
}
