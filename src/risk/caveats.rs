//! What a reserve rests on, where that is not a quoted bid and ask.

use super::book::Book;
use crate::calibrate::Source;
use crate::time::Date;

const NO_WIDTH: &str = "its quotes have no width, so it has no reserve, and its costs of zero mean \
                        nothing; calibrate it with bids and asks, a width column or width=";

impl Book {
    /// Mids alone say nothing of what a trade costs. They do not say that it is free.
    pub fn has_reserve(&self, chosen_gamma: Option<f64>) -> bool {
        chosen_gamma.is_some() || self.fit.has_width()
    }

    /// Of the tenors that pass, those that the hedge trades or whose γ counts in that of any line.
    fn tenors_used(&self, hedge: &[f64], passes: impl Fn(usize) -> bool) -> Option<String> {
        let (fit, today) = (&self.fit, self.fit.curve().date());
        let counts = |tenor: usize, date: Date| {
            fit.interpolate(date.years_since(today), |other| f64::from(other == tenor)) > 0.0
        };
        let is_used = |tenor: usize| {
            let mut dates =
                self.lines.iter().flat_map(|it| it.first.product().parts(today).dates());
            hedge.get(tenor).is_some_and(|&size| size != 0.0) || dates.any(|it| counts(tenor, it))
        };
        let used = (0..fit.tenors().len()).filter(|&tenor| passes(tenor) && is_used(tenor));
        let labels: Vec<_> = used.map(|tenor| fit.tenors()[tenor].to_string()).collect();
        (!labels.is_empty()).then(|| labels.join(", "))
    }

    pub fn curve_caveat(&self) -> Option<String> {
        let basis = match self.fit.source(0) {
            Source::Proxy => "a proxy from other names' quotes",
            Source::Bonds => "its bonds' prices, and not on CDS quotes",
            _ => return None,
        };
        Some(format!("its curve and its reserves rest on {basis}"))
    }

    /// `hedge` has a notional for each tenor, or is empty.
    pub fn caveat(&self, chosen_gamma: Option<f64>, hedge: &[f64]) -> Option<String> {
        let mut parts = Vec::from_iter(self.curve_caveat());
        if self.has_reserve(chosen_gamma) {
            let filled = self.tenors_used(hedge, |tenor| self.fit.source(tenor) == Source::Filled);
            parts.extend(filled.map(|it| format!("its reserves rest on filled quotes at {it}")));
            let is_free = |tenor| chosen_gamma.is_none() && !self.fit.has_width_at(tenor);
            let free = self.tenors_used(hedge, is_free);
            parts.extend(free.map(|it| {
                format!("its bid equals its ask at {it}, so trading there counts as free")
            }));
        } else {
            parts.push(NO_WIDTH.into());
        }
        (!parts.is_empty()).then(|| parts.join(" | "))
    }
}
