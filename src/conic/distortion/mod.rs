//! Families of concave distortions `ψ_γ`: seven built in, and the user's own.

mod custom;
mod family;
mod formulas;

pub(super) use custom::Custom;
pub use custom::DistortionFunction;
pub use family::Distortion;
pub(super) use family::Kind;
pub(super) use formulas::{Distorted, Family, MinMaxVar, Point, with_family};
