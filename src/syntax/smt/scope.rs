//! The sorts and names that a file has declared.

use im::{OrdMap, Vector};
use rustc_hash::{FxHashMap, FxHashSet};

use super::value::{BOOL, INT, Slot, Value, is_true};
use super::{Diagnostic, Form, Layout, Sexp};
use crate::logic::{Fresh, Predicate, Sort, Var};
use crate::order::{TreeMap, TreeSet};

/// What a global name stands for.
#[derive(Clone, Debug)]
pub enum Global<'text> {
    /// A constant or a macro: `body` with arguments of these sorts in place of `parameters`.
    Function {
        sorts: Vec<&'text str>,
        parameters: Vec<Var>,
        body: Value<'text>,
    },
    /// A recursive predicate. Its last parameters may be constants, which each call passes on.
    Predicate {
        sorts: Vec<&'text str>,
        predicate: Predicate,
    },
    /// Makes a record of this sort from fields of those, which have these selectors.
    Constructor {
        sort: &'text str,
        fields: Vec<&'text str>,
        selectors: Vec<&'text str>,
    },
}

impl<'text> Global<'text> {
    /// A name for `body`.
    pub fn constant(body: Value<'text>) -> Global<'text> {
        Global::Function {
            sorts: Vec::new(),
            parameters: Vec::new(),
            body,
        }
    }

    /// The sorts of its arguments.
    pub fn domain(&self) -> &[&'text str] {
        match self {
            Global::Function { sorts, .. } | Global::Predicate { sorts, .. } => sorts,
            Global::Constructor { fields, .. } => fields,
        }
    }
}

/// A definition as the text has it.
#[derive(Clone, Debug)]
pub struct Written<'text> {
    /// The names of its parameters.
    pub parameters: Vec<&'text str>,
    /// What it stands for.
    pub body: Sexp<'text>,
}

/// The names that some binders bring, with their unknown values.
#[derive(Default)]
pub struct Binders<'text> {
    pub names: Vec<&'text str>,
    pub values: Vec<Value<'text>>,
    /// One for each slot of those.
    pub vars: Vec<Var>,
}

impl<'text> Binders<'text> {
    /// The sort of each name.
    pub fn sorts(&self) -> Vec<&'text str> {
        self.values.iter().map(|value| value.sort).collect()
    }
}

/// One kind of cell: the sort of its address, and the sort and constructor of its content.
pub type CellSort<'text> = (&'text str, &'text str, Option<&'text str>);

/// What `pop` undoes. A clone shares its contents.
#[derive(Clone, Debug, Default)]
pub struct Declared<'text> {
    /// The constructors of each sort. A sort with none is a set of plain values.
    pub sorts: OrdMap<&'text str, Vec<&'text str>>,
    /// The sort that each name from `define-sort` stands for.
    pub aliases: OrdMap<&'text str, &'text str>,
    pub globals: OrdMap<&'text str, Global<'text>>,
    /// The text of those that are defined, for the check of a model.
    pub written: OrdMap<&'text str, Written<'text>>,
    /// A constructor that has each selector. Published problems reuse these names, for other fields
    /// and for constants.
    pub selectors: OrdMap<&'text str, &'text str>,
    /// The constants, in the order of their declarations.
    pub constants: Vector<(&'text str, Value<'text>)>,
    pub shapes: Vec<CellSort<'text>>,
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
    pub numerals: TreeMap<String, Var>,
    /// The sort of each variable that ranges over a declared sort.
    pub declared_sorts: OrdMap<Var, &'text str>,
    /// What each bound name stands for, the innermost meaning last.
    locals: FxHashMap<&'text str, Vec<Value<'text>>>,
    /// How many meanings those are.
    depth: usize,
    /// The variables of quantifiers and parameters.
    bound: FxHashSet<Var>,
    /// A supply of names that no variable so far has, whatever its sort.
    pub fresh: Fresh,
}

impl<'text> Scope<'text> {
    /// The declared sort that `sort` names.
    pub fn sort(&self, sort: &Sexp<'text>) -> Result<&'text str, Diagnostic> {
        match sort.form {
            Form::Symbol(name) if self.declared.sorts.contains_key(name) => Ok(name),
            Form::Symbol(name) if let Some(meant) = self.declared.aliases.get(name) => Ok(meant),
            Form::Symbol(INT) => Ok(INT),
            Form::Symbol(BOOL) => Ok(BOOL),
            Form::Symbol(name @ ("Real" | "String")) => {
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

    /// The same for a sort of addresses.
    pub fn location(&self, sort: &Sexp<'text>) -> Result<&'text str, Diagnostic> {
        match self.plain_sort(sort, "a location")? {
            name if self.is_built_in(name, BOOL) => Err(sort.unsupported("`Bool` as a location")),
            name => Ok(name),
        }
    }

    /// Whether `sort` is that of the standard which is called `name`.
    pub fn is_built_in(&self, sort: &str, name: &str) -> bool {
        sort == name && !self.declared.sorts.contains_key(name)
    }

    /// The constructors of `sort`.
    pub fn constructors(&self, sort: &str) -> &[&'text str] {
        self.declared.sorts.get(sort).map_or(&[], Vec::as_slice)
    }

    /// The sorts of the slots of a value of `sort` with this constructor.
    pub fn fields(&self, sort: &'text str, constructor: Option<&str>) -> Vec<&'text str> {
        match constructor.and_then(|name| self.declared.globals.get(name)) {
            Some(Global::Constructor { fields, .. }) => fields.clone(),
            _ => vec![sort],
        }
    }

    /// The position and the sort of the field `selector` in the records of `constructor`.
    pub fn field(&self, constructor: &str, selector: &str) -> Option<(usize, &'text str)> {
        let Global::Constructor {
            fields, selectors, ..
        } = self.declared.globals.get(constructor)?
        else {
            return None;
        };
        let position = selectors.iter().rposition(|own| *own == selector)?;
        Some((position, fields[position]))
    }

    /// The sorts of the heap's addresses and contents.
    pub fn heap_sorts(&self) -> TreeSet<&'text str> {
        let of_shape = |&(address, content, constructor): &CellSort<'text>| {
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

    /// An unknown value of `sort`, with its variables. Those differ from all others, so none is ever captured.
    pub fn variable(
        &mut self,
        name: &Sexp<'text>,
        sort: &Sexp<'text>,
    ) -> Result<(Value<'text>, Vec<Var>), Diagnostic> {
        let sort_name = self.sort(sort)?;
        let constructor = match self.constructors(sort_name) {
            [] => None,
            [only] => Some(*only),
            _ => return Err(sort.unsupported("a variable of a type with several constructors")),
        };
        let (mut slots, mut vars) = (Vec::new(), Vec::new());
        for field in self.fields(sort_name, constructor) {
            let var = self.unknown(name.symbol()?);
            if self.declared.sorts.contains_key(field) {
                self.declared_sorts.insert(var.clone(), field);
            }
            slots.push(match self.is_built_in(field, BOOL) {
                true => Slot::Truth(is_true(&var)),
                false => Slot::Node(var.term()),
            });
            vars.push(var);
        }
        let sort = sort_name;
        Ok((
            Value {
                sort,
                constructor,
                slots,
            },
            vars,
        ))
    }

    /// A new variable with a name like `name`.
    pub fn unknown(&mut self, name: &str) -> Var {
        self.fresh.var(&Var::new(name, Sort::Node))
    }

    /// The integer that `expression` spells, unless the file has given `Int` or `-` another meaning.
    pub fn integer(&self, expression: &Sexp<'_>) -> Option<String> {
        let is_hidden = expression.list().is_ok() && self.declared.globals.contains_key("-");
        (expression.numeral()).filter(|_| self.is_built_in(INT, INT) && !is_hidden)
    }

    /// The value of an [integer](Scope::integer).
    pub fn numeral(&mut self, text: String) -> Value<'text> {
        let new = || self.fresh.var(&Var::new("numeral", Sort::Node));
        Value::plain(
            INT,
            Slot::Node(self.numerals.entry(text).or_insert_with(new).term()),
        )
    }

    /// What the innermost binder of `name` makes it stand for.
    pub fn local(&self, name: &str) -> Option<&Value<'text>> {
        self.locals.get(name)?.last()
    }

    /// Whether `value` has no variable of a binder around it.
    pub fn is_closed(&self, value: &Value<'_>) -> bool {
        !value.mentions(|var| self.bound.contains(var))
    }

    /// Whether no binder or `let` stands around what is being read.
    pub fn is_outermost(&self) -> bool {
        self.depth == 0
    }

    /// What `((x S) (y T) ...)` binds.
    pub fn binders(&mut self, list: &Sexp<'text>) -> Result<Binders<'text>, Diagnostic> {
        let mut binders = Binders::default();
        for binder in list.list()? {
            let [name, sort] = binder.tuple("(NAME SORT)")?;
            let (value, vars) = self.variable(name, sort)?;
            binders.names.push(name.symbol()?);
            binders.values.push(value);
            binders.vars.extend(vars);
        }
        self.bound.extend(binders.vars.iter().cloned());
        Ok(binders)
    }

    /// The value of `body`, where `names` stand for `values`.
    pub fn value_with(
        &mut self,
        names: &[&'text str],
        values: &[Value<'text>],
        body: &Sexp<'text>,
    ) -> Result<Value<'text>, Diagnostic> {
        for (name, value) in names.iter().zip(values) {
            self.locals.entry(name).or_default().push(value.clone());
        }
        self.depth += names.len();
        let value = self.value(body);
        self.depth -= names.len();
        for name in names {
            self.locals.entry(name).or_default().pop();
        }
        value
    }
}
