//! The tenors of a curve from bonds, and which of them share a hazard rate.

use crate::curves::in_time_order;
use crate::error::Result;
use crate::time::{Date, Maturity};

const USUAL_TENORS: [&str; 9] = ["1Y", "2Y", "3Y", "5Y", "7Y", "10Y", "15Y", "20Y", "30Y"];
/// The fewest whose median ignores one wild price.
const BONDS_PER_SEGMENT: usize = 3;

pub struct Segments {
    /// In time order.
    pub tenors: Vec<Maturity>,
    pub ends: Vec<Date>,
    /// Each tenor's place among the unknown rates. One in which no bond matures has that of the
    /// next that holds any, or else of the last.
    pub unknowns: Vec<usize>,
    /// The tenors in which no bond matures.
    pub empty: Vec<Maturity>,
}

impl Segments {
    fn of(tenors: &[Maturity], maturities: &[Date], today: Date) -> Result<Self> {
        let nodes = in_time_order(tenors, |tenor| tenor.of_cds(today, None))?;
        let (ends, tenors) = nodes.iter().map(|&(end, index)| (end, tenors[index])).unzip();
        let mut segments = Self { tenors, ends, unknowns: Vec::new(), empty: Vec::new() };
        let counts = segments.counts(maturities);
        let last = counts.iter().filter(|&&count| count > 0).count() - 1;
        for (tenor, &count) in counts.iter().enumerate() {
            segments.unknowns.push((tenor - segments.empty.len()).min(last));
            segments.empty.extend((count == 0).then_some(segments.tenors[tenor]));
        }
        Ok(segments)
    }

    /// With no tenors, the usual ones are joined until each holds enough bonds.
    pub fn new(tenors: Option<&[Maturity]>, maturities: &[Date], today: Date) -> Result<Self> {
        if let Some(tenors) = tenors {
            return Self::of(tenors, maturities, today);
        }
        let usual = USUAL_TENORS.iter().map(|it| it.parse()).collect::<Result<Vec<_>>>()?;
        let counts = Self::of(&usual, maturities, today)?.counts(maturities);
        let (mut chosen, mut held, mut left) = (Vec::new(), 0, maturities.len());
        for (tenor, count) in usual.into_iter().zip(counts).filter(|it| it.1 > 0) {
            (held, left) = (held + count, left - count);
            if left == 0 || held.min(left) >= BONDS_PER_SEGMENT {
                chosen.push(tenor);
                held = 0;
            }
        }
        Self::of(&chosen, maturities, today)
    }

    pub fn knots(&self) -> &[Date] {
        &self.ends[..self.ends.len() - 1]
    }

    fn holding(&self, maturity: Date) -> usize {
        self.knots().partition_point(|&knot| knot < maturity)
    }

    fn counts(&self, maturities: &[Date]) -> Vec<usize> {
        let mut counts = vec![0; self.ends.len()];
        maturities.iter().for_each(|&maturity| counts[self.holding(maturity)] += 1);
        counts
    }

    pub fn unknown_count(&self) -> usize {
        self.tenors.len() - self.empty.len()
    }

    pub fn unknown_of(&self, maturity: Date) -> usize {
        self.unknowns[self.holding(maturity)]
    }

    /// From a value for each unknown to one for each tenor.
    pub fn by_tenor(&self, values: &[f64]) -> Vec<f64> {
        self.unknowns.iter().map(|&unknown| values[unknown]).collect()
    }
}
