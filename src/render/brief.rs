//! Formulas and programs as they are shown to a reader, who needs no repeats and not every action.

use rustc_hash::FxHashSet;

use crate::logic::{Formula, Judgement, Kind, Program, joined};

/// `formula` with each of its outer conjuncts once.
pub fn unrepeated(formula: &Formula) -> Formula {
    match formula.kind() {
        Kind::And(parts) => {
            let mut seen = FxHashSet::default();
            Formula::and(parts.iter().filter(|part| seen.insert(*part)).cloned())
        }
        Kind::Exists(..) => formula.map_children(unrepeated),
        _ => formula.clone(),
    }
}

/// The first `most` actions of `program`, in time that does not depend on the others.
pub fn program(program: &Program, most: usize) -> String {
    match program.actions().len().saturating_sub(most) {
        0 | 1 => program.to_string(),
        rest => format!("{}; ... {rest} more actions", program.split_at(most).0),
    }
}

/// `judgement` with no repeats, and at most `most` actions.
pub fn judgement(judgement: &Judgement, most: usize) -> String {
    let [left, right] = [judgement.hypothesis(), judgement.conclusion()].map(unrepeated);
    let Some(actions) = judgement.program().map(|whole| program(whole, most)) else {
        return format!("{left} |= {right}");
    };
    let rules = joined(judgement.written_clauses().map(|it| format!(" {it}")), "");
    let live = judgement.live().map_or("", |_| "live ");
    format!("{live}{{{left}}} {actions} {{{right}}}{rules}")
}
