//! All that a calibration can prepare before it sees a quote.

use std::sync::OnceLock;

use super::quotes::{Strip, check_tenor_count};
use super::settings::Settings;
use crate::cds::{Schedule, Timeline};
use crate::conic::{Pricer, SegmentWeights, Terms};
use crate::curves::{DiscountCurve, Span, in_time_order};
use crate::error::Result;
use crate::time::Date;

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
    /// One-price quotes never need these.
    segments: OnceLock<Vec<SegmentWeights>>,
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
        Ok(Self {
            discount: discount.clone(),
            settings: settings.clone(),
            strip: strip.select(&positions),
            times: maturities.iter().map(|maturity| maturity.years_since(today)).collect(),
            timelines: timelines.collect(),
            positions,
            maturities,
            segments: OnceLock::new(),
        })
    }

    pub fn len(&self) -> usize {
        self.times.len()
    }

    /// The hazard curve with these rates for the first tenors.
    pub fn spans(&self, rates: impl IntoIterator<Item = f64>) -> Vec<Span> {
        self.settings.shape.spans(&self.times, rates)
    }

    pub fn segments(&self) -> &[SegmentWeights] {
        self.segments.get_or_init(|| {
            let timelines = self.timelines.iter().enumerate();
            timelines.map(|(tenor, it)| SegmentWeights::new(it, &self.times[..=tenor])).collect()
        })
    }

    /// The pricer of the tenor that ends `spans`, built on that of the tenor before.
    pub fn pricer_after<'a>(
        &'a self,
        previous: Option<Pricer<'a>>,
        spans: &[Span],
        terms: Terms,
    ) -> Pricer<'a> {
        let (model, tenor) = (&self.settings.model, spans.len() - 1);
        Pricer::following(
            previous,
            model,
            &self.timelines[tenor],
            &self.segments()[tenor],
            spans,
            terms,
        )
    }
}
