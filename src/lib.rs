//! Risk-neutral default probabilities and implied liquidity from CDS **bid and ask** quotes.
//!
//! Contracts follow the ISDA Standard Model. Bid and ask are distorted expectations of a contract's
//! payoff, as in Michielon, Khedher and Spreij (2021), so each tenor's two quotes give a hazard
//! rate and a liquidity parameter γ. Rates, spreads and upfronts are fractions: 0.01 is 100 bp.
//!
//! ```
//! use conic_cds::{Cds, DiscountCurve, QuoteKind, Quotes, Settings, calibrate};
//!
//! let today = "2020-02-13".parse()?;
//! let discount = DiscountCurve::flat(today, -0.0045)?;
//! let tenors = ["1Y".parse()?, "5Y".parse()?];
//! let (bid, ask) = ([-0.0074, -0.0219], [-0.0068, -0.0198]);
//! let quotes = Quotes::new(&tenors, &bid, &ask, QuoteKind::Upfront, &[0.01], 0.4)?;
//!
//! let fit = calibrate(&quotes, &discount, &Settings::default())?;
//! let five_years = fit.bid_ask(&Cds::new(today, tenors[1], 0.01)?)?;
//! assert!((five_years.bid - bid[1]).abs() < 1e-12);
//! assert!(fit.curve().default_probability(5.0)? < 0.05);
//! # Ok::<(), conic_cds::Error>(())
//! ```
//!
//! | to | use |
//! |---|---|
//! | build curves and contracts | [`DiscountCurve`], [`CreditCurve`], [`Cds`], [`CouponTerms`] |
//! | price | [`price`], [`bid_ask`], [`implied_gamma`], [`Converter`], [`choquet`] |
//! | calibrate one name | [`calibrate`], [`bootstrap`], [`fill_quotes`], [`Calibrator`], [`Fit`] |
//! | calibrate many | [`calibrate_all`], [`QuoteSet`], [`FitSet`], [`Calibrator::calibrate_many`] |
//! | price bonds, and calibrate to them | [`Bond`], [`BondTerms`], [`Fit::bond_bid_ask`], [`calibrate_bonds`] |
//! | value an index | [`CreditIndex`], [`Constituent`], [`index_risk`] |
//! | measure risk | [`risk`], [`book_risk`], [`hedge`], [`hedge_in`], [`close_out`], [`Fit::jacobian`], [`Fit::shifted`] |
//! | value a counterparty's risk | [`Exposure`], [`cva`], [`Fit::cva`], [`Position`] |
//!
//! "The paper" in these pages is that article, and equation numbers count its displayed equations.

mod calibrate;
mod choice;
mod conic;
mod curves;
mod error;
mod index;
mod numerics;
mod products;
#[cfg(test)]
mod properties;
#[cfg(feature = "python")]
mod python;
mod risk;
mod time;

pub use calibrate::{
    BondFit, BondQuote, Calibrator, Diagnosis, Expired, Fit, FitSet, NameQuotes, OnFailure,
    PartialQuote, Pillar, QuoteSet, Quotes, Row, Scenario, Settings, Source, Status, bootstrap,
    calibrate, calibrate_all, calibrate_bonds, fill_quotes,
};
pub use conic::{
    BidAsk, Distortion, DistortionFunction, Integration, Model, Payoff, acceptability, choquet,
};
pub use curves::{CreditCurve, DiscountCurve, ParRates, RateOverrides, Shape};
pub use error::{Error, Reason, Result};
pub use index::{Constituent, CreditIndex};
pub use products::{
    Bond, BondPrice, Cds, Converter, Coupon, Exposure, OneSided, Position, Price, QuoteKind,
    Settlement, Side, bid_ask, implied_gamma, price, spread_to_upfront, upfront_to_spread,
};
pub use risk::{
    CloseOut, Hedge, Risk, book_close_out, book_risk, close_out, cva, hedge, hedge_in, index_risk,
    risk,
};
pub use time::{
    BadDay, BondDayCount, BondTerms, Calendar, CouponTerms, Date, DayCount, Delivery, Maturity,
    Roll, Stub, Tenor,
};
