//! Theorems, and the only functions that make one.
