//! The atomic actions: how each is written, and the one description of what it does.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::LazyLock;

use super::effect::listed;
use super::{
    Access, Effect, Effects, Formula, Fresh, Guests, Kind, Layers, Name, Sort, Substitution, Term,
    Var, Wiring, joined,
};

/// One of a node's links. The name is for printing only.
#[derive(Clone, Debug, Eq)]
pub struct Link {
    /// Its position, from 0.
    pub index: usize,
    /// Its declared name, if the program used that.
    pub name: Option<Name>,
}

impl PartialEq for Link {
    fn eq(&self, other: &Link) -> bool {
        self.index == other.index
    }
}

impl Hash for Link {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.index.hash(hasher);
    }
}

/// An action that runs no other, and after which the program goes on.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Atomic {
    /// `skip`
    Skip,
    /// `n := new`
    New(Var),
    /// `free(n)`
    Free(Term),
    /// `n.link := t`
    Store(Term, Link, Term),
    /// `n := m.link`
    Load(Var, Term, Link),
    /// `x := t`, of any sort.
    Assign(Var, Term),
    /// `deploy(i, t)`
    Deploy(Var, Term),
    /// `evacuate(n, t)`
    Evacuate(Term, Term),
    /// `i := spawn(f, g)`
    Spawn(Var, Vec<Name>),
    /// `retire(i)`
    Retire(Var),
    /// `connect(p, q)`
    Connect(Vec<Term>),
    /// `disconnect(p, q)`
    Disconnect(Vec<Term>),
    /// `j := partner(p, f)`
    Partner(Var, Term, Name),
    /// `choose x, y where C`, or with no variable `assume C`.
    Choose(Vec<Var>, Formula),
    /// `assert C`
    Assert(Formula),
}

impl Atomic {
    /// That it finds the values which it looks for, if it is a `choose`, an `assume` or a `partner`.
    pub fn way_on(&self) -> Option<Formula> {
        if let Atomic::Choose(vars, test) = self {
            Some(Formula::exists(vars.clone(), test.clone()))
        } else if let Atomic::Partner(var, port, function) = self {
            let other = Fresh::avoiding([&Formula::from(Kind::Has(port.clone()))]).var(var);
            let wired = Kind::Wired(vec![
                port.clone(),
                Term::PortOf(function.clone(), other.clone()),
            ]);
            Some(Formula::exists(vec![other], wired.into()))
        } else {
            None
        }
    }

    /// What it does, in order. This is all that the kernel knows of it.
    #[inline]
    pub fn effects(&self) -> Effects<'_> {
        use Effect::{Allocate, Assume, Cell, Check, Copy, Move, Pick, Wire};
        let pick = |var| Pick(std::slice::from_ref(var));
        match self {
            Atomic::Skip => listed([]),
            Atomic::New(var) => listed([pick(var), Allocate(var)]),
            Atomic::Free(node) => listed([Cell(node, Access::Remove)]),
            Atomic::Store(node, link, value) => {
                listed([Cell(node, Access::Write(link.index, value))])
            }
            Atomic::Load(var, node, link) => listed([Cell(node, Access::Read(link.index, var))]),
            Atomic::Assign(var, value) => listed([Copy(var, value)]),
            Atomic::Deploy(component, node) => listed([Move(Guests::One(component), node)]),
            Atomic::Evacuate(from, to) => listed([Move(Guests::AllOn(from), to)]),
            Atomic::Spawn(var, functions) => {
                listed([pick(var), Wire(Wiring::Start(var, functions))])
            }
            Atomic::Retire(component) => listed([Wire(Wiring::Stop(component))]),
            Atomic::Connect(ports) => listed([Wire(Wiring::Join(ports))]),
            Atomic::Disconnect(ports) => listed([Wire(Wiring::Part(ports))]),
            Atomic::Partner(var, port, function) => {
                listed([Wire(Wiring::Follow(port, function, var))])
            }
            Atomic::Choose(vars, test) => listed([Pick(vars), Assume(test)]),
            Atomic::Assert(test) => listed([Check(test)]),
        }
    }

    /// The image under `change`, which has to send each assigned variable to a variable.
    pub fn substituted(&self, change: &Substitution) -> Atomic {
        let (var, term) = (|var| change.component(var), |term| change.term(term));
        match self {
            Atomic::Skip => Atomic::Skip,
            Atomic::Assert(test) => Atomic::Assert(change.formula(test)),
            Atomic::New(target) => Atomic::New(var(target)),
            Atomic::Free(node) => Atomic::Free(term(node)),
            Atomic::Store(node, link, value) => {
                Atomic::Store(term(node), link.clone(), term(value))
            }
            Atomic::Load(target, node, link) => Atomic::Load(var(target), term(node), link.clone()),
            Atomic::Assign(target, value) => Atomic::Assign(var(target), term(value)),
            Atomic::Deploy(component, node) => Atomic::Deploy(var(component), term(node)),
            Atomic::Evacuate(from, to) => Atomic::Evacuate(term(from), term(to)),
            Atomic::Spawn(target, functions) => Atomic::Spawn(var(target), functions.clone()),
            Atomic::Retire(component) => Atomic::Retire(var(component)),
            Atomic::Connect(ports) => Atomic::Connect(ports.iter().map(term).collect()),
            Atomic::Disconnect(ports) => Atomic::Disconnect(ports.iter().map(term).collect()),
            Atomic::Partner(target, port, function) => {
                Atomic::Partner(var(target), term(port), function.clone())
            }
            Atomic::Choose(targets, test) => {
                Atomic::Choose(targets.iter().map(var).collect(), change.formula(test))
            }
        }
    }
}

impl fmt::Display for Atomic {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Atomic::Skip => write!(out, "skip"),
            Atomic::Assert(test) => write!(out, "assert {test}"),
            Atomic::New(var) => write!(out, "{var} := new"),
            Atomic::Free(node) => write!(out, "free({node})"),
            Atomic::Store(node, link, value) => write!(out, "{node}.{link} := {value}"),
            Atomic::Load(var, node, link) => write!(out, "{var} := {node}.{link}"),
            Atomic::Assign(var, value) => write!(out, "{var} := {value}"),
            Atomic::Deploy(component, node) => write!(out, "deploy({component}, {node})"),
            Atomic::Evacuate(from, to) => write!(out, "evacuate({from}, {to})"),
            Atomic::Spawn(var, functions) => {
                write!(out, "{var} := spawn({})", joined(functions, ", "))
            }
            Atomic::Retire(component) => write!(out, "retire({component})"),
            Atomic::Connect(ports) => write!(out, "connect({})", joined(ports, ", ")),
            Atomic::Disconnect(ports) => write!(out, "disconnect({})", joined(ports, ", ")),
            Atomic::Partner(var, port, function) => {
                write!(out, "{var} := partner({port}, {function})")
            }
            Atomic::Choose(vars, test) if vars.is_empty() => write!(out, "assume {test}"),
            Atomic::Choose(vars, test) => write!(out, "choose {} where {test}", joined(vars, ", ")),
        }
    }
}

/// An atomic action that is written as a call. The reader of scripts knows no more of it than this.
pub struct Verb {
    /// Its word, and then any other spellings.
    pub words: &'static [&'static str],
    /// The sort of what it gives, if it is written `x := word(...)`.
    pub gives: Option<Sort>,
    /// What stands between the brackets. Only the last may be several.
    pub takes: &'static [Operand],
    /// The action, given the target if there is one and then the terms, and apart the port functions.
    pub make: fn(&[Term], &[Name]) -> Option<Atomic>,
}

/// What a [`Verb`] takes in one place.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Operand {
    /// A term of this sort.
    One(Sort),
    /// One port or more.
    Ports,
    /// The name of a port function.
    Function,
    /// One or more of those, or of component types, which stand for theirs.
    Functions,
}

const NODE: Operand = Operand::One(Sort::Node);
const COMPONENT: Operand = Operand::One(Sort::Component);

/// All the actions that are written as calls.
pub const VERBS: &[Verb] = &[
    Verb {
        words: &["free", "delete"],
        gives: None,
        takes: &[NODE],
        make: |terms, _| Some(Atomic::Free(term(terms, 0)?)),
    },
    Verb {
        words: &["deploy"],
        gives: None,
        takes: &[COMPONENT, NODE],
        make: |terms, _| Some(Atomic::Deploy(var(terms, 0)?, term(terms, 1)?)),
    },
    Verb {
        words: &["evacuate"],
        gives: None,
        takes: &[NODE, NODE],
        make: |terms, _| Some(Atomic::Evacuate(term(terms, 0)?, term(terms, 1)?)),
    },
    Verb {
        words: &["retire"],
        gives: None,
        takes: &[COMPONENT],
        make: |terms, _| Some(Atomic::Retire(var(terms, 0)?)),
    },
    Verb {
        words: &["connect"],
        gives: None,
        takes: &[Operand::Ports],
        make: |ports, _| Some(Atomic::Connect(ports.to_vec())),
    },
    Verb {
        words: &["disconnect"],
        gives: None,
        takes: &[Operand::Ports],
        make: |ports, _| Some(Atomic::Disconnect(ports.to_vec())),
    },
    Verb {
        words: &["spawn"],
        gives: Some(Sort::Component),
        takes: &[Operand::Functions],
        make: |terms, functions| Some(Atomic::Spawn(var(terms, 0)?, functions.to_vec())),
    },
    Verb {
        words: &["partner"],
        gives: Some(Sort::Component),
        takes: &[Operand::One(Sort::Port), Operand::Function],
        make: |terms, functions| {
            let function = functions.first()?.clone();
            Some(Atomic::Partner(var(terms, 0)?, term(terms, 1)?, function))
        },
    },
];

fn term(terms: &[Term], place: usize) -> Option<Term> {
    terms.get(place).cloned()
}

fn var(terms: &[Term], place: usize) -> Option<Var> {
    terms.get(place)?.as_var().cloned()
}

impl Verb {
    /// The words of them all.
    pub fn all_words() -> impl Iterator<Item = &'static str> + Clone {
        VERBS.iter().flat_map(|verb| verb.words).copied()
    }

    /// The one that is spelt `word`.
    pub fn named(word: &str) -> Option<&'static Verb> {
        VERBS.iter().find(|verb| verb.words.contains(&word))
    }

    /// The layers that its actions may read or change.
    pub fn uses(&self) -> Layers {
        static USES: LazyLock<Vec<Layers>> = LazyLock::new(|| {
            let uses = |sample: Atomic| sample.effects().into_iter().map(Effect::uses).collect();
            Vec::from_iter(
                VERBS
                    .iter()
                    .map(|it| it.sample().map_or(Layers::NONE, uses)),
            )
        });
        let place = VERBS.iter().position(|it| it.words[0] == self.words[0]);
        place.map_or(Layers::NONE, |place| USES[place])
    }

    /// An action of this verb.
    pub fn sample(&self) -> Option<Atomic> {
        let sort = |operand: &Operand| match operand {
            Operand::One(sort) => Some(*sort),
            Operand::Ports => Some(Sort::Port),
            Operand::Function | Operand::Functions => None,
        };
        let sorts = (self.gives.into_iter()).chain(self.takes.iter().filter_map(sort));
        let terms = Vec::from_iter(sorts.map(|sort| Var::new("x", sort).term()));
        (self.make)(&terms, &vec!["f".into(); self.takes.len()])
    }
}
