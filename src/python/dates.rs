//! Dates, maturities, times and calendars from Python's many forms of them.

use std::io::Read;
use std::path::{Path, PathBuf};

use numpy::PyUntypedArray;
use numpy::datetime::Datetime;
use numpy::datetime::units::Days;

use super::arrays::{Numbers, as_array, number, numpy};
use super::prelude::*;
use crate::time::{Length, MAX_YEARS};

/// `date(1970, 1, 1).toordinal()`.
const EPOCH_ORDINAL: i64 = 719_163;
/// A century of holidays takes about 20 kB.
const MAX_HOLIDAY_FILE_SIZE: u64 = 1 << 20;
const CALENDARS: &str = "a list of holidays, TYO, NYM, none, or a holiday file's path";

impl<'py> IntoPyObject<'py> for Date {
    type Target = PyDate;
    type Output = Bound<'py, PyDate>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let civil = self.civil();
        PyDate::new(py, civil.year().into(), civil.month() as u8, civil.day() as u8)
    }
}

/// The day numbers of a `datetime64` or an array of them.
fn unix_days(object: &Object, name: &str) -> Result<Numbers> {
    let module = numpy(object.py())?;
    let (unit, _): (String, i64) =
        module.call_method1("datetime_data", (object.getattr("dtype")?,))?.extract()?;
    let has_gaps = module.call_method1("isnat", (object,))?.call_method0("any")?.is_truthy()?;
    let names_days = !has_gaps && unit != "Y" && unit != "M";
    ensure!(names_days, "{}", wrong_type(name, object, "dates that name a day"));
    let days = object.call_method1("astype", ("datetime64[D]",))?;
    Numbers::new(&days.call_method1("astype", ("int64",))?, name)
}

/// `None` if the object is of no date type. A time of day is dropped.
fn try_date(object: &Object, name: &str) -> Result<Option<Date>> {
    let py = object.py();
    if let Ok(text) = object.cast::<PyString>() {
        return text.to_string_lossy().parse().map(Some);
    }
    let days = if object.is_instance_of::<PyDate>() {
        let ordinal =
            object.call_method0(intern!(py, "toordinal")).and_then(|it| it.extract::<i64>());
        ordinal.map_err(|_| wrong_type(name, object, "a date"))? - EPOCH_ORDINAL
    } else if !object.is_instance_of::<PyFloat>()
        && object.is_instance(&numpy(py)?.getattr("datetime64")?)?
    {
        unix_days(object, name)?.values[0] as i64
    } else {
        return Ok(None);
    };
    Date::from_unix_days(days).map(Some).map_err(|error| error.at(name))
}

pub fn date(object: &Object, name: &str) -> Result<Date> {
    try_date(object, name)?.ok_or_else(|| {
        wrong_type(name, object, "a date, a datetime, a datetime64 or text like 2020-02-13")
    })
}

/// A flat list of dates; a single one is a list of one.
pub fn list(object: &Object, name: &str) -> Result<Vec<Date>> {
    if let Ok(items) = object.cast_exact::<PyList>() {
        return items.iter().map(|item| date(&item, name)).collect();
    }
    if object.is_exact_instance_of::<PyUntypedArray>()
        && let Ok(array) = object.cast::<PyArray1<Datetime<Days>>>()
        && let Ok(days) = array.to_vec()
        && let Ok(dates) = days.into_iter().map(|it| Date::from_unix_days(it.into())).collect()
    {
        return Ok(dates);
    }
    let array = as_array(object, name)?;
    ensure!(array.ndim() <= 1, "{}", wrong_type(name, object, "a flat list of dates"));
    if array.dtype().kind() == b'M' {
        let days = unix_days(&array, name)?.values;
        return days.into_iter().map(|days| Date::from_unix_days(days as i64)).collect();
    }
    array.call_method0("ravel")?.try_iter()?.map(|item| date(&item?, name)).collect()
}

/// Any form of date that the package takes, as a `datetime.date`.
#[pyfunction]
pub fn as_date(date: Option<&Object>) -> Result<Option<Date>> {
    date.map(|it| self::date(it, "date")).transpose()
}

/// The usual spelling, such as `5Y` for `60 months`; `None` if the text is no tenor.
#[pyfunction]
pub fn as_tenor(text: &Bound<'_, PyString>, is_rounded: bool) -> Option<String> {
    let length = Length::parse(text.to_str().ok()?)?;
    let tenor = if is_rounded { length.rounded() } else { length.whole() };
    Some(tenor?.normalised().to_string())
}

/// Text, or a number of years.
pub fn tenor(object: &Object, name: &str, wanted: &str) -> Result<Tenor> {
    let wrong = || wrong_type(name, object, wanted);
    if let Ok(text) = object.cast::<PyString>() {
        return text.to_str().map_err(|_| wrong())?.parse();
    }
    let years = number(object, name).ok().filter(|years| (0.0..=MAX_YEARS.into()).contains(years));
    years.ok_or_else(wrong)?.to_string().parse()
}

pub fn maturity(object: &Object, name: &str) -> Result<Maturity> {
    if let Ok(text) = object.cast::<PyString>() {
        return text.to_str().map_err(|_| wrong_type(name, object, "a tenor like 5Y"))?.parse();
    }
    match try_date(object, name)? {
        Some(date) => Ok(Maturity::Date(date)),
        None => tenor(object, name, "a tenor like 5Y, or a date").map(Maturity::Tenor),
    }
}

/// A list of maturities; a single one is a list of one.
pub fn maturities(object: &Object, name: &str) -> Result<Vec<Maturity>> {
    // A set has no order to pair its items with their values by.
    let is_ordered =
        object.is_instance_of::<PyList>() || !object.hasattr(intern!(object.py(), "issubset"))?;
    ensure!(is_ordered, "{}", wrong_type(name, object, "a list, in the order of its values"));
    match (object.is_instance_of::<PyString>(), object.len(), object.try_iter()) {
        (false, Ok(_), Ok(items)) => items.map(|item| maturity(&item?, name)).collect(),
        _ => Ok(vec![maturity(object, name)?]),
    }
}

/// A function of curve time at `when`, which is one or many.
pub fn at_times<'py>(
    when: &Object<'py>,
    origin: Date,
    function: impl Fn(f64) -> Result<f64>,
) -> PyResult<Object<'py>> {
    years(when, origin)?.map(function)?.into_python(when.py())
}

/// Curve time since `origin`, from dates or from years.
fn years(object: &Object, origin: Date) -> Result<Numbers> {
    let since = |date: Date| {
        ensure!(date >= origin, "{date} is before the curve's date, {origin}; ask for a later one");
        Ok(date.years_since(origin))
    };
    let one = |item: &Object| try_date(item, "when")?.map_or_else(|| number(item, "when"), since);
    if object.is_instance_of::<PyFloat>()
        || object.is_instance_of::<PyString>()
        || object.is_instance_of::<PyDate>()
    {
        return one(object).map(Numbers::one);
    }
    let array = as_array(object, "when")?;
    match array.dtype().kind() {
        b'M' => unix_days(&array, "when")?.map(|days| since(Date::from_unix_days(days as i64)?)),
        b'O' | b'U' | b'T' => Numbers::from_items(&array, one),
        _ => Numbers::new(object, "when"),
    }
}

/// A list of holidays, `"TYO"`, `"NYM"`, `"none"`, or the path of an ISDA holiday file.
pub fn calendar(object: Option<&Object>) -> Result<Calendar> {
    let Some(object) = object else { return Ok(Calendar::default()) };
    if let Ok(path) = object.extract::<PathBuf>() {
        return match path.to_str().filter(|_| object.is_instance_of::<PyString>()) {
            Some("TYO" | "tyo") => Ok(Calendar::tokyo()),
            Some("NYM" | "nym") => Ok(Calendar::new_york()),
            Some("none" | "None" | "NONE") => Ok(Calendar::default()),
            _ => read_holidays(&path)
                .map_err(|error| error.at(format_args!("calendar {}", path.display()))),
        };
    }
    let items = object.len().and_then(|_| object.try_iter());
    let items = items.map_err(|_| wrong_type("calendar", object, CALENDARS))?;
    Calendar::new(items.map(|item| date(&item?, "a holiday")).collect::<Result<Vec<_>>>()?)
}

fn read_holidays(path: &Path) -> Result<Calendar> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(MAX_HOLIDAY_FILE_SIZE + 1).read_to_end(&mut bytes))
        .map_err(|cause| invalid!("{cause}; give {CALENDARS}"))?;
    ensure!(bytes.len() as u64 <= MAX_HOLIDAY_FILE_SIZE, "it is larger than the limit of 1 MiB");
    // Dates are ASCII, so without its byte-order mark and zero bytes the file reads alike in any
    // encoding.
    bytes.retain(|&byte| byte != 0);
    let marks = [b"\xef\xbb\xbf".as_slice(), b"\xff\xfe", b"\xfe\xff"];
    let text = marks.iter().find_map(|mark| bytes.strip_prefix(*mark)).unwrap_or(&bytes);
    Calendar::from_isda_text(&String::from_utf8_lossy(text))
}

/// Any form of calendar as a list, so that its file is read once.
#[pyfunction]
pub fn as_holidays(calendar: Option<&Object>) -> Result<Option<Vec<Date>>> {
    Ok(holidays(&self::calendar(calendar)?))
}

/// The holidays as Python takes them back.
pub fn holidays(calendar: &Calendar) -> Option<Vec<Date>> {
    (!calendar.holidays().is_empty()).then(|| calendar.holidays().into())
}
