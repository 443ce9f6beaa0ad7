//! Tests of behaviours against the plain definitions in [`machine`].

mod composition;
mod machine;
mod random;
mod safety;
mod unfolding;
