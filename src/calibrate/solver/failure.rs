//! Tells why a tenor cannot be fitted, and which quotes could.

use crate::calibrate::instruments::Instruments;
use crate::calibrate::provenance::Source;
use crate::calibrate::status::{Pillar, Status};
use crate::conic::{BidAsk, Parameters, Sides};
use crate::error::{Error, Reason, Short, unit_hint};
use crate::products::QuoteKind;

/// What stopped a bootstrap. Its text is made last, by the caller who knows what to advise.
pub enum Failure {
    /// The quotes are well formed. The prices at `nearest` are the edge of what fits.
    NoFit {
        reason: Reason,
        nearest: Parameters,
    },
    Other(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Other(error)
    }
}

impl Failure {
    /// The error of the tenor after `fitted`. `can_floor` says that the caller has `on_failure`.
    pub fn explain(self, instruments: &Instruments, fitted: &[Pillar], can_floor: bool) -> Error {
        let tenor = instruments.plan.strip.tenors[fitted.len()];
        match self {
            Self::Other(error) => error.at(tenor),
            Self::NoFit { reason, nearest } => {
                let text = describe(instruments, fitted, reason, nearest, can_floor);
                let message = format!("{tenor}: {text}");
                Error::Calibration { tenor: tenor.to_string(), reason, message }
            }
        }
    }
}

fn describe(
    instruments: &Instruments,
    fitted: &[Pillar],
    reason: Reason,
    nearest: Parameters,
    can_floor: bool,
) -> String {
    let (plan, kind, quote) =
        (&instruments.plan, instruments.kind, instruments.quotes[fitted.len()]);
    let spans = plan.spans(fitted.iter().map(|it| it.hazard_rate).chain([nearest.hazard_rate]));
    let contract = instruments.contract(fitted.len(), &spans);
    let is_mid = quote.bid == quote.ask;
    let shown = |kind: QuoteKind, bid: f64, ask: f64| match is_mid {
        true => format!("{kind} {}", Short(bid)),
        false => format!("{kind} bid {} / ask {}", Short(bid), Short(ask)),
    };
    let edge = [kind, QuoteKind::Upfront].into_iter().find_map(|kind| {
        let BidAsk { bid, ask, .. } = contract.quotes(Sides::both(nearest.gamma), kind).ok()?;
        // A step inside the edge, of two in the last of the ten digits shown, so that those fit.
        let step = 2e-9 * bid.abs().max(ask.abs()).max(1e-3);
        let rise = if kind == QuoteKind::Price { -step } else { step };
        Some(match reason {
            Reason::NegativeHazardRate => shown(kind, bid + rise, ask + rise),
            Reason::AboveDefaultPayout => shown(kind, bid - rise, ask - rise),
            Reason::TooWide => shown(kind, bid + step, ask - step),
        })
    });

    let (lowest, highest) =
        if kind == QuoteKind::Price { ("highest", "lowest") } else { ("lowest", "highest") };
    let (verb, extreme, cure) = match reason {
        Reason::NegativeHazardRate => {
            let floor = if can_floor { ", or set on_failure to floor" } else { "" };
            ("", lowest, format!("Check it and the shorter tenors{floor}"))
        }
        Reason::AboveDefaultPayout => {
            let loss = Short(contract.loss);
            ("is ", highest, format!("Check it and the recovery: the loss given default is {loss}"))
        }
        Reason::TooWide => ("is ", "widest", "Check both sides, or calibrate to the mid".into()),
    };
    let mut message = format!("{} {verb}{reason}", shown(kind, quote.bid, quote.ask));
    if let Some(edge) = edge {
        message += &format!("; the {extreme} quote that fits is {edge}");
    }
    message += &format!(". {cure}.");
    match quote.provenance.origin.source() {
        Source::Quoted => {}
        Source::Filled => message += " This quote was filled, so check its width too.",
        Source::Bonds => message += " These quotes come from a curve that was fitted to bonds.",
        Source::Proxy => message += " These quotes are a proxy; try fewer or wider categories.",
    }
    if let Some(earlier) = fitted.iter().position(|it| it.status == Status::Undetermined) {
        message += &format!(
            " The hazard rate of {} was not determined by its quotes, which may be the cause.",
            plan.strip.tenors[earlier]
        );
    }
    if kind == QuoteKind::Upfront && quote.ask.abs() > 1.0 {
        message += &format!(" If it is in points, {}.", unit_hint(quote.ask));
    }
    message
}
