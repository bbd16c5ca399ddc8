//! Root finding, least squares, vector kernels and threads. Nothing here knows finance.

pub mod coefficients;
pub mod dispatch;
pub mod elementary;
pub mod interrupt;
pub mod lanes;
pub mod least_squares;
#[cfg(target_arch = "aarch64")]
pub mod neon;
pub mod normal;
pub mod parallel;
pub mod recycled;
#[cfg(feature = "python")]
pub mod regression;
pub mod roots;
pub mod statistics;
#[cfg(test)]
mod tests;
#[cfg(target_arch = "x86_64")]
pub mod x86;
