//! `CDS`.

use super::prelude::*;
use super::{arrays, dates};

/// A standard single-name credit default swap.
///
/// `maturity` is a tenor such as `"5Y"` or a date. `coupon` is a fraction a year (0.01 is 100 bp),
/// `notional` is positive, and `side` says whether protection is bought or sold. `roll` defaults to
/// the rule of the trade date. `calendar` is a list of holidays, `"TYO"`, `"NYM"` or an ISDA
/// holiday file.
#[pyclass(frozen, eq, hash, name = "CDS", module = "conic_cds")]
#[derive(PartialEq)]
pub struct PyCds(pub Cds);

hash_by!(PyCds, |it| (it.trade_date(), it.maturity(), it.notional().to_bits()));

#[pymethods]
impl PyCds {
    #[new]
    #[pyo3(signature = (
        trade_date, maturity, *, coupon=0.01, notional=1.0, side="buy", roll=None, calendar=None,
    ))]
    fn new(
        trade_date: &Object,
        maturity: &Object,
        #[pyo3(from_py_with = arrays::coupon)] coupon: f64,
        #[pyo3(from_py_with = arrays::notional)] notional: f64,
        side: &str,
        roll: Option<&str>,
        calendar: Option<&Object>,
    ) -> Result<Self> {
        let (trade_date, maturity) =
            (dates::date(trade_date, "trade_date")?, dates::maturity(maturity, "maturity")?);
        let (roll, calendar) = (roll.map(str::parse).transpose()?, dates::calendar(calendar)?);
        Cds::with_conventions(trade_date, maturity, coupon, roll, &calendar)?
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

    /// The coupon periods from the trade date on, as rows that print as a table.
    #[getter]
    fn schedule<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
        let module = py.import("conic_cds._model.schedule")?;
        let row = module.getattr("Period")?;
        let coupons = self.0.schedule().into_iter();
        let rows = coupons.map(|it| row.call1((it.start, it.end, it.payment, it.days, it.amount)));
        module.getattr("Schedule")?.call1((rows.collect::<PyResult<Vec<_>>>()?,))
    }

    fn __repr__(&self) -> String {
        let Cds { trade_date, coupon, notional, side, .. } = &self.0;
        let calendar = dates::holidays(self.0.calendar())
            .map_or_else(String::new, |days| format!(", calendar=<{} holidays>", days.len()));
        format!(
            "CDS('{trade_date}', '{}', coupon={coupon}, notional={notional}, \
             side='{side}'{calendar})",
            self.maturity()
        )
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Reduced<'py>> {
        let keywords =
            [("coupon", self.coupon()), ("notional", self.notional())].into_py_dict(py)?;
        keywords.set_item("side", self.side())?;
        keywords.set_item("calendar", dates::holidays(self.0.calendar()))?;
        reduce(py.get_type::<Self>().into_any(), (self.trade_date(), self.maturity()), keywords)
    }
}

#[pyfunction]
pub fn check_coupon(#[pyo3(from_py_with = arrays::coupon)] coupon: f64) -> Result<()> {
    crate::products::check_coupon(coupon)
}
