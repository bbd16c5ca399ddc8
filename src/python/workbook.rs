//! The filled cells of a workbook's sheets, through calamine.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::Cursor;

use calamine::{
    Data, DataRef, Dimensions, Ods, Reader, SheetType, SheetVisible, Sheets, Xls, XlsOptions, Xlsb,
    Xlsx,
};
use pyo3::exceptions::PyValueError;

use super::prelude::*;

/// Days; near the year 9999, where dates end.
const LAST_SERIAL: f64 = 2.9e6;

fn damaged(cause: impl ToString) -> PyErr {
    PyValueError::new_err(cause.to_string())
}

#[derive(PartialEq, Eq, Hash)]
enum Cell<'a> {
    /// The bits of a float, and what its format shows: `%` for a hundredth, or else a label.
    Number(u64, &'a str),
    /// The year, month and day; and the hour, minute and second.
    Date(u16, u8, u8, [u8; 3]),
    Text(Cow<'a, str>),
}

impl<'a> Cell<'a> {
    fn of(value: &Data, unit: &'a str) -> Self {
        match value {
            Data::Float(number) => Self::Number(number.to_bits(), unit),
            Data::Int(number) => Self::Number((*number as f64).to_bits(), unit),
            Data::DateTime(it) if it.is_datetime() && (1.0..LAST_SERIAL).contains(&it.as_f64()) => {
                let (year, month, day, hour, minute, second, _) = it.to_ymd_hms_milli();
                Self::Date(year, month, day, [hour, minute, second])
            }
            Data::DateTime(it) => Self::Number(it.as_f64().to_bits(), unit),
            other => Self::Text(other.to_string().trim().to_owned().into()),
        }
    }

    fn of_borrowed(value: &DataRef<'a>, unit: &'a str) -> Self {
        match value {
            DataRef::SharedString(text) => Self::Text(text.trim().into()),
            other => Self::of(&other.clone().into(), unit),
        }
    }

    /// The exponent rules out grouped digits.
    fn into_object(self, py: Python<'_>) -> PyResult<Py<PyAny>> {
        match self {
            Self::Number(bits, "") => f64::from_bits(bits).into_py_any(py),
            Self::Number(bits, "%") => {
                format!("{:.15e}%", 100.0 * f64::from_bits(bits)).into_py_any(py)
            }
            Self::Number(bits, label) => match f64::from_bits(bits) {
                whole if whole.fract() == 0.0 => format!("{whole}{label}").into_py_any(py),
                number => format!("{number:e}{label}").into_py_any(py),
            },
            Self::Date(year, month, day, time) => {
                let mut text = format!("{year}-{month:02}-{day:02}");
                if time != [0; 3] {
                    text += &format!(" {:02}:{:02}:{:02}", time[0], time[1], time[2]);
                }
                text.into_py_any(py)
            }
            Self::Text(text) => text.into_py_any(py),
        }
    }
}

/// A column's filled cells: their row numbers, and an index for each into the distinct ones.
#[derive(Default)]
struct Column<'a> {
    rows: Vec<i64>,
    codes: Vec<i64>,
    distinct: FxHashMap<Cell<'a>, usize>,
}

#[derive(Default)]
struct Columns<'a>(BTreeMap<u32, Column<'a>>);

impl<'a> Columns<'a> {
    fn add(&mut self, (row, column): (u32, u32), cell: Cell<'a>) {
        if cell == Cell::Text("".into()) {
            return;
        }
        let column = self.0.entry(column).or_default();
        let next = column.distinct.len();
        column.codes.push(*column.distinct.entry(cell).or_insert(next) as i64);
        column.rows.push(i64::from(row) + 1);
    }

    fn into_dict(self, py: Python<'_>) -> PyResult<Bound<'_, PyDict>> {
        let columns = PyDict::new(py);
        for (index, Column { rows, codes, distinct }) in self.0 {
            let mut values = Vec::from_iter(distinct.iter().map(|_| py.None()));
            for (cell, code) in distinct {
                values[code] = cell.into_object(py)?;
            }
            let [rows, codes] = [rows, codes].map(|it| PyArray1::from_vec(py, it));
            columns.set_item(index, (rows, codes, values))?;
        }
        Ok(columns)
    }
}

#[pyclass(name = "Workbook", module = "conic_cds._core")]
pub struct PyWorkbook(Sheets<Cursor<Vec<u8>>>);

#[pymethods]
impl PyWorkbook {
    /// `max_cells` bounds an .xls file, whose sheets are laid out whole.
    #[new]
    fn new(content: &[u8], format: &str, max_cells: usize) -> PyResult<Self> {
        let (stream, mut options) = (Cursor::new(content.to_vec()), XlsOptions::default());
        options.max_cells = max_cells;
        Ok(Self(match format {
            "xlsx" => Sheets::Xlsx(Xlsx::new(stream).map_err(damaged)?),
            "xlsb" => Sheets::Xlsb(Xlsb::new(stream).map_err(damaged)?),
            "ods" => Sheets::Ods(Ods::new(stream).map_err(damaged)?),
            _ => Sheets::Xls(Xls::new_with_options(stream, options).map_err(damaged)?),
        }))
    }

    /// Each worksheet's name, and whether it is visible.
    fn sheets(&self) -> Vec<(&str, bool)> {
        let sheets = self.0.sheets_metadata().iter().filter(|it| it.typ == SheetType::WorkSheet);
        sheets.map(|it| (it.name.as_str(), it.visible == SheetVisible::Visible)).collect()
    }

    /// Whether its serial dates count from 1904, as those of old Macs do.
    fn counts_from_1904(&self) -> bool {
        match &self.0 {
            Sheets::Xlsx(book) => book.has_1904_epoch(),
            Sheets::Xlsb(book) => book.has_1904_epoch(),
            Sheets::Xls(book) => book.has_1904_epoch(),
            Sheets::Ods(_) => false,
        }
    }

    /// By column, from 0. `unit_of` gives the unit that a number format shows.
    fn cells<'py>(
        &mut self,
        name: &str,
        unit_of: &Object<'py>,
        has_bare_formulas: bool,
    ) -> PyResult<Bound<'py, PyDict>> {
        let (py, mut units) = (unit_of.py(), Vec::<String>::new());
        let mut columns = Columns::default();
        match &mut self.0 {
            Sheets::Xlsx(book) => {
                if has_bare_formulas {
                    let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
                    while let Some(cell) = cells.next_cell_with_formula().map_err(damaged)? {
                        if cell.formula.is_some() && cell.value == DataRef::Empty {
                            columns.add(cell.pos, Cell::Text("#VALUE! (not calculated)".into()));
                        }
                    }
                }
                let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
                for style in cells.styles() {
                    let code = style.number_format.as_ref().map(|it| &it.format_code);
                    units.push(unit_of.call1((code,))?.extract()?);
                }
                while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(damaged)? {
                    let unit = units.get(style).map_or("", String::as_str);
                    columns.add(cell.get_position(), Cell::of_borrowed(cell.get_value(), unit));
                    py.check_signals()?;
                }
            }
            Sheets::Xlsb(book) => {
                let mut cells = book.worksheet_cells_reader(name).map_err(damaged)?;
                while let Some(cell) = cells.next_cell().map_err(damaged)? {
                    columns.add(cell.get_position(), Cell::of_borrowed(cell.get_value(), ""));
                }
            }
            book => {
                let range = book.worksheet_range(name).map_err(damaged)?;
                let (top, left) = range.start().unwrap_or_default();
                for (row, column, value) in range.used_cells() {
                    columns.add((top + row as u32, left + column as u32), Cell::of(value, ""));
                }
            }
        }
        columns.into_dict(py)
    }

    /// The column, first row number and last row number of each merged range.
    fn merged(&mut self, name: &str) -> PyResult<Vec<[u64; 3]>> {
        let ranges = match &mut self.0 {
            Sheets::Xlsx(book) => book.merge_cells_by_sheet_name(name).map_err(damaged)?,
            Sheets::Xls(book) => book.merge_cells_by_sheet_name(name).map_err(damaged)?,
            _ => Vec::new(),
        };
        let rows = |it: Dimensions| {
            [it.start.1.into(), u64::from(it.start.0) + 1, u64::from(it.end.0) + 1]
        };
        Ok(ranges.into_iter().map(rows).collect())
    }
}
