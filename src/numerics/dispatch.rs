//! Picks the widest instruction set of this processor, once.

use std::sync::OnceLock;

#[cfg(target_arch = "x86_64")]
use pulp::x86::{V3, V4};

/// Caps the instruction set, for tests and benchmarks.
const CAP_VARIABLE: &str = "CONIC_CDS_SIMD";

#[derive(Clone, Copy, Debug)]
pub enum Level {
    #[cfg(target_arch = "x86_64")]
    Avx512(V4),
    #[cfg(target_arch = "x86_64")]
    Avx2(V3),
    Scalar,
}

impl Level {
    /// The levels that this processor can run, widest first.
    pub fn available() -> Vec<Self> {
        let levels = [
            #[cfg(target_arch = "x86_64")]
            V4::try_new().map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            V3::try_new().map(Self::Avx2),
            Some(Self::Scalar),
        ];
        levels.into_iter().flatten().collect()
    }

    /// The level that every kernel runs at.
    #[inline]
    pub fn current() -> Self {
        static LEVEL: OnceLock<Level> = OnceLock::new();
        *LEVEL.get_or_init(|| {
            let levels = Self::available();
            let cap = std::env::var(CAP_VARIABLE).unwrap_or_default();
            *levels.iter().find(|level| level.name() == cap).unwrap_or(&levels[0])
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            Self::Scalar => "scalar",
        }
    }
}

/// Runs `$body` with `$zero` bound to a zero [`Vector`](super::lanes::Vector) of the current level.
///
/// Whatever the body calls with vectors must be `#[inline(always)]`, closures included.
macro_rules! vectorize {
    (|$zero:ident| $body:expr) => {
        $crate::numerics::dispatch::vectorize!(
            $crate::numerics::dispatch::Level::current(),
            |$zero| $body
        )
    };
    ($level:expr, |$zero:ident| $body:expr) => {{
        use $crate::numerics::dispatch::{Level, once, out_of_line};
        match $level {
            #[cfg(target_arch = "x86_64")]
            Level::Avx512(token) => token.vectorize(once(
                #[inline(always)]
                || {
                    let $zero = $crate::numerics::x86::Avx512::zero(token);
                    $body
                },
            )),
            #[cfg(target_arch = "x86_64")]
            Level::Avx2(token) => token.vectorize(once(
                #[inline(always)]
                || {
                    let $zero = $crate::numerics::x86::Avx2::zero(token);
                    $body
                },
            )),
            Level::Scalar => out_of_line(once(
                #[inline(always)]
                || {
                    let $zero = $crate::numerics::lanes::Portable::default();
                    $body
                },
            )),
        }
    }};
}

pub(crate) use vectorize;

/// Makes a closure `FnOnce` only. Any other kind is called through a shim that is not inlined.
#[inline(always)]
pub fn once<T, Kernel: FnOnce() -> T>(kernel: Kernel) -> Kernel {
    kernel
}

/// Keeps the scalar kernel's large stack frame out of callers that will not run it.
#[inline(never)]
pub fn out_of_line<T>(kernel: impl FnOnce() -> T) -> T {
    kernel()
}
