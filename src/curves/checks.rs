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
        ensure!(
            date != next,
            "{} and {} both end on {date}; keep one of them",
            labels[first],
            labels[second]
        );
    }
    Ok(nodes)
}

/// Checks that there is one value for each of at least one label.
pub fn check_lengths(labels: (usize, &str), values: (usize, &str)) -> Result<()> {
    ensure!(labels.0 > 0, "{} is empty; give at least one", labels.1);
    ensure!(
        labels.0 == values.0,
        "{} has length {} but {} has length {}; give one for each",
        labels.1,
        labels.0,
        values.1,
        values.0
    );
    Ok(())
}
