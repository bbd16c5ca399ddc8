//! The kernels without Python: `cargo bench`. Set `CONIC_CDS_SIMD` for another instruction set.

use std::hint::black_box;

use conic_cds::{
    Calibrator, Cds, DiscountCurve, Distortion, Maturity, Model, Payoff, QuoteKind, Quotes, Result,
    Settings,
};
use criterion::Criterion;

fn distortions(criterion: &mut Criterion) -> Result<()> {
    let probabilities: Vec<f64> = (0..1024).map(|step| f64::from(step) / 1023.0).collect();
    for name in ["minmaxvar", "maxvar", "wang", "tvar"] {
        let distortion: Distortion = name.parse()?;
        criterion.bench_function(&format!("distort 1024, {name}"), |bencher| {
            bencher.iter(|| distortion.distort(&probabilities, black_box(0.05)));
        });
    }
    Ok(())
}

fn contracts(criterion: &mut Criterion) -> Result<()> {
    let today = "2024-05-14".parse()?;
    let discount = DiscountCurve::flat(today, 0.03)?;
    let tenors = [1, 2, 3, 4, 5, 7, 10].map(|years| format!("{years}Y").parse());
    let tenors: Vec<Maturity> = tenors.into_iter().collect::<Result<_>>()?;
    let bid = [0.003, 0.004, 0.005, 0.0065, 0.008, 0.01, 0.012];
    let ask = bid.map(|spread| spread + 0.0005);
    let quotes = Quotes::new(&tenors, &bid, &ask, QuoteKind::ParSpread, &[0.01], 0.4)?;
    let calibrator = Calibrator::new(&quotes, &discount, &Settings::default())?;
    let (fit, cds) = (calibrator.calibrate(&bid, &ask)?, Cds::new(today, tenors[4], 0.01)?);

    criterion.bench_function("legs, 5Y", |it| {
        it.iter(|| conic_cds::price(black_box(&cds), fit.curve(), &discount))
    });
    for (name, payoff) in [("net, 5Y", Payoff::Net), ("legs apart, 5Y", Payoff::Legs)] {
        let mut model = Model::default();
        model.payoff = payoff;
        criterion.bench_function(name, |bencher| {
            bencher
                .iter(|| conic_cds::bid_ask(&cds, fit.curve(), &discount, black_box(0.01), &model));
        });
    }
    criterion.bench_function("prepare", |it| {
        it.iter(|| Calibrator::new(black_box(&quotes), &discount, &Settings::default()))
    });
    criterion.bench_function("solve", |it| it.iter(|| calibrator.calibrate(black_box(&bid), &ask)));
    Ok(())
}

fn main() -> Result<()> {
    let mut criterion = Criterion::default().configure_from_args();
    distortions(&mut criterion)?;
    contracts(&mut criterion)?;
    criterion.final_summary();
    Ok(())
}
