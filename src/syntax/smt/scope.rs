//! The sorts and names that a file has declared.

use rustc_hash::FxHashMap;

use super::{Diagnostic, Form, Layout, Sexp};
use crate::logic::{Formula, Fresh, Sort, Term, Var};

/// A term that is no formula: one node, or the fields of a record.
#[derive(Clone, Debug)]
pub struct Datum<'text> {
    pub sort: &'text str,
    /// The constructor, if the sort is a record type.
    pub constructor: Option<&'text str>,
    pub nodes: Vec<Term>,
}

/// What an expression denotes.
#[derive(Clone, Debug)]
pub enum Value<'text> {
    Formula(Formula),
    Datum(Datum<'text>),
}

/// What a global name stands for.
#[derive(Clone, Debug)]
pub enum Global<'text> {
    /// A constant, a macro or a predicate: `body` with the arguments in place of `parameters`.
    Function {
        parameters: Vec<Datum<'text>>,
        body: Value<'text>,
    },
    /// Makes a record of this sort from fields of those.
    Constructor {
        sort: &'text str,
        fields: Vec<&'text str>,
    },
    /// Reads the field at this position of a constructor's records.
    Selector {
        constructor: &'text str,
        position: usize,
        sort: &'text str,
    },
}

/// One kind of cell: the sort of its address, and the sort and constructor of its content.
pub type Shape<'text> = (&'text str, &'text str, Option<&'text str>);

/// All that is declared at some point of a file.
#[derive(Debug, Default)]
pub struct Scope<'text> {
    /// The constructors of each sort. A sort with none is an infinite set of plain values.
    pub sorts: FxHashMap<&'text str, Vec<&'text str>>,
    pub globals: FxHashMap<&'text str, Global<'text>>,
    /// The fields of records, which any other name hides.
    pub selectors: FxHashMap<&'text str, Global<'text>>,
    /// What each bound name stands for, the innermost meaning last.
    pub locals: FxHashMap<&'text str, Vec<Value<'text>>>,
    pub shapes: Vec<Shape<'text>>,
    pub layout: Layout,
    /// The connectives and atoms that expansion has made so far.
    pub expanded: usize,
    fresh: Fresh,
}

impl<'text> Datum<'text> {
    /// One node.
    pub fn plain(sort: &'text str, node: Term) -> Datum<'text> {
        Datum {
            sort,
            constructor: None,
            nodes: vec![node],
        }
    }
}

/// The variables that [`Scope::variable`] made for `data`.
pub fn variables(data: &[Datum<'_>]) -> Vec<Var> {
    let nodes = data.iter().flat_map(|datum| &datum.nodes);
    nodes.filter_map(Term::variable).cloned().collect()
}

impl<'text> Scope<'text> {
    /// The declared sort that `sort` names.
    pub fn sort(&self, sort: &Sexp<'text>) -> Result<&'text str, Diagnostic> {
        match sort.form {
            Form::Symbol(name) if self.sorts.contains_key(name) => Ok(name),
            Form::Symbol(name @ ("Bool" | "Int" | "Real" | "String")) => {
                Err(sort.unsupported(format_args!("a value of sort `{name}`")))
            }
            Form::Symbol(name) => Err(sort.error(format!("the sort `{name}` is not declared"))),
            _ => Err(sort.unsupported("a sort with parameters")),
        }
    }

    /// The declared sort that `sort` names, which may not be a record type; `place` says where.
    pub fn plain_sort(&self, sort: &Sexp<'text>, place: &str) -> Result<&'text str, Diagnostic> {
        let name = self.sort(sort)?;
        if self.constructors(name).is_empty() {
            Ok(name)
        } else {
            Err(sort.unsupported(format_args!("the record type `{name}` as {place}")))
        }
    }

    /// The constructors of `sort`.
    pub fn constructors(&self, sort: &str) -> &[&'text str] {
        self.sorts.get(sort).map_or(&[], Vec::as_slice)
    }

    /// How many nodes a value with this constructor has.
    pub fn width(&self, constructor: Option<&str>) -> usize {
        match constructor.and_then(|name| self.globals.get(name)) {
            Some(Global::Constructor { fields, .. }) => fields.len(),
            _ => 1,
        }
    }

    /// Adds a sort with no constructor yet.
    pub fn declare_sort(&mut self, name: &Sexp<'text>) -> Result<&'text str, Diagnostic> {
        let text = name.symbol()?;
        match self.sorts.insert(text, Vec::new()) {
            None => Ok(text),
            Some(_) => Err(name.error(format!("the sort `{text}` is declared already"))),
        }
    }

    /// Adds a global name.
    pub fn declare(&mut self, name: &Sexp<'text>, global: Global<'text>) -> Result<(), Diagnostic> {
        let text = name.symbol()?;
        match self.globals.insert(text, global) {
            None => Ok(()),
            Some(_) => Err(name.error(format!("`{text}` is declared already"))),
        }
    }

    /// An unknown value of `sort`. Its variables differ from all others, so none is ever captured.
    pub fn variable(
        &mut self,
        name: &Sexp<'text>,
        sort: &Sexp<'text>,
    ) -> Result<Datum<'text>, Diagnostic> {
        let like = Var::new(name.symbol()?, Sort::Node);
        let sort_name = self.sort(sort)?;
        let constructor = match self.constructors(sort_name) {
            [] => None,
            [only] => Some(*only),
            _ => return Err(sort.unsupported("a variable of a type with several constructors")),
        };
        let nodes = (0..self.width(constructor)).map(|_| self.fresh.var(&like).term());
        Ok(Datum {
            sort: sort_name,
            constructor,
            nodes: nodes.collect(),
        })
    }

    /// The names and new variables of `((x S) (y T) ...)`.
    pub fn binders(
        &mut self,
        list: &Sexp<'text>,
    ) -> Result<(Vec<&'text str>, Vec<Datum<'text>>), Diagnostic> {
        let binders = list.list()?.iter().map(|binder| {
            let [name, sort] = binder.tuple("(NAME SORT)")?;
            Ok((name.symbol()?, self.variable(name, sort)?))
        });
        binders.collect()
    }

    /// The value of `body`, where `names` stand for `values`.
    pub fn value_with(
        &mut self,
        names: &[&'text str],
        values: impl IntoIterator<Item = Value<'text>>,
        body: &Sexp<'text>,
    ) -> Result<Value<'text>, Diagnostic> {
        for (name, value) in names.iter().zip(values) {
            self.locals.entry(name).or_default().push(value);
        }
        let value = self.value(body);
        for name in names {
            self.locals.entry(name).or_default().pop();
        }
        value
    }
}
