//! One name's part of a portfolio's table, or one netting set's.

mod change;
mod figures;
mod report;
mod values;

pub use figures::Prepared;
pub use report::{Column, Report, Rows};
pub use values::Figure;
