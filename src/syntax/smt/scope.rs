//! The sorts and names that a file has declared.

use std::collections::{BTreeMap, BTreeSet};

use im::{OrdMap, Vector};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Diagnostic, Form, Layout, Sexp};
use crate::logic::{Formula, Fresh, Sort, Term, Var};

/// The sort of numerals. With no arithmetic, it is an infinite set in which they name some elements.
pub const INT: &str = "Int";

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

/// The unknowns of a declared constant.
#[derive(Clone, Debug)]
pub enum Constant<'text> {
    /// It is `true` if this node is `nil`.
    Truth(Term),
    /// Of any other sort.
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

/// What `pop` undoes. A clone shares its contents.
#[derive(Clone, Debug, Default)]
pub struct Declared<'text> {
    /// The constructors of each sort. A sort with none is a set of plain values.
    pub sorts: OrdMap<&'text str, Vec<&'text str>>,
    /// The sort that each name from `define-sort` stands for.
    pub aliases: OrdMap<&'text str, &'text str>,
    pub globals: OrdMap<&'text str, Global<'text>>,
    /// The fields of records, which any other name hides.
    pub selectors: OrdMap<&'text str, Global<'text>>,
    /// The constants, in the order of their declarations.
    pub constants: Vector<(&'text str, Constant<'text>)>,
    pub shapes: Vec<Shape<'text>>,
    pub layout: Layout,
    /// The connectives and atoms that expansion has made so far.
    pub expanded: usize,
}

/// What names mean at some point of a file.
#[derive(Debug, Default)]
pub struct Scope<'text> {
    /// The sorts, the functions and the heap.
    pub declared: Declared<'text>,
    /// The variable that stands for each integer, as `5` or `(- 5)`.
    pub numerals: BTreeMap<String, Var>,
    /// The sort of each variable that ranges over a declared sort.
    pub declared_sorts: OrdMap<Var, &'text str>,
    /// What each bound name stands for, the innermost meaning last.
    locals: FxHashMap<&'text str, Vec<Value<'text>>>,
    /// The variables of quantifiers and parameters.
    bound: FxHashSet<Var>,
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
            Form::Symbol(name) if self.declared.sorts.contains_key(name) => Ok(name),
            Form::Symbol(name) if let Some(meant) = self.declared.aliases.get(name) => Ok(meant),
            Form::Symbol(INT) => Ok(INT),
            Form::Symbol(name @ ("Bool" | "Real" | "String")) => {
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
        self.declared.sorts.get(sort).map_or(&[], Vec::as_slice)
    }

    /// The sorts of the nodes of a value of `sort` with this constructor.
    pub fn fields(&self, sort: &'text str, constructor: Option<&str>) -> Vec<&'text str> {
        match constructor.and_then(|name| self.declared.globals.get(name)) {
            Some(Global::Constructor { fields, .. }) => fields.clone(),
            _ => vec![sort],
        }
    }

    /// The sorts of the heap's addresses and contents.
    pub fn heap_sorts(&self) -> BTreeSet<&'text str> {
        let of_shape = |&(address, content, constructor): &Shape<'text>| {
            self.fields(content, constructor)
                .into_iter()
                .chain([address])
        };
        self.declared.shapes.iter().flat_map(of_shape).collect()
    }

    /// Adds a sort with no constructor yet.
    pub fn declare_sort(&mut self, name: &Sexp<'text>) -> Result<&'text str, Diagnostic> {
        let text = name.symbol()?;
        match self.declared.sorts.insert(text, Vec::new()) {
            None if !self.declared.aliases.contains_key(text) => Ok(text),
            _ => Err(name.error(format!("the sort `{text}` is declared already"))),
        }
    }

    /// Adds a global name.
    pub fn declare(&mut self, name: &Sexp<'text>, global: Global<'text>) -> Result<(), Diagnostic> {
        let text = name.symbol()?;
        match self.declared.globals.insert(text, global) {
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
        let sort_name = self.sort(sort)?;
        let constructor = match self.constructors(sort_name) {
            [] => None,
            [only] => Some(*only),
            _ => return Err(sort.unsupported("a variable of a type with several constructors")),
        };
        let mut nodes = Vec::new();
        for field in self.fields(sort_name, constructor) {
            let var = self.unknown(name.symbol()?);
            if self.declared.sorts.contains_key(field) {
                self.declared_sorts.insert(var.clone(), field);
            }
            nodes.push(var.term());
        }
        Ok(Datum {
            sort: sort_name,
            constructor,
            nodes,
        })
    }

    /// A new variable with a name like `name`.
    pub fn unknown(&mut self, name: &str) -> Var {
        self.fresh.var(&Var::new(name, Sort::Node))
    }

    /// The integer that `digits` spell, or its negative.
    pub fn numeral(&mut self, digits: &str, is_negative: bool) -> Datum<'text> {
        let text = match digits.trim_start_matches('0') {
            "" => "0".into(),
            digits if is_negative => format!("(- {digits})"),
            digits => digits.into(),
        };
        let new = || self.fresh.var(&Var::new("numeral", Sort::Node));
        Datum::plain(INT, self.numerals.entry(text).or_insert_with(new).term())
    }

    /// What the innermost binder of `name` makes it stand for.
    pub fn local(&self, name: &str) -> Option<&Value<'text>> {
        self.locals.get(name)?.last()
    }

    /// Whether `value` has no variable of a binder around it.
    pub fn is_closed(&self, value: &Value<'_>) -> bool {
        let is_bound = |var: &Var| self.bound.contains(var);
        match value {
            Value::Formula(formula) => !formula.mentions(is_bound),
            Value::Datum(datum) => !datum.nodes.iter().filter_map(Term::variable).any(is_bound),
        }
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
        let (names, data): (Vec<_>, Vec<_>) = binders.collect::<Result<_, Diagnostic>>()?;
        self.bound.extend(variables(&data));
        Ok((names, data))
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
