//! "c is none of these", written into a predicate.
//!
//! `list_without(h, c)` is `list(h)` with `!= c` for each cell. It only adds disequalities with what the
//! state has, so it follows from `list(h)` for all values of c but finitely many.

use rustc_hash::FxHashMap;

use super::{Formula, Fresh, Kind, Layer, Name, Predicate, Role, Sort, SymbolicHeap, Term, Var};
use crate::order::TreeSet;

/// What a node or a component is absent from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Absence {
    /// The map, or the owners of the ports.
    From(Layer),
    /// The owners of the ports with this function.
    Owners(Name),
    /// The components that are placed.
    Unplaced,
}

impl Absence {
    /// That of a node from the map, or of a component from the architecture.
    pub fn of(sort: Sort) -> Absence {
        match sort {
            Sort::Node => Absence::From(Layer::Map),
            Sort::Component | Sort::Port => Absence::From(Layer::Architecture),
        }
    }

    /// What it adds to the name of a predicate.
    fn suffix(&self) -> String {
        match self {
            Absence::From(Layer::Architecture) => "_without_a".into(),
            Absence::Owners(function) => format!("_without_{function}"),
            Absence::From(Layer::Map) | Absence::Unplaced => "_without".into(),
        }
    }

    /// One for each function of which `formula` may own a port, in the order in which they occur.
    pub fn of_ports(formula: &Formula) -> Vec<Absence> {
        let mut found = Vec::new();
        formula.reaches(&mut |part| {
            if let Kind::Port(_, Term::PortOf(function, _), _) = part.kind() {
                let absence = Absence::Owners(function.clone());
                found.extend((!found.contains(&absence)).then_some(absence));
            }
            false
        });
        found
    }

    /// The sort of what is absent.
    pub fn sort(&self) -> Sort {
        match self {
            Absence::From(Layer::Map) => Sort::Node,
            Absence::From(Layer::Architecture) | Absence::Owners(_) | Absence::Unplaced => {
                Sort::Component
            }
        }
    }

    /// That `absent` is absent from a whole state.
    pub fn fact(&self, absent: &Var) -> Formula {
        match self {
            Absence::From(_) => Formula::allocated(absent).negated(),
            Absence::Owners(function) => {
                Formula::from(Kind::Has(Term::PortOf(function.clone(), absent.clone()))).negated()
            }
            Absence::Unplaced => Formula::undeployed(absent),
        }
    }

    /// Whether `chunk` is a predicate of which it tells something.
    pub fn narrows(&self, chunk: &Formula) -> bool {
        matches!(chunk.kind(), Kind::Call(predicate, _) if predicate.role() == Role::Definition)
            && !chunk.is_pure()
            && match self {
                Absence::From(layer) => chunk.reads().has(*layer),
                Absence::Owners(_) => chunk.reads().has(Layer::Architecture),
                Absence::Unplaced => chunk.reads_deployment(),
            }
    }

    /// The disequalities that it gives of `absent` and the cells, ports or placements among `parts`.
    pub fn differences<'a>(
        &self,
        parts: impl Iterator<Item = &'a Formula>,
        absent: &Term,
    ) -> Vec<Formula> {
        let present = |part: &Formula| {
            if let (Kind::Cell(node, _), Absence::From(Layer::Map)) = (part.kind(), self) {
                Some(node.clone())
            } else if let Kind::Port(_, Term::PortOf(function, owner), _) = part.kind() {
                [
                    Absence::From(Layer::Architecture),
                    Absence::Owners(function.clone()),
                ]
                .contains(self)
                .then(|| owner.term())
            } else if let Kind::Deployed(component, _) = part.kind() {
                (*self == Absence::Unplaced).then(|| component.term())
            } else {
                None
            }
        };
        let all = TreeSet::from_iter(parts.flat_map(Formula::conjuncts).filter_map(present));
        Vec::from_iter(
            all.into_iter()
                .map(|it| Formula::distinct(it, absent.clone())),
        )
    }

    /// `piece`, a cell, a port or a call, with it said of `absent`. Given `only`, that is said just inside such a predicate.
    pub fn written_into(
        &self,
        piece: &Formula,
        absent: &Term,
        only: Option<&Predicate>,
    ) -> Formula {
        let facts = self.differences(only.is_none().then_some(piece).into_iter(), absent);
        let narrowed = self.narrowed(piece, absent, only, &mut FxHashMap::default());
        Formula::and(
            [narrowed.unwrap_or_else(|| piece.clone())]
                .into_iter()
                .chain(facts),
        )
    }

    /// `P_without(x, c)` for `P(x)`. `derived` has the predicates that are made or under way.
    fn narrowed(
        &self,
        call: &Formula,
        absent: &Term,
        only: Option<&Predicate>,
        derived: &mut FxHashMap<(Predicate, bool), Predicate>,
    ) -> Option<Formula> {
        let Kind::Call(predicate, arguments) = call.kind() else {
            return None;
        };
        let group = predicate.group();
        let only = only.filter(|it| !group.contains(it));
        let is_only = |it: &Formula| matches!(it.kind(), Kind::Call(own, _) if Some(own) == only);
        (self.narrows(call) && (only.is_none() || call.reaches(&mut |it| is_only(it))))
            .then_some(())?;
        let key = |it: &Predicate| (it.clone(), only.is_some());
        if !derived.contains_key(&key(predicate)) {
            let suffix = only.map_or(self.suffix(), |it| format!("_{it}{}", self.suffix()));
            let declare = |member: &Predicate| {
                let last =
                    Fresh::avoiding([&member.formal_call()]).var(&Var::new("c", absent.sort()));
                let parameters = [member.parameters(), std::slice::from_ref(&last)].concat();
                (member.variant(&suffix, parameters), last.term())
            };
            let declared = Vec::from_iter(group.iter().map(declare));
            derived.extend(
                group
                    .iter()
                    .map(key)
                    .zip(declared.iter().map(|it| it.0.clone())),
            );
            let mut definitions = Vec::new();
            for (member, (declared, last)) in group.iter().zip(declared) {
                let mut fresh = Fresh::avoiding([&declared.formal_call()]);
                let mut cases = SymbolicHeap::cases(&Formula::or(member.cases()), &mut fresh);
                for heap in &mut cases {
                    let own = heap
                        .pure
                        .iter()
                        .chain(&heap.chunks)
                        .filter(|_| only.is_none());
                    heap.pure.extend(self.differences(own, &last));
                    for chunk in &mut heap.chunks {
                        *chunk = self
                            .narrowed(chunk, &last, only, derived)
                            .unwrap_or_else(|| chunk.clone());
                    }
                }
                definitions.push((declared, cases.iter().map(SymbolicHeap::formula).collect()));
            }
            let defined = Predicate::define(definitions).ok();
            group
                .iter()
                .for_each(|member| drop(derived.remove(&key(member))));
            derived.extend(group.iter().map(key).zip(defined?));
        }
        let arguments = arguments.iter().chain([absent]).cloned().collect();
        Some(derived.get(&key(predicate))?.call(arguments))
    }

    /// The variant called `name` of a predicate that `find` knows.
    pub fn named(name: &str, find: impl Fn(&str) -> Option<Predicate>) -> Option<Predicate> {
        let whole = find(name.rsplit_once("_without")?.0)?.formal_call();
        let all = [Sort::Node, Sort::Component]
            .map(Absence::of)
            .into_iter()
            .chain(Absence::of_ports(&whole));
        all.filter(|it| name.ends_with(&it.suffix()))
            .find_map(|absence| {
                let absent = Var::new("c", absence.sort()).term();
                let call = absence.narrowed(&whole, &absent, None, &mut FxHashMap::default())?;
                let Kind::Call(variant, _) = call.kind() else {
                    return None;
                };
                variant.is_called(name).then(|| variant.clone())
            })
    }
}
