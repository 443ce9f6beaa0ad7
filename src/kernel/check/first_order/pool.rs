//! Many-sorted first-order formulas, shared and simplified as they are built.
//!
//! A variable is named by the number of binders around its own, so a term made of outer variables
//! can be put under any inner binder without capture.

use std::ops::Not;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

/// How deep binders can nest.
pub const LEVELS: usize = u64::BITS as usize;

/// A sort. Each has infinitely many elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Domain {
    /// Nodes, with `nil`.
    Node,
    /// Components, and one more element that owns the ports of no component.
    Component,
    /// What tells apart the ports of one owner.
    Tag,
    /// Sets of ports.
    Interaction,
}

impl Domain {
    /// The sorts, in the order of their declaration.
    pub const ALL: [Domain; 4] = [
        Domain::Node,
        Domain::Component,
        Domain::Tag,
        Domain::Interaction,
    ];
}

/// A relation symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Relation(pub u32);

/// A function symbol. Each has one argument and gives a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    /// A link of a node.
    Link(usize),
    /// The node of a component.
    Host,
    /// Given a link and a list, the first node of the list that the link leads to from a node, which
    /// may be that node. See [`paths`](super::paths).
    Meets(usize, usize),
}

/// A bound variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Variable {
    /// The number of binders around its own.
    pub level: usize,
    /// Its sort.
    pub domain: Domain,
}

/// A term of a [`Pool`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Object(u32);

impl Object {
    /// The term at this position.
    pub fn at(index: usize) -> Object {
        Object(index as u32)
    }

    /// Its position among the pool's terms.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The top of a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ObjectKind {
    /// A bound variable.
    Variable(Variable),
    /// An unknown element, told from the others by its number.
    Constant(usize),
    /// A constant that differs from every other literal.
    Literal(usize),
    /// `f(t)`
    Apply(Function, Object),
    /// `if c then s else t`, where c has no quantifier.
    Choice(Prop, Object, Object),
}

/// A formula of a [`Pool`]. `!` negates it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Prop(u32);

impl Prop {
    /// The formula that always holds.
    pub const TRUE: Prop = Prop(0);
    /// The formula that never does.
    pub const FALSE: Prop = Prop(1);

    /// The position among the pool's formulas that it shares with its negation.
    pub fn index(self) -> usize {
        self.0 as usize / 2
    }

    /// Whether it is its [`PropKind`], and not the negation of that.
    pub fn is_positive(self) -> bool {
        self.0.is_multiple_of(2)
    }

    /// This formula if `sign` is true, and its negation if not.
    pub fn signed(self, sign: bool) -> Prop {
        if sign { self } else { !self }
    }
}

impl Not for Prop {
    type Output = Prop;
    fn not(self) -> Prop {
        Prop(self.0 ^ 1)
    }
}

/// The top of a formula, under its sign.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum PropKind {
    /// `s = t`
    Equal(Object, Object),
    /// `R(t, ...)`
    Holds(Relation, Rc<[Object]>),
    /// A conjunction. The empty one is [`Prop::TRUE`].
    And(Rc<[Prop]>),
    /// `forall x. F`
    Forall(Variable, Prop),
    /// At least so many values of the variable satisfy the formula.
    AtLeast(usize, Variable, Prop),
    /// From this node, no step or some steps of the route lead to its end.
    Leads(Object, Rc<Route>),
}

/// A way to go from node to node, and a node to end at.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Route {
    /// The link that it follows where it is as the whole state is.
    pub link: usize,
    /// The variable of the next two.
    pub node: Variable,
    /// That there is a step from the node.
    pub is_present: Prop,
    /// Where that step goes.
    pub next: Object,
    /// The node to end at.
    pub end: Object,
}

struct ObjectEntry {
    kind: ObjectKind,
    domain: Domain,
    free: u64,
    generation: usize,
}

struct PropEntry {
    kind: PropKind,
    free: u64,
    has_quantifier: bool,
    generation: usize,
}

/// The store of terms and formulas. Equal ones are one.
pub struct Pool {
    objects: Vec<ObjectEntry>,
    props: Vec<PropEntry>,
    known_objects: FxHashMap<ObjectKind, Object>,
    known_props: FxHashMap<PropKind, Prop>,
    /// The binders that are open, outermost first.
    pub(super) binders: Vec<Variable>,
    /// The generation of what is made now: 0 for the problem, more for what instances bring in.
    pub generation: usize,
    work: u64,
}

impl Default for Pool {
    fn default() -> Pool {
        let mut pool = Pool {
            objects: Vec::new(),
            props: Vec::new(),
            known_objects: FxHashMap::default(),
            known_props: FxHashMap::default(),
            binders: Vec::new(),
            generation: 0,
            work: 0,
        };
        pool.prop(PropKind::And(Rc::new([])));
        pool
    }
}

/// Inspection.
impl Pool {
    /// The top of a term.
    pub fn object_kind(&self, object: Object) -> ObjectKind {
        self.objects[object.index()].kind
    }

    /// The top of a formula, under its sign.
    pub fn kind(&self, prop: Prop) -> &PropKind {
        &self.props[prop.index()].kind
    }

    /// The sort of a term.
    pub fn domain(&self, object: Object) -> Domain {
        self.objects[object.index()].domain
    }

    /// The levels of a term's variables, one bit each.
    pub fn object_levels(&self, object: Object) -> u64 {
        self.objects[object.index()].free
    }

    /// The levels of a formula's free variables, one bit each.
    pub fn levels(&self, prop: Prop) -> u64 {
        self.props[prop.index()].free
    }

    /// Whether a quantifier, a count or a route occurs in the formula.
    pub fn has_quantifier(&self, prop: Prop) -> bool {
        self.props[prop.index()].has_quantifier
    }

    /// How many instances it took to make the term.
    pub fn object_generation(&self, object: Object) -> usize {
        self.objects[object.index()].generation
    }

    /// The latest generation among the terms that the formula was instantiated with.
    pub fn prop_generation(&self, prop: Prop) -> usize {
        self.props[prop.index()].generation.saturating_sub(1)
    }

    /// How many terms there are.
    pub fn object_count(&self) -> usize {
        self.objects.len()
    }

    /// How many formulas there are, negations aside.
    pub fn prop_count(&self) -> usize {
        self.props.len()
    }

    /// The steps taken since the last call.
    pub fn take_work(&mut self) -> u64 {
        std::mem::take(&mut self.work)
    }
}

/// Terms.
impl Pool {
    /// A new constant.
    pub fn constant(&mut self, domain: Domain) -> Object {
        self.object(ObjectKind::Constant(self.objects.len()), domain)
    }

    /// A new constant that differs from every other made by this function.
    pub fn literal(&mut self, domain: Domain) -> Object {
        self.object(ObjectKind::Literal(self.objects.len()), domain)
    }

    /// `function(argument)`
    pub fn apply(&mut self, function: Function, argument: Object) -> Object {
        self.object(ObjectKind::Apply(function, argument), Domain::Node)
    }

    /// `if condition then one else two`
    pub fn choice(&mut self, condition: Prop, one: Object, two: Object) -> Object {
        match condition {
            Prop::FALSE => two,
            _ if condition == Prop::TRUE || one == two => one,
            _ => self.object(ObjectKind::Choice(condition, one, two), self.domain(one)),
        }
    }

    /// The variable as a term.
    pub fn variable(&mut self, variable: Variable) -> Object {
        self.object(ObjectKind::Variable(variable), variable.domain)
    }

    fn object(&mut self, kind: ObjectKind, domain: Domain) -> Object {
        self.work += 1;
        if let Some(known) = self.known_objects.get(&kind) {
            return *known;
        }
        let free = match kind {
            ObjectKind::Variable(variable) => 1 << variable.level,
            ObjectKind::Constant(_) | ObjectKind::Literal(_) => 0,
            ObjectKind::Apply(_, argument) => self.object_levels(argument),
            ObjectKind::Choice(condition, one, two) => {
                self.levels(condition) | self.object_levels(one) | self.object_levels(two)
            }
        };
        let object = Object(self.objects.len() as u32);
        self.objects.push(ObjectEntry {
            kind,
            domain,
            free,
            generation: self.generation,
        });
        self.known_objects.insert(kind, object);
        object
    }
}

/// Formulas.
impl Pool {
    /// `one = two`
    pub fn equal(&mut self, one: Object, two: Object) -> Prop {
        match (self.object_kind(one), self.object_kind(two)) {
            _ if one == two => Prop::TRUE,
            (ObjectKind::Literal(_), ObjectKind::Literal(_)) => Prop::FALSE,
            _ => self.prop(PropKind::Equal(one.min(two), one.max(two))),
        }
    }

    /// The equality of two tuples of one length.
    pub fn same(&mut self, one: &[Object], two: &[Object]) -> Prop {
        self.all(one.iter().zip(two), |pool, (left, right)| {
            pool.equal(*left, *right)
        })
    }

    /// That `tuple` is one of `tuples`.
    pub fn among(&mut self, tuple: &[Object], tuples: &[Vec<Object>]) -> Prop {
        self.any(tuples, |pool, other| pool.same(tuple, other))
    }

    /// `relation(arguments)`
    pub fn holds(&mut self, relation: Relation, arguments: &[Object]) -> Prop {
        self.prop(PropKind::Holds(relation, arguments.into()))
    }

    /// That `route` leads from `start` to its end.
    pub fn leads(&mut self, start: Object, route: Rc<Route>) -> Prop {
        if start == route.end {
            return Prop::TRUE;
        }
        self.prop(PropKind::Leads(start, route))
    }

    /// The conjunction of `parts`.
    pub fn and(&mut self, parts: impl IntoIterator<Item = Prop>) -> Prop {
        let mut flat = Vec::new();
        for part in parts {
            match self.kind(part) {
                _ if part == Prop::FALSE => return Prop::FALSE,
                PropKind::And(inner) if part.is_positive() => flat.extend(inner.iter()),
                PropKind::Equal(..)
                | PropKind::Holds(..)
                | PropKind::And(_)
                | PropKind::Forall(..)
                | PropKind::AtLeast(..)
                | PropKind::Leads(..) => flat.push(part),
            }
        }
        self.work += 1 + flat.len() as u64 / 2;
        flat.sort_unstable();
        flat.dedup();
        match flat[..] {
            [] => Prop::TRUE,
            [only] => only,
            _ if flat.windows(2).any(|pair| pair[0] == !pair[1]) => Prop::FALSE,
            _ => self.prop(PropKind::And(flat.into())),
        }
    }

    /// `first && second`, which is not built if `first` is plainly false.
    pub fn and_then(&mut self, first: Prop, second: impl FnOnce(&mut Pool) -> Prop) -> Prop {
        if first == Prop::FALSE {
            return first;
        }
        let second = second(self);
        self.and([first, second])
    }

    /// The disjunction of `parts`.
    pub fn or(&mut self, parts: impl IntoIterator<Item = Prop>) -> Prop {
        !self.and(parts.into_iter().map(Prop::not))
    }

    /// `condition -> consequence`
    pub fn implies(&mut self, condition: Prop, consequence: Prop) -> Prop {
        self.or([!condition, consequence])
    }

    /// The conjunction of `part` over `items`.
    pub fn all<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut part: impl FnMut(&mut Pool, T) -> Prop,
    ) -> Prop {
        let parts: Vec<Prop> = items.into_iter().map(|item| part(self, item)).collect();
        self.and(parts)
    }

    /// The disjunction of `part` over `items`.
    pub fn any<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        mut part: impl FnMut(&mut Pool, T) -> Prop,
    ) -> Prop {
        !self.all(items, |pool, item| !part(pool, item))
    }

    /// The formula of this kind, as it is.
    pub(super) fn prop(&mut self, kind: PropKind) -> Prop {
        self.work += 2;
        if let Some(known) = self.known_props.get(&kind) {
            return *known;
        }
        let of_objects = |objects: &[Object]| {
            let levels = objects.iter().map(|object| self.object_levels(*object));
            levels.fold(0, |all, more| all | more)
        };
        let (free, has_quantifier) = match &kind {
            PropKind::Equal(one, two) => (of_objects(&[*one, *two]), false),
            PropKind::Holds(_, arguments) => (of_objects(arguments), false),
            PropKind::And(parts) => (
                parts.iter().fold(0, |all, part| all | self.levels(*part)),
                parts.iter().any(|part| self.has_quantifier(*part)),
            ),
            PropKind::Forall(variable, body) | PropKind::AtLeast(_, variable, body) => {
                (self.levels(*body) & !(1 << variable.level), true)
            }
            PropKind::Leads(start, route) => {
                let inner = self.levels(route.is_present) | self.object_levels(route.next);
                (
                    inner & !(1 << route.node.level) | of_objects(&[*start, route.end]),
                    true,
                )
            }
        };
        let prop = Prop(self.props.len() as u32 * 2);
        self.props.push(PropEntry {
            kind: kind.clone(),
            free,
            has_quantifier,
            generation: self.generation,
        });
        self.known_props.insert(kind, prop);
        prop
    }
}
