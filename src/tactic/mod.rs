//! Proof states, tactics and proof search. Nothing here is trusted.
