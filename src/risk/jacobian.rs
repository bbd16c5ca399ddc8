//! How the fitted parameters move with the quotes, by the implicit function theorem.
//!
//! Tenor `k` has two equations, `error = model − target = 0`, in its own γ and the hazard rates up
//! to its own. So the system is block triangular, and is solved one tenor at a time.

use crate::calibrate::{Fit, Status};
use crate::cds::QuoteKind;
use crate::conic::{Hazard, Pricer, Prices, Sides};
use crate::curves::Span;
use crate::error::{Result, ensure};

/// ψ's derivative is singular at a hazard rate of zero; here it has its limit.
const MIN_HAZARD_RATE: f64 = 1e-100;

/// One tenor's equations, differentiated.
#[derive(Clone, Debug)]
struct Equations {
    /// By the tenor's own hazard rate and γ.
    own: Prices,
    /// Bid and ask by each earlier hazard rate.
    earlier: Vec<[f64; 2]>,
    /// Bid and ask by their coupons, where those are the quotes.
    by_coupon: [f64; 2],
    is_floored: bool,
}

/// The calibration equations of a fit, linearised at its solution.
#[derive(Clone, Debug)]
pub struct Linearised {
    tenors: Vec<Equations>,
    pub spans: Vec<Span>,
    /// The derivative of the hazard curve by each rate.
    pub directions: Vec<Vec<Span>>,
}

impl Linearised {
    pub fn new(fit: &Fit) -> Result<Self> {
        let (plan, count) = (&*fit.plan, fit.plan.len());
        let shape = plan.settings.shape;
        let spans = shape
            .spans(&plan.times, fit.pillars.iter().map(|it| it.hazard_rate.max(MIN_HAZARD_RATE)));
        let unit = |rate| {
            shape.spans(&plan.times, (0..count).map(|other| f64::from(u8::from(other == rate))))
        };
        let directions: Vec<_> = (0..count).map(unit).collect();

        let (mut tenors, mut carried) = (Vec::with_capacity(count), None);
        for (tenor, pillar) in fit.pillars.iter().enumerate() {
            let (spans, gamma) = (&spans[..=tenor], pillar.gamma);
            let prepared = (&plan.timelines[tenor], &plan.segments()[tenor]);
            let terms = fit.quotes[tenor].terms(fit.kind, fit.curve().loss());
            let pricer = Pricer::following(
                carried.take(),
                &plan.settings.model,
                prepared.0,
                prepared.1,
                spans,
                terms,
            );
            let pricer = carried.insert(pricer);
            // Going backwards, each rate leaves the spans before it as they were.
            let along = |rate: usize, first_changed| Hazard {
                spans,
                direction: &directions[rate],
                first_changed,
            };
            let own = pricer.accurate(along(tenor, 0), gamma)?;
            let mut earlier = vec![[0.0; 2]; tenor];
            for rate in (0..tenor).rev() {
                let totals = pricer.evaluate(along(rate, rate), gamma)?;
                earlier[rate] = [totals.bid.by_hazard, totals.ask.by_hazard];
            }
            let by_coupon = if fit.kind == QuoteKind::ParSpread {
                let Sides { bid, ask } = pricer.by_coupon(spans, gamma)?;
                [bid, ask]
            } else {
                [0.0; 2]
            };
            let is_floored = pillar.status == Status::Floored;
            ensure!(
                is_floored || (pillar.status == Status::Ok && own.determinant().is_normal()),
                "{}: the quotes do not determine the hazard rate, so it has no sensitivities; \
                 calibrate without this tenor",
                plan.tenors[tenor]
            );
            tenors.push(Equations { own, earlier, by_coupon, is_floored });
        }
        Ok(Self { tenors, spans, directions })
    }

    /// The change in each hazard rate and γ that raises each tenor's model bid and ask as asked.
    pub fn response(&self, rise: impl Fn(usize) -> [f64; 2]) -> Vec<(f64, f64)> {
        let mut changes: Vec<(f64, f64)> = Vec::with_capacity(self.tenors.len());
        for (tenor, Equations { own, earlier, is_floored, .. }) in self.tenors.iter().enumerate() {
            let [mut bid, mut ask] = rise(tenor);
            for (effect, (rate, _)) in earlier.iter().zip(&changes) {
                (bid, ask) = (bid - effect[0] * rate, ask - effect[1] * rate);
            }
            // A floored rate stays at zero, and its γ follows the width, if there is any to be had.
            let by_gamma = own.ask.by_gamma - own.bid.by_gamma;
            changes.push(match is_floored {
                false => {
                    let step = own.step_for(Sides { bid, ask });
                    (step.hazard_rate, step.gamma)
                }
                true if by_gamma > 1e-30 => (0.0, (ask - bid) / by_gamma),
                true => (0.0, 0.0),
            });
        }
        changes
    }

    /// The response to a rise in one side (0 for the bid, 1 for the ask) of one tenor.
    pub fn response_to_side(&self, tenor: usize, side: usize, size: f64) -> Vec<(f64, f64)> {
        self.response(|other| {
            [0, 1].map(|it| if (other, it) == (tenor, side) { size } else { 0.0 })
        })
    }

    /// How far the model must rise on each side when that side's spread rises by 1: the par spread
    /// if that is what is quoted, and else the quoted spread.
    pub fn rise_per_spread(&self, fit: &Fit, tenor: usize) -> Result<[f64; 2]> {
        let (timeline, quote, loss) =
            (&fit.plan.timelines[tenor], fit.quotes[tenor], fit.curve().loss());
        let [bid, ask] = match fit.kind {
            QuoteKind::ParSpread => return Ok(self.tenors[tenor].by_coupon.map(|slope| -slope)),
            QuoteKind::Spread => [Ok(quote.bid), Ok(quote.ask)],
            QuoteKind::Upfront | QuoteKind::Price => {
                let target = fit.target(tenor)?;
                [target.bid, target.ask]
                    .map(|upfront| timeline.spread_of(upfront, loss, quote.coupon))
            }
        };
        let slope = |spread: Result<f64>| {
            let upfront = spread.and_then(|spread| timeline.upfront_of(spread, loss, quote.coupon));
            upfront.map(|it| it.slope).map_err(|error| error.at(fit.plan.tenors[tenor]))
        };
        Ok([slope(bid)?, slope(ask)?])
    }
}

impl Fit {
    /// The derivatives of the parameters by the quotes, in the quotes' own units, as a row-major
    /// square matrix. Rows are the hazard rates, then the gammas; columns the bids, then the asks.
    pub fn jacobian(&self) -> Result<Vec<f64>> {
        let (linearised, count) = (Linearised::new(self)?, self.plan.len());
        let mut matrix = vec![0.0; 4 * count * count];
        for tenor in 0..count {
            let sides = match self.kind {
                QuoteKind::Upfront => [(0, 1.0), (1, 1.0)],
                QuoteKind::Price => [(1, -1.0), (0, -1.0)],
                QuoteKind::Spread | QuoteKind::ParSpread => {
                    let [bid, ask] = linearised.rise_per_spread(self, tenor)?;
                    [(0, bid), (1, ask)]
                }
            };
            for (column, (side, size)) in [tenor, count + tenor].into_iter().zip(sides) {
                for (row, (rate, gamma)) in
                    linearised.response_to_side(tenor, side, size).into_iter().enumerate()
                {
                    matrix[row * 2 * count + column] = rate;
                    matrix[(count + row) * 2 * count + column] = gamma;
                }
            }
        }
        Ok(matrix)
    }
}
