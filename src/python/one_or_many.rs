//! A pricer applied to one contract or bond, or to each in a list on all cores.

use super::bond::PyBond;
use super::cds::PyCds;
use super::prelude::*;
use super::results::ResultClass;

pub enum OneOrMany<'a, T> {
    One(&'a T),
    Many(Vec<T>),
}

/// The first argument of a pricer.
pub enum Priced<'a> {
    Contracts(OneOrMany<'a, Cds>),
    Bonds(OneOrMany<'a, Bond>),
}

impl<'a> Priced<'a> {
    #[inline]
    pub fn new(object: &'a Object) -> Result<Self> {
        if let Ok(one) = object.cast::<PyCds>() {
            return Ok(Self::Contracts(OneOrMany::One(&one.get().0)));
        }
        if let Ok(one) = object.cast::<PyBond>() {
            return Ok(Self::Bonds(OneOrMany::One(&one.get().0)));
        }
        let wrong =
            |it: &Object| wrong_type("cds", it, "a CDS, or a list of them; or the same of Bond");
        let (mut contracts, mut bonds) = (Vec::new(), Vec::new());
        for item in object.try_iter().map_err(|_| wrong(object))? {
            let item = item?;
            match item.cast::<PyCds>() {
                Ok(cds) => contracts.push(cds.get().0.clone()),
                Err(_) => {
                    bonds.push(item.cast::<PyBond>().map_err(|_| wrong(&item))?.get().0.clone())
                }
            }
        }
        if bonds.is_empty() {
            return Ok(Self::Contracts(OneOrMany::Many(contracts)));
        }
        ensure!(contracts.is_empty(), "the list has both CDS and bonds; price each kind apart");
        Ok(Self::Bonds(OneOrMany::Many(bonds)))
    }

    pub fn of_index(object: &'a Object) -> Result<OneOrMany<'a, Cds>> {
        match Self::new(object)? {
            Self::Contracts(contracts) => Ok(contracts),
            Self::Bonds(_) => Err(invalid!("an index issues no bond; use its issuer's curve")),
        }
    }
}

impl<T: Sync> OneOrMany<'_, T> {
    #[inline]
    pub fn price<Class: ResultClass>(
        &self,
        py: Python<'_>,
        effort: Effort,
        threads: Option<&Object>,
        price: impl Fn(&T) -> Result<Class::Core> + Sync,
    ) -> Result<Class> {
        let threads = thread_count(threads)?;
        match self {
            Self::One(one) => price(one).map(Class::one),
            Self::Many(many) => Ok(Class::many(py, &effort.map(py, "cds", many, threads, price)?)?),
        }
    }
}
