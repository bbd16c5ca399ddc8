//! `CDS`.

use super::prelude::*;
use super::{arrays, dates};
use crate::time::{CouponTerms, DayCount};

/// A single-name credit default swap, by default a standard one.
///
/// `maturity` is a tenor such as `"5Y"` or a date. `coupon` is a fraction a year (0.01 is 100 bp),
/// `notional` is positive, and `side` says whether protection is bought or sold. `roll` defaults to
/// the rule of the trade date. `calendar` is a list of holidays, `"TYO"`, `"NYM"` or an ISDA
/// holiday file.
///
/// Protection and accrual start on `effective_date`, and a tenor counts from it. With no `stub`,
/// quarterly coupons stay on the standard dates. `short_front` and `long_front` roll back from the
/// maturity, and `short_back` and `long_back` forward from the start. `first_coupon` ends the first
/// period.
#[pyclass(frozen, eq, hash, name = "CDS", module = "conic_cds")]
#[derive(PartialEq)]
pub struct PyCds(pub Cds);

hash_by!(PyCds, |it| (it.trade_date(), it.maturity(), it.notional().to_bits()));

pub fn frequency(object: &Object) -> PyResult<Tenor> {
    Ok(dates::tenor(object, "frequency", "the time between coupons, like 3M")?)
}

/// ISDA's rate files mean Act/Act by `ACT/365`, and traders mean 365 days a year.
fn day_count(text: &str) -> Result<DayCount> {
    ensure!(text != "ACT/365", "day count ACT/365 has two meanings; give ACT/365F or ACT/ACT");
    text.parse()
}

impl PyCds {
    /// The keywords of the terms that are not standard.
    fn other_terms<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (terms, usual) = (self.0.terms(), CouponTerms::default());
        let texts = [
            ("effective_date", terms.effective_date.map(|it| it.to_string())),
            ("first_coupon", terms.first_coupon.map(|it| it.to_string())),
            ("frequency", (terms.frequency != usual.frequency).then(|| self.frequency())),
            ("day_count", (terms.day_count != usual.day_count).then(|| self.day_count())),
            ("stub", self.stub()),
        ];
        let keywords = texts.into_iter().filter(|(_, text)| text.is_some()).into_py_dict(py)?;
        if !terms.accrual_on_default {
            keywords.set_item("accrual_on_default", false)?;
        }
        Ok(keywords)
    }
}

#[pymethods]
impl PyCds {
    #[new]
    #[pyo3(signature = (
        trade_date, maturity, *, coupon=0.01, notional=1.0, side="buy", roll=None, calendar=None,
        effective_date=None, first_coupon=None, frequency=Tenor::QUARTER, day_count="ACT/360",
        stub=None, accrual_on_default=true,
    ), text_signature = "(trade_date, maturity, *, coupon=0.01, notional=1.0, side='buy', \
        roll=None, calendar=None, effective_date=None, first_coupon=None, frequency='3M', \
        day_count='ACT/360', stub=None, accrual_on_default=True)"
    )]
    #[expect(clippy::too_many_arguments, reason = "Python keywords")]
    fn new(
        trade_date: &Object,
        maturity: &Object,
        #[pyo3(from_py_with = arrays::coupon)] coupon: f64,
        #[pyo3(from_py_with = arrays::notional)] notional: f64,
        side: &str,
        roll: Option<&str>,
        calendar: Option<&Object>,
        effective_date: Option<&Object>,
        first_coupon: Option<&Object>,
        #[pyo3(from_py_with = frequency)] frequency: Tenor,
        day_count: &str,
        stub: Option<&str>,
        accrual_on_default: bool,
    ) -> Result<Self> {
        let date =
            |object: Option<&Object>, name| object.map(|it| dates::date(it, name)).transpose();
        let terms = CouponTerms {
            effective_date: date(effective_date, "effective_date")?,
            first_coupon: date(first_coupon, "first_coupon")?,
            frequency,
            day_count: self::day_count(day_count)?,
            stub: stub.map(str::parse).transpose()?,
            accrual_on_default,
        };
        let (trade_date, maturity) =
            (dates::date(trade_date, "trade_date")?, dates::maturity(maturity, "maturity")?);
        let (roll, calendar) = (roll.map(str::parse).transpose()?, dates::calendar(calendar)?);
        Cds::with_terms(trade_date, maturity, coupon, roll, &calendar, terms)?
            .held(side.parse()?, notional)
            .map(Self)
    }

    /// The day of the trade.
    #[getter]
    fn trade_date(&self) -> Date {
        self.0.trade_date()
    }

    /// The last day of protection.
    #[getter]
    fn maturity(&self) -> Date {
        self.0.maturity()
    }

    /// The running coupon, as a fraction a year.
    #[getter]
    fn coupon(&self) -> f64 {
        self.0.coupon()
    }

    /// The size of the contract in money; always positive.
    #[getter]
    fn notional(&self) -> f64 {
        self.0.notional()
    }

    /// `buy` or `sell`: which way the holder has traded protection.
    #[getter]
    fn side(&self) -> String {
        self.0.side().to_string()
    }

    /// The first day of protection and accrual; `None` if it accrues from the last coupon date.
    #[getter]
    fn effective_date(&self) -> Option<Date> {
        self.0.terms().effective_date
    }

    /// The end of the first coupon period, if one was given.
    #[getter]
    fn first_coupon(&self) -> Option<Date> {
        self.0.terms().first_coupon
    }

    /// The time between coupons, as a tenor.
    #[getter]
    fn frequency(&self) -> String {
        self.0.terms().frequency.to_string()
    }

    /// What turns a coupon period into a fraction of a year.
    #[getter]
    fn day_count(&self) -> String {
        match self.0.terms().day_count {
            DayCount::ActAct => "ACT/ACT".into(),
            other => other.to_string(),
        }
    }

    /// Where the odd coupon period is, if that was given.
    #[getter]
    fn stub(&self) -> Option<String> {
        self.0.terms().stub.map(|it| it.to_string())
    }

    /// Whether a default owes the coupon that has accrued.
    #[getter]
    fn accrual_on_default(&self) -> bool {
        self.0.terms().accrual_on_default
    }

    /// The coupon periods from the trade date on, as rows that print as a table.
    #[getter]
    fn schedule<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        let module = py.import("conic_cds._model.schedule")?;
        let row = module.getattr("Period")?;
        let coupons = self.0.schedule().into_iter();
        let rows = coupons.map(|it| row.call1((it.start, it.end, it.payment, it.days, it.amount)));
        module
            .getattr("Schedule")?
            .call_method1("_of", (rows.collect::<PyResult<Vec<_>>>()?, Self(self.0.clone())))
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        let Cds { trade_date, coupon, notional, side, .. } = &self.0;
        let mut others = dates::holidays(self.0.calendar())
            .map_or_else(String::new, |days| format!(", calendar=<{} holidays>", days.len()));
        for (name, value) in self.other_terms(py)? {
            others += &format!(", {name}={}", value.repr()?);
        }
        Ok(format!(
            "CDS('{trade_date}', '{}', coupon={coupon}, notional={notional}, \
             side='{side}'{others})",
            self.maturity()
        ))
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Reduced<'py>> {
        let keywords = self.other_terms(py)?;
        keywords.set_item("coupon", self.coupon())?;
        keywords.set_item("notional", self.notional())?;
        keywords.set_item("side", self.side())?;
        keywords.set_item("calendar", dates::holidays(self.0.calendar()))?;
        reduce(py.get_type::<Self>().into_any(), (self.trade_date(), self.maturity()), keywords)
    }
}

#[pyfunction]
pub fn check_coupon(#[pyo3(from_py_with = arrays::coupon)] coupon: f64) -> Result<()> {
    crate::products::check_coupon(coupon)
}
