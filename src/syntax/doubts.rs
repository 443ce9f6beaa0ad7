//! Formulas that seem to say that some ports are wired, and do not.
//!
//! Composition drops an interaction unless each owner of its ports has it. So in `p -E[] q * true`
//! the witness is dropped if `true` owns q, and the formula holds with no interaction at all.

use super::Diagnostic;
use super::tree::{
    Action, ActionShape, Formula, Judgement, PortShape, PortTerm, Promise, Question, Shape,
    Statement, Term,
};
use crate::logic::{PortMode, joined};

/// The most warnings about one statement.
const MAX_WARNINGS: usize = 3;
/// The most operands of a `*` that are compared with each other.
const MAX_OPERANDS: usize = 64;

/// Warnings on the formulas of `statement`, whose text is `text`.
pub fn doubt_wiring(statement: &Statement, text: &str) -> Vec<Diagnostic> {
    let mut doubts = Doubts {
        text,
        found: Vec::new(),
    };
    match statement {
        Statement::Rule(_, body) => doubts.formula(body, true),
        Statement::Define(definitions) => definitions
            .iter()
            .flat_map(|it| &it.cases)
            .for_each(|case| doubts.formula(case, false)),
        Statement::Procs(definitions) => definitions.iter().for_each(|it| doubts.program(&it.body)),
        Statement::Theorem(_, claim, _)
        | Statement::Decide(Question::Valid(claim))
        | Statement::Expect(_, Question::Valid(claim)) => doubts.claim(claim),
        _ => {}
    }
    doubts.found.truncate(MAX_WARNINGS);
    doubts.found
}

struct Doubts<'a> {
    text: &'a str,
    found: Vec<Diagnostic>,
}

impl Doubts<'_> {
    fn claim(&mut self, claim: &Judgement) {
        match claim {
            Judgement::Safety(_) => {}
            Judgement::Entails(left, right) => [left, right]
                .into_iter()
                .for_each(|it| self.formula(it, false)),
            Judgement::Triple {
                pre,
                program,
                post,
                promises,
                ..
            } => {
                self.formula(pre, false);
                self.program(program);
                self.formula(post, false);
                for (_, promise) in promises {
                    if let Promise::Throughout(always) = promise {
                        self.formula(always, true);
                    }
                }
            }
        }
    }

    fn program(&mut self, actions: &[Action]) {
        for action in actions {
            let (test, blocks): (_, &[&Vec<Action>]) = match &*action.shape {
                ActionShape::Choose(_, test) => (test.as_ref(), &[]),
                ActionShape::Assert(test) => (Some(test), &[]),
                ActionShape::If(test, then, otherwise) => (test.as_ref(), &[then, otherwise]),
                ActionShape::While(test, _, body) => (test.as_ref(), &[body]),
                ActionShape::AtomicBlock(body) => (None, &[body]),
                _ => (None, &[]),
            };
            test.into_iter().for_each(|test| self.formula(test, true));
            blocks.iter().for_each(|block| self.program(block));
        }
    }

    /// `-=[]` beside `true` is a footprint and its frame, unless the formula `is_asked` of a whole system.
    fn formula(&mut self, formula: &Formula, is_asked: bool) {
        if let Shape::Star(operands) = &*formula.shape {
            self.found.extend(self.star(operands, is_asked));
        }
        formula
            .shape
            .children()
            .for_each(|part| self.formula(part, is_asked));
    }

    fn star(&self, operands: &[Formula], is_asked: bool) -> Option<Diagnostic> {
        let is_true = |it: &Formula| matches!(&*it.shape, Shape::Atom(atom) if atom.is("true"));
        let may_own = |it: &Formula| {
            !is_true(it)
                && (it.shape.children().next().is_some() || matches!(*it.shape, Shape::Atom(_)))
        };
        if operands.len() > MAX_OPERANDS
            || !operands.iter().any(is_true)
            || operands.iter().any(may_own)
        {
            return None;
        }
        let atom = |it: &Formula| match &*it.shape {
            Shape::Port(own, mode, ports) => {
                Some((it.span, self.spelled(own), *mode, self.required(ports)))
            }
            _ => None,
        };
        let atoms = Vec::from_iter(operands.iter().filter_map(atom));
        atoms.iter().find_map(|(span, own, mode, others)| {
            (mode.is_existential() || is_asked && *mode == PortMode::Exact).then_some(())?;
            let lacking = others.iter().find(|port| atoms.iter().all(|(_, owned, ..)| owned != *port))?;
            let mut set = vec![own];
            others.iter().for_each(|port| set.extend((!set.contains(&port)).then_some(port)));
            let set = joined(set, ", ");
            let message = format!(
                "this does not say that `{own}` is wired to `{lacking}`: `true` may own `{lacking}`, and then drops the interaction"
            );
            Some(Diagnostic::new(*span, message).with_help(format!("to say that, write `wired({set})`")))
        })
    }

    /// The ports that each model of `ports` plainly has.
    fn required(&self, ports: &PortTerm) -> Vec<String> {
        match &*ports.shape {
            PortShape::Port(port) if !port.is("false") => vec![self.spelled(port)],
            PortShape::And(parts) => parts.iter().flat_map(|it| self.required(it)).collect(),
            _ => Vec::new(),
        }
    }

    fn spelled(&self, port: &Term) -> String {
        port.span.of(self.text).split_whitespace().collect()
    }
}
