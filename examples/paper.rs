//! Calibrates the paper's quotes without Python: `cargo run --example paper`.

use conic_cds::{DiscountCurve, Maturity, QuoteKind, Quotes, Result, Settings, calibrate};

const TENORS: [&str; 8] = ["6M", "1Y", "2Y", "3Y", "4Y", "5Y", "7Y", "10Y"];
const BID: [f64; 8] = [-0.0033, -0.0074, -0.0149, -0.0192, -0.0221, -0.0219, -0.0162, -0.0073];
const ASK: [f64; 8] = [-0.0026, -0.0068, -0.0126, -0.0169, -0.0198, -0.0198, -0.0095, 0.0047];

fn main() -> Result<()> {
    let discount = DiscountCurve::flat("2020-02-13".parse()?, -0.0045)?;
    let tenors: Vec<Maturity> = TENORS.iter().map(|tenor| tenor.parse()).collect::<Result<_>>()?;
    let quotes = Quotes::new(&tenors, &BID, &ASK, QuoteKind::Upfront, &[0.01], 0.4)?;
    let fit = calibrate(&quotes, &discount, &Settings::default())?;

    println!("tenor  hazard rate     gamma");
    for ((tenor, rate), gamma) in TENORS.iter().zip(fit.curve().hazard_rates()).zip(fit.gammas()) {
        println!("{tenor:<5}  {rate:>11.6}  {gamma:.6}");
    }
    Ok(())
}
