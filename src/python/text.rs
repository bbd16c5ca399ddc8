//! The two loops over a file's text that are too slow in Python: splitting it, and writing it.

use numpy::ndarray::ArrayView1;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use pyo3::types::PyBytes;
use rustc_hash::FxHashMap;

use super::support::map_many;
use crate::error::{Result, ensure, invalid};

/// A column of text: an index for each row, and the distinct cells.
pub type Texts<'py> = (Bound<'py, PyArray1<i64>>, Vec<String>);

/// Numbers distinct cells in the order that they first appear.
#[derive(Clone, Default)]
pub struct Encoder {
    numbers: FxHashMap<Box<str>, i64>,
    codes: Vec<i64>,
    /// Most columns repeat the cell above.
    last: String,
}

impl Encoder {
    pub fn all<'a, 'py>(py: Python<'py>, cells: impl Iterator<Item = &'a str>) -> Texts<'py> {
        let mut encoder = Self::default();
        cells.for_each(|cell| encoder.push(cell));
        encoder.finish(py)
    }

    fn push(&mut self, cell: &str) {
        if let Some(&code) = self.codes.last().filter(|_| self.last == cell) {
            return self.codes.push(code);
        }
        self.last.replace_range(.., cell);
        let next = self.numbers.len() as i64;
        let code = self.numbers.get(cell).copied().unwrap_or(next);
        if code == next {
            self.numbers.insert(cell.into(), next);
        }
        self.codes.push(code);
    }

    fn finish(self, py: Python<'_>) -> Texts<'_> {
        let mut cells = vec![String::new(); self.numbers.len()];
        for (cell, code) in self.numbers {
            cells[code as usize] = cell.into();
        }
        (PyArray1::from_vec(py, self.codes), cells)
    }
}

/// The line numbers and columns of CSV rows that follow `lines_before` other lines. Each line must
/// end in `\n`. Short rows are padded, and blank lines left out.
#[pyfunction]
pub fn split_columns<'py>(
    py: Python<'py>,
    text: &str,
    delimiter: char,
    lines_before: i64,
    width: usize,
    max_rows: usize,
) -> PyResult<(Bound<'py, PyArray1<i64>>, Vec<Texts<'py>>)> {
    let mut builder = csv::ReaderBuilder::new();
    let mut reader = builder
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter as u8)
        .from_reader(text.as_bytes());
    let (mut record, mut lines) = (csv::StringRecord::new(), Vec::new());
    let mut columns = vec![Encoder::default(); width];
    while reader.read_record(&mut record).map_err(|cause| invalid!("{cause}"))? {
        let breaks_inside = record.as_slice().matches('\n').count();
        // A quote that is never closed takes the last line's end with it.
        let is_open =
            reader.position().byte() == text.len() as u64 && record.as_slice().ends_with('\n');
        let line = lines_before + reader.position().line() as i64
            - breaks_inside as i64
            - i64::from(!is_open);
        check_row(&record, line, width, max_rows - lines.len())?;
        for (index, column) in columns.iter_mut().enumerate() {
            column.push(record.get(index).unwrap_or_default().trim_ascii());
        }
        lines.push(line);
        if lines.len() % 65_536 == 0 {
            py.check_signals()?;
        }
    }
    Ok((
        PyArray1::from_vec(py, lines),
        columns.into_iter().map(|column| column.finish(py)).collect(),
    ))
}

fn check_row(record: &csv::StringRecord, line: i64, width: usize, rows_left: usize) -> Result<()> {
    ensure!(rows_left > 0, "row {line} is past the limit for a table of {width} columns; split it");
    ensure!(
        record.iter().skip(width).all(|cell| cell.trim().is_empty()),
        "row {line} has {} cells but the header has {width}; \
         put quotes around a cell that holds the separator",
        record.len()
    );
    Ok(())
}

/// Floats, or codes into a list of texts.
#[derive(FromPyObject)]
pub enum Column<'py> {
    Numbers(PyReadonlyArray1<'py, f64>),
    Texts(PyReadonlyArray1<'py, i64>, Vec<PyBackedStr>),
}

/// A [`Column`] that other threads may read.
enum View<'a> {
    Numbers(ArrayView1<'a, f64>),
    Texts(ArrayView1<'a, i64>, &'a [PyBackedStr]),
}

/// Rows as UTF-8, in parts: each cell after its column's prefix, numbers at full precision, then
/// `end`.
#[pyfunction]
pub fn format_rows<'py>(
    py: Python<'py>,
    columns: Vec<(String, Column<'py>)>,
    rows: usize,
    missing: &str,
    end: &str,
) -> Result<Vec<Bound<'py, PyBytes>>> {
    const ROWS_PER_PART: usize = 2048;
    let views = columns.iter().map(|(prefix, column)| match column {
        Column::Numbers(values) => (prefix, View::Numbers(values.as_array())),
        Column::Texts(codes, texts) => (prefix, View::Texts(codes.as_array(), texts)),
    });
    let (views, starts): (Vec<_>, Vec<_>) =
        (views.collect(), (0..rows).step_by(ROWS_PER_PART).collect());
    let parts = map_many(py, "part", &starts, 1, None, |&start| {
        let (mut text, mut digits) =
            (String::with_capacity(256 * ROWS_PER_PART), ryu::Buffer::new());
        for row in start..rows.min(start + ROWS_PER_PART) {
            for (prefix, view) in &views {
                let cell = match view {
                    View::Numbers(values) => values
                        .get(row)
                        .map(|&it| if it.is_finite() { digits.format_finite(it) } else { missing }),
                    View::Texts(codes, texts) => {
                        codes.get(row).and_then(|&code| texts.get(code as usize)).map(|it| &**it)
                    }
                };
                text.push_str(prefix);
                text.push_str(cell.ok_or_else(|| invalid!("a column has no cell in row {row}"))?);
            }
            text.push_str(end);
        }
        Ok(text)
    })?;
    Ok(parts.into_iter().map(|text| PyBytes::new(py, text.as_bytes())).collect())
}
