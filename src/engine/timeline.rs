//! Undo, redo and checkpoints. Each is the keeping of an old snapshot, so each takes constant time.

use std::sync::Arc;

use super::{Script, Session};
use crate::order::TreeMap;

/// A state, and the text that leads to it.
#[derive(Clone, Default)]
pub struct Snapshot {
    /// The state.
    pub session: Session,
    /// Replaying it from nothing gives the state.
    pub script: Script,
    /// The script as it was before the open proof.
    pub script_before_proof: Script,
    /// The input that made this snapshot from the one before.
    pub cause: Arc<str>,
}

/// The snapshots of a conversation.
#[derive(Default)]
pub struct Timeline {
    past: Vec<Arc<Snapshot>>,
    present: Arc<Snapshot>,
    future: Vec<Arc<Snapshot>>,
    checkpoints: TreeMap<String, Arc<Snapshot>>,
}

impl Timeline {
    /// A timeline whose undo stops at `start`.
    pub fn starting_at(start: Snapshot) -> Timeline {
        Timeline {
            present: Arc::new(start),
            ..Timeline::default()
        }
    }

    /// The current snapshot.
    pub fn present(&self) -> &Arc<Snapshot> {
        &self.present
    }

    /// Adds comments to the script, which is no step of its own.
    pub fn append_text(&mut self, comments: &str) {
        Arc::make_mut(&mut self.present).script.push_text(comments);
    }

    /// Moves on to `next`. What was undone can no longer be redone.
    pub fn advance(&mut self, next: Snapshot) {
        self.future.clear();
        self.past
            .push(std::mem::replace(&mut self.present, Arc::new(next)));
    }

    /// Goes back one step if there is one, and gives the input that it took back.
    pub fn undo(&mut self) -> Option<Arc<str>> {
        let undone = std::mem::replace(&mut self.present, self.past.pop()?);
        self.future.push(undone.clone());
        Some(undone.cause.clone())
    }

    /// Takes back the last undo if there is one, and gives the input that it restored.
    pub fn redo(&mut self) -> Option<Arc<str>> {
        self.past
            .push(std::mem::replace(&mut self.present, self.future.pop()?));
        Some(self.present.cause.clone())
    }

    /// Gives the current snapshot a name.
    pub fn mark(&mut self, name: &str) {
        self.checkpoints
            .insert(name.to_owned(), self.present.clone());
    }

    /// The names of the checkpoints.
    pub fn checkpoints(&self) -> impl Iterator<Item = &str> {
        self.checkpoints.keys().map(String::as_str)
    }

    /// The snapshot of this name.
    pub fn checkpoint(&self, name: &str) -> Option<&Snapshot> {
        self.checkpoints.get(name).map(Arc::as_ref)
    }
}
