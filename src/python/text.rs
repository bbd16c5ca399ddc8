//! The two loops over a file's text that are too slow in Python: splitting it, and writing it.

use pyo3::pybacked::PyBackedStr;

use super::prelude::*;

/// A column of text: an index for each row, and the distinct cells.
pub type DictionaryColumn<'py> = (Array<'py, i64>, Vec<String>);

/// Numbers distinct cells in the order that they first appear. A long column of decimals that seldom
/// repeat is not searched for repeats, which took most of the time to read it.
#[derive(Clone, Default)]
pub struct Encoder {
    numbers: FxHashMap<Box<str>, i64>,
    /// Cells of up to 15 bytes, as most are, packed with their length: no pointer is followed.
    /// That halves the time to split a million rows of quotes, and takes 15% off reading them.
    short: FxHashMap<u128, i64>,
    cells: Vec<String>,
    codes: Vec<i64>,
}

/// Distinct cells; a table of more no longer fits the processor's cache.
const LONG_COLUMN: usize = 1 << 15;

fn is_decimal(cell: &str) -> bool {
    let is_digits = |part: &str| part.bytes().all(|it| it.is_ascii_digit());
    let parts = cell.trim_start_matches('-').split_once('.');
    parts.is_some_and(|(whole, fraction)| is_digits(whole) && is_digits(fraction))
}

impl Encoder {
    pub fn all<'a, 'py>(
        py: Python<'py>,
        cells: impl Iterator<Item = &'a str>,
    ) -> DictionaryColumn<'py> {
        let mut encoder = Self::default();
        cells.for_each(|cell| encoder.push(cell));
        encoder.finish(py)
    }

    fn push(&mut self, cell: &str) {
        let next = self.cells.len() as i64;
        // Fewer than one repeat in 16 by then means over 250,000 possible values. Quotes to a
        // hundredth of a basis point have fewer, and take far less memory if each is held once.
        let is_varied =
            self.cells.len() > LONG_COLUMN && 16 * self.cells.len() > 15 * self.codes.len();
        let code = if is_varied && is_decimal(cell) {
            next
        } else if cell.len() < 16 {
            let packed = cell.bytes().fold(cell.len() as u128, |all, it| all << 8 | u128::from(it));
            *self.short.entry(packed).or_insert(next)
        } else {
            let known = self.numbers.get(cell).copied();
            known.unwrap_or_else(|| *self.numbers.entry(cell.into()).or_insert(next))
        };
        if code == next {
            self.cells.push(cell.into());
        }
        self.codes.push(code);
    }

    fn finish(self, py: Python<'_>) -> DictionaryColumn<'_> {
        (PyArray1::from_vec(py, self.codes), self.cells)
    }
}

/// The rows of CSV text that hold anything.
#[derive(IntoPyObject)]
pub struct Split<'py> {
    /// The line that each starts on, and the number of its cells, blank or not.
    rows: Array<'py, i64>,
    widths: Array<'py, i64>,
    /// Each column's filled cells, after their indices among the rows. A column with no gap, as
    /// most are, has no indices.
    columns: Vec<(Array<'py, i64>, DictionaryColumn<'py>)>,
    /// Whether any cell runs over several lines.
    has_breaks: bool,
}

/// A line break stays, as the sign of a quote mark that took it in.
fn trimmed(cell: &str) -> &str {
    match cell.as_bytes() {
        [first, .., last] if first.is_ascii_graphic() && last.is_ascii_graphic() => cell,
        _ => cell.trim_matches(|it: char| it != '\n' && it.is_whitespace()),
    }
}

/// Each line must end in `\n`.
#[pyfunction]
pub fn split_columns<'py>(
    py: Python<'py>,
    text: &str,
    delimiter: char,
    max_columns: usize,
    max_cells: usize,
) -> Result<Split<'py>> {
    // A code for each cell, and two numbers for each row, in lists that double as they grow.
    let count = |mark: u8| text.bytes().filter(|&it| it == mark).count();
    check_memory(16 * (count(delimiter as u8).min(max_cells) + 3 * count(b'\n').min(max_cells)))?;
    let mut builder = csv::ReaderBuilder::new();
    builder.has_headers(false).flexible(true).delimiter(delimiter as u8);
    let (mut reader, mut record) = (builder.from_reader(text.as_bytes()), csv::StringRecord::new());
    let (mut rows, mut widths, mut cells, mut has_breaks) = (Vec::new(), Vec::new(), 0, false);
    let mut columns: Vec<(Vec<i64>, Encoder)> = Vec::new();
    let has_quotes = text.contains('"');
    while reader.read_record(&mut record).map_err(|cause| invalid!("{cause}"))? {
        let breaks = if has_quotes { record.as_slice().matches('\n').count() } else { 0 };
        // A quote that is never closed takes the last line's end with it.
        let is_open =
            reader.position().byte() == text.len() as u64 && record.as_slice().ends_with('\n');
        let line = reader.position().line() as i64 - breaks as i64 - i64::from(!is_open);
        let before = cells;
        for (index, cell) in
            record.iter().map(trimmed).enumerate().filter(|(_, cell)| !cell.is_empty())
        {
            ensure!(index < max_columns, "row {line} has over {max_columns} columns, the limit");
            columns.resize_with(columns.len().max(index + 1), Default::default);
            let (at, encoder) = &mut columns[index];
            if encoder.codes.len() < rows.len() {
                at.extend(at.len() as i64..encoder.codes.len() as i64);
                at.push(rows.len() as i64);
            }
            encoder.push(cell);
            cells += 1;
        }
        ensure!(cells <= max_cells, "row {line} is past the limit of {max_cells} cells; split it");
        if cells > before {
            rows.push(line);
            widths.push(record.len() as i64);
            has_breaks |= breaks > 0;
        }
        if line % 65_536 == 0 {
            py.check_signals()?;
        }
    }
    let columns =
        columns.into_iter().map(|(at, cells)| (PyArray1::from_vec(py, at), cells.finish(py)));
    let (rows, widths) = (PyArray1::from_vec(py, rows), PyArray1::from_vec(py, widths));
    Ok(Split { rows, widths, columns: columns.collect(), has_breaks })
}

/// Floats, or codes into a list of texts.
#[derive(FromPyObject)]
pub enum Column {
    Numbers(#[pyo3(from_py_with = copied)] Vec<f64>),
    Text(#[pyo3(from_py_with = copied)] Vec<i64>, Vec<PyBackedStr>),
}

fn copied<T: numpy::Element + Copy>(array: &Object) -> PyResult<Vec<T>> {
    Ok(array.cast::<PyArray1<T>>()?.readonly().as_array().to_vec())
}

/// Rows as UTF-8, in parts: each cell after its column's prefix, numbers at full precision, then
/// `end`.
#[pyfunction]
pub fn format_rows<'py>(
    py: Python<'py>,
    columns: Vec<(String, Column)>,
    rows: usize,
    missing: &str,
    end: &str,
) -> Result<Vec<Bound<'py, PyBytes>>> {
    // A part of this many stays in the processor's cache, and its memory is used again.
    const ROWS_PER_PART: usize = 128;
    let starts: Vec<_> = (0..rows).step_by(ROWS_PER_PART).collect();
    let effort = Effort::microseconds(0.03).times(columns.len() * rows.min(ROWS_PER_PART));
    let parts = effort.map(py, "part", &starts, None, |&start| {
        let (mut text, mut digits) =
            (String::with_capacity(20 * columns.len() * ROWS_PER_PART), zmij::Buffer::new());
        for row in start..rows.min(start + ROWS_PER_PART) {
            for (prefix, column) in &columns {
                let cell = match column {
                    Column::Numbers(values) => values
                        .get(row)
                        .map(|&it| if it.is_finite() { digits.format_finite(it) } else { missing }),
                    Column::Text(codes, texts) => {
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
