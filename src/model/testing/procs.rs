//! Seeded random texts of procedures, and of programs with calls and jumps.

use fastrand::Rng;

/// The procedures `p(x, y) returns z` and `q(y) returns x, y`, which may call each other. Their
/// bodies are [random blocks](random_block).
pub fn random_procs(rng: &mut Rng, more: &[&str]) -> String {
    let [one, two] = [(); 2].map(|()| random_block(rng, more, 2));
    format!("proc p(x, y) returns z do {one} end and q(y) returns x, y do {two} end;")
}

/// A program over the nodes `x`, `y` and `z` and the link `next`, with no `new`, nested up to
/// `depth`. It may call `p` and `q`, and have the actions `more`. Most of its runs end.
pub fn random_block(rng: &mut Rng, more: &[&str], depth: usize) -> String {
    block(rng, more, depth, false)
}

fn block(rng: &mut Rng, more: &[&str], depth: usize, in_loop: bool) -> String {
    let actions: Vec<String> = (0..rng.usize(1..4))
        .map(|_| action(rng, more, depth, in_loop))
        .collect();
    actions.join("; ")
}

fn action(rng: &mut Rng, more: &[&str], depth: usize, in_loop: bool) -> String {
    let [a, b, c] = [(); 3].map(|()| ["x", "y", "z"][rng.usize(..3)]);
    let guard = [
        "*".into(),
        format!("{a} = {b}"),
        format!("{a} != nil"),
        format!("{a} != nil && {a}.next != {b}"),
    ];
    let guard = &guard[rng.usize(..4)];
    let inner = |rng: &mut Rng, in_loop| block(rng, more, depth - 1, in_loop);
    match rng.u8(..if depth == 0 { 9 } else { 15 }) {
        0..=2 if !more.is_empty() => more[rng.usize(..more.len())].into(),
        0 | 1 => format!("{a} := {b}"),
        2 => format!("{a} := nil"),
        3 => format!("if {a} != nil then {a}.next := {b} end"),
        4 => format!("if {a} != nil then {c} := p({a}.next, {b}) end"),
        5 => format!("if {a} != nil then z, x := q({a}.next) end"),
        6 | 7 if in_loop => format!("if {guard} then {c} := nil; break end"),
        6 => format!("{a} := {b}.next"),
        7 | 8 => format!("if {guard} then return end"),
        9 => format!("if {guard} then {} end", inner(rng, in_loop)),
        10 | 11 => format!(
            "if {guard} then {} else {} end",
            inner(rng, in_loop),
            inner(rng, in_loop)
        ),
        _ => format!(
            "while {a} != nil do {a} := {a}.next; {} end",
            inner(rng, true)
        ),
    }
}
