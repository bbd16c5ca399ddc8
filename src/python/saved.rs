//! One fit as an entry of a saved file, in JSON. `docs/files.md` describes the format.

use std::fmt::Display;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::prelude::*;
use crate::calibrate::{Origin, Provenance};
use crate::{Integration, OnFailure, Payoff, Roll, Shape, Status};

/// A value that is written as its text.
struct Text<T>(T);

impl<T: Display> Serialize for Text<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

impl<'de, T: FromStr<Err = Error>> Deserialize<'de> for Text<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map(Self).map_err(serde::de::Error::custom)
    }
}

fn texts<T: Copy>(values: &[T]) -> Vec<Text<T>> {
    values.iter().copied().map(Text).collect()
}

fn values<T>(texts: Vec<Text<T>>) -> Vec<T> {
    texts.into_iter().map(|text| text.0).collect()
}

/// Without its name and its weight, which the package reads and writes.
#[derive(Serialize, Deserialize)]
struct Entry {
    date: Text<Date>,
    quotes: SavedQuotes,
    discount: SavedDiscount,
    options: SavedOptions,
    result: SavedResult,
}

#[derive(Serialize, Deserialize)]
struct SavedQuotes {
    tenors: Vec<Text<Maturity>>,
    bid: Vec<f64>,
    ask: Vec<f64>,
    kind: Text<QuoteKind>,
    coupon: Vec<f64>,
    recovery: f64,
    #[serde(deserialize_with = "Option::deserialize")]
    roll: Option<Text<Roll>>,
    calendar: Vec<Text<Date>>,
    /// Both are left out if each tenor is one dealer's quote.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    sources: Vec<Text<Origin>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    dealers: Vec<u32>,
}

#[derive(Serialize, Deserialize)]
struct SavedDiscount {
    #[serde(deserialize_with = "Option::deserialize")]
    currency: Option<String>,
    dates: Vec<Text<Maturity>>,
    rates: Vec<f64>,
}

#[derive(Serialize, Deserialize)]
struct SavedOptions {
    distortion: Text<Distortion>,
    shape: Text<Shape>,
    payoff: Text<Payoff>,
    integration: Text<Integration>,
    on_failure: Text<OnFailure>,
}

#[derive(Serialize, Deserialize)]
struct SavedResult {
    maturities: Vec<Text<Date>>,
    hazard_rates: Vec<f64>,
    gammas: Vec<f64>,
    status: Vec<Text<Status>>,
    iterations: Vec<u32>,
}

impl SavedQuotes {
    fn new(quotes: &Quotes) -> Self {
        Self {
            tenors: texts(quotes.tenors()),
            bid: quotes.bid().into(),
            ask: quotes.ask().into(),
            kind: Text(quotes.kind()),
            coupon: quotes.coupons().into(),
            recovery: quotes.recovery(),
            roll: quotes.roll().map(Text),
            calendar: texts(quotes.calendar().holidays()),
            sources: quotes.provenance.iter().map(|it| Text(it.origin)).collect(),
            dealers: quotes.provenance.iter().map(|it| it.dealers).collect(),
        }
    }

    fn into_quotes(self) -> Result<Quotes> {
        let Self { tenors, bid, ask, kind, coupon, recovery, roll, calendar, sources, dealers } =
            self;
        let quotes = Quotes::new(&values(tenors), &bid, &ask, kind.0, &coupon, recovery)?;
        let quotes = quotes.with_conventions(roll.map(|it| it.0), Calendar::new(values(calendar))?);
        ensure!(
            sources.len() == dealers.len() && [0, bid.len()].contains(&sources.len()),
            "its sources are not one for each tenor"
        );
        let pairs = values(sources).into_iter().zip(dealers);
        Ok(quotes.with_provenance(
            pairs.map(|(origin, dealers)| Provenance { origin, dealers }).collect(),
        ))
    }
}

impl SavedResult {
    fn pillars(&self) -> Result<Vec<Pillar>> {
        let Self { hazard_rates, gammas, status, iterations, .. } = self;
        let lengths = [gammas.len(), status.len(), iterations.len()];
        ensure!(lengths == [hazard_rates.len(); 3], "its results differ in length");
        let pillar = |at: usize| Pillar {
            hazard_rate: hazard_rates[at],
            gamma: gammas[at],
            status: status[at].0,
            iterations: iterations[at],
        };
        Ok((0..gammas.len()).map(pillar).collect())
    }
}

pub fn to_json(fit: &Fit) -> Result<String> {
    let (Settings { model, shape, on_failure }, discount) =
        (fit.settings().clone(), fit.discount());
    ensure!(
        model.distortion.function().is_none(),
        "a distortion function cannot be written as JSON; pickle this fit instead"
    );
    let entry = Entry {
        date: Text(discount.date()),
        quotes: SavedQuotes::new(&fit.quotes()),
        discount: SavedDiscount {
            currency: discount.currency().map(String::from),
            dates: discount.dates().iter().map(|&date| Text(date.into())).collect(),
            rates: discount.zero_rates().into(),
        },
        options: SavedOptions {
            distortion: Text(model.distortion),
            shape: Text(shape),
            payoff: Text(model.payoff),
            integration: Text(model.integration),
            on_failure: Text(on_failure),
        },
        result: SavedResult {
            maturities: texts(fit.curve().maturities()),
            hazard_rates: fit.curve().hazard_rates().into(),
            gammas: fit.gammas(),
            status: texts(&fit.statuses()),
            iterations: fit.pillars().iter().map(|it| it.iterations).collect(),
        },
    };
    serde_json::to_string(&entry).map_err(|cause| invalid!("{cause}"))
}

/// An entry's parts, each sound on its own. Whether they agree is known once they are a fit.
pub struct Parts {
    pub quotes: Quotes,
    pub discount: DiscountCurve,
    pub settings: Settings,
    pub pillars: Vec<Pillar>,
    pub maturities: Vec<Date>,
}

/// serde's message, without a place that counts from the entry's start.
fn cause(error: &serde_json::Error) -> Error {
    let text = error.to_string();
    let text = text.rsplit_once(" at line ").map_or(&*text, |parts| parts.0);
    match text.strip_prefix("missing field ") {
        Some(key) => invalid!("'{}' is missing", key.trim_matches('`')),
        None => invalid!("{text:.200}"),
    }
}

pub fn from_json(text: &str) -> Result<Parts> {
    let Entry { date, quotes, discount, options, result } =
        serde_json::from_str(text).map_err(|error| cause(&error))?;
    let rates = DiscountCurve::from_zero_rates(date.0, &values(discount.dates), &discount.rates)?;
    let (payoff, integration) = (options.payoff.0, options.integration.0);
    let model = Model { distortion: options.distortion.0, payoff, integration };
    Ok(Parts {
        quotes: quotes.into_quotes()?,
        discount: rates.in_currency(discount.currency.as_deref())?,
        settings: Settings { model, shape: options.shape.0, on_failure: options.on_failure.0 },
        pillars: result.pillars()?,
        maturities: values(result.maturities),
    })
}
