//! The value of an expression in a model, from its text and by the plain meaning of SMT-LIB.
//!
//! It makes no formula, so it checks the reader's translation and the treatment of finite sorts.
//! `None` is a value that it cannot tell: that of a wand, or one that takes too many steps.

use smol_str::format_smolstr;

use super::model::{Cell, Element, Model};
use crate::budget::Budget;
use crate::order::{OrderBy, TreeMap, TreeSet};
use crate::syntax::smt::{BOOL, Form, Global, INT, Scope, Sexp};

/// The most evaluations that may be under way, one inside the other.
const MAX_DEPTH: usize = 2_000;
/// Steps charged for each expression that is evaluated.
const STEPS_PER_EXPRESSION: u64 = 2;

/// Some cells of the model, or `None` where a value must not depend on the heap.
type Heap<'h, 'a> = Option<&'h [&'h Cell<'a>]>;

/// What a bound name stands for.
#[derive(Clone)]
enum Meaning<'a> {
    Value(Element<'a>),
    /// An expression that reads the heap at each use, with its own bound names.
    Text(Sexp<'a>, Locals<'a>),
}

type Locals<'a> = im::OrdMap<&'a str, Meaning<'a>>;

/// Evaluates expressions that the reader has accepted.
pub struct Evaluator<'m, 'a> {
    scope: &'m Scope<'a>,
    model: &'m Model<'a>,
    budget: &'m Budget,
    /// The elements of each sort that the model or the problem names, and then those that binders have invented.
    in_sight: TreeMap<&'a str, Vec<Element<'a>>>,
    /// The calls of recursive predicates that are under way, each with its addresses.
    calls: Vec<(&'a str, Vec<Element<'a>>)>,
    depth: usize,
}

/// Whether any of `truths` is true.
fn any(truths: impl IntoIterator<Item = Option<bool>>) -> Option<bool> {
    let mut found = Some(false);
    for truth in truths {
        match truth {
            Some(true) => return truth,
            Some(false) => {}
            None => found = None,
        }
    }
    found
}

fn not(truth: Option<bool>) -> Option<bool> {
    truth.map(|truth| !truth)
}

fn all(truths: impl IntoIterator<Item = Option<bool>>) -> Option<bool> {
    not(any(truths.into_iter().map(not)))
}

impl<'m, 'a> Evaluator<'m, 'a> {
    /// For expressions that were read in `scope`.
    pub fn new(scope: &'m Scope<'a>, model: &'m Model<'a>, budget: &'m Budget) -> Self {
        let cells = model
            .heap
            .iter()
            .flat_map(|(address, content)| [address, content]);
        let mut named = TreeSet::new();
        for element in model.constants.values().chain(cells) {
            match element {
                Element::Record(_, _, fields) => named.extend(fields.iter().cloned()),
                _ => named.extend([element.clone()]),
            }
        }
        named.extend(
            scope
                .numerals
                .keys()
                .map(|text| Element::Plain(INT, text.into())),
        );
        named
            .extend((scope.declared.sorts.keys().chain([&INT])).map(|sort| model.nil(sort, scope)));
        let mut in_sight = TreeMap::<_, Vec<_>>::new();
        for element in named {
            in_sight.entry(element.sort()).or_default().push(element);
        }
        Evaluator {
            scope,
            model,
            budget,
            in_sight,
            calls: Vec::new(),
            depth: 0,
        }
    }

    /// The value of `term` on the whole heap.
    pub fn value_of(&mut self, term: &Sexp<'a>) -> Option<Element<'a>> {
        let heap = Vec::from_iter(&self.model.heap);
        self.value(term, &Locals::new(), Some(&heap))
    }

    /// The same for a formula.
    pub fn holds(&mut self, formula: &Sexp<'a>) -> Option<bool> {
        Some(self.value_of(formula)? == Element::Truth(true))
    }

    fn truth(
        &mut self,
        formula: &Sexp<'a>,
        locals: &Locals<'a>,
        heap: Heap<'_, 'a>,
    ) -> Option<bool> {
        Some(self.value(formula, locals, heap)? == Element::Truth(true))
    }

    fn values(
        &mut self,
        terms: &[Sexp<'a>],
        locals: &Locals<'a>,
        heap: Heap<'_, 'a>,
    ) -> Option<Vec<Element<'a>>> {
        terms
            .iter()
            .map(|it| self.value(it, locals, heap))
            .collect()
    }

    fn value(
        &mut self,
        whole: &Sexp<'a>,
        locals: &Locals<'a>,
        heap: Heap<'_, 'a>,
    ) -> Option<Element<'a>> {
        self.deeper(|this| {
            if let Some(integer) = this.scope.integer(whole) {
                return Some(Element::Plain(INT, integer.into()));
            }
            let (head, arguments) = whole.application().ok()?;
            match (head.reserved(), &head.form, arguments) {
                (Some("!"), _, [inner, ..]) => this.value(inner, locals, heap),
                (Some("_"), _, [_, ..]) | (Some("as"), _, [_, _, _]) => {
                    Some(Element::Truth(heap?.is_empty()))
                }
                (Some("as"), _, [name, sort]) => {
                    this.qualified(name.symbol().ok()?, sort, locals, heap)
                }
                (Some("let"), _, [bindings, body]) => {
                    let mut inner = locals.clone();
                    for binding in bindings.list().ok()? {
                        let [name, term] = binding.tuple("").ok()?;
                        inner.insert(name.symbol().ok()?, this.meaning(term, locals));
                    }
                    this.value(body, &inner, heap)
                }
                (Some(word @ ("exists" | "forall")), _, [binders, body]) => {
                    let sought = word == "exists";
                    let found =
                        this.has_instance(binders.list().ok()?, locals, &mut |this, inner| {
                            Some(this.truth(body, inner, heap)? == sought)
                        });
                    Some(Element::Truth(found? == sought))
                }
                (_, Form::Symbol(name), _) => this.application(name, arguments, locals, heap),
                (_, Form::List(items), _) => match (&items[..], arguments) {
                    ([word, _, constructor], [record]) if word.reserved() == Some("_") => {
                        let (wanted, record) = (
                            constructor.symbol().ok()?,
                            this.value(record, locals, heap)?,
                        );
                        Some(Element::Truth(
                            matches!(record, Element::Record(_, own, _) if own == wanted),
                        ))
                    }
                    ([_, name, _], _) => {
                        this.application(name.symbol().ok()?, arguments, locals, heap)
                    }
                    _ => None,
                },
                (_, Form::Literal(_), _) => None,
            }
        })
    }

    /// Runs `work` one level down, if there are steps and room for it.
    fn deeper<T>(&mut self, work: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        self.budget.spend(STEPS_PER_EXPRESSION).ok()?;
        self.depth += 1;
        let result = (self.depth < MAX_DEPTH).then(|| work(self));
        self.depth -= 1;
        result?
    }

    fn meaning(&mut self, term: &Sexp<'a>, locals: &Locals<'a>) -> Meaning<'a> {
        let text = || Meaning::Text(term.clone(), locals.clone());
        self.value(term, locals, None)
            .map_or_else(text, Meaning::Value)
    }

    fn qualified(
        &mut self,
        name: &'a str,
        sort: &Sexp<'a>,
        locals: &Locals<'a>,
        heap: Heap<'_, 'a>,
    ) -> Option<Element<'a>> {
        let (sort, globals) = (self.scope.sort(sort).ok()?, &self.scope.declared.globals);
        let is_declared =
            locals.contains_key(name) || globals.get(name).is_some_and(|it| it.domain().is_empty());
        if is_declared || !matches!(name, "nil" | "sep.nil") {
            let own = self.application(name, &[], locals, heap)?;
            if own.sort() == sort {
                return Some(own);
            }
        }
        Some(self.model.nil(sort, self.scope))
    }

    fn application(
        &mut self,
        name: &'a str,
        arguments: &[Sexp<'a>],
        locals: &Locals<'a>,
        heap: Heap<'_, 'a>,
    ) -> Option<Element<'a>> {
        let declared = &self.scope.declared;
        let global = declared
            .globals
            .get(name)
            .filter(|it| it.domain().len() == arguments.len());
        match (locals.get(name), global, arguments) {
            (Some(Meaning::Value(value)), _, []) => Some(value.clone()),
            (Some(Meaning::Text(text, locals)), _, []) => self.value(text, locals, heap),
            (_, Some(Global::Constructor { sort, .. }), _) => Some(Element::Record(
                sort,
                name,
                self.values(arguments, locals, heap)?,
            )),
            (_, Some(Global::Predicate { .. }), _) => {
                let values = self.values(arguments, locals, heap)?;
                self.call(name, values, heap?).map(Element::Truth)
            }
            (_, Some(Global::Function { .. }), _) => match declared.written.get(name) {
                Some(written) => {
                    let meanings = arguments.iter().map(|it| self.meaning(it, locals));
                    let inner = written.parameters.iter().copied().zip(meanings).collect();
                    self.value(&written.body, &inner, heap)
                }
                None => self.model.constants.get(name).cloned(),
            },
            (_, None, [record]) if declared.selectors.contains_key(name) => {
                let Element::Record(_, constructor, fields) = self.value(record, locals, heap)?
                else {
                    return None;
                };
                fields.get(self.scope.field(constructor, name)?.0).cloned()
            }
            _ if name == "sep.nil" => Some(self.model.nil(declared.shapes.first()?.0, self.scope)),
            _ => self
                .built_in(name, arguments, locals, heap)
                .map(Element::Truth),
        }
    }

    /// A call that waits for itself is false, as a predicate is the least solution of its definition.
    fn call(
        &mut self,
        name: &'a str,
        values: Vec<Element<'a>>,
        heap: &[&Cell<'a>],
    ) -> Option<bool> {
        let written = self.scope.declared.written.get(name)?;
        let meanings = values.iter().cloned().map(Meaning::Value);
        let inner = written.parameters.iter().copied().zip(meanings).collect();
        let addresses = heap.iter().map(|(address, _)| address.clone());
        let call = (name, values.into_iter().chain(addresses).collect());
        self.budget
            .spend((heap.len() + self.calls.len()) as u64)
            .ok()?;
        if self.calls.contains(&call) {
            return Some(false);
        }
        self.calls.push(call);
        let truth = self.truth(&written.body, &inner, Some(heap));
        self.calls.pop();
        truth
    }

    fn built_in(
        &mut self,
        name: &str,
        arguments: &[Sexp<'a>],
        locals: &Locals<'a>,
        heap: Heap<'_, 'a>,
    ) -> Option<bool> {
        let mut truth = |formula: &Sexp<'a>| self.truth(formula, locals, heap);
        match (name, arguments) {
            ("true" | "false", _) => Some(name == "true"),
            ("emp" | "sep.emp", _) => Some(heap?.is_empty()),
            ("not", [inner]) => not(truth(inner)),
            ("and", _) => all(arguments.iter().map(truth)),
            ("or", _) => any(arguments.iter().map(truth)),
            ("xor", _) => (arguments.iter()).try_fold(false, |odd, part| Some(odd != truth(part)?)),
            ("=>", [given @ .., outcome]) => match all(given.iter().map(&mut truth)) {
                Some(false) => Some(true),
                given => any([not(given), truth(outcome)]),
            },
            ("ite", [test, one, two]) => {
                let branch = if truth(test)? { one } else { two };
                truth(branch)
            }
            ("=" | "distinct", _) => {
                let different = TreeSet::from_iter(self.values(arguments, locals, heap)?).len();
                Some(different == if name == "=" { 1 } else { arguments.len() })
            }
            ("pto", _) => {
                let (heap, pair) = (heap?, self.values(arguments, locals, heap)?);
                Some(
                    matches!((heap, &pair[..]), ([cell], [address, content]) if cell.0 == *address && cell.1 == *content),
                )
            }
            ("sep", _) => {
                let mut parts = Vec::from_iter(arguments);
                parts.order_by(|part| self.address(part).is_none());
                self.splits(&parts, locals, heap?)
            }
            _ => None,
        }
    }

    /// The address of `formula`, if it is a `pto`.
    fn address<'s>(&self, formula: &'s Sexp<'a>) -> Option<&'s Sexp<'a>> {
        let [head, address, _] = formula.list().ok()? else {
            return None;
        };
        let is_cell = matches!(head.form, Form::Symbol("pto"))
            && !self.scope.declared.globals.contains_key("pto");
        is_cell.then_some(address)
    }

    /// Whether `heap` can be shared out among `parts`.
    fn splits(
        &mut self,
        parts: &[&Sexp<'a>],
        locals: &Locals<'a>,
        heap: &[&Cell<'a>],
    ) -> Option<bool> {
        let [first, rest @ ..] = parts else {
            return Some(heap.is_empty());
        };
        let with_share = |this: &mut Self, is_own: &dyn Fn(usize) -> bool| {
            this.budget.spend(heap.len() as u64).ok()?;
            let share = |own: bool| {
                Vec::from_iter(
                    (0..heap.len())
                        .filter(|at| is_own(*at) == own)
                        .map(|at| heap[at]),
                )
            };
            match this.truth(first, locals, Some(&share(true))) {
                Some(false) => Some(false),
                own => all([
                    own,
                    this.deeper(|this| this.splits(rest, locals, &share(false))),
                ]),
            }
        };
        if rest.is_empty() {
            self.truth(first, locals, Some(heap))
        } else if let Some(address) = self.address(first) {
            let address = self.value(address, locals, None)?;
            with_share(self, &|at| heap[at].0 == address)
        } else {
            let (budget, count) = (self.budget, 1_u64.checked_shl(heap.len().try_into().ok()?)?);
            let shares = (0..count).take_while(|_| budget.spend(0).is_ok());
            let found = any(shares.map(|share| with_share(self, &|at| share >> at & 1 == 1)));
            found.filter(|found| *found || budget.spend(0).is_ok())
        }
    }

    /// Whether `test` holds for some values of `binders`.
    fn has_instance(
        &mut self,
        binders: &[Sexp<'a>],
        locals: &Locals<'a>,
        test: &mut dyn FnMut(&mut Self, &Locals<'a>) -> Option<bool>,
    ) -> Option<bool> {
        let [binder, rest @ ..] = binders else {
            return test(self, locals);
        };
        let [name, sort] = binder.tuple("").ok()?;
        let (name, sort) = (name.symbol().ok()?, self.scope.sort(sort).ok()?);
        let constructor = self.scope.constructors(sort).first().copied();
        let sorts = self.scope.fields(sort, constructor);
        self.has_tuple(&sorts, &mut Vec::new(), &mut |this, fields| {
            let value = match constructor {
                Some(constructor) => Element::Record(sort, constructor, fields.to_vec()),
                None => fields.first()?.clone(),
            };
            this.has_instance(rest, &locals.update(name, Meaning::Value(value)), test)
        })
    }

    /// Whether `test` holds of `chosen` and some further elements of `sorts`. In an infinite sort,
    /// all those that are not in sight are alike.
    fn has_tuple(
        &mut self,
        sorts: &[&'a str],
        chosen: &mut Vec<Element<'a>>,
        test: &mut dyn FnMut(&mut Self, &[Element<'a>]) -> Option<bool>,
    ) -> Option<bool> {
        let [sort, rest @ ..] = sorts else {
            return test(self, chosen);
        };
        let mut with = |this: &mut Self, element: Element<'a>| {
            chosen.push(element);
            let truth = this.deeper(|this| this.has_tuple(rest, chosen, test));
            chosen.pop();
            truth
        };
        let known = match self.model.finite.get(sort) {
            _ if self.scope.is_built_in(sort, BOOL) => {
                vec![Element::Truth(false), Element::Truth(true)]
            }
            Some(all) => all.clone(),
            None => self.in_sight.get(sort)?.clone(),
        };
        self.budget.spend(known.len() as u64).ok()?;
        let unseen = Element::Plain(sort, format_smolstr!("#{}", known.len()));
        let found = any(known.into_iter().map(|element| with(self, element)));
        if found == Some(true)
            || self.scope.is_built_in(sort, BOOL)
            || self.model.finite.contains_key(sort)
        {
            return found;
        }
        self.in_sight.get_mut(sort)?.push(unseen.clone());
        let last = with(self, unseen);
        self.in_sight.get_mut(sort)?.pop();
        any([found, last])
    }
}
