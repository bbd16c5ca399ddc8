//! Scales the constituents' hazard rates until the index is worth what it is quoted at.

use super::constituents::CreditIndex;
use super::scaled::Scales;
use super::values::{Part, total_legs};
use crate::calibrate::{MidQuote, Quotes};
use crate::conic::Legs;
use crate::curves::{DiscountCurve, MAX_HAZARD_RATE};
use crate::error::{Error, Reason, Result, Short};
use crate::numerics::roots::{Sample, Search, Termination};
use crate::products::{HAZARD_SEARCH, QuoteKind, UPFRONT_TOLERANCE, upfront_to_spread};
use crate::time::Roll;

impl CreditIndex {
    /// The index whose intrinsic value is the mid of each of its own quotes, which are per unit of
    /// remaining notional. Every name's forward hazard rate is multiplied by one factor for each
    /// term, and the last factor continues. An earlier adjustment is replaced.
    ///
    /// Unless the quotes have a roll rule, tenors end on 20 June or 20 December, as series do.
    ///
    /// # Errors
    /// [`Error::Calibration`] with the first term that no factor reaches, and otherwise as for
    /// [`CreditIndex::price`] and [`bootstrap`](crate::bootstrap).
    pub fn adjusted(&self, quotes: &Quotes, discount: &DiscountCurve) -> Result<Self> {
        self.check_discount(discount)?;
        let roll = quotes.roll().or(Some(Roll::Semiannual));
        let quotes = quotes.clone().with_conventions(roll, quotes.calendar().clone());
        let mids = quotes.mids_on(discount)?;
        let terms = mids.iter().map(|mid| mid.cds.maturity()).collect();
        let mut scales = Scales { terms, factors: vec![1.0; mids.len()] };
        let index = Self { scales: scales.clone(), ..self.clone() };

        let rates = self.live().flat_map(|name| name.curve.hazard_rates());
        // No name may end above the largest hazard rate. The floor keeps the limit finite.
        let limit = MAX_HAZARD_RATE / rates.fold(1e-9, |highest: f64, &rate| highest.max(rate));
        for (term, mid) in mids.iter().enumerate() {
            let parts = index.parts(&mid.cds, discount)?;
            let unit = (0..mids.len()).map(|other| f64::from(other == term));
            let direction = Scales { factors: unit.collect(), ..scales.clone() };
            let found = Search { limit, ..HAZARD_SEARCH }.run(1.0, |factor| {
                scales.factors[term] = factor;
                let Sample { value, slope } = upfront(&parts, &scales, &direction, mid.cds.coupon);
                Ok(Sample { value: value - mid.upfront, slope })
            })?;
            scales.factors[term] = found.at;
            if found.residual.abs() > UPFRONT_TOLERANCE {
                let nearest = total_legs(&parts, &scales);
                return Err(out_of_reach(mid, &quotes, discount, found.termination, nearest));
            }
        }
        Ok(Self { scales, quoted: Some(quotes.conventions), ..index })
    }
}

/// The index's clean upfront, and its derivative along `direction`.
fn upfront(parts: &[Part], scales: &Scales, direction: &Scales, coupon: f64) -> Sample {
    parts.iter().fold(Sample::default(), |sum, part| {
        let [spans, moved] = [scales, direction].map(|it| it.spans(&part.name.curve, &part.knots));
        let (legs, change) = part.timeline.legs_and_slope(&spans, &moved);
        let [value, slope] = [legs, change].map(|it| part.weigh(it).upfront(1.0, coupon));
        sum + Sample { value, slope }
    })
}

/// `nearest` are the index's legs where the search ended.
fn out_of_reach(
    mid: &MidQuote,
    quotes: &Quotes,
    discount: &DiscountCurve,
    termination: Termination,
    nearest: Legs,
) -> Error {
    let (kind, upfront) = (quotes.kind(), nearest.upfront(1.0, mid.cds.coupon));
    let spread = upfront_to_spread(&mid.cds, upfront, discount, quotes.recovery());
    let (shown, edge) = match kind {
        QuoteKind::Price => (kind, 1.0 - upfront),
        QuoteKind::ParSpread => (kind, nearest.par_spread(1.0)),
        QuoteKind::Spread => spread.map_or((QuoteKind::Upfront, upfront), |spread| (kind, spread)),
        QuoteKind::Upfront => (kind, upfront),
    };
    let (reason, story, cure) = match termination {
        Termination::PositiveAtZero => (
            Reason::NegativeHazardRate,
            "needs a negative hazard rate: with no default in this term the index has",
            "Check it and the shorter terms",
        ),
        _ => (
            Reason::AboveDefaultPayout,
            "is beyond what default pays: no scale of the hazard rates takes the index past",
            "Check it, the recoveries, and that the names can default in this term",
        ),
    };
    let (tenor, quote, edge) = (mid.tenor.to_string(), Short(mid.quote), Short(edge));
    let message = format!("{tenor}: the index's {kind} {quote} {story} {shown} {edge}. {cure}.");
    Error::Calibration { tenor, reason, message }
}
