//! The columns of the package's `TradeSet`, as contracts and bonds.

use std::ops::Range;
use std::str::FromStr;

use numpy::PyReadonlyArray1;
use numpy::ndarray::ArrayView1;

use super::prelude::*;
use crate::products::{Position, Product};
use crate::time::{BondDayCount, BondTerms, CouponTerms, DayCount, Stub};

#[derive(FromPyObject)]
struct DictionaryColumn<'py> {
    codes: PyReadonlyArray1<'py, i64>,
    values: Vec<String>,
}

/// Each distinct text is parsed once. A blank is `None`.
struct Parsed<'a, T> {
    codes: ArrayView1<'a, i64>,
    values: Vec<Result<Option<T>>>,
}

fn damaged() -> Error {
    invalid!("the trades are damaged; read them again")
}

impl DictionaryColumn<'_> {
    fn parsed<T: FromStr<Err = Error>>(&self) -> Parsed<'_, T> {
        let values = self.values.iter().map(|it| (!it.is_empty()).then(|| it.parse()).transpose());
        Parsed { codes: self.codes.as_array(), values: values.collect() }
    }
}

impl<T: Clone> Parsed<'_, T> {
    fn get(&self, at: usize) -> Result<Option<T>> {
        let value = self.codes.get(at).and_then(|&code| self.values.get(code as usize));
        value.ok_or_else(damaged)?.clone()
    }
}

#[derive(FromPyObject)]
pub struct TradeSet<'py> {
    row: PyReadonlyArray1<'py, i64>,
    coupon: PyReadonlyArray1<'py, f64>,
    position: PyReadonlyArray1<'py, f64>,
    recovery: PyReadonlyArray1<'py, f64>,
    accrual_on_default: PyReadonlyArray1<'py, bool>,
    date: DictionaryColumn<'py>,
    maturity: DictionaryColumn<'py>,
    effective_date: DictionaryColumn<'py>,
    first_coupon: DictionaryColumn<'py>,
    frequency: DictionaryColumn<'py>,
    day_count: DictionaryColumn<'py>,
    stub: DictionaryColumn<'py>,
    product: DictionaryColumn<'py>,
}

/// The same, for threads that do not hold the interpreter.
pub struct Trades<'a> {
    pub row: ArrayView1<'a, i64>,
    coupon: ArrayView1<'a, f64>,
    position: ArrayView1<'a, f64>,
    /// NaN unless the file gives one.
    recovery: ArrayView1<'a, f64>,
    accrual_on_default: ArrayView1<'a, bool>,
    date: Parsed<'a, Date>,
    maturity: Parsed<'a, Maturity>,
    effective_date: Parsed<'a, Date>,
    first_coupon: Parsed<'a, Date>,
    frequency: Parsed<'a, Tenor>,
    day_count: Parsed<'a, DayCount>,
    stub: Parsed<'a, Stub>,
    bond_day_count: Parsed<'a, BondDayCount>,
    is_bond: Parsed<'a, bool>,
}

impl TradeSet<'_> {
    pub fn parsed(&self) -> Trades<'_> {
        Trades {
            row: self.row.as_array(),
            coupon: self.coupon.as_array(),
            position: self.position.as_array(),
            recovery: self.recovery.as_array(),
            accrual_on_default: self.accrual_on_default.as_array(),
            date: self.date.parsed(),
            maturity: self.maturity.parsed(),
            effective_date: self.effective_date.parsed(),
            first_coupon: self.first_coupon.parsed(),
            frequency: self.frequency.parsed(),
            day_count: self.day_count.parsed(),
            stub: self.stub.parsed(),
            bond_day_count: self.day_count.parsed(),
            is_bond: Parsed {
                codes: self.product.codes.as_array(),
                values: self
                    .product
                    .values
                    .iter()
                    .map(|it| Ok(Some(it.ends_with("bond"))))
                    .collect(),
            },
        }
    }
}

impl Trades<'_> {
    fn maturity(&self, at: usize) -> Result<Maturity> {
        self.maturity.get(at)?.ok_or_else(damaged)
    }

    fn contract(&self, at: usize, coupon: f64, fit: &Fit) -> Result<Cds> {
        let (today, usual) = (fit.discount().date(), CouponTerms::default());
        let terms = CouponTerms {
            effective_date: self.effective_date.get(at)?,
            first_coupon: self.first_coupon.get(at)?,
            frequency: self.frequency.get(at)?.unwrap_or(usual.frequency),
            day_count: self.day_count.get(at)?.unwrap_or(usual.day_count),
            stub: self.stub.get(at)?,
            accrual_on_default: *self.accrual_on_default.get(at).ok_or_else(damaged)?,
        };
        let cds =
            fit.contract(self.date.get(at)?.unwrap_or(today), self.maturity(at)?, coupon, terms)?;
        cds.check_alive(today).map(|()| cds)
    }

    /// One that was traded before today has settled, whatever its market's delay.
    fn bond(&self, at: usize, coupon: f64, today: Date) -> Result<Bond> {
        let (usual, maturity) = (BondTerms::default(), self.maturity(at)?.after(today));
        let mut terms = BondTerms {
            frequency: self.frequency.get(at)?.unwrap_or(usual.frequency),
            day_count: self.bond_day_count.get(at)?.unwrap_or(usual.day_count),
            issue_date: self.effective_date.get(at)?,
            first_coupon: self.first_coupon.get(at)?,
            ..usual
        };
        if Calendar::default().add_business_days(today, 1) >= maturity {
            terms.settlement = crate::Delivery::On(today);
        }
        let bond = Bond::new(today, maturity, coupon, terms)?;
        Ok(if self.date.get(at)? == Some(today) { bond } else { bond.seasoned() })
    }

    fn position(&self, at: usize, fit: &Fit) -> Result<Position> {
        let number = |column: &ArrayView1<f64>| column.get(at).copied().ok_or_else(damaged);
        let (recovery, of_curve) = (number(&self.recovery)?, fit.curve().recovery());
        ensure!(
            recovery.is_nan() || (recovery - of_curve).abs() < 1e-9,
            "its recovery is {} but its curve's is {}; calibrate with that one, or ignore the column",
            Short(recovery),
            Short(of_curve)
        );
        let (coupon, size) = (number(&self.coupon)?, number(&self.position)?);
        let side = if size < 0.0 { Side::Sell } else { Side::Buy };
        Ok(if self.is_bond.get(at)? == Some(true) {
            self.bond(at, coupon, fit.discount().date())?.held(side, size.abs())?.into()
        } else {
            self.contract(at, coupon, fit)?.held(side, size.abs())?.into()
        })
    }

    /// The error has the causes of the first few rows that are at fault, and a count of the others.
    pub fn positions(&self, rows: Range<usize>, fit: &Fit) -> Result<Vec<Position>> {
        const EXPLAINED: usize = 3;
        let (mut positions, mut causes) = (Vec::with_capacity(rows.len()), Vec::new());
        for at in rows.clone() {
            match self.position(at, fit) {
                Ok(position) => positions.push(position),
                Err(error) if causes.len() < EXPLAINED => {
                    causes.push(format!("row {}: {error}", self.row.get(at).ok_or_else(damaged)?));
                }
                Err(_) => {}
            }
        }
        if let more @ 1.. = rows.len() - positions.len() - causes.len() {
            causes.push(format!("{more} more of its rows cannot be valued"));
        }
        ensure!(causes.is_empty(), "{}", causes.join(" | "));
        Ok(positions)
    }
}
