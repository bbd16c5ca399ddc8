//! Many curves at once: a [`QuoteSet`] is calibrated to a [`FitSet`], and everything else is a view
//! of that.

mod fit_set;
mod plan_cache;
mod quote_set;
mod rows;
mod shifted;

pub use fit_set::{Expired, FitSet, calibrate_all};
#[cfg(feature = "python")]
pub use plan_cache::PlanCache;
pub use quote_set::{NameQuotes, QuoteSet};
pub use rows::Row;
