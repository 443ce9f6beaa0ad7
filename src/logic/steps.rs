//! The steps of a program, and the assertions that say the same as `throughout`.

use super::{Action, Formula, Program};

impl Action {
    /// Whether it leaves the map, the architecture and the deployment as they are.
    pub fn is_idle(&self) -> bool {
        self.is_simple() && self.callee().is_none() && self.changes().is_empty() && !self.moves()
    }
}

impl Program {
    /// Whether it has an `atomic` block, at any depth.
    pub fn has_atomic_block(&self) -> bool {
        self.contains(|action| matches!(action, Action::AtomicBlock(_)))
    }

    /// Whether each of its steps stands in its own text and is followed by the next there: it has no
    /// jump, and no call outside an `atomic` block.
    pub fn shows_its_steps(&self) -> bool {
        !self.has_jump() && !self.has_open_call()
    }

    fn has_open_call(&self) -> bool {
        self.iter().any(|action| {
            !matches!(action, Action::AtomicBlock(_))
                && (action.callee().is_some() || action.blocks().any(Program::has_open_call))
        })
    }

    /// This program with the body of each `atomic` block in its place. Given `always`, that is
    /// asserted after each block, and after each action outside them that is not idle.
    pub fn dissolved(&self, always: Option<&Formula>) -> Program {
        let mut actions = Vec::new();
        for action in self.iter() {
            if let Action::AtomicBlock(body) = action {
                actions.extend_from_slice(body.dissolved(None).actions());
            } else {
                actions.push(action.map_blocks(&mut |block| block.dissolved(always)));
            }
            let may_change = action.guard().is_none() && !action.is_idle();
            actions.extend(always.filter(|_| may_change).cloned().map(Action::assert));
        }
        actions.into_iter().collect()
    }
}
