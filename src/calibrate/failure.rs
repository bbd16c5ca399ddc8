//! Tells why a tenor cannot be fitted, and which quotes could.

use super::Quote;
use super::trial::{Target, Trial};
use crate::cds::QuoteKind;
use crate::conic::{BidAsk, Contract};
use crate::error::{Error, Reason, Short, unit_hint};

/// `trial` and `gamma` are the closest that the solver came, so their quotes are the edge of what
/// fits.
pub fn explain(
    trial: &Trial,
    (quote, kind): (Quote, QuoteKind),
    target: &Target,
    gamma: f64,
    reason: Reason,
    undetermined: Option<usize>,
) -> Error {
    let (plan, index) = (trial.plan, trial.tenor());
    let (model, timeline, loss) =
        (&plan.settings.model, &plan.timelines[index], target.terms.bid.loss);
    let contract = Contract { model, timeline, spans: &trial.spans, loss, coupon: quote.coupon };
    let is_mid = quote.bid == quote.ask;
    let describe = |kind: QuoteKind, bid: f64, ask: f64| match is_mid {
        true => format!("{kind} {}", Short(bid)),
        false => format!("{kind} bid {} / ask {}", Short(bid), Short(ask)),
    };
    let edge = [kind, QuoteKind::Upfront].into_iter().find_map(|kind| {
        let BidAsk { bid, ask, .. } = contract.quotes(gamma, kind).ok()?;
        // A step inside the edge, so that the digits shown do fit.
        let step = 2e-9 * bid.abs().max(ask.abs()).max(1e-3);
        let rise = if kind == QuoteKind::Price { -step } else { step };
        Some(match reason {
            Reason::NegativeHazardRate => describe(kind, bid + rise, ask + rise),
            Reason::AboveDefaultPayout => describe(kind, bid - rise, ask - rise),
            Reason::TooWide => describe(kind, bid + step, ask - step),
        })
    });

    let (lowest, highest) =
        if kind == QuoteKind::Price { ("highest", "lowest") } else { ("lowest", "highest") };
    let (verb, extreme, cure) = match reason {
        Reason::NegativeHazardRate => {
            ("", lowest, "Check it and the shorter tenors, or set on_failure to floor".into())
        }
        Reason::AboveDefaultPayout => (
            "is ",
            highest,
            format!("Check it and the recovery: the loss given default is {}", Short(loss)),
        ),
        Reason::TooWide => ("is ", "widest", "Check both sides, or calibrate to the mid".into()),
    };
    let tenor = plan.tenors[index].to_string();
    let mut message = format!("{tenor}: {} {verb}{reason}", describe(kind, quote.bid, quote.ask));
    if let Some(edge) = edge {
        message += &format!("; the {extreme} quote that fits is {edge}");
    }
    message += &format!(". {cure}.");
    if let Some(earlier) = undetermined {
        message += &format!(
            " The hazard rate of {} was not determined by its quotes, which may be the cause.",
            plan.tenors[earlier]
        );
    }
    if kind == QuoteKind::Upfront && quote.ask.abs() > 1.0 {
        message += &format!(" If it is in points, {}.", unit_hint(quote.ask));
    }
    Error::Calibration { tenor, reason, message }
}
