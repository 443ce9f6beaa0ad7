//! The files that a script in the page can import.

use unicode_normalization::UnicodeNormalization;

use crate::engine::Loader;
use crate::order::TreeMap;
use crate::syntax::lexer::{Token, Tokens};
use crate::syntax::tree::unquoted;

/// Texts by their names.
#[derive(Default, PartialEq, serde::Deserialize)]
pub struct Files(TreeMap<String, String>);

/// The page has no folders, so only the last part of a path counts.
fn name_of(path: &str) -> String {
    (path.rsplit(['/', '\\']).take(1).flat_map(|it| it.nfc())).collect()
}

/// The names of the files that `script` imports or loads. It quotes nothing else, comments aside.
pub fn named_in(script: &str) -> impl Iterator<Item = String> {
    let paths = Tokens::new(script, 0).filter(|(token, _)| *token == Token::Text);
    paths.map(|(_, span)| name_of(&unquoted(script, span)))
}

impl Loader for Files {
    fn locate(&self, _importer: &str, path: &str) -> Result<String, String> {
        let name = name_of(path);
        self.read(&name).map(|_| name)
    }

    fn read(&self, file: &str) -> Result<String, String> {
        let missing = || format!("cannot read {file}: open it in the workbench too");
        self.0.get(file).cloned().ok_or_else(missing)
    }
}
