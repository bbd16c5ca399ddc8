//! Credit indices: weighted names that share one contract.
//!
//! The formulas are those of Strata's `CdsIndexCalculator`, except that an adjustment scales forward
//! hazard rates and not cumulative ones, so that no rate can turn negative.

mod adjustment;
mod constituents;
mod members;
mod scaled;
mod values;

pub use constituents::{Constituent, CreditIndex};
