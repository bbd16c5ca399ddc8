//! The ISDA Standard Model's discount curve, bootstrapped from par rates as in its
//! `JpmcdsBuildIRZeroCurve`.

use super::checks::in_time_order;
use super::conventions::{Conventions, RateOverrides};
use super::discount::{DiscountCurve, check_rate};
use crate::error::{Result, Short, ensure};
use crate::numerics::roots::{Sample, Search, Termination};
use crate::time::{Date, Maturity, Tenor};

/// The par rates of one curve, by tenor.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum ParRates<'a> {
    /// As in ISDA's rate files of the LIBOR years.
    DepositsAndSwaps {
        /// Money-market rates.
        deposits: &'a [(Tenor, f64)],
        /// The fixed rates of swaps.
        swaps: &'a [(Tenor, f64)],
    },
    /// The fixed rates of overnight-index swaps.
    Overnight(&'a [(Tenor, f64)]),
}

/// A deposit or a swap's fixed leg with its principal: worth 1 on the spot date.
struct Instrument {
    tenor: Tenor,
    rate: f64,
    /// Payment dates, each with the year fraction that it pays for.
    payments: Vec<(Date, f64)>,
    end: Date,
}

impl Conventions {
    fn instrument(&self, (tenor, rate): (Tenor, f64), is_swap: bool) -> Result<Instrument> {
        check_rate(rate).map_err(|error| error.at(tenor))?;
        let maturity = tenor.after(self.spot_date);
        let adjust = |date| self.calendar.adjust(date, self.bad_day);
        let end = adjust(maturity);
        ensure!(end > self.spot_date, "{tenor} ends on the spot date; use a longer tenor");
        let (months, period) = (tenor.months().filter(|_| is_swap), self.months_per_coupon);
        let coupons = months.map_or(1, |months| (months - 1) / period + 1);
        // As in ISDA's `JpmcdsZCAddSwap`: whole periods count forward from spot, so 29 February
        // gives 29 August. Otherwise dates count back from maturity, and the stub comes first.
        let coupon_date = |later: i32| match months {
            Some(months) if months % period == 0 => {
                self.spot_date.add_months(months - later * period)
            }
            _ => maturity.add_months(-later * period),
        };
        let day_count = if is_swap { self.swap_day_count } else { self.deposit_day_count };
        let mut start = self.spot_date;
        let payments = (0..coupons).rev().map(|later| {
            let date = adjust(coupon_date(later));
            (date, day_count.fraction(std::mem::replace(&mut start, date), date))
        });
        Ok(Instrument { tenor, rate, payments: payments.collect(), end })
    }
}

/// Log discount factors to the spot date, at nodes in time order. The first node is the spot date.
struct SpotCurve(Vec<(Date, f64)>);

impl SpotCurve {
    /// The log factor at `date`, and its derivative by the last node's.
    fn log_factor(&self, date: Date) -> Sample {
        let last = self.0.len() - 1;
        let next = self.0.partition_point(|node| node.0 < date).clamp(1, last);
        let ((start, from), (end, to)) = (self.0[next - 1], self.0[next]);
        let weight = f64::from(date - start) / f64::from(end - start);
        Sample {
            value: from + weight * (to - from),
            slope: if next == last { weight } else { 0.0 },
        }
    }

    /// Adds the node that prices `instrument` at par.
    fn extend(&mut self, instrument: &Instrument) -> Result<()> {
        let last = self.0.len();
        let (known_until, known) = self.0[last - 1];
        // If the last forward rate went on.
        let guess = if last > 1 { self.log_factor(instrument.end).value } else { known }.exp();
        self.0.push((instrument.end, 0.0));
        let (earlier, later) = instrument
            .payments
            .split_at(instrument.payments.partition_point(|it| it.0 <= known_until));
        let annuity: f64 = earlier
            .iter()
            .map(|&(date, fraction)| fraction * self.log_factor(date).value.exp())
            .sum();
        // The limit is above the factor of a century at the lowest rate allowed, exp(20).
        let search = Search { limit: 1e9, tolerance: 0.0, step_tolerance: 1e-9 };
        let found = search.run(guess, |factor| {
            let factor = factor.max(1e-200);
            self.0[last].1 = factor.ln();
            let mut sample = Sample { value: factor - 1.0 + instrument.rate * annuity, slope: 1.0 };
            for &(date, fraction) in later {
                let Sample { value: log_factor, slope: weight } = self.log_factor(date);
                let value = instrument.rate * fraction * log_factor.exp();
                sample.value += value;
                sample.slope += value * weight / factor;
            }
            Ok(sample)
        })?;
        ensure!(
            found.termination == Termination::Root,
            "{}: no discount factor gives the par rate {}; check it against the shorter rates",
            instrument.tenor,
            Short(instrument.rate)
        );
        self.0[last].1 = found.at.ln();
        Ok(())
    }
}

impl DiscountCurve {
    /// The ISDA standard curve from deposit and swap rates, with the currency's conventions.
    ///
    /// # Errors
    /// As for [`DiscountCurve::from_par_rates`].
    ///
    /// # Example
    /// ```
    /// # use conic_cds::DiscountCurve;
    /// let (deposits, swaps) = ([("6M".parse()?, 0.017)], [("5Y".parse()?, 0.015)]);
    /// let today = "2020-02-13".parse()?;
    /// let curve = DiscountCurve::from_deposits_and_swaps(today, "USD", &deposits, &swaps)?;
    /// assert_eq!(curve.date(), today);
    /// # Ok::<(), conic_cds::Error>(())
    /// ```
    pub fn from_deposits_and_swaps(
        date: Date,
        currency: &str,
        deposits: &[(Tenor, f64)],
        swaps: &[(Tenor, f64)],
    ) -> Result<Self> {
        let rates = ParRates::DepositsAndSwaps { deposits, swaps };
        Self::from_par_rates(date, currency, rates, RateOverrides::default())
    }

    /// The ISDA standard curve from overnight-index swap rates, with the currency's conventions.
    ///
    /// # Errors
    /// As for [`DiscountCurve::from_par_rates`].
    ///
    /// # Example
    /// ```
    /// use conic_cds::*;
    ///
    /// let swaps = [("1Y".parse()?, 0.0515), ("5Y".parse()?, 0.0424)];
    /// let curve = DiscountCurve::from_overnight_swaps("2024-05-14".parse()?, "USD", &swaps)?;
    /// assert_eq!(curve.dates()[0].to_string(), "2025-05-16");
    /// # Ok::<(), Error>(())
    /// ```
    pub fn from_overnight_swaps(
        date: Date,
        currency: &str,
        swaps: &[(Tenor, f64)],
    ) -> Result<Self> {
        Self::from_par_rates(date, currency, ParRates::Overnight(swaps), RateOverrides::default())
    }

    /// The ISDA standard curve, with other conventions or of another currency.
    ///
    /// # Errors
    /// If a convention is neither built in nor given, a tenor comes twice, or no discount factor
    /// gives a rate.
    pub fn from_par_rates(
        date: Date,
        currency: &str,
        rates: ParRates,
        overrides: RateOverrides,
    ) -> Result<Self> {
        let (deposits, swaps, is_overnight) = match rates {
            ParRates::DepositsAndSwaps { deposits, swaps } => (deposits, swaps, false),
            ParRates::Overnight(swaps) => (&[][..], swaps, true),
        };
        let conventions = overrides.resolve(date.in_range()?, currency, is_overnight)?;
        let deposits = deposits.iter().map(|&quote| (quote, false));
        let mut instruments = deposits
            .chain(swaps.iter().map(|&quote| (quote, true)))
            .map(|(quote, is_swap)| conventions.instrument(quote, is_swap))
            .collect::<Result<Vec<_>>>()?;
        ensure!(!instruments.is_empty(), "there are no rates; give at least one");
        instruments.sort_by_key(|instrument| instrument.end);
        let labels: Vec<_> = instruments.iter().map(|it| Maturity::Tenor(it.tenor)).collect();
        in_time_order(&labels, |label| {
            Ok(conventions.calendar.adjust(label.after(conventions.spot_date), conventions.bad_day))
        })?;

        let mut spot = SpotCurve(vec![(conventions.spot_date, 0.0)]);
        instruments.iter().try_for_each(|instrument| spot.extend(instrument))?;

        // The first rate holds back from the spot date to the curve's own.
        let today = spot.log_factor(date).value;
        let nodes = spot.0[1..].iter().filter(|node| node.0 > date);
        let (dates, rates): (Vec<_>, Vec<_>) = nodes
            .map(|&(end, log_factor)| {
                (Maturity::Date(end), (today - log_factor) / end.years_since(date))
            })
            .unzip();
        Self::from_zero_rates(date, &dates, &rates)?.in_currency(Some(currency))
    }
}
