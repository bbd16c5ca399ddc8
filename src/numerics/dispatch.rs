//! Picks the widest instruction set of this processor, once.

use std::sync::OnceLock;

#[cfg(target_arch = "aarch64")]
use pulp::aarch64::Neon;
#[cfg(target_arch = "x86_64")]
use pulp::x86::{V3, V4};

/// Caps the instruction set, for tests and benchmarks.
const CAP_VARIABLE: &str = "CONIC_CDS_SIMD";

#[derive(Clone, Copy, Debug)]
pub enum InstructionSet {
    #[cfg(target_arch = "x86_64")]
    Avx512(V4),
    #[cfg(target_arch = "x86_64")]
    Avx2(V3),
    #[cfg(target_arch = "aarch64")]
    Neon(Neon),
    Scalar,
}

impl InstructionSet {
    /// The instruction sets that this processor can run, widest first.
    pub fn available() -> Vec<Self> {
        let sets = [
            #[cfg(target_arch = "x86_64")]
            V4::try_new().map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            V3::try_new().map(Self::Avx2),
            #[cfg(target_arch = "aarch64")]
            Neon::try_new().map(Self::Neon),
            Some(Self::Scalar),
        ];
        sets.into_iter().flatten().collect()
    }

    /// The instruction set that every kernel runs in.
    #[inline]
    pub fn current() -> Self {
        static WIDEST: OnceLock<InstructionSet> = OnceLock::new();
        *WIDEST.get_or_init(|| {
            let sets = Self::available();
            let cap = std::env::var(CAP_VARIABLE).unwrap_or_default();
            *sets.iter().find(|set| set.name() == cap).unwrap_or(&sets[0])
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => "neon",
            Self::Scalar => "scalar",
        }
    }
}

/// Runs `$body` with `$zero` bound to a zero [`Vector`](super::lanes::Vector) of the instruction set in use.
///
/// Whatever the body calls with vectors must be `#[inline(always)]`, closures included.
macro_rules! vectorize {
    (|$zero:ident| $body:expr) => {
        $crate::numerics::dispatch::vectorize!(
            $crate::numerics::dispatch::InstructionSet::current(),
            |$zero| $body
        )
    };
    ($set:expr, |$zero:ident| $body:expr) => {{
        use $crate::numerics::dispatch::{InstructionSet, once, out_of_line};
        match $set {
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512(token) => token.vectorize(once(
                #[inline(always)]
                || {
                    let $zero = $crate::numerics::x86::Avx512::zero(token);
                    $body
                },
            )),
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2(token) => token.vectorize(once(
                #[inline(always)]
                || {
                    let $zero = $crate::numerics::x86::Avx2::zero(token);
                    $body
                },
            )),
            #[cfg(target_arch = "aarch64")]
            InstructionSet::Neon(token) => out_of_line(once(
                #[inline(always)]
                || {
                    let $zero = $crate::numerics::neon::Neon::zero(token);
                    $body
                },
            )),
            InstructionSet::Scalar => out_of_line(once(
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

/// Compiles a kernel apart, which keeps its large stack frame out of its callers.
#[inline(never)]
pub fn out_of_line<T>(kernel: impl FnOnce() -> T) -> T {
    kernel()
}
