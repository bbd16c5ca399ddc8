//! The markets that lie between two days' fits, and the one-price market of a fit's mids.

use super::calibrator::fit;
use super::fit::Fit;
use super::instruments::Instruments;
use super::settings::OnFailure;
use super::shift::Shift;
use crate::conic::Sides;
use crate::error::Result;

/// Each moves one more thing to the later day. The widths are the last, and give the later fit.
pub struct Steps {
    /// The earlier quotes of the same contracts, as in theta.
    pub time: Result<Fit>,
    pub rates: Result<Fit>,
    /// The later tenors, mids and recovery.
    pub spreads: Result<Fit>,
}

impl Fit {
    pub(crate) fn of_mids(&self) -> Result<Self> {
        fit(self.instruments.clone().mids(), Some(self.settings().on_failure))
    }

    /// A hazard rate that would turn negative on the way is floored.
    pub(crate) fn steps_to(&self, later: &Self) -> Steps {
        let floored = |moved: Result<Instruments>| fit(moved?, Some(OnFailure::Floor));
        let on_later_rates = self.instruments.clone().on(later.discount());
        Steps {
            time: self.refitted(Shift::of_days(later.curve.date() - self.curve.date())),
            rates: floored(on_later_rates.clone()),
            spreads: floored(on_later_rates.and_then(|earlier| self.with_mids_of(later, earlier))),
        }
    }

    /// `earlier` are this fit's quotes on the later rates. Its widths are measured there and at the
    /// later recovery, so that a quote which has not changed has kept its width.
    fn with_mids_of(&self, later: &Self, earlier: Instruments) -> Result<Instruments> {
        let earlier = Instruments { recovery: later.instruments.recovery, ..earlier };
        let spreads = (0..earlier.quotes.len()).map(|tenor| earlier.spreads(tenor));
        let spreads = spreads.collect::<Result<Vec<_>>>()?;
        let labels = &self.tenors()[self.tenors().len() - spreads.len()..];
        let mut moved = later.instruments.clone();
        for (tenor, label) in later.tenors().iter().enumerate() {
            // A tenor keeps its width across a roll, and a new one takes that of its neighbours.
            let same = labels.iter().position(|it| it.normalised() == label.normalised());
            let of_earlier = |figure: fn(Sides) -> f64| match same {
                Some(same) => figure(spreads[same]),
                None => earlier.plan.interpolate(moved.plan.times[tenor], |it| figure(spreads[it])),
            };
            let (mid, width) = (of_earlier(Sides::mid), of_earlier(Sides::width));
            let own = moved.spreads(tenor)?;
            // Where the mid has fallen below the earlier width, that falls with it.
            let width = width.min(own.mid().max(width * own.mid() / mid));
            if width != own.width() {
                moved.quotes[tenor] = moved.quote_at(tenor, own.mid(), width)?;
            }
        }
        Ok(moved)
    }
}
