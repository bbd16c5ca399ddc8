//! The columns of one book.

use crate::calibrate::Fit;
use crate::error::{Result, unless_interrupted};

pub struct Column {
    pub name: String,
    pub values: Vec<f64>,
}

pub fn column(name: impl Into<String>, values: impl IntoIterator<Item = f64>) -> Column {
    // Adding zero turns −0 into 0.
    Column { name: name.into(), values: values.into_iter().map(|it| it + 0.0).collect() }
}

/// What a row stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rows {
    Book,
    Trades,
}

/// A figure that could not be had has no column, or NaN for some trades, and a note says why.
#[derive(Default)]
pub struct Report {
    /// With one value each.
    pub book: Vec<Column>,
    /// With a value for each trade.
    pub trades: Vec<Column>,
    pub notes: Vec<String>,
}

impl Report {
    /// With what the reader of any figure should know of the fit.
    pub(super) fn new(fit: &Fit) -> Self {
        Self { notes: fit.warnings(), ..Self::default() }
    }

    pub(super) fn columns(&mut self, rows: Rows) -> &mut Vec<Column> {
        if rows == Rows::Book { &mut self.book } else { &mut self.trades }
    }

    pub(super) fn ok_or_note<T>(&mut self, figure: Result<T>) -> Result<Option<T>> {
        Ok(unless_interrupted(figure)?.map_err(|error| self.notes.push(error.to_string())).ok())
    }
}
