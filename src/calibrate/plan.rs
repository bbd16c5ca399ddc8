//! All that a calibration can prepare before it sees a quote.

use std::sync::OnceLock;

use super::quotes::{Strip, check_tenor_count};
use super::settings::Settings;
use crate::cds::{Cds, Schedule, Timeline};
use crate::conic::{PanelCache, Pricer, TenorPanels, Terms};
use crate::curves::{DiscountCurve, Span, in_time_order};
use crate::error::Result;
use crate::time::Date;

/// The discount curve between two maturities, roughly.
#[derive(Clone, Copy, Debug)]
pub struct SegmentRates {
    /// The mean discount factor, from the cash settlement date.
    pub factor: f64,
    /// The mean forward rate.
    pub forward: f64,
}

impl SegmentRates {
    fn new(discount: &DiscountCurve, timeline: &Timeline, start: f64) -> Self {
        let end = timeline.last().end;
        let [first, middle, last] =
            [start, 0.5 * (start + end), end].map(|it| discount.log_factor(it));
        // Simpson's rule, to second order in the logarithms.
        let mean = (first + 4.0 * middle + last) / 6.0 + (first - last).powi(2) / 24.0;
        let factor = (mean - timeline.settlement_log_factor).exp();
        Self { factor, forward: (first - last) / (end - start) }
    }
}

/// The quoted contracts on one discount curve. Every list is in time order.
#[derive(Debug)]
pub struct Plan {
    pub discount: DiscountCurve,
    pub settings: Settings,
    pub strip: Strip,
    /// Where each tenor stood in the caller's list.
    pub positions: Vec<usize>,
    pub maturities: Vec<Date>,
    pub times: Vec<f64>,
    pub timelines: Vec<Timeline>,
    pub segment_rates: Vec<SegmentRates>,
    /// One-price quotes never need these.
    panels: OnceLock<Vec<TenorPanels>>,
}

impl Plan {
    pub fn new(strip: &Strip, discount: &DiscountCurve, settings: &Settings) -> Result<Self> {
        check_tenor_count(strip.tenors.len())?;
        let today = discount.date();
        let (maturities, positions): (Vec<_>, Vec<_>) =
            in_time_order(&strip.tenors, |it| it.of_cds(today, strip.roll))?.into_iter().unzip();
        let longest = Schedule::new(today, maturities[maturities.len() - 1], &strip.calendar);
        let timelines = maturities.iter().enumerate().map(|(index, &maturity)| {
            Timeline::new(&longest.shortened(maturity), discount, &maturities[..index])
        });
        let timelines: Vec<_> = timelines.collect();
        let times: Vec<_> = maturities.iter().map(|maturity| maturity.years_since(today)).collect();
        let segments = timelines.iter().zip([0.0].iter().chain(&times));
        Ok(Self {
            segment_rates: segments
                .map(|(it, &start)| SegmentRates::new(discount, it, start))
                .collect(),
            discount: discount.clone(),
            settings: settings.clone(),
            strip: strip.select(&positions),
            times,
            timelines,
            positions,
            maturities,
            panels: OnceLock::new(),
        })
    }

    pub fn len(&self) -> usize {
        self.times.len()
    }

    /// The hazard curve with these rates for the first tenors.
    pub fn spans(&self, rates: impl IntoIterator<Item = f64>) -> Vec<Span> {
        self.settings.shape.spans(&self.times, rates)
    }

    fn panels(&self) -> &[TenorPanels] {
        self.panels.get_or_init(|| self.times.iter().map(|_| TenorPanels::default()).collect())
    }

    pub fn cache(&self, tenor: usize) -> PanelCache<'_> {
        PanelCache { shorter: &self.panels()[..tenor], own: Some(&self.panels()[tenor]) }
    }

    /// What any contract shares with the quoted ones. The last rate continues, so the last tenor's
    /// segment is not a longer contract's.
    pub fn cache_for(&self, cds: &Cds) -> PanelCache<'_> {
        if *cds.calendar() != self.strip.calendar {
            return PanelCache::default();
        }
        match self.maturities.binary_search(&cds.maturity()) {
            Ok(tenor) => self.cache(tenor),
            Err(next) => {
                PanelCache { shorter: &self.panels()[..next.min(self.len() - 1)], own: None }
            }
        }
    }

    /// A new pricer of the tenor that ends `spans`.
    pub fn pricer(&self, spans: &[Span], terms: Terms) -> Pricer<'_> {
        let (model, tenor) = (&self.settings.model, spans.len() - 1);
        Pricer::new(model, &self.timelines[tenor], self.cache(tenor), spans, terms)
    }

    /// The same in the place of the pricer of the tenor before, if there is one to build on.
    pub fn next_pricer<'a, 'b>(
        &'a self,
        previous: &'b mut Option<Pricer<'a>>,
        spans: &[Span],
        terms: Terms,
    ) -> &'b mut Pricer<'a> {
        let tenor = spans.len() - 1;
        if let Some(pricer) = previous {
            pricer.move_to(&self.timelines[tenor], self.cache(tenor), spans, terms);
        }
        previous.get_or_insert_with(|| self.pricer(spans, terms))
    }
}
