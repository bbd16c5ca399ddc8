//! Plans that curves of one date and the same tenors share.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::calibrate::plan::Plan;
use crate::calibrate::quotes::Strip;
use crate::calibrate::settings::Settings;
use crate::curves::DiscountCurve;
use crate::error::Result;

/// Eight years of daily curves. At about 15 kB a plan, it bounds the memory at 30 MB.
const MAX_PLANS: usize = 2048;

/// A plan for some of a strip's tenors.
#[derive(Debug)]
pub struct Selection {
    pub plan: Arc<Plan>,
    /// Where each of the plan's tenors stands in the strip.
    pub positions: Vec<usize>,
}

impl Selection {
    /// From an item for each of the plan's first tenors, to its slot among the strip's.
    pub fn place<T>(&self, items: impl IntoIterator<Item = T>, slots: &mut [T]) {
        for (&position, item) in self.positions.iter().zip(items) {
            slots[position] = item;
        }
    }
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct Key {
    strip: Arc<Strip>,
    discount: usize,
    unquoted: Vec<usize>,
}

#[derive(Debug)]
pub struct PlanCache {
    plans: Mutex<FxHashMap<Key, Arc<Selection>>>,
    /// The ids of the discount curves that serve more than one curve.
    shared: FxHashSet<usize>,
}

impl PlanCache {
    /// For curves with these discount curves.
    pub fn new<'a>(discounts: impl Iterator<Item = &'a DiscountCurve>) -> Self {
        let mut seen = FxHashSet::default();
        let shared = discounts.map(DiscountCurve::id).filter(|&id| !seen.insert(id)).collect();
        Self { plans: Mutex::default(), shared }
    }

    fn lock(&self) -> MutexGuard<'_, FxHashMap<Key, Arc<Selection>>> {
        self.plans.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Offers a prepared plan to the curves whose strip is the plan's own.
    pub fn seed(&self, plan: &Arc<Plan>) {
        let (strip, discount) = (Arc::new(plan.strip.clone()), plan.discount.id());
        let selection = Selection { plan: plan.clone(), positions: (0..plan.len()).collect() };
        self.lock().insert(Key { strip, discount, unquoted: Vec::new() }, Arc::new(selection));
    }

    /// [`Fit::from_pillars`](crate::Fit::from_pillars), on a plan that other names may share.
    #[cfg(feature = "python")]
    pub fn fit_of(
        &self,
        quotes: &crate::Quotes,
        discount: &DiscountCurve,
        settings: &Settings,
        pillars: Vec<crate::Pillar>,
    ) -> Result<crate::Fit> {
        let plan =
            self.get(&quotes.conventions.strip, Vec::new(), discount, settings)?.plan.clone();
        crate::error::ensure!(plan.len() == quotes.tenors().len(), "one of its tenors has matured");
        crate::Fit::on_plan(plan, quotes, pillars)
    }

    /// The plan of the tenors that are quoted and have not matured. If all have, that is the error.
    /// One that no other curve can share is quicker to make again than to keep.
    pub fn get(
        &self,
        strip: &Arc<Strip>,
        unquoted: Vec<usize>,
        discount: &DiscountCurve,
        settings: &Settings,
    ) -> Result<Arc<Selection>> {
        let key = Key { strip: strip.clone(), discount: discount.id(), unquoted };
        if let Some(selection) = self.lock().get(&key) {
            return Ok(selection.clone());
        }
        let (expired, alive): (Vec<_>, Vec<_>) = (0..strip.tenors.len())
            .filter(|at| !key.unquoted.contains(at))
            .partition(|&at| strip.tenors[at].has_matured(discount.date(), strip.roll));
        let kept = if alive.is_empty() { expired } else { alive };
        let plan = Plan::new(&strip.select(&kept), discount, settings)?;
        let is_shared = self.shared.contains(&key.discount);
        let plan = Arc::new(if is_shared { plan.shared() } else { plan });
        let positions = plan.positions.iter().map(|&at| kept[at]).collect();
        let selection = Arc::new(Selection { plan, positions });
        if !is_shared {
            return Ok(selection);
        }
        let mut plans = self.lock();
        if plans.len() >= MAX_PLANS {
            plans.clear();
        }
        plans.insert(key, selection.clone());
        Ok(selection)
    }
}
