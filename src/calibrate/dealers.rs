//! One quote from several dealers' for the same contract.

use super::fill::PartialQuote;
use super::provenance::{Origin, Provenance};
use super::quotes::Quote;
use crate::choice::choice;
use crate::conic::Sides;
use crate::numerics::statistics::median;

choice! {
    pub enum Combine as "combine" {
        Median = "median",
        Best = "best",
    }
}

/// Those of the dealers who show each side.
fn sides(quotes: &[Quote]) -> Sides<Vec<f64>> {
    let without = |other| quotes.iter().filter(move |it| it.provenance.origin != other);
    Sides {
        bid: without(Origin::LoneAsk).map(|quote| quote.bid).collect(),
        ask: without(Origin::LoneBid).map(|quote| quote.ask).collect(),
    }
}

fn medians(quotes: &[Quote]) -> Sides {
    let Sides { bid, ask } = sides(quotes);
    Sides { bid: median(bid), ask: median(ask) }
}

fn best(quotes: &[Quote]) -> Sides {
    let Sides { bid, ask } = sides(quotes);
    let (bid, ask) = (bid.into_iter(), ask.into_iter());
    Sides { bid: bid.fold(f64::NAN, f64::max), ask: ask.fold(f64::NAN, f64::min) }
}

impl Combine {
    /// Where the best sides cross it takes the medians, and where those do, the medians of the
    /// two-sided dealers alone. Mids count only if the sides make no market. There must be a quote.
    pub fn of(self, quotes: &[Quote]) -> Quote {
        // A dealer whose own quote is crossed has made a mistake, which a median would hide.
        if let Some(&crossed) = quotes.iter().find(|quote| quote.bid > quote.ask) {
            return crossed;
        }
        let is_mid = |quote: &&Quote| quote.provenance.origin == Origin::LoneMid;
        let (mids, mut used): (Vec<Quote>, Vec<Quote>) = quotes.iter().partition(is_mid);
        let mut market = if self == Self::Best { best(&used) } else { medians(&used) };
        if market.bid > market.ask {
            market = medians(&used);
        }
        if market.bid > market.ask && used.iter().any(|it| !it.provenance.origin.is_lone()) {
            used.retain(|it| !it.provenance.origin.is_lone());
            market = medians(&used);
        }
        let mut partial = PartialQuote { bid: market.bid, ask: market.ask, ..Default::default() };
        if market.width().is_nan() && !mids.is_empty() {
            partial = PartialQuote { mid: medians(&mids).bid, ..Default::default() };
            used = mids;
        }
        let quote = partial.to_quote(quotes[0].coupon);
        let has_filled = used.iter().any(|it| it.provenance.origin == Origin::Filled);
        let origin = if has_filled { Origin::Filled } else { quote.provenance.origin };
        Quote { provenance: Provenance { origin, dealers: used.len() as u32 }, ..quote }
    }
}
