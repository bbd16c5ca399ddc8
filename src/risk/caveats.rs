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

    /// The filled tenors that the hedge trades, or whose γ counts in that of any line.
    fn filled_tenors(&self, hedge: &[f64]) -> Vec<String> {
        let (fit, today) = (&self.fit, self.fit.curve().date());
        let counts = |tenor: usize, date: Date| {
            fit.interpolate(date.years_since(today), |other| f64::from(other == tenor)) > 0.0
        };
        let is_used = |&tenor: &usize| {
            let mut dates =
                self.lines.iter().flat_map(|it| it.first.product().parts(today).dates());
            hedge.get(tenor).is_some_and(|&size| size != 0.0)
                || dates.any(|date| counts(tenor, date))
        };
        let filled = (0..fit.tenors().len()).filter(|&tenor| fit.source(tenor) == Source::Filled);
        filled.filter(is_used).map(|tenor| fit.tenors()[tenor].to_string()).collect()
    }

    /// `hedge` has a notional for each tenor, or is empty.
    pub fn caveat(&self, chosen_gamma: Option<f64>, hedge: &[f64]) -> Option<String> {
        let mut parts = Vec::new();
        if self.fit.source(0) == Source::Proxy {
            parts
                .push("its curve and its reserves rest on a proxy from other names' quotes".into());
        }
        if !self.has_reserve(chosen_gamma) {
            parts.push(NO_WIDTH.into());
        } else if let filled @ [_, ..] = &self.filled_tenors(hedge)[..] {
            parts.push(format!("its reserves rest on filled quotes at {}", filled.join(", ")));
        }
        (!parts.is_empty()).then(|| parts.join(" | "))
    }
}
