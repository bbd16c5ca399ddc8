//! What a counterparty's default would cost, by when it comes.

use std::sync::Arc;

use super::{Cds, Parts, Product, ResolvedProduct, Resolver};
use crate::conic::{Cashflows, Layer, LegAmounts, Legs, Model, PanelCache, Pricer, Slice};
use crate::curves::{Span, check_lengths};
use crate::error::{Result, Short, ensure};
use crate::time::{Date, MAX_YEARS};

/// Discounted expected positive exposures, in money. Default after one date and up to the next loses
/// the next one's amount, times the loss given default. [`cva`](crate::cva) has an example.
#[derive(Clone, Debug, PartialEq)]
pub struct Exposure {
    dates: Arc<[Date]>,
    amounts: Arc<[f64]>,
}

impl Exposure {
    const MAX_AMOUNT: f64 = Cds::MAX_NOTIONAL;

    /// One amount for each date, in any order.
    ///
    /// # Errors
    /// If the lengths differ, a date comes twice, or an amount is negative or not finite.
    pub fn new(dates: &[Date], amounts: &[f64]) -> Result<Self> {
        check_lengths((dates.len(), "dates"), (amounts.len(), "amounts"))?;
        let mut pairs = Vec::with_capacity(dates.len());
        for (&date, &amount) in dates.iter().zip(amounts) {
            ensure!(
                (0.0..=Self::MAX_AMOUNT).contains(&amount),
                "the exposure on {date} is {}; give the expected positive exposure, from 0 to 1e18",
                Short(amount)
            );
            // Adding zero turns −0 into 0.
            pairs.push((date.in_range()?, amount + 0.0));
        }
        pairs.sort_by_key(|&(date, _)| date);
        for pair in pairs.windows(2) {
            let date = pair[0].0;
            ensure!(date != pair[1].0, "{date} comes twice; give each date one exposure");
        }
        let dates = pairs.iter().map(|&(date, _)| date).collect();
        Ok(Self { dates, amounts: pairs.iter().map(|&(_, amount)| amount).collect() })
    }

    /// In time order.
    pub fn dates(&self) -> &[Date] {
        &self.dates
    }

    /// The exposure up to each of the dates.
    pub fn amounts(&self) -> &[f64] {
        &self.amounts
    }

    /// An amount dated today is usual, and covers no time. Earlier ones suggest a stale file.
    #[cfg(feature = "python")]
    pub(crate) fn warning(&self, today: Date) -> Option<String> {
        let (past, all) = (self.dates.partition_point(|&date| date < today), self.dates.len());
        (past > 0).then(|| {
            format!(
                "the exposure starts on {}, so {past} of its {all} dates are before the curve's, \
                 {today}, and were left out as past; check that both are of one day",
                self.dates[0]
            )
        })
    }
}

/// An exposure is like protection that was sold for no coupon.
impl Product for Exposure {
    /// Its peak, unless that is zero.
    fn size(&self) -> f64 {
        self.amounts.iter().copied().reduce(f64::max).filter(|&peak| peak > 0.0).unwrap_or(1.0)
    }

    fn amounts(&self, recovery: f64) -> LegAmounts {
        LegAmounts::PROTECTION * (1.0 - recovery)
    }

    fn check_alive(&self, today: Date) -> Result<()> {
        let last = self.dates[self.dates.len() - 1];
        ensure!(
            last > today,
            "the exposure ends on {last}, so nothing is left on {today}; use a curve of its own date"
        );
        ensure!(
            last - today <= 366 * MAX_YEARS + 366,
            "the exposure's last date, {last}, is too far from {today}; the limit is {MAX_YEARS} years"
        );
        Ok(())
    }

    fn maturity(&self, today: Date) -> Date {
        let last = self.amounts.iter().rposition(|&amount| amount > 0.0);
        last.map_or(today, |last| self.dates[last]).max(today + 1)
    }

    fn parts(&self, today: Date) -> Parts {
        let profile = Profile::new(self, today);
        let layers: Vec<_> = profile.layers().filter(|layer| layer.size != 0.0).collect();
        if layers.is_empty() { Parts::Whole(self.maturity(today)) } else { Parts::Layers(layers) }
    }

    fn resolve(&self, resolver: &Resolver) -> Arc<dyn ResolvedProduct> {
        let profile = Profile::new(self, resolver.discount.date());
        let slices = resolver.slices(profile.dates[profile.dates.len() - 1]).collect();
        let blank = Cashflows { slices, on_survival: 0.0 };
        Arc::new(ResolvedExposure {
            profile,
            settlement_factor: resolver.settlement_factor(),
            blank,
        })
    }
}

/// An exposure from a valuation date to its last amount above zero, per unit of its size.
#[derive(Clone, Debug)]
pub(crate) struct Profile {
    today: Date,
    dates: Vec<Date>,
    amounts: Vec<f64>,
}

struct Fall {
    time: f64,
    span: usize,
    size: f64,
}

impl Profile {
    /// With nothing left it is one day with no exposure.
    pub fn new(exposure: &Exposure, today: Date) -> Self {
        let first = exposure.dates.partition_point(|&date| date <= today);
        let Some(last) = exposure.amounts[first..].iter().rposition(|&amount| amount > 0.0) else {
            return Self { today, dates: vec![today + 1], amounts: vec![0.0] };
        };
        let (kept, size) = (first..=first + last, exposure.size());
        let amounts = exposure.amounts[kept.clone()].iter().map(|amount| amount / size).collect();
        Self { today, dates: exposure.dates[kept].into(), amounts }
    }

    /// How far the exposure falls at each date. Summed by parts, the expected exposure at default is
    /// `Σ (Eᵢ − Eᵢ₊₁) F(tᵢ)`.
    fn layers(&self) -> impl Iterator<Item = Layer> {
        let later = self.amounts[1..].iter().chain([&0.0]);
        let rows = self.dates.iter().zip(&self.amounts).zip(later);
        rows.map(|((&date, amount), later)| Layer { date, size: amount - later })
    }

    /// The layers, each with its time and its span.
    fn falls(&self, spans: &[Span]) -> impl Iterator<Item = Fall> {
        let mut span = 0;
        self.layers().map(move |Layer { date, size }| {
            let time = date.years_since(self.today);
            span += spans[span + 1..].iter().take_while(|it| it.start < time).count();
            Fall { time, span, size }
        })
    }

    /// The payoff of `scale` times the exposure at default, with a slice for each date.
    pub fn steps(&self, scale: f64) -> Cashflows {
        let (mut slices, mut start) = (Vec::with_capacity(self.dates.len()), 0.0);
        for (date, amount) in self.dates.iter().zip(&self.amounts) {
            let end = date.years_since(self.today);
            slices.push(Slice { start, end, offset: scale * amount, ..Slice::default() });
            start = end;
        }
        Cashflows { slices, on_survival: 0.0 }
    }
}

#[derive(Debug)]
struct ResolvedExposure {
    /// In money of the valuation date, as exposures come discounted.
    profile: Profile,
    settlement_factor: f64,
    /// It pays nothing, and has the resolver's cuts and forward rates.
    blank: Cashflows,
}

impl ResolvedExposure {
    fn losing(&self, exposure: f64) -> Legs {
        Legs { protection: -exposure / self.settlement_factor, annuity: 0.0 }
    }
}

impl ResolvedProduct for ResolvedExposure {
    fn settlement_factor(&self) -> f64 {
        self.settlement_factor
    }

    fn on_default_now(&self) -> LegAmounts {
        LegAmounts::PROTECTION * -self.profile.amounts[0]
    }

    fn legs(&self, spans: &[Span]) -> Legs {
        let falls = self.profile.falls(spans);
        self.losing(falls.map(|it| it.size * spans[it.span].default_probability(it.time)).sum())
    }

    fn slopes(&self, spans: &[Span], directions: &[Vec<Span>]) -> Vec<Legs> {
        let mut slopes = vec![0.0; directions.len()];
        for Fall { time, span, size } in self.profile.falls(spans) {
            let weight = size * spans[span].survival(time);
            for (slope, direction) in slopes.iter_mut().zip(directions) {
                *slope += weight * direction[span].cumulative_at(time);
            }
        }
        slopes.into_iter().map(|slope| self.losing(slope)).collect()
    }

    fn payoff(&self, amounts: LegAmounts) -> Cashflows {
        self.blank.plus(&self.profile.steps(-amounts.loss / self.settlement_factor))
    }

    fn pricer<'a>(
        &'a self,
        model: &'a Model,
        _cache: PanelCache<'a>,
        _spans: &[Span],
        amounts: LegAmounts,
    ) -> Pricer<'a> {
        Pricer::of_steps(model, &self.profile.steps(-amounts.loss / self.settlement_factor))
    }
}
