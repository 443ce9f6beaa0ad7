//! The `silk` command.
fn main() {}
