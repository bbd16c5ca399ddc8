//! How the fitted parameters move with the quotes, by the implicit function theorem.
//!
//! Tenor `k` has two equations, `model − target = 0`, in its own γ and the hazard rates up to its
//! own. So the system is block triangular, and is solved one tenor at a time.

use super::fit::Fit;
use super::status::Status;
use crate::conic::{Gradient, Parameters, Prices, Sides, ValueAndGradient};
use crate::curves::Span;
use crate::error::{Error, Result, invalid};
use crate::products::QuoteKind;
use crate::time::Date;

/// Stands for a floored rate: ψ's derivative is finite here, and no price differs from that at zero.
const MIN_HAZARD_RATE: f64 = 1e-100;
/// Far above what that rate leaves of the width's derivative, and far below any real one.
const MIN_WIDTH_BY_GAMMA: f64 = 1e-30;

/// One tenor's equations, differentiated.
#[derive(Clone, Debug)]
struct Block {
    /// By the tenor's own hazard rate and γ.
    own: Prices,
    /// By each earlier hazard rate.
    earlier: Vec<Sides>,
    /// By the coupons, where those are the quotes.
    by_coupon: Sides,
    is_floored: bool,
}

/// Why a figure cannot be had for the positions that run past a date.
#[derive(Clone, Debug)]
pub struct Doubt {
    pub after: Date,
    pub error: Error,
}

impl Doubt {
    /// For those that depend on this tenor's hazard rate.
    pub fn of(fit: &Fit, tenor: usize, error: Error) -> Self {
        let shorter = fit.curve.maturities()[..tenor].last();
        Self { after: shorter.copied().unwrap_or(fit.curve.date()), error }
    }
}

/// The calibration equations of a fit, linearised at its solution.
#[derive(Clone, Debug)]
pub struct Linearised {
    /// Up to the first that is in doubt. From there on, nothing responds.
    tenors: Vec<Block>,
    pub doubt: Option<Doubt>,
    pub spans: Vec<Span>,
    /// The derivative of the hazard curve by each rate.
    pub directions: Vec<Vec<Span>>,
}

impl Linearised {
    pub fn new(fit: &Fit) -> Result<Self> {
        let (instruments, count) = (&fit.instruments, fit.tenors().len());
        let spans =
            fit.spans_of(fit.pillars().iter().map(|it| it.hazard_rate.max(MIN_HAZARD_RATE)));
        let directions = fit.directions();

        let (mut tenors, mut previous, mut doubt) = (Vec::with_capacity(count), None, None);
        for (tenor, pillar) in fit.pillars().iter().enumerate() {
            let (spans, gamma) = (&spans[..=tenor], pillar.gamma);
            let (timeline, terms) = (&instruments.plan.timelines[tenor], instruments.terms(tenor));
            let pricer = instruments.plan.next_pricer(&mut previous, spans, terms);
            let Gradient { by_gamma, by_rate: mut earlier } =
                pricer.gradient(spans, &directions, gamma)?;
            let by_own = earlier.pop().unwrap_or_default();
            let side = |by_hazard, by_gamma| ValueAndGradient { value: 0.0, by_hazard, by_gamma };
            let own =
                Prices { bid: side(by_own.bid, by_gamma.bid), ask: side(by_own.ask, by_gamma.ask) };
            let by_coupon = match instruments.kind {
                QuoteKind::ParSpread => pricer.by_coupon(timeline, terms, spans, gamma)?,
                _ => Sides::default(),
            };
            let is_floored = pillar.status == Status::Floored;
            if !(is_floored || (pillar.status == Status::Ok && own.determinant().is_normal())) {
                let error = invalid!(
                    "{}: the quotes do not determine the hazard rate, so it has no sensitivities; \
                     calibrate without this tenor",
                    fit.tenors()[tenor]
                );
                doubt = Some(Doubt::of(fit, tenor, error));
                break;
            }
            tenors.push(Block { own, earlier, by_coupon, is_floored });
        }
        Ok(Self { tenors, doubt, spans, directions })
    }

    /// The change in each tenor's parameters that raises its model bid and ask as asked.
    pub fn response(&self, rise: impl Fn(usize) -> Sides) -> Vec<Parameters> {
        let mut changes: Vec<Parameters> = Vec::with_capacity(self.spans.len());
        for (tenor, Block { own, earlier, is_floored, .. }) in self.tenors.iter().enumerate() {
            let left = earlier.iter().zip(&changes).fold(rise(tenor), |left, (effect, change)| {
                left - effect.map(|slope| slope * change.hazard_rate)
            });
            // A floored rate stays at zero, and its γ follows the width, if there is any to be had.
            let by_gamma = own.by_gamma().width();
            changes.push(match is_floored {
                false => own.step_for(left),
                true if by_gamma > MIN_WIDTH_BY_GAMMA => {
                    Parameters { hazard_rate: 0.0, gamma: left.width() / by_gamma }
                }
                true => Parameters::default(),
            });
        }
        changes.resize(self.spans.len(), Parameters::default());
        changes
    }

    /// From a value's derivative by each hazard rate to that by each tenor's model bid and ask, as
    /// the rates follow them. It is [`Linearised::response`] transposed, so it runs backwards.
    pub fn by_rise(&self, mut by_rate: Vec<f64>) -> Vec<Sides> {
        let mut by_rise = vec![Sides::default(); self.spans.len()];
        for (tenor, Block { own, earlier, is_floored, .. }) in self.tenors.iter().enumerate().rev()
        {
            if *is_floored || by_rate[tenor] == 0.0 {
                continue;
            }
            let row = Sides { bid: own.ask.by_gamma, ask: -own.bid.by_gamma };
            by_rise[tenor] = row * (by_rate[tenor] / own.determinant());
            for (slope, effect) in by_rate.iter_mut().zip(earlier) {
                *slope -= by_rise[tenor].times(*effect).sum();
            }
        }
        by_rise
    }

    /// The response to the rise of one tenor's bid alone, and to that of its ask alone.
    fn responses_to(&self, tenor: usize, rise: Sides) -> Sides<Vec<Parameters>> {
        let alone = Sides { bid: Sides { ask: 0.0, ..rise }, ask: Sides { bid: 0.0, ..rise } };
        alone.map(|rise| self.response(|it| if it == tenor { rise } else { Sides::default() }))
    }

    /// How far the model must rise on each side when that side's spread rises by 1: the par spread
    /// if that is what is quoted, and else the quoted spread.
    pub fn rise_per_spread(&self, fit: &Fit, tenor: usize) -> Result<Sides> {
        if tenor >= self.tenors.len() {
            return Ok(Sides::default());
        }
        if fit.instruments.kind == QuoteKind::ParSpread {
            return Ok(self.tenors[tenor].by_coupon.map(|slope| -slope));
        }
        let spreads = fit.instruments.spreads(tenor)?;
        Ok(fit.instruments.upfronts_at(tenor, spreads)?.map(|it| it.slope))
    }
}

impl Fit {
    /// The derivatives of the parameters by the quotes, in the quotes' own units, as a row-major
    /// square matrix. Rows are the hazard rates, then the gammas; columns the bids, then the asks.
    ///
    /// # Errors
    /// If a tenor is [`Status::Undetermined`].
    pub fn jacobian(&self) -> Result<Vec<f64>> {
        let (linearised, count) = (Linearised::new(self)?, self.tenors().len());
        linearised.doubt.clone().map_or(Ok(()), |doubt| Err(doubt.error))?;
        let mut matrix = vec![0.0; 4 * count * count];
        for tenor in 0..count {
            let Sides { bid, ask } = match self.instruments.kind {
                QuoteKind::Upfront => linearised.responses_to(tenor, Sides::both(1.0)),
                QuoteKind::Price => {
                    let Sides { bid, ask } = linearised.responses_to(tenor, Sides::both(-1.0));
                    Sides { bid: ask, ask: bid }
                }
                _ => linearised.responses_to(tenor, linearised.rise_per_spread(self, tenor)?),
            };
            for (column, changes) in [(tenor, bid), (count + tenor, ask)] {
                for (row, change) in changes.into_iter().enumerate() {
                    matrix[row * 2 * count + column] = change.hazard_rate;
                    matrix[(count + row) * 2 * count + column] = change.gamma;
                }
            }
        }
        Ok(matrix)
    }
}
