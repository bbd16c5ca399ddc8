//! Solves the paper's equations (21), `bid(λ, γ) = b` and `ask(λ, γ) = a`, one tenor at a time.
//!
//! | job | files |
//! |---|---|
//! | what is solved | [`trial`], [`equations`] |
//! | one tenor's root | [`guess`], [`newton`], [`bracket`], [`one_price`]; [`tenor`] picks among them |
//! | whether it is the only one | [`uniqueness`], [`scan`] |
//! | what to do with it | [`policy`], [`bootstrap`], [`failure`] |

mod bootstrap;
pub mod bracket;
mod equations;
mod failure;
mod guess;
pub mod newton;
pub mod one_price;
mod policy;
mod scan;
mod tenor;
mod trial;
pub mod uniqueness;

pub use bootstrap::solve;
pub use trial::TrialCurve;
