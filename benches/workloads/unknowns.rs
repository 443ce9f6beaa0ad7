//! Random quantifier-free claims over both layers, and how many of them stay unknown.

use std::path::Path;

use fastrand::Rng;

use super::{Fallible, measure, met, milliseconds};

/// The steps that each claim gets.
const STEPS: &str = "2000000";

/// The greatest share of unknowns, in percent.
const TARGET: f64 = 0.5;

/// n claims, each side with two or three levels of connectives.
pub fn claims(rng: &mut Rng, n: usize) -> String {
    let claim = |number: usize| {
        let [left, right] = [(); 2].map(|()| formula(rng, 2 + number % 2));
        format!("decide {left} |= {right};\n")
    };
    let claims: String = (0..n).map(claim).collect();
    format!("links next;\nports p, q, in(_);\n{claims}")
}

fn formula(rng: &mut Rng, depth: usize) -> String {
    if depth == 0 || rng.u8(..6) == 0 {
        return atom(rng);
    }
    let (one, two) = (formula(rng, depth - 1), formula(rng, depth - 1));
    match rng.usize(..9) {
        0 => format!("!({one})"),
        1 => format!("<{one}>"),
        other => format!(
            "({one} {} {two})",
            ["*", "*", "&&", "&&", "||", "->", "-*"][other - 2]
        ),
    }
}

fn atom(rng: &mut Rng) -> String {
    let mut pick = |words: &[&'static str]| words[rng.usize(..words.len())];
    let [from, to] = [(); 2].map(|()| pick(&["a", "b", "c", "nil"]));
    let [port, one, two] = [(); 3].map(|()| pick(&["p", "q", "in(i)"]));
    let (mode, component) = (pick(&["-o", "-Eo", "-[]", "-E[]"]), pick(&["i", "j"]));
    let (operator, sign) = (pick(&["&", "+", "& !"]), pick(&["=", "!="]));
    match rng.u8(..14) {
        0 => "true".into(),
        1 => "emp_m".into(),
        2 => "emp_a".into(),
        3 => format!("({from} {sign} {to})"),
        4 => format!("({component} ~> {to})"),
        5 => format!("alloc_m({from})"),
        6 => format!("alloc_a({component})"),
        7 => format!("({from} |-> _)"),
        8 | 9 => format!("({from} |-> {to})"),
        10 | 11 => format!("({port} {mode} {one})"),
        _ => format!("({port} {mode} {one} {operator} {two})"),
    }
}

/// Prints how the claims in `script` fare.
pub fn print_share(script: &Path) -> Fallible<()> {
    let path = script.to_string_lossy();
    let run = measure(&["check", "--format", "json", "--steps", STEPS, &path])?;
    let count = |verdict| {
        run.output
            .matches(&format!("\"verdict\":\"{verdict}\""))
            .count()
    };
    let [valid, invalid, unknown] = ["valid", "invalid", "unknown"].map(count);
    if valid + invalid + unknown != run.output.lines().count() {
        return Err(format!("a claim in {path} got no verdict").into());
    }
    let share = 100.0 * unknown as f64 / run.output.lines().count() as f64;
    println!("| Valid | Invalid | Unknown | Share | Time | Under {TARGET}% |");
    println!("|--:|--:|--:|--:|--:|---|");
    let (time, is_met) = (milliseconds(run.time), met(share < TARGET));
    println!("| {valid} | {invalid} | {unknown} | {share:.2}% | {time} | {is_met} |\n");
    Ok(())
}
