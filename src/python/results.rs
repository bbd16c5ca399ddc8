//! `Price`, `BondPrice` and `BidAsk`: floats for one contract, arrays for many.

use std::hash::{Hash, Hasher};

use super::arrays::Numbers;
use super::prelude::*;
use crate::curves::check_lengths;

enum Fields<const N: usize> {
    One([f64; N]),
    Many(Vec<Py<PyArray1<f64>>>),
}

impl<const N: usize> Fields<N> {
    fn many(py: Python<'_>, column: impl Fn(usize) -> Vec<f64>) -> PyResult<Self> {
        let arrays = (0..N).map(|field| Ok(ReadOnly(column(field)).into_pyobject(py)?.unbind()));
        arrays.collect::<PyResult<_>>().map(Self::Many)
    }

    fn restore(py: Python<'_>, fields: &[Object]) -> Result<Self> {
        check_lengths((N, "the class"), (fields.len(), "the pickle"))?;
        let fields = fields.iter().map(|field| Numbers::new(field, "a field"));
        let fields = fields.collect::<Result<Vec<_>>>()?;
        if fields.iter().all(|field| field.shape.is_empty()) {
            return Ok(Self::One(std::array::from_fn(|index| fields[index].values[0])));
        }
        Ok(Self::many(py, |index| fields[index].values.clone())?)
    }

    fn get<'py>(&self, py: Python<'py>, field: usize) -> PyResult<Object<'py>> {
        match self {
            Self::One(values) => values[field].into_bound_py_any(py),
            Self::Many(arrays) => Ok(arrays[field].bind(py).clone().into_any()),
        }
    }
}

impl<const N: usize> PartialEq for Fields<N> {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::One(a), Self::One(b)) => a == b,
            (Self::Many(a), Self::Many(b)) => Python::attach(|py| {
                a.iter().zip(b).all(|(a, b)| a.bind(py).to_vec().ok() == b.bind(py).to_vec().ok())
            }),
            _ => false,
        }
    }
}

impl<const N: usize> Hash for Fields<N> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        if let Self::One(values) = self {
            // Adding zero turns −0 into 0, which it equals.
            values.map(|value| (value + 0.0).to_bits()).hash(state);
        }
    }
}

pub trait ResultClass: Sized {
    type Core: Send;

    fn one(value: Self::Core) -> Self;
    fn many(py: Python<'_>, values: &[Self::Core]) -> PyResult<Self>;
}

/// Declares a class that holds the float fields of a core struct.
macro_rules! result_class {
    (
        $(#[doc = $doc:tt])+
        $class:ident, $name:tt, $core:ty, $count:literal,
        $($(#[doc = $field_doc:tt])+ $index:literal $field:ident,)+
    ) => {
        $(#[doc = $doc])+
        #[pyclass(frozen, eq, hash, generic, name = $name, module = "conic_cds")]
        #[derive(PartialEq, Hash)]
        pub struct $class(Fields<$count>);

        impl ResultClass for $class {
            type Core = $core;

            fn one(value: $core) -> Self {
                Self(Fields::One([$(value.$field),+]))
            }

            fn many(py: Python<'_>, values: &[$core]) -> PyResult<Self> {
                let rows: Vec<_> = values.iter().map(|value| [$(value.$field),+]).collect();
                Fields::many(py, |field| rows.iter().map(|row| row[field]).collect()).map(Self)
            }
        }

        #[pymethods]
        impl $class {
            $(
                $(#[doc = $field_doc])+
                #[getter]
                fn $field<'py>(&self, py: Python<'py>) -> PyResult<Object<'py>> {
                    self.0.get(py, $index)
                }
            )+

            fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
                let fields = [$(format!("{}={}", stringify!($field), self.$field(py)?.repr()?)),+];
                Ok(format!("{}({})", $name, fields.join(", ")))
            }

            #[classmethod]
            fn _restore(class: &Bound<'_, PyType>, fields: Vec<Object>) -> Result<Self> {
                Fields::restore(class.py(), &fields).map(Self)
            }

            fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<Reduced<'py>> {
                let fields = (vec![$(self.$field(py)?),+],).into_bound_py_any(py)?;
                Ok((py.get_type::<Self>().getattr("_restore")?, fields))
            }
        }
    };
}

result_class! {
    /// A contract's value in the ISDA Standard Model. For many contracts, each field is an array.
    PyPrice, "Price", Price, 8,
    /// The clean upfront per unit notional, positive when the buyer of protection pays.
    0 upfront,
    /// The coupon, as a fraction a year, at which the upfront is zero.
    1 par_spread,
    /// The clean value of a unit coupon, in years:
    /// `upfront = (par_spread - coupon) * risky_annuity`.
    2 risky_annuity,
    /// The dirty value to the holder on the valuation date, in money: the sum of the two legs.
    3 pv,
    /// The value of the payment on default, in money; positive for a buyer.
    4 protection_leg,
    /// The value of the coupons, in money; negative for a buyer.
    5 premium_leg,
    /// The coupon accrued before the step-in date, in money; positive for a buyer, who is paid it.
    6 accrued,
    /// What the holder pays on the cash settlement date to enter the contract, in money.
    7 cash_settlement,
}

result_class! {
    /// A bond's value on a credit curve. For many bonds, each field is an array.
    PyBondPrice, "BondPrice", BondPrice, 4,
    /// The quoted price per unit of face: that of the settlement date, given survival to it.
    0 clean,
    /// The price that is paid: `clean + accrued`.
    1 dirty,
    /// The coupon that has accrued by the settlement date, per unit of face.
    2 accrued,
    /// The value of the holding on the valuation date, in money. It counts default from then.
    3 pv,
}

result_class! {
    /// Two prices and the fair value between them. For many contracts, each field is an array.
    PyBidAsk, "BidAsk", BidAsk, 3,
    /// The lower price. For a CDS, the clean upfront per unit notional at which the market buys
    /// protection; for a bond, its clean price.
    0 bid,
    /// The risk-neutral value, in the unit of the other two: for a CDS a clean upfront per unit
    /// notional, unless another `kind` was asked for, and for `cva` money of the valuation date.
    1 fair,
    /// The higher price. For a CDS, the clean upfront per unit notional at which the market sells
    /// protection.
    2 ask,
}
