//! The terms that set a contract's coupon dates apart from the standard ones.

use super::{Calendar, Date, DayCount, Quarter, Tenor};
use crate::choice::choice;
use crate::error::{Result, ensure};

choice! {
    /// Where the odd coupon period is, and whether it is shorter or longer than the others.
    pub enum Stub as "stub" {
        /// Dates roll back from the maturity, and the first period is what is left.
        ShortFront = "short_front",
        /// The same, with what is left joined to the next period.
        LongFront = "long_front",
        /// Dates roll forward from the start, and the last period is what is left.
        ShortBack = "short_back",
        /// The same, with what is left joined to the period before.
        LongBack = "long_back",
    }
}

/// When a contract starts and how it pays its coupon. `CouponTerms::default()` is the standard
/// contract's; [`Cds::with_terms`](crate::Cds::with_terms) has an example.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct CouponTerms {
    /// The first day of accrual and of protection. By default the coupon accrues from the last
    /// coupon date.
    pub effective_date: Option<Date>,
    /// The end of the first period, if it is not the first date after the start.
    pub first_coupon: Option<Date>,
    /// The time between coupons: 1, 2, 3, 4 or 6 months, or a year.
    pub frequency: Tenor,
    /// What turns a period into the fraction of a year that is paid for it.
    pub day_count: DayCount,
    /// With none, quarterly coupons stay on the standard dates, and others roll back from the
    /// maturity.
    pub stub: Option<Stub>,
    /// Whether a default owes the coupon that has accrued.
    pub accrual_on_default: bool,
}

impl Default for CouponTerms {
    fn default() -> Self {
        Self {
            effective_date: None,
            first_coupon: None,
            frequency: Tenor::QUARTER,
            day_count: DayCount::Act360,
            stub: None,
            accrual_on_default: true,
        }
    }
}

/// Dates that are a whole number of periods from `anchor`, each cut to its month's length.
#[derive(Clone, Copy)]
struct Cycle {
    anchor: Date,
    months: i32,
}

impl Cycle {
    fn date(self, index: i32) -> Date {
        self.anchor.add_months(index * self.months)
    }

    fn index_on_or_before(self, date: Date) -> i32 {
        let month =
            |date: Date| 12 * i32::from(date.civil().year()) + i32::from(date.civil().month());
        let index = (month(date) - month(self.anchor)).div_euclid(self.months);
        index - i32::from(self.date(index) > date)
    }

    fn holds(self, date: Date) -> bool {
        self.date(self.index_on_or_before(date)) == date
    }

    /// Also if it is one of them, moved to a business day.
    fn pays_on(self, date: Date, calendar: &Calendar) -> bool {
        self.holds(date) || calendar.following(self.date(self.index_on_or_before(date))) == date
    }
}

impl CouponTerms {
    fn rolls_forward(&self) -> bool {
        matches!(self.stub, Some(Stub::ShortBack | Stub::LongBack))
    }

    /// The same with its frequency in the usual spelling, if a contract can have them.
    pub(crate) fn checked(self, maturity: Date) -> Result<Self> {
        let Self { effective_date, first_coupon, frequency, .. } = self;
        frequency.coupon_months()?;
        for (name, date) in [("effective_date", effective_date), ("first_coupon", first_coupon)] {
            let Some(date) = date else { continue };
            let date = date.in_range()?;
            ensure!(
                date <= maturity,
                "{name} {date} is after the maturity, {maturity}; check both"
            );
        }
        if let Some((start, first)) = effective_date.zip(first_coupon) {
            ensure!(
                start < first,
                "first_coupon {first} is not after the start, {start}; check both"
            );
        }
        let frequency = frequency.normalised();
        ensure!(
            !self.rolls_forward()
                || frequency == Tenor::QUARTER
                || effective_date.or(first_coupon).is_some(),
            "coupons of {frequency} that roll forward need a date to roll from; give effective_date"
        );
        Ok(Self { frequency, ..self })
    }

    fn cycle(&self, maturity: Date, calendar: &Calendar) -> Cycle {
        let from = |anchor| Cycle { anchor, months: self.frequency.months().unwrap_or(3) };
        let standard = from(Quarter::on_or_before(maturity).date());
        let usual = match self.stub {
            None if self.frequency == Tenor::QUARTER => standard,
            _ if self.rolls_forward() => self.effective_date.map_or(standard, from),
            _ => from(maturity),
        };
        // A first coupon tells which of them holds, or else starts a cycle of its own.
        let Some(first) = self.first_coupon else { return usual };
        let cycles = [usual, if self.stub.is_none() { from(maturity) } else { usual }];
        cycles.into_iter().find(|it| it.pays_on(first, calendar)).unwrap_or(from(first))
    }

    /// The first day of each period, from no later than the one that holds `step_in`. The rules
    /// are those of `JpmcdsDateListMakeRegular` in ISDA's C code.
    pub(super) fn starts(&self, step_in: Date, maturity: Date, calendar: &Calendar) -> Vec<Date> {
        let cycle = self.cycle(maturity, calendar);
        // Far enough back that no move to a business day, and no long last period, reaches it.
        let before_step_in = cycle.index_on_or_before(step_in) - 3;
        let first = match (self.effective_date, self.first_coupon) {
            (Some(_), Some(coupon)) => cycle.index_on_or_before(coupon),
            (Some(start), None) => {
                let is_long = self.stub == Some(Stub::LongFront) && !cycle.holds(start);
                cycle.index_on_or_before(start) + 1 + i32::from(is_long)
            }
            (None, _) => before_step_in,
        };
        let is_long = self.stub == Some(Stub::LongBack) && !cycle.holds(maturity);
        let last = cycle.index_on_or_before(maturity) - i32::from(is_long);
        let moved = (first..=last).map(|index| calendar.following(cycle.date(index)));
        let is_skipped = |date| self.first_coupon.is_some_and(|it| step_in < date && date < it);
        let coupon_dates = moved.filter(|&it| it < maturity && !is_skipped(it));
        let mut starts: Vec<_> = self.effective_date.into_iter().chain(coupon_dates).collect();
        starts.dedup();
        starts
    }
}
