//! The declarations that a configuration needs, for reading one with no script.

use super::Configuration;
use super::document::Document;
use crate::order::TreeSet;
use crate::syntax::tree::{Ident, Term};
use crate::syntax::{Scope, Span};

impl Configuration {
    /// A scope with the number of links and the ports that the RON in `text` uses. What is wrong
    /// with the text is left for [`Configuration::read`] to say.
    pub fn implied_scope(text: &str) -> Scope {
        let document = Document::parse(text).unwrap_or_default();
        let links = document.map.0.first().map_or(1, |(_, links)| links.len());
        let mut scope = Scope::for_import(links.max(1), im::OrdMap::new());
        let stored = (document.store.0.iter()).filter_map(|(_, value)| match value {
            super::Stored::Port(port) => Some(port),
            _ => None,
        });
        let joined = document.interactions.iter().flatten();
        let ports = document.ports.iter().chain(joined).chain(stored);
        let heads: TreeSet<(&str, bool)> = ports
            .map(|port| {
                port.split_once('(')
                    .map_or((port.trim(), false), |(head, _)| (head.trim(), true))
            })
            .collect();
        for (head, is_function) in heads {
            let mut port = word(head);
            port.arguments = is_function.then(|| vec![word("_")]);
            drop(scope.declare_ports(&[port]));
        }
        scope
    }
}

fn word(name: &str) -> Term {
    let (name, span) = (name.into(), Span::default());
    Term::from(Ident { name, span })
}
