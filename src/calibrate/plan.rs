//! All that a calibration can prepare before it sees a quote.

use std::borrow::Cow;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::quotes::{Strip, check_tenor_count};
use super::settings::Settings;
use crate::conic::{PanelCache, Pricer, TenorPanels, Terms, Timeline};
use crate::curves::{DiscountCurve, Span, in_time_order};
use crate::error::{Result, ensure};
use crate::time::{Date, Quarter, Schedule};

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

/// Thirty-two years, which is beyond the longest contract that trades.
const STANDARD_MATURITIES: usize = 128;

/// A risk table moves the market three ways: rates up, rates down, and on by a day. One more serves a
/// scenario.
const MOVED_PLANS: usize = 4;

/// What a contract that is not quoted needs, as far as it depends on dates and discounting alone.
/// Keeping it takes 24% off the bid and ask of such a contract.
#[derive(Debug, Default)]
struct Unquoted {
    schedule: OnceLock<Arc<Schedule>>,
    timeline: OnceLock<Arc<Timeline>>,
    panels: TenorPanels,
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
    /// By the quarter of their maturity.
    unquoted: OnceLock<Vec<OnceLock<Box<Unquoted>>>>,
    /// If many names share this plan, they share those of its latest moved markets too.
    moved: Option<Mutex<Vec<Arc<Self>>>>,
}

impl Plan {
    pub fn new(strip: &Strip, discount: &DiscountCurve, settings: &Settings) -> Result<Self> {
        check_tenor_count(strip.tenors.len())?;
        let today = discount.date();
        let (maturities, positions): (Vec<_>, Vec<_>) =
            in_time_order(&strip.tenors, |it| it.of_cds(today, strip.roll))?.into_iter().unzip();
        let (knots, last) = (&maturities[..maturities.len() - 1], maturities[maturities.len() - 1]);
        let schedule = Schedule::new(today, last, &strip.calendar);
        let longest = Timeline::new(&schedule, discount, knots);
        let mut timelines = Vec::with_capacity(maturities.len());
        timelines.extend(
            knots.iter().map(|&it| longest.shortened(&schedule.shortened(it), discount, knots)),
        );
        timelines.push(longest);
        let times: Vec<_> = maturities.iter().map(|maturity| maturity.years_since(today)).collect();
        let segments = timelines.iter().zip([0.0].iter().chain(&times));
        let rates = segments.map(|(it, &start)| SegmentRates::new(discount, it, start));
        Ok(Self {
            segment_rates: rates.collect(),
            discount: discount.clone(),
            settings: settings.clone(),
            strip: strip.select(&positions),
            times,
            timelines,
            positions,
            maturities,
            panels: OnceLock::new(),
            unquoted: OnceLock::new(),
            moved: None,
        })
    }

    pub fn len(&self) -> usize {
        self.times.len()
    }

    /// A value of each tenor, linear in time between them and flat outside them.
    #[inline]
    pub fn interpolate(&self, years: f64, value: impl Fn(usize) -> f64) -> f64 {
        let times = &self.times;
        let next = times.partition_point(|&time| time < years);
        if next == 0 || next == times.len() {
            return value(next.min(times.len() - 1));
        }
        let weight = (years - times[next - 1]) / (times[next] - times[next - 1]);
        (1.0 - weight) * value(next - 1) + weight * value(next)
    }

    /// The hazard curve with these rates for the first tenors.
    pub fn spans(&self, rates: impl IntoIterator<Item = f64>) -> Vec<Span> {
        self.settings.shape.spans(&self.times, rates)
    }

    /// The same plan, for quotes whose coupons and recovery stay the same from call to call.
    pub fn keeping_levels(self) -> Self {
        let panels: Vec<_> = self.times.iter().map(|_| TenorPanels::keeping_levels()).collect();
        Self { panels: panels.into(), ..self }
    }

    /// The same plan, for many names.
    pub fn shared(self) -> Self {
        Self { moved: Some(Mutex::default()), ..self }
    }

    /// The same contracts on another discount curve, but for those that have matured by its date.
    pub fn on(&self, discount: &DiscountCurve) -> Result<Arc<Self>> {
        let Some(moved) = &self.moved else { return self.moved_to(discount).map(Arc::new) };
        let mut moved = moved.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(plan) = moved.iter().find(|it| it.discount == *discount) {
            return Ok(plan.clone());
        }
        moved.insert(0, Arc::new(self.moved_to(discount)?));
        moved.truncate(MOVED_PLANS);
        Ok(moved[0].clone())
    }

    fn moved_to(&self, discount: &DiscountCurve) -> Result<Self> {
        let today = discount.date();
        let matured = self.maturities.partition_point(|&maturity| maturity <= today);
        ensure!(matured < self.len(), "they have all matured; add a longer tenor");
        let mut strip = self.strip.select(&Vec::from_iter(matured..self.len()));
        for (tenor, &maturity) in strip.tenors.iter_mut().zip(&self.maturities[matured..]) {
            if tenor.of_cds(today, self.strip.roll).ok() != Some(maturity) {
                *tenor = maturity.into();
            }
        }
        Self::new(&strip, discount, &self.settings)
    }

    #[inline]
    fn panels(&self) -> &[TenorPanels] {
        self.panels.get_or_init(|| self.times.iter().map(|_| TenorPanels::default()).collect())
    }

    #[inline]
    pub fn cache(&self, tenor: usize) -> PanelCache<'_> {
        PanelCache { shorter: &self.panels()[..tenor], own: Some(&self.panels()[tenor]) }
    }

    /// `None` unless its maturity is a standard one.
    fn unquoted(&self, maturity: Date) -> Option<&Unquoted> {
        let [first, own] = [self.discount.date(), maturity].map(Quarter::on_or_before);
        if own.date() != maturity {
            return None;
        }
        let empty = || (0..STANDARD_MATURITIES).map(|_| OnceLock::new()).collect();
        let slot = self.unquoted.get_or_init(empty).get((own.0 - first.0) as usize)?;
        Some(slot.get_or_init(Box::default))
    }

    /// That of a live standard contract from today on, if it has a standard maturity.
    pub fn shared_schedule(&self, maturity: Date) -> Option<&Arc<Schedule>> {
        let today = self.discount.date();
        let kept = (maturity > today).then(|| self.unquoted(maturity))??;
        Some(
            kept.schedule
                .get_or_init(|| Arc::new(Schedule::new(today, maturity, &self.strip.calendar))),
        )
    }

    /// Cut at the knots of the hazard curve.
    fn new_timeline(&self, schedule: &Schedule) -> Timeline {
        Timeline::new(schedule, &self.discount, &self.maturities[..self.len() - 1])
    }

    /// That of a live contract, if it is standard and has a standard maturity.
    pub fn shared_timeline(&self, schedule: &Schedule) -> Option<&Arc<Timeline>> {
        let is_standard = schedule.is_standard_in(&self.strip.calendar, self.discount.date());
        let kept = is_standard.then(|| self.unquoted(schedule.terms.maturity))??;
        Some(kept.timeline.get_or_init(|| Arc::new(self.new_timeline(schedule))))
    }

    /// That of any live contract.
    pub fn timeline_of(&self, schedule: &Schedule) -> Cow<'_, Timeline> {
        if let Ok(tenor) = self.maturities.binary_search(&schedule.terms.maturity)
            && schedule.is_standard_in(&self.strip.calendar, self.discount.date())
        {
            return Cow::Borrowed(&self.timelines[tenor]);
        }
        let shared = self.shared_timeline(schedule);
        shared.map_or_else(|| Cow::Owned(self.new_timeline(schedule)), |it| Cow::Borrowed(&**it))
    }

    /// What any contract shares with the quoted ones, and with others of its maturity. The last rate
    /// continues, so the last tenor's segment is not a longer contract's.
    pub fn cache_for(&self, schedule: &Schedule) -> PanelCache<'_> {
        if !schedule.is_standard_in(&self.strip.calendar, self.discount.date()) {
            return PanelCache::default();
        }
        match self.maturities.binary_search(&schedule.terms.maturity) {
            Ok(tenor) => self.cache(tenor),
            Err(next) => PanelCache {
                shorter: &self.panels()[..next.min(self.len() - 1)],
                own: self.unquoted(schedule.terms.maturity).map(|it| &it.panels),
            },
        }
    }

    /// A new pricer of the tenor that ends `spans`.
    pub fn pricer(&self, spans: &[Span], terms: Terms) -> Pricer<'_> {
        let (model, tenor) = (&self.settings.model, spans.len() - 1);
        Pricer::new(model, &self.timelines[tenor], self.cache(tenor), spans, terms)
    }

    /// The same in the place of the pricer of the tenor before, if there is one to build on.
    #[inline]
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
