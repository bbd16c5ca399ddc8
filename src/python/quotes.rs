//! `Quotes`.

use numpy::PyUntypedArray;

use super::prelude::*;
use super::{arrays, dates, discount};
use crate::calibrate::{Provenance, QuoteConventions, Source, Strip};

/// One name's quotes at `tenors` (tenors or maturity dates, in any order): `bid` and `ask`, or
/// `mid`.
///
/// All are fractions. `kind` is `upfront` (clean, positive when the buyer pays), `price` (1 −
/// upfront), `spread` (the quoted spread) or `par_spread`. In every kind the bid is the lower
/// number. `coupon` is one rate or one for each tenor. `roll` and `calendar` are those of `CDS`.
#[pyclass(frozen, eq, hash, name = "Quotes", module = "conic_cds")]
#[derive(PartialEq)]
pub struct PyQuotes(pub Quotes);

hash_by!(PyQuotes, |it| it.tenors());

/// The argument `coupon`, with the object that it came from, which may have labels.
pub struct Coupons<'py>(Vec<f64>, Option<Object<'py>>);

pub fn coupons<'py>(object: &Object<'py>) -> PyResult<Coupons<'py>> {
    let values = arrays::list(object, "coupon")?;
    let source = (values.len() > 1).then(|| object.clone());
    Ok(Coupons(values, source))
}

impl Coupons<'_> {
    pub fn standard() -> Self {
        Self(vec![0.01], None)
    }

    pub fn conventions(self, strip: Strip, kind: &str, recovery: f64) -> Result<QuoteConventions> {
        self.1.map_or(Ok(()), |source| check_labels(&source, "coupon", &strip, None))?;
        QuoteConventions::new(strip, kind.parse()?, self.0, recovery)
    }
}

pub fn strip(tenors: &Object, roll: Option<&str>, calendar: Option<&Object>) -> Result<Strip> {
    let (roll, calendar) = (roll.map(str::parse).transpose()?, dates::calendar(calendar)?);
    Ok(Strip { tenors: dates::maturities(tenors, "tenors")?, roll, calendar })
}

/// The keyword arguments that give these conventions again.
pub fn keywords<'py>(py: Python<'py>, given: &QuoteConventions) -> PyResult<Bound<'py, PyDict>> {
    let QuoteConventions { strip, kind, coupons, recovery } = given;
    let keywords = [("kind", kind.to_string())].into_py_dict(py)?;
    keywords.set_item("coupon", coupons)?;
    keywords.set_item("recovery", recovery)?;
    keywords.set_item("roll", strip.roll.map(|roll| roll.to_string()))?;
    keywords.set_item("calendar", dates::holidays(&strip.calendar))?;
    Ok(keywords)
}

/// Refuses a frame or a series whose own labels are not these tenors.
pub fn check_labels(values: &Object, name: &str, strip: &Strip, today: Option<Date>) -> Result<()> {
    let is_plain = values.is_instance_of::<PyList>() || values.is_instance_of::<PyUntypedArray>();
    if !is_plain && values.hasattr("shape")? {
        let arguments = (values, name, labels(&strip.tenors), today);
        values.py().import("conic_cds._model.labels")?.call_method1("check_tenors", arguments)?;
    }
    Ok(())
}

/// One number for each tenor.
pub fn by_tenor(list: &Object, name: &str, strip: &Strip, today: Option<Date>) -> Result<Vec<f64>> {
    check_labels(list, name, strip, today)?;
    arrays::list(list, name)
}

#[pymethods]
impl PyQuotes {
    #[new]
    #[pyo3(
        signature = (
            tenors, bid=None, ask=None, *, mid=None, kind="upfront",
            coupon=Coupons::standard(), recovery=0.4, roll=None, calendar=None,
        ),
        text_signature = "(tenors, bid=None, ask=None, *, mid=None, kind='upfront', coupon=0.01, \
            recovery=0.4, roll=None, calendar=None)"
    )]
    #[expect(clippy::too_many_arguments, reason = "Python keywords")]
    fn new(
        tenors: &Object,
        bid: Option<&Object>,
        ask: Option<&Object>,
        mid: Option<&Object>,
        kind: &str,
        #[pyo3(from_py_with = coupons)] coupon: Coupons,
        #[pyo3(from_py_with = arrays::recovery)] recovery: f64,
        roll: Option<&str>,
        calendar: Option<&Object>,
    ) -> Result<Self> {
        let conventions = coupon.conventions(strip(tenors, roll, calendar)?, kind, recovery)?;
        let list = |values, name| by_tenor(values, name, &conventions.strip, None);
        let (bid, ask) = match (bid, ask, mid) {
            (Some(bid), Some(ask), None) => (list(bid, "bid")?, list(ask, "ask")?),
            (None, None, Some(mid)) => {
                let mid = list(mid, "mid")?;
                conventions.check_length(&mid, "mid")?;
                (mid.clone(), mid)
            }
            _ => return Err(invalid!("give both bid and ask, or else mid alone")),
        };
        Quotes::from_conventions(conventions, bid, ask).map(Self)
    }

    /// The tenors or ISO maturity dates, as text, in the order given.
    #[getter]
    fn tenors(&self) -> Vec<String> {
        labels(self.0.tenors())
    }

    /// The lower quote of each tenor, as a fraction.
    #[getter]
    fn bid(&self) -> ReadOnly {
        ReadOnly(self.0.bid.clone())
    }

    /// The higher quote of each tenor, as a fraction.
    #[getter]
    fn ask(&self) -> ReadOnly {
        ReadOnly(self.0.ask.clone())
    }

    /// The average of each tenor's bid and ask.
    #[getter]
    fn mid(&self) -> ReadOnly {
        ReadOnly(self.0.mid())
    }

    /// For each tenor `quoted`, `filled` or `proxy`: where its bid and ask come from.
    #[getter]
    fn sources(&self) -> Vec<String> {
        labels(&self.0.sources())
    }

    /// Each tenor's source, or the one number that it has yet; and how many dealers it has.
    fn _provenance(&self) -> (Vec<&str>, Vec<u32>) {
        self.0.iter().map(|it| (it.provenance.origin.name(), it.provenance.dealers)).unzip()
    }

    /// Pickles call this, so it must keep taking what it takes.
    fn _with_provenance(&self, sources: Vec<String>, dealers: Vec<u32>) -> Result<Self> {
        let lengths = [sources.len(), dealers.len()];
        ensure!(lengths == [self.0.bid.len(); 2], "its sources are not one for each tenor");
        let pairs = sources.iter().zip(dealers);
        let provenance =
            pairs.map(|(text, dealers)| Ok(Provenance { origin: text.parse()?, dealers }));
        Ok(Self(self.0.clone().with_provenance(provenance.collect::<Result<_>>()?)))
    }

    fn _filled(
        &self,
        #[pyo3(from_py_with = discount::discount)] discount: &DiscountCurve,
    ) -> Result<Self> {
        self.0.filled(discount).map(Self)
    }

    /// `upfront`, `price`, `spread` or `par_spread`.
    #[getter]
    fn kind(&self) -> String {
        self.0.kind().to_string()
    }

    /// The coupon of each tenor, as a fraction a year.
    #[getter]
    fn coupon(&self) -> ReadOnly {
        ReadOnly(self.0.coupons().into())
    }

    /// The fraction of notional recovered on default.
    #[getter]
    fn recovery(&self) -> f64 {
        self.0.recovery()
    }

    /// The roll rule, or `None` for that of the valuation date.
    #[getter]
    fn roll(&self) -> Option<String> {
        self.0.roll().map(|roll| roll.to_string())
    }

    /// The holidays that fall on weekdays, or `None` if there are none.
    #[getter]
    fn calendar(&self) -> Option<Vec<Date>> {
        dates::holidays(self.0.calendar())
    }

    fn __repr__(&self) -> String {
        let Quotes {
            conventions: QuoteConventions { kind, coupons, recovery, .. }, bid, ask, ..
        } = &self.0;
        let sides =
            if bid == ask { format!("mid={bid:?}") } else { format!("bid={bid:?}, ask={ask:?}") };
        let is_uniform = coupons.iter().all(|&it| it == coupons[0]);
        let coupon = if is_uniform { coupons[0].to_string() } else { format!("{coupons:?}") };
        let tenors = self.tenors().join("', '");
        let terms = format!("kind='{kind}', coupon={coupon}, recovery={recovery}");
        let call = format!("Quotes(['{tenors}'], {sides}, {terms})");
        if self.0.sources().iter().all(|&source| source == Source::Quoted) {
            return call;
        }
        format!("<{call}: {}>", self.sources().join(", "))
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Reduced<'py>> {
        if !self.0.provenance.is_empty() {
            let plain = Self(self.0.clone().with_provenance(Vec::new()));
            let (sources, dealers) = self._provenance();
            let arguments = (plain, sources, dealers).into_bound_py_any(py)?;
            return Ok((py.get_type::<Self>().getattr("_with_provenance")?, arguments));
        }
        let arguments = (self.tenors(), &self.0.bid, &self.0.ask);
        reduce(py.get_type::<Self>().into_any(), arguments, keywords(py, &self.0.conventions)?)
    }
}
