//! Lists that reuse their memory from one call to the next.
//!
//! System allocators are quick only for small blocks. Getting and freeing a few kilobytes took a
//! tenth of a price.

use std::cell::Cell;
use std::thread::LocalKey;

use derive_more::{Deref, DerefMut};

/// The most that a thread keeps for each type of item: the usual contract's, several times over.
const MAX_BYTES: usize = 128 << 10;

/// An item whose lists leave their memory behind; see [`recyclable`].
pub trait Recyclable: Sized + 'static {
    fn spare() -> &'static LocalKey<Cell<Vec<Self>>>;
}

macro_rules! recyclable {
    ($item:ty) => {
        impl $crate::numerics::recycled::Recyclable for $item {
            fn spare() -> &'static std::thread::LocalKey<std::cell::Cell<Vec<Self>>> {
                thread_local! {
                    static SPARE: std::cell::Cell<Vec<$item>> = const { std::cell::Cell::new(Vec::new()) };
                }
                &SPARE
            }
        }
    };
}

pub(crate) use recyclable;

/// A `Vec` that starts empty, in the memory of the last one that this thread dropped.
#[derive(Clone, Debug, Deref, DerefMut)]
pub struct Recycled<T: Recyclable>(Vec<T>);

impl<T: Recyclable> Recycled<T> {
    pub fn with_capacity(capacity: usize) -> Self {
        let mut items = T::spare().try_with(Cell::take).unwrap_or_default();
        items.reserve_exact(capacity);
        Self(items)
    }
}

impl<T: Recyclable> Drop for Recycled<T> {
    fn drop(&mut self) {
        if self.0.capacity() * size_of::<T>() <= MAX_BYTES {
            self.0.clear();
            // A thread that is ending keeps nothing.
            let _ = T::spare().try_with(|spare| spare.set(std::mem::take(&mut self.0)));
        }
    }
}
