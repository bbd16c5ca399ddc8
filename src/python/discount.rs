//! `DiscountCurve`.

use super::prelude::*;
use super::{arrays, dates};
use crate::curves::{ParRates, RateOverrides};

/// A risk-free curve, whose date is the valuation date. Build one with a class method.
///
/// Discount factors are log-linear between nodes. The first rate holds back to the curve's date,
/// and the last forward rate continues. Rates are fractions: 0.01 is 1%.
#[pyclass(frozen, eq, hash, name = "DiscountCurve", module = "conic_cds")]
#[derive(PartialEq)]
pub struct PyDiscountCurve(pub DiscountCurve);

hash_by!(PyDiscountCurve, |it| (it.date(), it.dates()));

/// For `from_py_with`.
pub fn discount<'a>(object: &'a Object) -> PyResult<&'a DiscountCurve> {
    let wanted = "a DiscountCurve; for one rate, that is DiscountCurve.flat(date, rate)";
    Ok(&instance::<PyDiscountCurve>(object, "discount", wanted)?.0)
}

fn par_rates(object: Option<&Object>, name: &str) -> Result<Vec<(Tenor, f64)>> {
    let Some(object) = object else { return Ok(Vec::new()) };
    let wrong = |_| wrong_type(name, object, "a mapping from tenor to rate, like {'1Y': 0.01}");
    let pairs = object.call_method0("items").and_then(|items| items.try_iter()).map_err(wrong)?;
    let key = format!("a key of {name}");
    let pairs = pairs.map(|pair| {
        let (tenor, rate): (Object, Object) = pair?.extract().map_err(wrong)?;
        let tenor = dates::tenor(&tenor, &key, "a tenor like 5Y")?;
        match rate.cast::<PyFloat>() {
            Ok(plain) => Ok((tenor, plain.value())),
            Err(_) => Ok((tenor, arrays::number(&rate, &format!("the {tenor} rate"))?)),
        }
    });
    pairs.collect()
}

#[pymethods]
impl PyDiscountCurve {
    /// One continuously compounded Act/365F `rate` for all dates. `currency` is a label that files
    /// are checked against.
    #[classmethod]
    #[pyo3(signature = (date, rate, *, currency=None))]
    fn flat(
        _class: &Bound<'_, PyType>,
        date: &Object,
        #[pyo3(from_py_with = arrays::rate)] rate: f64,
        currency: Option<&str>,
    ) -> Result<Self> {
        DiscountCurve::flat(dates::date(date, "date")?, rate)?.in_currency(currency).map(Self)
    }

    /// Continuously compounded Act/365F zero `rates` at `dates` or tenors, in any order.
    #[classmethod]
    #[pyo3(signature = (date, dates, rates, *, currency=None))]
    fn from_zero_rates(
        _class: &Bound<'_, PyType>,
        date: &Object,
        dates: &Object,
        rates: &Object,
        currency: Option<&str>,
    ) -> Result<Self> {
        let (date, dates) = (dates::date(date, "date")?, dates::maturities(dates, "dates")?);
        let rates = arrays::list(rates, "rates")?;
        DiscountCurve::from_zero_rates(date, &dates, &rates)?.in_currency(currency).map(Self)
    }

    /// Discount `factors`, the value on `date` of 1 paid later, at `dates` or tenors, in any order.
    #[classmethod]
    #[pyo3(signature = (date, dates, factors, *, currency=None))]
    fn from_discount_factors(
        _class: &Bound<'_, PyType>,
        date: &Object,
        dates: &Object,
        factors: &Object,
        currency: Option<&str>,
    ) -> Result<Self> {
        let (date, dates) = (dates::date(date, "date")?, dates::maturities(dates, "dates")?);
        let factors = arrays::list(factors, "factors")?;
        DiscountCurve::from_discount_factors(date, &dates, &factors)?
            .in_currency(currency)
            .map(Self)
    }

    /// The ISDA standard curve from `deposits` and `swaps`, or from overnight-index swaps, `ois`.
    ///
    /// Each maps a tenor, or a number of years, to a par rate, as a fraction. The other arguments
    /// override the conventions of `currency`.
    ///
    /// Day counts are `ACT/360`, `ACT/365F`, `ACT/365` (which ISDA uses for
    /// Act/Act), `30/360` or `30E/360`; `swap_frequency` is the tenor between fixed coupons.
    #[classmethod]
    #[pyo3(signature = (
        date, currency, *, deposits=None, swaps=None, ois=None, spot_date=None,
        deposit_day_count=None, swap_day_count=None, swap_frequency=None, bad_day=None,
        calendar=None,
    ))]
    #[expect(clippy::too_many_arguments, reason = "Python keywords")]
    fn from_isda_rates(
        _class: &Bound<'_, PyType>,
        date: &Object,
        currency: &str,
        deposits: Option<&Object>,
        swaps: Option<&Object>,
        ois: Option<&Object>,
        spot_date: Option<&Object>,
        deposit_day_count: Option<&str>,
        swap_day_count: Option<&str>,
        swap_frequency: Option<&Object>,
        bad_day: Option<&str>,
        calendar: Option<&Object>,
    ) -> Result<Self> {
        ensure!(
            ois.is_none() || (deposits.is_none() && swaps.is_none()),
            "ois is given beside deposits or swaps; a curve is built from one or the other"
        );
        let overrides = RateOverrides {
            spot_date: spot_date.map(|it| dates::date(it, "spot_date")).transpose()?,
            deposit_day_count: deposit_day_count.map(str::parse).transpose()?,
            swap_day_count: swap_day_count.map(str::parse).transpose()?,
            swap_frequency: swap_frequency
                .map(|it| dates::tenor(it, "swap_frequency", "a tenor like 6M"))
                .transpose()?,
            bad_day: bad_day.map(str::parse).transpose()?,
            calendar: calendar.map(|it| dates::calendar(Some(it))).transpose()?,
        };
        let (deposits, swaps) = (par_rates(deposits, "deposits")?, par_rates(swaps, "swaps")?);
        let rates = match ois {
            Some(_) => ParRates::Overnight(&par_rates(ois, "ois")?),
            None => ParRates::DepositsAndSwaps { deposits: &deposits, swaps: &swaps },
        };
        DiscountCurve::from_par_rates(dates::date(date, "date")?, currency, rates, overrides)
            .map(Self)
    }

    /// The valuation date.
    #[getter]
    fn date(&self) -> Date {
        self.0.date()
    }

    /// The currency code, or `None` if the curve has none.
    #[getter]
    fn currency(&self) -> Option<&str> {
        self.0.currency()
    }

    /// The dates of the nodes, in time order.
    #[getter]
    fn dates(&self) -> Vec<Date> {
        self.0.dates().into()
    }

    /// The continuously compounded Act/365F zero rate at each node, as a fraction.
    #[getter]
    fn zero_rates(&self) -> ReadOnly {
        ReadOnly(self.0.zero_rates().into())
    }

    /// The value on the curve's date of 1 paid at `when`: dates or Act/365F years, one or many.
    fn discount_factor<'py>(&self, when: &Object<'py>) -> PyResult<Object<'py>> {
        dates::at_times(when, self.0.date(), |years| self.0.discount_factor(years))
    }

    fn __repr__(&self) -> String {
        let currency = self.currency().map_or_else(String::new, |code| format!(" {code}"));
        let (dates, rates) = (self.0.dates(), self.0.zero_rates());
        let node = |index: usize| format!("{:.6} at {}", rates[index], dates[index]);
        let nodes = match rates {
            [rate] => format!("flat at {rate}"),
            _ => format!("{} nodes, from {} to {}", dates.len(), node(0), node(dates.len() - 1)),
        };
        format!("<DiscountCurve{currency} on {}: {nodes}>", self.date())
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Reduced<'py>> {
        let arguments = (self.date(), self.dates(), self.0.zero_rates());
        let keywords = [("currency", self.currency())].into_py_dict(py)?;
        reduce(py.get_type::<Self>().getattr("from_zero_rates")?, arguments, keywords)
    }
}
