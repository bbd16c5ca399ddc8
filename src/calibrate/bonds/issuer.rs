//! An issuer's bonds as an ordinary fit.

use super::curve::{Target, is_determined, nearest_rates};
use super::implied::{BondQuote, Duration, Equations, Solution};
use super::segments::Segments;
use crate::calibrate::provenance::{Origin, Provenance};
use crate::calibrate::quotes::check_tenor_count;
use crate::calibrate::{Fit, OnFailure, Pillar, Quotes, Settings, Status};
use crate::conic::{BidAsk, Model, Sides};
use crate::curves::{CreditCurve, DiscountCurve, MAX_HAZARD_RATE, Span, check_recovery};
use crate::error::{Error, Result, invalid, unless_interrupted};
use crate::numerics::statistics::median;
use crate::products::{Cds, Contract, QuoteKind, Settled, timeline_on};
use crate::time::Maturity;

/// The result of [`calibrate_bonds`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BondFit {
    /// Its quotes are the standard CDS's bids and asks on the curve.
    pub fit: Fit,
    /// For each bond, how far its fair value lies below the curve's price, as a spread: positive
    /// if it is cheap. Or else why it was left out.
    pub errors: Vec<Result<f64>>,
    /// The tenors in which no bond matures. Each has the rate and the γ of a neighbour.
    pub empty_tenors: Vec<Maturity>,
}

/// A bond that has a solution.
struct Used<'a> {
    index: usize,
    quote: &'a BondQuote,
    duration: Duration,
    solution: Solution,
}

impl BondQuote {
    fn sides(&self) -> Sides {
        Sides { bid: self.bid, ask: self.ask }
    }

    /// Its solution on a flat hazard rate, and its duration.
    pub(super) fn alone(
        &self,
        discount: &DiscountCurve,
        recovery: f64,
        model: &Model,
    ) -> Result<(Solution, Duration)> {
        let settled = Settled::new(&self.bond, discount, &[], recovery)?;
        let solution = Equations::new(&settled, model).solve(&[Span::flat(1.0)], self.prices()?)?;
        Ok((solution, self.duration(&settled, discount)?))
    }
}

/// For each unknown, the median of a figure over the bonds that have it, or else over all that do.
fn medians(used: &[Used], segments: &Segments, figure: fn(&Used) -> Option<f64>) -> Vec<f64> {
    let all = median(used.iter().filter_map(figure).collect());
    let of_unknown = |unknown: usize| {
        let own = used.iter().filter(|it| segments.unknown_of(it.quote.bond.maturity()) == unknown);
        let own = median(own.filter_map(figure).collect());
        [own, all].into_iter().find(|it| !it.is_nan()).unwrap_or(0.0)
    };
    (0..segments.unknown_count()).map(of_unknown).collect()
}

/// A bond's fair value depends a little on the curve's shape. So the rates are fitted to the fair
/// values, and those are solved again on the rates, until neither moves.
fn fitted_pillars(
    used: &mut [Used],
    settled: &[Settled],
    segments: &Segments,
    curve_of: impl Fn(&[f64]) -> Vec<Span>,
    model: &Model,
) -> Result<Vec<Pillar>> {
    // A few are usual.
    const MAX_ROUNDS: usize = 20;
    // As a spread, a millionth of a basis point.
    const TOLERANCE: f64 = 1e-10;
    let unknowns = 0..segments.unknown_count();
    let unit = |at| curve_of(&Vec::from_iter(unknowns.clone().map(|it| f64::from(it == at))));
    let units: Vec<_> = unknowns.clone().map(unit).collect();
    let targets = used.iter().zip(settled).map(|(bond, settled)| Target {
        settled,
        fair: bond.solution.fair,
        duration: bond.duration.years,
        directions: units.iter().map(|unit| settled.given_survival(unit)).collect(),
    });
    let mut targets: Vec<_> = targets.collect();
    let mut equations: Vec<_> = settled.iter().map(|it| Equations::new(it, model)).collect();
    let mut rates = medians(used, segments, |it| Some(it.solution.parameters.hazard_rate));
    // Near recovery, noise can drive a late rate to any height.
    let own = used.iter().map(|it| it.solution.parameters.hazard_rate);
    let highest = (10.0 * own.fold(0.1, f64::max)).min(MAX_HAZARD_RATE);
    for _ in 0..MAX_ROUNDS {
        rates = nearest_rates(&targets, &curve_of, rates, highest);
        let (curve, mut largest) = (curve_of(&rates), 0.0_f64);
        for ((bond, own), target) in used.iter_mut().zip(&mut equations).zip(&mut targets) {
            bond.solution = own.solve_again(&curve, bond.quote.sides(), bond.solution)?;
            largest = largest.max((bond.solution.fair - target.fair).abs() / target.duration);
            target.fair = bond.solution.fair;
        }
        if largest < TOLERANCE || rates.contains(&highest) {
            break;
        }
    }
    // A bond with one price says nothing of γ.
    let gamma = |it: &Used| (it.quote.bid < it.quote.ask).then_some(it.solution.parameters.gamma);
    let (gammas, curve) = (medians(used, segments, gamma), curve_of(&rates));
    let pillars = segments.unknowns.iter().map(|&unknown| {
        let (hazard_rate, gamma) = (rates[unknown], gammas[unknown]);
        let is_open =
            hazard_rate >= highest || !is_determined(&targets, &curve, unknown, hazard_rate);
        let status = match (is_open, hazard_rate > 0.0) {
            (true, _) => Status::Undetermined,
            (false, true) => Status::Ok,
            (false, false) => Status::Floored,
        };
        Pillar { hazard_rate, gamma, status, iterations: 0 }
    });
    Ok(pillars.collect())
}

/// The fit that has this curve and these pillars, quoted in spreads if they have any.
fn fit_of(
    curve: &CreditCurve,
    pillars: Vec<Pillar>,
    tenors: &[Maturity],
    discount: &DiscountCurve,
    settings: &Settings,
) -> Result<Fit> {
    const COUPON: f64 = 0.01;
    let quotes = |kind| {
        let quoted = tenors.iter().zip(&pillars).map(|(&tenor, &Pillar { gamma, .. })| {
            let cds = Cds::new(curve.date(), tenor, COUPON)?;
            let timeline = timeline_on(&cds, curve, discount)?;
            Contract::new(&cds, curve, &timeline, &settings.model).quotes(Sides::both(gamma), kind)
        });
        let quoted = quoted.collect::<Result<Vec<BidAsk>>>()?;
        let (bid, ask): (Vec<_>, Vec<_>) =
            quoted.iter().map(|it| (it.bid.min(it.ask), it.ask)).unzip();
        Quotes::new(tenors, &bid, &ask, kind, &[COUPON], curve.recovery())
    };
    let quotes =
        unless_interrupted(quotes(QuoteKind::Spread))?.or_else(|_| quotes(QuoteKind::Upfront))?;
    let provenance = vec![Provenance { origin: Origin::Bonds, dealers: 1 }; tenors.len()];
    let settings = Settings { on_failure: OnFailure::Floor, ..settings.clone() };
    Fit::from_pillars(&quotes.with_provenance(provenance), discount, &settings, pillars)
}

fn no_solution(errors: &[Result<f64>]) -> Error {
    match errors {
        [Err(error)] => invalid!("the bond has no solution: {error}"),
        [Err(error), ..] => invalid!("no bond has a solution, and of the first: {error}"),
        _ => invalid!("there is no bond; give at least one"),
    }
}

/// Fits hazard rates and γs to the bids and asks of one issuer's bonds.
///
/// Each bond's two prices give its fair value and its γ. The hazard rates come nearest to those
/// values by robust least squares, and are floored at zero. A tenor's γ is the median over its bonds.
/// Check [`Fit::statuses`] before relying on the result.
/// With no `tenors`, each segment holds at least three bonds if there are so many.
///
/// A bond's spread pays for more than default, so the default probabilities are an upper estimate.
///
/// # Errors
/// If no bond has a solution, or the tenors or the recovery are unusable.
///
/// # Example
/// ```
/// use conic_cds::*;
///
/// let today = "2024-05-14".parse()?;
/// let bond = Bond::new(today, "2029-03-01".parse()?, 0.05, BondTerms::default())?;
/// let quotes = [BondQuote { bond: bond.clone(), bid: 0.985, ask: 0.988 }];
/// let discount = DiscountCurve::flat(today, 0.04)?;
/// let fit = calibrate_bonds(&quotes, &discount, None, 0.4, &Settings::default())?.fit;
/// assert!((fit.bond_bid_ask(&bond)?.ask - 0.988).abs() < 1e-10);
/// # Ok::<(), Error>(())
/// ```
pub fn calibrate_bonds(
    quotes: &[BondQuote],
    discount: &DiscountCurve,
    tenors: Option<&[Maturity]>,
    recovery: f64,
    settings: &Settings,
) -> Result<BondFit> {
    check_recovery(recovery)?;
    tenors.map_or(Ok(()), |tenors| check_tenor_count(tenors.len()))?;
    let (today, model) = (discount.date(), &settings.model);
    let (mut used, mut errors) = (Vec::new(), Vec::new());
    for (index, quote) in quotes.iter().enumerate() {
        let alone = unless_interrupted(quote.alone(discount, recovery, model))?;
        errors.push(alone.map(|(solution, duration)| {
            used.push(Used { index, quote, duration, solution });
            0.0
        }));
    }
    if used.is_empty() {
        return Err(no_solution(&errors));
    }

    let maturities: Vec<_> = used.iter().map(|it| it.quote.bond.maturity()).collect();
    let segments = Segments::new(tenors, &maturities, today)?;
    let times: Vec<_> = segments.ends.iter().map(|end| end.years_since(today)).collect();
    let settle = |it: &Used| Settled::new(&it.quote.bond, discount, segments.knots(), recovery);
    let settled = used.iter().map(settle).collect::<Result<Vec<_>>>()?;
    let curve_of = |rates: &[f64]| settings.shape.spans(&times, segments.by_tenor(rates));
    let pillars = fitted_pillars(&mut used, &settled, &segments, curve_of, model)?;
    let rates = pillars.iter().map(|it| it.hazard_rate).collect();
    let curve =
        CreditCurve::from_checked(today, segments.ends.clone(), rates, recovery, settings.shape);
    for (bond, settled) in used.iter().zip(&settled) {
        let price = settled.clean(&settled.given_survival(curve.spans()));
        errors[bond.index] = Ok(bond.duration.spread_of(price - bond.solution.fair));
    }
    let fit = fit_of(&curve, pillars, &segments.tenors, discount, settings)?;
    Ok(BondFit { fit, errors, empty_tenors: segments.empty })
}
