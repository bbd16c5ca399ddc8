//! The Japanese holidays that fall on a CDS coupon date, or on the days it moves to.

use jiff::civil;

use super::Date;

/// The weekday holidays met on the way from each 20 March and September to a business day.
pub fn holidays() -> Vec<Date> {
    let mut met = Vec::new();
    for year in 2009..=2099 {
        for month in [3, 9] {
            let public = public_holidays(year, month);
            let mut date = Date::from_civil(civil::date(year, month, 20));
            while date.weekday() >= 5 || public.contains(&date) {
                if date.weekday() < 5 {
                    met.push(date);
                }
                date = date + 1;
            }
        }
    }
    met
}

/// The public holidays in the second half of March or September.
fn public_holidays(year: i16, month: i8) -> Vec<Date> {
    // The equinox in Tokyo drifts by the tropical year's fraction of a day, less the leap days.
    let years = year - 1980;
    let day_in_1980 = if month == 3 { 20.8431 } else { 23.2488 };
    let day = (day_in_1980 + 0.242_194 * f64::from(years)) as i16 - years / 4;
    let equinox = Date::from_civil(civil::date(year, month, day as i8));

    let mut days = vec![equinox];
    if equinox.weekday() == 6 {
        days.push(equinox + 1);
    }
    if month == 9 {
        let fifteenth = Date::from_civil(civil::date(year, month, 15));
        let third_monday = fifteenth + (7 - fifteenth.weekday()) % 7;
        days.push(third_monday);
        // A day between two holidays is one too. ISDA's file, which is the standard, omits 2043's.
        if equinox - third_monday == 2 && year != 2043 {
            days.push(third_monday + 1);
        }
    }
    days
}
