//! Which variables a program may still read.

use super::{Action, Program, VarSet};

impl Program {
    /// The variables that it may read before it assigns them. Those of `at_end` are read at its end.
    pub fn inputs(&self, at_end: &VarSet) -> VarSet {
        before(self, at_end.clone(), [at_end, at_end], None)
    }

    /// For each loop, in the order of the text, the [inputs](Program::inputs) from its head on.
    pub fn live_at_heads(&self, at_end: &VarSet) -> Vec<VarSet> {
        let mut heads = Vec::new();
        before(self, at_end.clone(), [at_end, at_end], Some(&mut heads));
        heads.reverse();
        heads
    }

    /// The variables that a loop assigns and that are read, but never carried to a loop's head.
    pub fn temporaries(&self) -> VarSet {
        let (mut in_loops, mut read, none) = (VarSet::new(), VarSet::new(), VarSet::new());
        self.each_action(&mut |action| {
            let alone = Program::from(action.clone());
            read.extend(alone.inputs(&none));
            if matches!(action, Action::While(..)) {
                in_loops.extend(alone.modified());
            }
        });
        let carried = self.live_at_heads(&none).into_iter();
        carried.fold(&in_loops & &read, |temporaries, live| &temporaries - &live)
    }
}

/// The live variables before `program`, given those after it, after a `break` and after a `return`.
/// Those at its loops are added to `heads`, the last first.
fn before(
    program: &Program,
    mut live: VarSet,
    jumps @ [at_break, at_return]: [&VarSet; 2],
    mut heads: Option<&mut Vec<VarSet>>,
) -> VarSet {
    for action in program.actions().iter().rev() {
        let mut occurrences = Vec::new();
        action.each_input(&mut |term| occurrences.extend(term.variable().cloned()));
        match action {
            Action::Break => live = at_break.clone(),
            Action::Return => live = at_return.clone(),
            Action::If(_, then, otherwise) => {
                let mut either = before(otherwise, live.clone(), jumps, heads.as_deref_mut());
                either.extend(before(then, live, jumps, heads.as_deref_mut()));
                live = either;
            }
            Action::AtomicBlock(body) => live = before(body, live, jumps, heads.as_deref_mut()),
            Action::While(_, _, body) => {
                let after = live.clone();
                live.extend(before(body, VarSet::new(), [&after, at_return], None));
                live.extend(occurrences.clone());
                if let Some(heads) = heads.as_deref_mut() {
                    before(body, live.clone(), [&after, at_return], Some(heads));
                    heads.push(live.clone());
                }
            }
            Action::Atomic(_) | Action::Call(..) | Action::Reading(..) => {
                let targets = action.targets();
                live.retain(|var| !targets.contains(var));
            }
        }
        live.extend(occurrences);
    }
    live
}

#[cfg(test)]
mod tests {
    use crate::logic::{VarSet, joined};
    use crate::syntax::testing::scope;

    #[test]
    fn inputs_follow_paths_and_jumps() {
        let scope = scope("links next;");
        for (program, inputs) in [
            ("x := a.next.next; y := x", "a"),
            ("if * then return; x := a end; y := b", "b"),
            ("while * do if * then break end; x := nil end; y := x", "x"),
            ("while * do x := nil; break; y := a end", ""),
        ] {
            assert_eq!(
                joined(scope.program(program).inputs(&VarSet::new()), ", "),
                inputs,
                "{program}"
            );
        }
    }
}
