//! A configuration file in the editor, which is drawn and not checked.

use serde_json::{Value, json};

use super::document::Document;
use super::pictures;
use super::view::Room;
use crate::engine::{Kind, Report, Status};
use crate::model::Configuration;
use crate::render::picture::Picture;
use crate::syntax::{Scope, Span};

impl Document {
    /// Whether the text is a configuration.
    pub(super) fn is_configuration(&self) -> bool {
        self.draft.source.name().to_lowercase().ends_with(".ron")
    }

    /// What is wrong with the configuration, and what it is if it can be read.
    pub(super) fn read_configuration(&self) -> (Report, Option<(Configuration, Scope)>) {
        let source = &self.draft.source;
        let scope = Configuration::implied_scope(source.text());
        let report = |kind| Report::new(kind, source, Span::default());
        match Configuration::read(source.text(), &scope) {
            Ok((configuration, warnings)) => (
                Report {
                    warnings,
                    ..report(Kind::Declaration)
                },
                Some((configuration, scope)),
            ),
            Err(error) => (report(Kind::Error).with_problem(Status::Error, error), None),
        }
    }

    /// The view of the configuration, wherever the cursor is.
    pub(super) fn view_configuration(&self, room: Room) -> Value {
        let (report, read) = self.read_configuration();
        let picture =
            read.map(|(configuration, scope)| Picture::of_configuration(&configuration, &scope));
        let mut result = self.result(&report, &Default::default(), room);
        result["pictures"] = picture
            .into_iter()
            .flat_map(|it| pictures::whole(it, room))
            .collect();
        json!({ "results": [result] })
    }
}
