//! The RON text of a configuration: flat lists and tables of names.

use std::fmt;
use std::marker::PhantomData;

use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::syntax::{Diagnostic, Span};
use crate::text::file::ron_text;

/// The latest version of the format.
pub const VERSION: u32 = 5;

/// The fields of a file. All but the version may be left out.
#[derive(Default, Serialize, Deserialize)]
#[serde(rename = "Configuration", deny_unknown_fields)]
pub struct Document {
    pub version: u32,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub components: Vec<String>,
    #[serde(default, skip_serializing_if = "Table::is_empty")]
    pub types: Table<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub ports: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub interactions: Vec<Vec<String>>,
    #[serde(default, skip_serializing_if = "Table::is_empty")]
    pub map: Table<Vec<String>>,
    #[serde(default, skip_serializing_if = "Table::is_empty")]
    pub deployment: Table<String>,
    /// Since version 4: atoms such as `holding(x)`. In an earlier one, each copy with a port is in its initial state.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub states: Vec<String>,
    #[serde(default, skip_serializing_if = "Table::is_empty")]
    pub store: Table<Stored>,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub program: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub new: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub choices: Vec<Stored>,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub post: String,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub throughout: String,
    /// Since version 5: that no run should go on for ever.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub finite: bool,
    /// Since version 5: nor should one be left with no way on.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub terminates: bool,
    /// Since version 4: what fires between the steps of the program.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub firings: Vec<Fired>,
}

/// One firing in a run.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Fired {
    /// How many steps come before it.
    pub after: usize,
    /// Its ports.
    pub ports: Vec<String>,
    /// The state that each of their components enters.
    pub states: Vec<String>,
}

/// The value of a variable, or among the choices the way that a `*` takes.
#[derive(Serialize, Deserialize)]
pub enum Stored {
    Node(String),
    Component(String),
    Port(String),
    Yes,
    No,
}

/// A table in the order of the file. Unlike a map, it shows a key that is given twice.
pub struct Table<V>(pub Vec<(String, V)>);

impl<V> Table<V> {
    fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl<V> FromIterator<(String, V)> for Table<V> {
    fn from_iter<I: IntoIterator<Item = (String, V)>>(entries: I) -> Self {
        Table(entries.into_iter().collect())
    }
}

impl<V> Default for Table<V> {
    fn default() -> Self {
        Table(Vec::new())
    }
}

impl<V: Serialize> Serialize for Table<V> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(key, value)| (key, value)))
    }
}

impl<'de, V: Deserialize<'de>> Deserialize<'de> for Table<V> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(TableVisitor(PhantomData))
    }
}

struct TableVisitor<V>(PhantomData<V>);

impl<'de, V: Deserialize<'de>> Visitor<'de> for TableVisitor<V> {
    type Value = Table<V>;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("a table in braces")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Table<V>, A::Error> {
        std::iter::from_fn(|| entries.next_entry().transpose()).collect()
    }
}

/// The one field that every version has.
#[derive(Deserialize)]
#[serde(rename = "Configuration")]
struct Header {
    version: u32,
}

impl Document {
    /// Reads `text`, or says where it is not a configuration of this version.
    pub fn parse(text: &str) -> Result<Document, Diagnostic> {
        let parsed = ron::from_str::<Document>(text);
        let version = parsed
            .as_ref()
            .map(|document| document.version)
            .or_else(|_| ron::from_str(text).map(|header: Header| header.version));
        if let Ok(version) = version
            && !(1..=VERSION).contains(&version)
        {
            let start = text.find("version").unwrap_or(0);
            let message = format!(
                "this configuration has version {version}, and Silk reads versions 1 to {VERSION}"
            );
            return Err(Diagnostic::new(Span::new(start, start), message));
        }
        parsed.map_err(|error| {
            let span = Span::new(offset(text, error.span.start), offset(text, error.span.end));
            if error.code == ron::Error::ExpectedString {
                return Diagnostic::new(span, "not a configuration: expected a string")
                    .with_help(r#"put the name in double quotes, as in "a" or "1""#);
            }
            let help = r#"a configuration looks like (version: 1, map: {"a": ["nil"]}, deployment: {"x": "a"})"#;
            Diagnostic::new(span, format!("not a configuration: {}", error.code)).with_help(help)
        })
    }

    /// The text of the file.
    pub fn text(&self) -> Result<String, ron::Error> {
        Ok(ron_text(self, ron::ser::PrettyConfig::new().depth_limit(2))? + "\n")
    }
}

fn offset(text: &str, position: ron::error::Position) -> usize {
    let line: usize = text
        .split_inclusive('\n')
        .take(position.line.saturating_sub(1))
        .map(str::len)
        .sum();
    line + text[line..]
        .chars()
        .take(position.col.saturating_sub(1))
        .map(char::len_utf8)
        .sum::<usize>()
}
