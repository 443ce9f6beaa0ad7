//! An open document: the thread that checks it, and the requests that wait for that thread.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use lsp_server::{ErrorCode, RequestId};
use serde_json::Value;

use super::analysis::Analysis;
use super::answers::Question;
use super::panel::{self, Asked};
use super::places::offset;
use super::transport;
use crate::budget::stack_bytes;
use crate::cli::output;
use crate::engine::{Library, Limits};

/// What the server and the checking thread share.
struct Progress {
    analysis: Analysis,
    /// The requests about places that the check has not reached.
    waiting: Vec<(RequestId, Question, usize)>,
    /// How many sentences the editor has heard about, if it has heard of this version.
    published: Option<usize>,
    /// How many had been run when the check was last seen to stay at one sentence.
    searching: Option<usize>,
    /// The requests of a panel that are under way.
    asked: Vec<Asked>,
}

impl Progress {
    fn answer_waiting(&mut self) {
        let is_searching = self.searching == Some(self.analysis.draft.sentences.len());
        self.waiting.retain(|(id, question, offset)| {
            let Some(answer) = question.answer(&self.analysis, *offset, is_searching) else {
                return true;
            };
            transport::answer(id.clone(), answer);
            false
        });
    }

    fn publish(&mut self) {
        let analysis = &self.analysis;
        self.published = Some(analysis.draft.sentences.len());
        transport::publish(&analysis.uri, &analysis.version, &analysis.diagnostics());
        panel::announce(analysis);
    }
}

/// One version of a document, and its check. Dropping it stops the check.
pub struct Document {
    progress: Arc<Mutex<Progress>>,
    limits: Limits,
}

impl Document {
    /// Starts to run the sentences that `analysis` lacks.
    pub fn check(analysis: Analysis, limits: &Limits) -> Document {
        let progress = Progress {
            analysis,
            waiting: Vec::new(),
            published: None,
            searching: None,
            asked: Vec::new(),
        };
        let document = Document {
            progress: Arc::new(Mutex::new(progress)),
            limits: limits.apart(),
        };
        let limits = document.limits.clone();
        let progress = document.progress.clone();
        let thread = std::thread::Builder::new().stack_size(stack_bytes());
        if let Err(error) = thread.spawn(move || run_sentences(&progress, limits)) {
            output::complain(format_args!("cannot start a check: {error}"));
        }
        document
    }

    /// Answers a question about `position`, as soon as the check has got there.
    pub fn ask(&self, id: RequestId, question: Question, position: &Value) {
        let mut progress = locked(&self.progress);
        let offset = offset(&progress.analysis.draft.source, position);
        progress.waiting.push((id, question, offset));
        progress.answer_waiting();
    }

    /// Answers a request of a panel, by what the check has found so far.
    pub fn ask_panel(&self, id: RequestId, params: &Value) {
        let mut progress = locked(&self.progress);
        let asked = Asked::start(id, params, &progress.analysis, &self.limits);
        progress.asked.retain(Asked::is_under_way);
        progress.asked.extend(asked);
    }

    /// Gives up the request `id`, if it is waiting here.
    pub fn cancel(&self, id: &RequestId) {
        let mut progress = locked(&self.progress);
        progress.asked.retain(|asked| asked.id != *id);
        for (id, ..) in progress.waiting.extract_if(.., |(other, ..)| other == id) {
            transport::refuse(id, ErrorCode::RequestCanceled, "the request was cancelled");
        }
    }

    /// Whether a file that the check has read is no longer the same.
    pub fn is_stale(&self) -> bool {
        let files = locked(&self.progress).analysis.files.clone();
        files.has_changed()
    }

    /// Tells the editor what a check that is still running has found.
    pub fn publish_progress(&self) {
        let mut progress = locked(&self.progress);
        if progress.published != Some(progress.analysis.draft.sentences.len()) {
            progress.publish();
        } else {
            progress.searching = progress.published;
            progress.answer_waiting();
        }
    }

    /// The check of the same text with its imports read anew, which takes over the questions that wait.
    pub fn check_again(self, limits: &Limits) -> Document {
        let waiting = std::mem::take(&mut locked(&self.progress).waiting);
        let mut analysis = self.stop().without_imports();
        analysis.round += 1;
        let document = Document::check(analysis, limits);
        let mut progress = locked(&document.progress);
        progress.waiting = waiting;
        progress.answer_waiting();
        drop(progress);
        document
    }

    /// Stops the check, and gives what it had found.
    pub fn stop(self) -> Analysis {
        self.limits.interrupt.raise();
        locked(&self.progress).analysis.clone()
    }
}

impl Drop for Document {
    fn drop(&mut self) {
        self.limits.interrupt.raise();
        let mut progress = locked(&self.progress);
        progress.asked.clear();
        for (id, ..) in std::mem::take(&mut progress.waiting) {
            transport::refuse(id, ErrorCode::ContentModified, "the document has changed");
        }
    }
}

fn locked(progress: &Mutex<Progress>) -> MutexGuard<'_, Progress> {
    progress.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The work of the checking thread. Once it is stopped, it reports nothing more.
fn run_sentences(progress: &Mutex<Progress>, limits: Limits) {
    let start = locked(progress).analysis.clone();
    let library = Library::new(&*start.files, limits).attentive();
    let unless_stopped =
        || Some(locked(progress)).filter(|_| !library.limits().interrupt.is_raised());
    let mut draft = start.draft.clone();
    for sentence in start.draft.ahead() {
        let step = Arc::new(draft.check(&library, &sentence));
        draft.sentences.push_back(step.clone());
        let Some(mut progress) = unless_stopped() else {
            return;
        };
        progress.analysis.draft.sentences.push_back(step);
        progress.answer_waiting();
    }
    if let Some(mut progress) = unless_stopped() {
        progress.analysis.is_complete = true;
        progress.publish();
        progress.answer_waiting();
    }
}
