//! Symbolic heaps: the normal form in which a formula's facts and resources stand apart.

use super::{Formula, Fresh, Kind, Layers, Role, Substitution, Var};

/// The most cases into which [`SymbolicHeap::cases`] splits a formula.
const MAX_CASES: usize = 256;

/// `exists bound. (chunks * rest) && pure && global`, which can express every formula.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SymbolicHeap {
    /// Existential variables, whose names came from a [`Fresh`].
    pub bound: Vec<Var>,
    /// Facts that read neither layer: equalities, deployments and their combinations.
    pub pure: Vec<Formula>,
    /// Separate resources. Each owns nothing of a layer that it does not [read](Formula::reads).
    pub chunks: Vec<Formula>,
    /// The layers of which the state may hold anything beside the chunks.
    pub open: Layers,
    /// Further conjuncts about the whole state, such as rules.
    pub global: Vec<Formula>,
}

impl SymbolicHeap {
    /// The heap equivalent to `formula`, whose free variables `fresh` has to avoid.
    pub fn of(formula: &Formula, fresh: &mut Fresh) -> SymbolicHeap {
        use Kind::*;
        match formula.kind() {
            True => SymbolicHeap::anything(),
            Emp(layer) => SymbolicHeap {
                open: !Layers::from(*layer),
                ..SymbolicHeap::default()
            },
            Exists(..) => {
                let (bound, body) = formula.opened(fresh);
                SymbolicHeap::of(&body, fresh).under(bound)
            }
            And(parts) => parts.iter().fold(SymbolicHeap::anything(), |heap, part| {
                heap.and(SymbolicHeap::of(part, fresh))
            }),
            Star(parts) => parts.iter().fold(SymbolicHeap::default(), |heap, part| {
                heap.star(SymbolicHeap::of(part, fresh))
            }),
            _ if formula.is_pure() => SymbolicHeap {
                pure: vec![formula.clone()],
                ..SymbolicHeap::anything()
            },
            False | Equal(..) | Deployed(..) | InState(..) | Cell(..) | AllocNode(_)
            | AllocComponent(_) | Port(..) | Call(..) | Closure(_) | Not(_) | Or(_)
            | Implies(..) | Wand(..) | Forall(..) | Has(_) | Wired(_) | AtLeast(..) => {
                SymbolicHeap {
                    chunks: vec![formula.clone()],
                    open: !formula.reads(),
                    ..SymbolicHeap::default()
                }
            }
        }
    }

    /// Heaps whose disjunction is `formula`. A disjunction stays whole if it is pure or makes too many cases.
    pub fn cases(formula: &Formula, fresh: &mut Fresh) -> Vec<SymbolicHeap> {
        use Kind::*;
        if SymbolicHeap::count_cases(formula) == 1 {
            return vec![SymbolicHeap::of(formula, fresh)];
        }
        let mut product = |parts: &[Formula], unit: SymbolicHeap, join: fn(Self, Self) -> Self| {
            parts.iter().fold(vec![unit], |heaps, part| {
                let cases = SymbolicHeap::cases(part, fresh);
                // The last copy is the heap itself, so a part with one case copies no heap.
                let copies = heaps
                    .into_iter()
                    .flat_map(|heap| std::iter::repeat_n(heap, cases.len()).zip(&cases));
                copies
                    .map(|(heap, case)| join(heap, case.clone()))
                    .collect()
            })
        };
        match formula.kind() {
            And(parts) => product(parts, SymbolicHeap::anything(), SymbolicHeap::and),
            Star(parts) => product(parts, SymbolicHeap::default(), SymbolicHeap::star),
            Exists(..) => {
                let (bound, body) = formula.opened(fresh);
                SymbolicHeap::cases(&body, fresh)
                    .into_iter()
                    .map(|heap| heap.under(bound.clone()))
                    .collect()
            }
            True | False | Equal(..) | Deployed(..) | InState(..) | Cell(..) | Emp(_)
            | AllocNode(_) | AllocComponent(_) | Port(..) | Call(..) | Closure(_) | Not(_)
            | Or(_) | Implies(..) | Wand(..) | Forall(..) | Has(_) | Wired(_) | AtLeast(..) => {
                formula
                    .children()
                    .flat_map(|part| SymbolicHeap::cases(part, fresh))
                    .collect()
            }
        }
    }

    /// The number of heaps that [`SymbolicHeap::cases`] gives.
    pub fn count_cases(formula: &Formula) -> usize {
        Some(case_count(formula))
            .filter(|count| *count <= MAX_CASES)
            .unwrap_or(1)
    }

    /// `true`
    pub fn anything() -> SymbolicHeap {
        SymbolicHeap {
            open: Layers::BOTH,
            ..SymbolicHeap::default()
        }
    }

    /// The layers that some chunk reads.
    pub fn owned(&self) -> Layers {
        self.chunks.iter().map(Formula::reads).collect()
    }

    /// Its facts, chunks and global conjuncts.
    pub fn parts(&self) -> impl Iterator<Item = &Formula> {
        self.pure.iter().chain(&self.chunks).chain(&self.global)
    }

    /// The separating conjunction of two heaps that share no bound name.
    pub fn star(self, other: SymbolicHeap) -> SymbolicHeap {
        let (mut heap, other) = (self.localized(), other.localized());
        heap.bound.extend(other.bound);
        heap.pure.extend(other.pure);
        heap.chunks.extend(other.chunks);
        heap.open = heap.open | other.open;
        heap
    }

    /// The conjunction of two heaps that share no bound name.
    pub fn and(mut self, mut other: SymbolicHeap) -> SymbolicHeap {
        self.bound.append(&mut other.bound);
        self.pure.append(&mut other.pure);
        self.global.append(&mut other.global);
        if other.chunks.is_empty() && other.open == Layers::BOTH {
            return self;
        }
        // Chunks join when the other side says nothing at all of their layers.
        if (other.open - other.owned()).covers(self.owned())
            && (self.open - self.owned()).covers(other.owned())
        {
            self.chunks.append(&mut other.chunks);
            self.open = self.open & other.open;
            return self;
        }
        if other.detail() > self.detail() {
            std::mem::swap(&mut self.chunks, &mut other.chunks);
            std::mem::swap(&mut self.open, &mut other.open);
        }
        self.global.push(other.spatial());
        self
    }

    /// The equivalent heap with no `global`: those conjuncts move into the chunks that they describe.
    pub fn localized(mut self) -> SymbolicHeap {
        if self.global.is_empty() {
            return self;
        }
        let global = std::mem::take(&mut self.global);
        let mixed = global
            .iter()
            .chain(&self.chunks)
            .any(|part| part.reads() == Layers::BOTH);
        let groups = if mixed {
            &[Layers::BOTH][..]
        } else {
            &[Layers::MAP, Layers::ARCHITECTURE]
        };
        for &layers in groups {
            let about: Vec<Formula> = global
                .iter()
                .filter(|part| layers.covers(part.reads()))
                .cloned()
                .collect();
            if about.is_empty() {
                continue;
            }
            let chunks = self
                .chunks
                .extract_if(.., |chunk| layers.covers(chunk.reads()))
                .collect();
            let part = SymbolicHeap {
                chunks,
                open: self.open | !layers,
                ..SymbolicHeap::default()
            };
            let merged = Formula::and(std::iter::once(part.spatial()).chain(about));
            // The merged chunk takes in all that the state has of its group's layers. Its padding
            // may read the other layer, of which it must not come to own anything.
            self.open = (self.open - layers) | (layers - merged.reads());
            let other = merged.reads() - layers;
            self.chunks.push(merged.with_empty(other));
        }
        self
    }

    /// `chunks * rest` as a formula, in the plainest form that users could write.
    pub fn spatial(&self) -> Formula {
        let owned = self.owned();
        if self.chunks.is_empty() {
            Formula::empty(!self.open)
        } else if (self.open & owned).is_empty() {
            Formula::star(self.padded_chunks(owned)).with_empty(!self.open - owned)
        } else {
            Formula::star(self.exact_operands())
        }
    }

    /// Each chunk, padded to own nothing else on either layer, and last the open rest.
    pub fn exact_operands(&self) -> impl Iterator<Item = Formula> {
        let rest = Formula::constant(true).with_empty(!self.open);
        self.padded_chunks(Layers::BOTH).chain([rest])
    }

    fn padded_chunks(&self, layers: Layers) -> impl Iterator<Item = Formula> {
        let padded = move |chunk: &Formula| chunk.clone().with_empty(layers - chunk.reads());
        self.chunks.iter().map(padded)
    }

    /// The heap as a formula in which the bound variables are free.
    pub fn body(&self) -> Formula {
        let spatial = Some(self.spatial()).filter(|spatial| *spatial.kind() != Kind::True);
        Formula::and(
            spatial
                .into_iter()
                .chain(self.pure.iter().chain(&self.global).cloned()),
        )
    }

    /// The heap as a formula.
    pub fn formula(&self) -> Formula {
        Formula::exists(self.bound.clone(), self.body())
    }

    /// The image of the body under `change`, with the same bound variables. Untouched parts stay shared.
    pub fn substituted(&self, change: &Substitution) -> SymbolicHeap {
        let image = |part: &Formula| {
            if part.mentions(|var| change.get(var).is_some()) {
                change.formula(part)
            } else {
                part.clone()
            }
        };
        let all = |parts: &[Formula]| parts.iter().map(image).collect();
        SymbolicHeap {
            bound: self.bound.clone(),
            pure: all(&self.pure),
            chunks: all(&self.chunks),
            open: self.open,
            global: all(&self.global),
        }
    }

    fn under(mut self, mut bound: Vec<Var>) -> SymbolicHeap {
        bound.append(&mut self.bound);
        SymbolicHeap { bound, ..self }
    }

    /// How much the chunks tell of the state's shape. Of two conjuncts, the more telling one stays split.
    fn detail(&self) -> usize {
        use Kind::*;
        let weight = |chunk: &Formula| match chunk.kind() {
            Cell(..) => 3,
            Port(..) => 2,
            Call(predicate, _) if predicate.role() == Role::Definition => 2,
            True | False | Equal(..) | Deployed(..) | InState(..) | Emp(_) | AllocNode(_)
            | AllocComponent(_) | Call(..) | Closure(_) | Not(_) | And(_) | Or(_) | Star(_)
            | Implies(..) | Wand(..) | Exists(..) | Forall(..) | Has(_) | Wired(_)
            | AtLeast(..) => 0,
        };
        self.chunks.iter().map(weight).sum::<usize>() + (!self.open - self.owned()).iter().count()
    }
}

fn case_count(formula: &Formula) -> usize {
    use Kind::*;
    let counts = formula.children().map(case_count);
    match formula.kind() {
        _ if formula.is_pure() => 1,
        Or(_) => counts.fold(0, usize::saturating_add),
        And(_) | Star(_) | Exists(..) => counts.fold(1, usize::saturating_mul),
        True | False | Equal(..) | Deployed(..) | InState(..) | Cell(..) | Emp(_)
        | AllocNode(_) | AllocComponent(_) | Port(..) | Call(..) | Closure(_) | Not(_)
        | Implies(..) | Wand(..) | Forall(..) | Has(_) | Wired(_) | AtLeast(..) => 1,
    }
}
