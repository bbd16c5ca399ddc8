//! All that a calibration can prepare before it sees a quote.

use std::sync::OnceLock;

use super::QuoteConventions;
use super::quotes::check_tenor_count;
use crate::cds::{Schedule, Timeline};
use crate::choice::choice;
use crate::conic::{Model, SegmentWeights};
use crate::curves::{DiscountCurve, Shape, in_time_order};
use crate::error::Result;
use crate::time::{Calendar, Date, Maturity, Roll};

choice! {
    /// What to do with a quote that needs a negative hazard rate.
    #[derive(Default)]
    pub enum OnFailure as "on_failure" {
        /// Return an error.
        #[default]
        Raise = "raise",
        /// Set the hazard rate to zero, match the quoted width, flag the tenor and go on.
        Floor = "floor",
    }
}

/// The choices of a calibration. Start from `Settings::default()`.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Settings {
    /// How a payoff gets its bid and ask.
    pub model: Model,
    /// How the hazard rate runs between maturities.
    pub shape: Shape,
    /// What to do with a quote that needs a negative hazard rate.
    pub on_failure: OnFailure,
}

/// The quoted contracts on one discount curve. Every list is in time order.
#[derive(Debug)]
pub struct Plan {
    pub discount: DiscountCurve,
    pub settings: Settings,
    pub roll: Option<Roll>,
    pub calendar: Calendar,
    pub tenors: Vec<Maturity>,
    /// Where each tenor stood in the caller's list.
    pub positions: Vec<usize>,
    pub maturities: Vec<Date>,
    pub times: Vec<f64>,
    pub timelines: Vec<Timeline>,
    /// One-price quotes never need these.
    segments: OnceLock<Vec<SegmentWeights>>,
}

impl Plan {
    pub fn new(
        tenors: &[Maturity],
        roll: Option<Roll>,
        calendar: &Calendar,
        discount: &DiscountCurve,
        settings: &Settings,
    ) -> Result<Self> {
        check_tenor_count(tenors.len())?;
        let today = discount.date();
        let (maturities, positions): (Vec<_>, Vec<_>) =
            in_time_order(tenors, |tenor| tenor.of_cds(today, roll))?.into_iter().unzip();
        let longest = Schedule::new(today, maturities[maturities.len() - 1], calendar);
        let timelines = maturities.iter().enumerate().map(|(index, &maturity)| {
            Timeline::new(&longest.shortened(maturity), discount, &maturities[..index])
        });
        Ok(Self {
            discount: discount.clone(),
            settings: settings.clone(),
            roll,
            calendar: calendar.clone(),
            tenors: positions.iter().map(|&position| tenors[position]).collect(),
            times: maturities.iter().map(|maturity| maturity.years_since(today)).collect(),
            timelines: timelines.collect(),
            positions,
            maturities,
            segments: OnceLock::new(),
        })
    }

    pub fn for_market(
        market: &QuoteConventions,
        discount: &DiscountCurve,
        settings: &Settings,
    ) -> Result<Self> {
        Self::new(&market.tenors, market.roll, &market.calendar, discount, settings)
    }

    pub fn len(&self) -> usize {
        self.tenors.len()
    }

    /// When a tenor's own hazard segment starts.
    pub fn start(&self, tenor: usize) -> f64 {
        if tenor == 0 { 0.0 } else { self.times[tenor - 1] }
    }

    pub fn segments(&self) -> &[SegmentWeights] {
        self.segments.get_or_init(|| {
            let timelines = self.timelines.iter().enumerate();
            timelines
                .map(|(index, timeline)| SegmentWeights::new(timeline, &self.times[..=index]))
                .collect()
        })
    }
}
