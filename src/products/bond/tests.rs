use crate::*;

/// Bought protection with no coupon, and the bond, pay 1 whenever they pay. At zero rates that is
/// cash, so each figure of the bond follows from the contract's.
#[test]
fn a_bond_and_its_protection_are_riskless() -> Result<()> {
    let (today, tenors) = ("2024-05-14".parse()?, ["3Y".parse()?, "5Y".parse()?]);
    let quotes =
        Quotes::new(&tenors, &[0.01, 0.02], &[0.012, 0.023], QuoteKind::Spread, &[0.01], 0.4)?;
    let fit = calibrate(&quotes, &DiscountCurve::flat(today, 0.0)?, &Settings::default())?;
    let cds = Position::from(Cds::new(today, "4Y".parse()?, 0.0)?);
    let maturity = cds.product().maturity(today);
    let both = [Bond::new(today, maturity, 0.0, BondTerms::default())?.into(), cds];
    let (bond, cds) = both.split_at(1);

    let [closed_bond, closed_cds, closed] =
        [bond, cds, &both].map(|book| book_close_out(book, &fit, None).unwrap());
    let default = fit.curve().default_probability(maturity.years_since(today))?;
    assert!((closed_bond.fair - (1.0 - 0.6 * default)).abs() < 1e-14);
    assert!((closed.fair - 1.0).abs() < 1e-14 && closed.cost.abs() < 1e-13);
    let ask = fit.bid_ask(&Cds::new(today, maturity.into(), 0.0)?)?.ask;
    assert!((closed_bond.cost - (ask - closed_cds.fair)).abs() < 1e-12);
    assert!((closed_bond.standalone_cost - closed_bond.cost).abs() < 1e-12);

    let (alone, risk) = (book_risk(bond, &fit)?, book_risk(&both, &fit)?);
    assert!(
        alone.cs01() < -1e-4 && (alone.jump_to_default() + closed_bond.fair - 0.4).abs() < 1e-14
    );
    for figure in [risk.cs01(), risk.recovery01()?, risk.theta()?, risk.jump_to_default()] {
        assert!(figure.abs() < 1e-10, "{figure}");
    }
    let hedges = [hedge(bond, &fit, None)?.notionals, hedge(cds, &fit, None)?.notionals];
    assert!(hedges[0].iter().zip(&hedges[1]).all(|(bond, cds)| (bond + cds).abs() < 1e-8));
    Ok(())
}
