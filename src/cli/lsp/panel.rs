//! What a panel beside the editor asks and is told. Its requests are those of the workbench.

use std::thread::JoinHandle;

use lsp_server::{ErrorCode, RequestId};
use serde_json::{Value, json};

use super::analysis::Analysis;
use super::places::range;
use super::transport;
use crate::budget::{Interrupt, stack_bytes};
use crate::engine::Limits;
use crate::workbench::Workbench;

/// The version of the requests and their answers. A panel works only with its own.
pub const VERSION: u32 = 1;

/// A request that is answered on a thread of its own, as it may search. Dropping it stops that.
pub struct Asked {
    /// The editor's name for it.
    pub id: RequestId,
    interrupt: Interrupt,
    thread: JoinHandle<()>,
}

impl Asked {
    /// Starts on `params.request`, unless it is about another version than that of `analysis`.
    pub fn start(
        id: RequestId,
        params: &Value,
        analysis: &Analysis,
        limits: &Limits,
    ) -> Option<Asked> {
        let outdated = |id| {
            transport::refuse(
                id,
                ErrorCode::ContentModified,
                "the answer is no longer wanted",
            )
        };
        if params["textDocument"]["version"] != analysis.version {
            outdated(id);
            return None;
        }
        let limits = limits.apart();
        let interrupt = limits.interrupt.clone();
        let (draft, request, own) = (
            analysis.draft.clone(),
            params["request"].to_string(),
            id.clone(),
        );
        let answer = move || {
            let reply = Workbench::over(draft, limits.clone()).respond(&request);
            match limits.interrupt.is_raised() {
                true => outdated(own),
                false => transport::answer(own, reply.into()),
            }
        };
        match std::thread::Builder::new()
            .stack_size(stack_bytes())
            .spawn(answer)
        {
            Ok(thread) => Some(Asked {
                id,
                interrupt,
                thread,
            }),
            Err(error) => {
                transport::refuse(id, ErrorCode::InternalError, &error.to_string());
                None
            }
        }
    }

    /// Whether it has no answer yet.
    pub fn is_under_way(&self) -> bool {
        !self.thread.is_finished()
    }
}

impl Drop for Asked {
    fn drop(&mut self) {
        self.interrupt.raise();
    }
}

/// Says which sentence the check of `analysis` is at, so that a panel knows when to ask again.
pub fn announce(analysis: &Analysis) {
    let next = analysis.draft.ahead().next();
    let next = next.map(|sentence| range(&analysis.draft.source, sentence.span));
    let document = json!({ "uri": analysis.uri, "version": analysis.version });
    transport::notify(
        "silk/progress",
        json!({ "textDocument": document, "round": analysis.round, "next": next }),
    );
}
