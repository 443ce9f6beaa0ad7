//! The limits that a command sets for all its work.

use std::hint::black_box;
use std::time::Duration;

/// The stack that a thread needs to run statements nested as deep as the reader allows.
/// It is address space, of which only the part in use takes memory.
const AMPLE_STACK: usize = 512 << 20;

/// The stack for ordinary input.
const LEAST_STACK: usize = 8 << 20;

/// The size of stack on which to run statements: an ample one, unless the address space is limited.
pub fn stack_bytes() -> usize {
    let leaves_room = |bytes: usize| {
        black_box(&mut Vec::<u8>::new())
            .try_reserve(4 * bytes)
            .is_ok()
    };
    let mut bytes = AMPLE_STACK;
    while bytes > LEAST_STACK && !leaves_room(bytes) {
        bytes /= 2;
    }
    bytes
}

/// The time that a user means by `2`, `0.5` or `2s`.
pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let number = text.strip_suffix('s').unwrap_or(text).parse().ok();
    number
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .filter(|duration| !duration.is_zero())
        .ok_or("expected a positive number of seconds")
}
