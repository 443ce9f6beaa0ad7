//! Remembers which definitions were found equal. Without that, comparing two chains of definitions
//! that each call the previous one twice takes exponential time.

use std::sync::{Arc, Mutex, PoisonError, Weak};

/// The values found equal to the one that holds this.
pub struct Twins<T>(Mutex<Vec<Weak<T>>>);

impl<T> Default for Twins<T> {
    fn default() -> Self {
        Twins(Mutex::default())
    }
}

impl<T> Twins<T> {
    /// Whether `other` is one of them already, or becomes one because it `is_equal`.
    pub fn include(&self, other: &Arc<T>, is_equal: impl FnOnce() -> bool) -> bool {
        let known = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if (known().iter()).any(|twin| twin.as_ptr() == Arc::as_ptr(other)) {
            return true;
        }
        let is_equal = is_equal();
        let mut known = known();
        // Many definitions are made only to be compared, and would otherwise pile up here.
        known.retain(|twin| twin.strong_count() > 0);
        known.extend(is_equal.then(|| Arc::downgrade(other)));
        is_equal
    }
}
