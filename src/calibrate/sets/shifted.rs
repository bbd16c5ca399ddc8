//! A fit set in a moved market.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::fit_set::{FitSet, Prepared};
use crate::calibrate::shift::Scenario;
use crate::error::{Result, ensure};

impl FitSet {
    /// [`Fit::shifted`](crate::Fit::shifted) of each curve, by its own scenario. A curve whose
    /// moved quotes have no fit stops no other, and one that had failed keeps its error.
    ///
    /// # Errors
    /// If a move is out of range, or with the error of `progress`.
    pub fn shifted(
        &self,
        scenarios: &[Scenario],
        threads: Option<usize>,
        mut progress: impl FnMut(f64) -> Result<()>,
    ) -> Result<Self> {
        ensure!(
            scenarios.len() == self.len(),
            "give a scenario for each of the {} curves",
            self.len()
        );
        scenarios.iter().try_for_each(Scenario::check)?;
        // Curves that shared a discount curve still do, and so share their plans.
        let (mut moved, mut discounts) = (FxHashMap::default(), Vec::with_capacity(self.len()));
        let mut quotes = self.quotes.clone();
        for (curve, scenario) in scenarios.iter().enumerate() {
            let discount = match (&self.discounts[curve], self.errors.get(&curve)) {
                (Some(before), None) => match moved.entry((before.id(), scenario.rate.to_bits())) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(new) => new.insert(scenario.of_discount(before)),
                },
                _ => &Err(self.errors[&curve].clone()),
            };
            let recovery = &mut quotes.curves[curve].recovery;
            discounts.push(discount.clone().and_then(|discount| {
                *recovery = scenario.of_recovery(*recovery)?;
                Ok(discount)
            }));
        }
        let mut after = Self::unsolved(quotes, discounts, &self.settings)?;
        let mut quotes = after.quotes.quotes.clone();
        after.run(
            &mut quotes,
            threads,
            |_| progress(0.0),
            |_, curve, slots| {
                let Prepared { instruments, selection } = self.prepare(curve)?;
                selection.place(scenarios[curve].of_quotes(&instruments)?, slots);
                Ok(())
            },
        )?;
        after.quotes.quotes = quotes;
        after.solve(threads, progress)
    }
}
