//! Checks that both kinds of curve make of their nodes.

use crate::error::{Result, Short, ensure};
use crate::time::{Date, MAX_YEARS, Maturity};

/// Checks a time at which a curve is read.
pub fn check_years(years: f64, date: Date) -> Result<()> {
    let limit = f64::from(2 * MAX_YEARS);
    ensure!(
        (0.0..=limit).contains(&years),
        "a time of {} years is off the curve, which starts on {date}; ask for 0 to {limit} years",
        Short(years)
    );
    Ok(())
}

/// Pairs labels with their dates and positions, in time order. Two labels may not share a date.
pub fn in_time_order(
    labels: &[Maturity],
    date_of: impl Fn(Maturity) -> Result<Date>,
) -> Result<Vec<(Date, usize)>> {
    let mut nodes = Vec::with_capacity(labels.len());
    for (position, &label) in labels.iter().enumerate() {
        nodes.push((date_of(label)?, position));
    }
    nodes.sort_unstable();
    for pair in nodes.windows(2) {
        let [(date, first), (next, second)] = [pair[0], pair[1]];
        let (first, second) = (labels[first], labels[second]);
        ensure!(date != next, "{first} and {second} both end on {date}; keep one of them");
    }
    Ok(nodes)
}

/// Checks that there is one value for each of at least one label.
pub fn check_lengths(
    (count, labels): (usize, &str),
    (length, values): (usize, &str),
) -> Result<()> {
    ensure!(count > 0, "{labels} is empty; give at least one");
    ensure!(
        count == length,
        "{labels} has length {count} but {values} has length {length}; give one for each"
    );
    Ok(())
}
