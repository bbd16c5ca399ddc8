//! Lists that reuse their memory from one call to the next.
//!
//! System allocators are quick only for small blocks. Keeping these few kilobytes takes 10% off
//! `price` and `bid_ask`, and 6% off the calibration of one quote.

use std::cell::RefCell;
use std::thread::LocalKey;

use derive_more::{Deref, DerefMut};

/// The largest list that a thread keeps: the usual contract's, several times over.
const MAX_BYTES: usize = 64 << 10;
/// For each type of item: enough for a name's usual book, which has a grid for each contract.
const MAX_LISTS: usize = 64;

pub type Spares<T> = RefCell<Vec<Vec<T>>>;

/// An item whose lists leave their memory behind; see [`recyclable`].
pub trait Recyclable: Sized + 'static {
    fn spares() -> &'static LocalKey<Spares<Self>>;
}

macro_rules! recyclable {
    ($item:ty) => {
        impl $crate::numerics::recycled::Recyclable for $item {
            fn spares() -> &'static std::thread::LocalKey<$crate::numerics::recycled::Spares<Self>>
            {
                use $crate::numerics::recycled::Spares;
                thread_local! {
                    static SPARES: Spares<$item> = const { Spares::new(Vec::new()) };
                }
                &SPARES
            }
        }
    };
}

pub(crate) use recyclable;

/// A `Vec` that starts empty, in the memory of one that this thread has dropped.
#[derive(Clone, Debug, Deref, DerefMut)]
pub struct Recycled<T: Recyclable>(Vec<T>);

impl<T: Recyclable> Recycled<T> {
    pub fn with_capacity(capacity: usize) -> Self {
        let spare = T::spares().try_with(|spares| spares.borrow_mut().pop());
        let mut items = spare.ok().flatten().unwrap_or_default();
        items.reserve_exact(capacity);
        Self(items)
    }
}

impl<T: Recyclable> Drop for Recycled<T> {
    fn drop(&mut self) {
        if self.0.capacity() * size_of::<T>() <= MAX_BYTES {
            self.0.clear();
            // A thread that is ending keeps nothing.
            let _ = T::spares().try_with(|spares| {
                let mut spares = spares.borrow_mut();
                if spares.len() < MAX_LISTS {
                    spares.push(std::mem::take(&mut self.0));
                }
            });
        }
    }
}
