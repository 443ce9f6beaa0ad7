//! What a triple may claim of the ends of its runs, and the measures that guide a proof of that.

use std::fmt;

use super::{
    Action, Formula, Fresh, Guard, Kind, Layer, Predicate, Program, Sort, Substitution, Term, Var,
    Variation, joined,
};

/// What a triple says of the runs that do not reach the end. Each says all that the earlier ones do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Termination {
    /// Nothing.
    #[default]
    Unclaimed,
    /// `finite`: none goes on for ever.
    Finite,
    /// `terminates`: nor does one come to a step with no way on.
    Total,
}

impl Termination {
    /// The clause that claims it of `program`. Where no step can wait, the two say the same.
    pub fn word(self, program: &Program) -> Option<&'static str> {
        match self {
            Termination::Unclaimed => None,
            Termination::Finite if program.contains_within_calls(Action::may_block) => {
                Some("finite")
            }
            Termination::Finite | Termination::Total => Some("terminates"),
        }
    }
}

/// One item after `decreases`. Like an invariant, it has no effect on runs.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Measure {
    /// What is counted.
    pub counted: Counted,
    /// The formula, which may have paths as a condition does.
    pub subject: Guard,
}

/// What a [`Measure`] counts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Counted {
    /// `{F}`: the cells, or else the components, of the part that F describes.
    Part,
    /// `{P in F}`: those of them that lie in some P.
    Within(Predicate),
    /// `{x where C}`: the values of x for which C holds. The formula is `exists x. C`.
    Values,
}

impl Measure {
    /// The measure of `subject`, which has no path.
    pub fn new(counted: Counted, subject: Formula) -> Measure {
        let subject = Guard::Test(subject);
        Measure { counted, subject }
    }

    /// The image under `change`.
    pub(super) fn substituted(&self, change: &Substitution) -> Measure {
        Measure {
            counted: self.counted.clone(),
            subject: self.subject.substituted(change),
        }
    }
}

impl fmt::Display for Measure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.counted, &self.subject) {
            (Counted::Values, Guard::Test(set)) if let Kind::Exists(vars, test) = set.kind() => {
                write!(out, "{{{} where {test}}}", joined(vars, ", "))
            }
            (Counted::Within(only), part) => write!(out, "{{{only} in {part}}}"),
            (Counted::Part | Counted::Values, part) => write!(out, "{{{part}}}"),
        }
    }
}

/// What is added to the name of a predicate for its variant that lacks a node, or a component.
const WITHOUT: [(Sort, &str); 2] = [(Sort::Node, "_without"), (Sort::Component, "_without_a")];

impl Formula {
    /// Whether each state of it is made of finitely many states of its operands.
    fn is_assembled(&self) -> bool {
        use Kind::*;
        matches!(self.kind(), And(_) | Or(_) | Star(_) | Exists(..))
    }

    /// The same formula with its *pieces* changed: the largest subformulas that have no `&&`, `||`,
    /// `*` or `exists` at the top, from left to right. No binder is renamed.
    pub fn map_pieces(&self, change: &mut dyn FnMut(&Formula) -> Formula) -> Formula {
        match self.is_assembled() {
            true => self.map_children(|child| child.map_pieces(change)),
            false => change(self),
        }
    }

    /// This formula, in which `absent` is none of the cells, or owns none of the ports, that it lists.
    /// Given `only`, that is said just of those inside such a predicate.
    ///
    /// It adds disequalities with what the state has. So it follows from this formula for all values of
    /// `absent` but finitely many.
    pub fn without(&self, absent: &Var, only: Option<&Predicate>) -> Formula {
        let layer = match absent.sort {
            Sort::Node => Layer::Map,
            Sort::Component | Sort::Port => Layer::Architecture,
        };
        let is_named = |it: &Formula| matches!(it.kind(), Kind::Call(own, _) if Some(own) == only);
        let changes = |it: &Formula| {
            it.reads().has(layer) && (only.is_none() || it.reaches(&mut |it| is_named(it)))
        };
        let atom = |it: &Formula, absent: &[Var]| {
            let apart = |own: Term| {
                let fact = absent.iter().filter(|it| it.sort == own.sort());
                let fact = fact.map(|it| Formula::distinct(own.clone(), it.term()));
                Formula::and(std::iter::once(it.clone()).chain(fact))
            };
            if is_named(it) {
                Some(it.without(absent.first()?, None))
            } else if let Kind::Cell(node, _) = it.kind() {
                Some(apart(node.clone()))
            } else if let Kind::Port(_, Term::PortOf(_, owner), _) = it.kind() {
                Some(apart(owner.term()))
            } else {
                (!it.is_assembled() && !matches!(it.kind(), Kind::Call(..))).then(|| it.clone())
            }
        };
        let ending = WITHOUT[usize::from(layer != Layer::Map)].1;
        let suffix = only.map_or(ending.into(), |only| format!("_{only}{ending}"));
        // The variants do not depend on what `absent` is called.
        let formal = Fresh::avoiding([self]).var(&Var::new("absent", absent.sort));
        let mut variation = Variation::new(&suffix, &changes, &atom);
        let image = variation.passing(vec![formal.clone()]).of(self);
        image.replace(&formal, absent.term())
    }
}

impl Predicate {
    /// The variant called `name` that [`Formula::without`] makes of a predicate that `find` knows.
    pub fn named_without(
        name: &str,
        find: impl Fn(&str) -> Option<Predicate>,
    ) -> Option<Predicate> {
        WITHOUT.into_iter().find_map(|(sort, ending)| {
            let whole = find(name.strip_suffix(ending)?)?.formal_call();
            let absent = Fresh::avoiding([&whole]).var(&Var::new("z", sort));
            let image = whole.without(&absent, None);
            let Kind::Call(variant, _) = image.kind() else {
                return None;
            };
            variant.is_called(name).then(|| variant.clone())
        })
    }
}
