//! `Bond`.

use super::prelude::*;
use super::{arrays, dates, discount};
use crate::{BondTerms, Delivery};

/// A bond with a fixed coupon or none. Prices are clean fractions of face: 0.985, not 98.5.
///
/// `coupon` is a fraction a year, `notional` is the face amount, and a buyer owns the bond. Coupon
/// dates count back from `maturity`. They fall on month ends if that does, unless `end_of_month` is
/// false. `issue_date` and `first_coupon` give an odd first period. `settlement` is a date, or a
/// number of business days.
#[pyclass(frozen, eq, hash, name = "Bond", module = "conic_cds")]
#[derive(PartialEq)]
pub struct PyBond(pub Bond);

hash_by!(PyBond, |it| (it.trade_date(), it.maturity(), it.notional().to_bits()));

fn delivery(object: &Object) -> PyResult<Delivery> {
    let wrong = || wrong_type("settlement", object, "a date, or a number of business days");
    match object.extract::<u32>() {
        Ok(days) if !object.is_instance_of::<PyBool>() => Ok(Delivery::BusinessDays(days)),
        _ if object.extract::<f64>().is_ok() => Err(wrong().into()),
        _ => Ok(Delivery::On(dates::date(object, "settlement")?)),
    }
}

impl PyBond {
    /// With `is_short`, without the terms that are the default.
    fn keywords<'py>(&self, py: Python<'py>, is_short: bool) -> PyResult<Bound<'py, PyDict>> {
        let (terms, usual, keywords) = (self.0.terms(), BondTerms::default(), PyDict::new(py));
        keywords.set_item("coupon", self.coupon())?;
        let texts = [
            ("frequency", Some(self.frequency())),
            ("day_count", Some(self.day_count())),
            ("issue_date", terms.issue_date.map(|it| it.to_string())),
            ("first_coupon", terms.first_coupon.map(|it| it.to_string())),
        ];
        for (name, text) in texts.into_iter().filter(|(_, text)| text.is_some()) {
            keywords.set_item(name, text)?;
        }
        if let Some(flag) = terms.end_of_month {
            keywords.set_item("end_of_month", flag)?;
        }
        match terms.settlement {
            settlement if is_short && settlement == usual.settlement => {}
            Delivery::BusinessDays(days) => keywords.set_item("settlement", days)?,
            Delivery::On(date) => keywords.set_item("settlement", date.to_string())?,
        }
        keywords.set_item("notional", self.notional())?;
        keywords.set_item("side", self.side())?;
        Ok(keywords)
    }
}

#[pymethods]
impl PyBond {
    #[new]
    #[pyo3(signature = (
        trade_date, maturity, *, coupon, frequency=Tenor::HALF_YEAR, day_count="30/360 US",
        issue_date=None, first_coupon=None, end_of_month=None, settlement=Delivery::BusinessDays(1),
        notional=1.0, side="buy",
    ), text_signature = "(trade_date, maturity, *, coupon, frequency='6M', day_count='30/360 US', \
        issue_date=None, first_coupon=None, end_of_month=None, settlement=1, notional=1.0, \
        side='buy')"
    )]
    #[expect(clippy::too_many_arguments, reason = "Python keywords")]
    fn new(
        trade_date: &Object,
        maturity: &Object,
        #[pyo3(from_py_with = arrays::coupon)] coupon: f64,
        #[pyo3(from_py_with = super::cds::frequency)] frequency: Tenor,
        day_count: &str,
        issue_date: Option<&Object>,
        first_coupon: Option<&Object>,
        end_of_month: Option<bool>,
        #[pyo3(from_py_with = delivery)] settlement: Delivery,
        #[pyo3(from_py_with = arrays::notional)] notional: f64,
        side: &str,
    ) -> Result<Self> {
        let date =
            |object: Option<&Object>, name| object.map(|it| dates::date(it, name)).transpose();
        let terms = BondTerms {
            frequency,
            day_count: day_count.parse()?,
            issue_date: date(issue_date, "issue_date")?,
            first_coupon: date(first_coupon, "first_coupon")?,
            end_of_month,
            settlement,
        };
        let trade_date = dates::date(trade_date, "trade_date")?;
        let maturity = dates::maturity(maturity, "maturity")?.after(trade_date);
        Bond::new(trade_date, maturity, coupon, terms)?.held(side.parse()?, notional).map(Self)
    }

    /// The day of the trade.
    #[getter]
    fn trade_date(&self) -> Date {
        self.0.trade_date()
    }

    /// The day on which the face is repaid.
    #[getter]
    fn maturity(&self) -> Date {
        self.0.maturity()
    }

    /// A fraction of face a year.
    #[getter]
    fn coupon(&self) -> f64 {
        self.0.coupon()
    }

    /// The time between coupons, as a tenor.
    #[getter]
    fn frequency(&self) -> String {
        self.0.terms().frequency.to_string()
    }

    /// What turns days into years, for the coupons and the yield.
    #[getter]
    fn day_count(&self) -> String {
        self.0.terms().day_count.to_string()
    }

    /// The start of the first period, if it was given.
    #[getter]
    fn issue_date(&self) -> Option<Date> {
        self.0.terms().issue_date
    }

    /// The end of the first period, if it was given.
    #[getter]
    fn first_coupon(&self) -> Option<Date> {
        self.0.terms().first_coupon
    }

    /// Whether coupons fall on month ends, if that was given.
    #[getter]
    fn end_of_month(&self) -> Option<bool> {
        self.0.terms().end_of_month
    }

    /// The day on which its trade is paid for. A coupon of that day goes to the seller.
    #[getter]
    fn settlement(&self) -> Date {
        self.0.settlement_date()
    }

    /// The face amount in money; always positive.
    #[getter]
    fn notional(&self) -> f64 {
        self.0.notional()
    }

    /// `buy` if the bond is owned, and `sell` if it was sold short.
    #[getter]
    fn side(&self) -> String {
        self.0.side().to_string()
    }

    /// The coupon that has accrued by the settlement date, per unit of face.
    #[getter]
    fn accrued(&self) -> f64 {
        self.0.accrued()
    }

    /// The yield of a `clean` price of the trade date, compounded as often as the bond pays. In the
    /// last period it is simple interest.
    fn yield_to_maturity(&self, clean: &Object) -> Result<f64> {
        self.0.yield_to_maturity(arrays::number(clean, "clean")?)
    }

    /// What is added to every continuous zero rate to give a `clean` price of the curve's date.
    fn z_spread(
        &self,
        clean: &Object,
        #[pyo3(from_py_with = discount::discount)] discount: &DiscountCurve,
    ) -> Result<f64> {
        self.0.z_spread(arrays::number(clean, "clean")?, discount)
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        let mut text = format!("Bond('{}', '{}'", self.trade_date(), self.maturity());
        for (name, value) in self.keywords(py, true)? {
            text += &format!(", {name}={}", value.repr()?);
        }
        Ok(text + ")")
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Reduced<'py>> {
        let dates = (self.trade_date(), self.maturity());
        reduce(py.get_type::<Self>().into_any(), dates, self.keywords(py, false)?)
    }
}
