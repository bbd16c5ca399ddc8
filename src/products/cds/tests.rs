//! The ISDA library's survival curves, three of which are of contracts that are not standard.
//!
//! The public contract cannot have their accrual start, day count or frequency, so each period is
//! valued on its own here, with the same legs.

use serde_json::Value;

use super::HAZARD_SEARCH;
use crate::conic::{Legs, Timeline};
use crate::curves::{DiscountCurve, ParRates, RateOverrides, Shape, Span, span_at};
use crate::error::Result;
use crate::numerics::roots::Sample;
use crate::time::{Calendar, Date, DayCount, Period, Schedule};

fn parsed<T: std::str::FromStr<Err = crate::Error>>(value: &Value) -> T {
    value.as_str().unwrap().parse().unwrap()
}

fn list<T>(value: &Value, convert: impl Fn(&Value) -> T) -> Vec<T> {
    value.as_array().unwrap().iter().map(convert).collect()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn discount_curve(today: Date, curve: &Value) -> Result<DiscountCurve> {
    let rates = |kind: &str| -> Vec<_> {
        let quotes = curve["quotes"].as_array().unwrap().iter().filter(|it| it["type"] == kind);
        quotes.map(|it| (parsed(&it["tenor"]), number(&it["rate"]))).collect()
    };
    let (spot_date, bad_day) = (Some(parsed(&curve["spot_date"])), Some(parsed(&curve["bad_day"])));
    let overrides = RateOverrides { spot_date, bad_day, ..RateOverrides::default() };
    DiscountCurve::from_par_rates(
        today,
        "EUR",
        ParRates::DepositsAndSwaps { deposits: &rates("M"), swaps: &rates("S") },
        overrides,
    )
}

/// Periods that count back from maturity, each with its year fraction.
fn periods(case: &Value, maturity: Date) -> Vec<(Period, f64)> {
    let (first, calendar): (Date, _) = (parsed(&case["accrual_start"]), Calendar::default());
    let months = if case["premium_freq"] == "6M" { 6 } else { 3 };
    let mut dates: Vec<_> = (1..)
        .map(|back| maturity.add_months(-back * months))
        .take_while(|&it| it >= first)
        .collect();
    let longest_merged = if case["stub"] == "long initial" { 366 } else { 6 };
    dates.pop_if(|earliest| *earliest - first <= longest_merged);
    let starts: Vec<_> =
        [first].into_iter().chain(dates.iter().rev().map(|&it| calendar.following(it))).collect();
    let day_count = match case["premium_day_count"].as_str().unwrap() {
        "30U/360" => DayCount::Thirty360,
        name => name.parse().unwrap(),
    };
    let ends = starts[1..]
        .iter()
        .map(|&end| (end, end))
        .chain([(maturity + 1, calendar.following(maturity))]);
    let period = |(&start, (end, payment))| {
        (Period { start, last_day: end + -1, payment }, day_count.fraction(start, end))
    };
    starts.iter().zip(ends).map(period).collect()
}

/// One period's legs, and their derivative by the last hazard rate.
fn period_legs(
    (period, fraction): (Period, f64),
    discount: &DiscountCurve,
    knots: &[Date],
    curves: [&[Span]; 2],
) -> [Legs; 2] {
    let today = discount.date();
    let at_risk = (period.start + -1).max(today);
    let from = at_risk.years_since(today);
    let cuts: Vec<_> = [at_risk]
        .into_iter()
        .filter(|&it| it > today)
        .chain(knots.iter().copied().filter(|&it| it > at_risk))
        .collect();
    let mut schedule = Schedule::new(today, period.last_day, &Calendar::default());
    schedule.periods = vec![period];
    let [hazard, direction] = curves.map(|spans| {
        let later = spans.iter().position(|span| span.start > from).unwrap_or(spans.len());
        let own = Span {
            start: from,
            cumulative: spans[later - 1].cumulative_at(from),
            ..spans[later - 1]
        };
        [&[own], &spans[later..]].concat()
    });
    let (value, change) =
        Timeline::new(&schedule, discount, &cuts).legs_and_slope(&hazard, &direction);
    [value, change]
        .map(|legs| Legs { annuity: legs.annuity * fraction / schedule.fraction(&period), ..legs })
}

#[test]
#[ignore = "needs third-party data; `make test` runs it when CONIC_CDS_REFERENCE_DATA is set"]
fn isda_library_survival_curves() -> Result<()> {
    let folder = std::env::var_os("CONIC_CDS_REFERENCE_DATA").expect("the data's folder");
    let file =
        std::fs::read(std::path::Path::new(&folder).join("vendor/credit_curves.json")).unwrap();
    for case in serde_json::from_slice::<Vec<Value>>(&file).unwrap() {
        let today = parsed(&case["trade_date"]);
        let discount = discount_curve(today, &case["curve"])?;
        let maturities: Vec<Date> = list(&case["maturities"], parsed);
        let times: Vec<_> = maturities.iter().map(|it| it.years_since(today)).collect();
        let (loss, mut rates) = (1.0 - number(&case["recovery"]), Vec::new());
        for (tenor, spread) in list(&case["par_spreads"], number).into_iter().enumerate() {
            let direction = Shape::Constant
                .spans(&times, (0..=tenor).map(|it| f64::from(u8::from(it == tenor))));
            let found = HAZARD_SEARCH.run(spread, |rate| {
                let hazard = Shape::Constant.spans(&times, rates.iter().copied().chain([rate]));
                let mut sample = Sample { value: 0.0, slope: 0.0 };
                for period in
                    periods(&case, maturities[tenor]).into_iter().filter(|it| it.0.last_day > today)
                {
                    let [value, change] =
                        period_legs(period, &discount, &maturities[..tenor], [&hazard, &direction]);
                    sample.value += value.upfront(loss, spread);
                    sample.slope += change.upfront(loss, spread);
                }
                Ok(sample)
            })?;
            rates.push(found.at);
        }
        let spans = Shape::Constant.spans(&times, rates);
        let expected = list(&case["times_act365f"], number)
            .into_iter()
            .zip(list(&case["survival_original_isda"], number));
        let worst = expected
            .map(|(time, survival)| (span_at(&spans, time).survival(time) - survival).abs())
            .fold(0.0, f64::max);
        println!("ISDA library survival, case {}: worst error {worst:.1e}", case["case"]);
        assert!(worst < 1e-9);
    }
    Ok(())
}
