//! Plans that curves of one date and the same tenors share.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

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

#[derive(Debug, PartialEq, Eq, Hash)]
struct Key {
    strip: Arc<Strip>,
    discount: usize,
    unquoted: Vec<usize>,
}

#[derive(Debug, Default)]
pub struct PlanCache(Mutex<FxHashMap<Key, Arc<Selection>>>);

impl PlanCache {
    fn lock(&self) -> MutexGuard<'_, FxHashMap<Key, Arc<Selection>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Offers a prepared plan to the curves whose strip is the plan's own.
    pub fn seed(&self, plan: &Arc<Plan>) {
        let (strip, discount) = (Arc::new(plan.strip.clone()), plan.discount.id());
        let selection = Selection { plan: plan.clone(), positions: (0..plan.len()).collect() };
        self.lock().insert(Key { strip, discount, unquoted: Vec::new() }, Arc::new(selection));
    }

    /// The plan of the tenors that are quoted and have not matured. If all have, that is the error.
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
        let plan = Arc::new(Plan::new(&strip.select(&kept), discount, settings)?);
        let positions = plan.positions.iter().map(|&at| kept[at]).collect();
        let (selection, mut plans) = (Arc::new(Selection { plan, positions }), self.lock());
        if plans.len() >= MAX_PLANS {
            plans.clear();
        }
        plans.insert(key, selection.clone());
        Ok(selection)
    }
}
