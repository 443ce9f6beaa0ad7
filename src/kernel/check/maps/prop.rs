//! Formulas of the map alone, shared and simplified.

use rustc_hash::FxHashMap;

use crate::kernel::check::variables::{Id, NIL};
use crate::order::{OrderBy, TreeSet};

/// The most cases of a disjunction that are compared with each other.
const MAX_COMPARED_CASES: usize = 16;

/// Two variables, the lesser first, and whether they are equal.
pub type Comparison = (Id, Id, bool);

/// A formula in [`Props`]. Equal formulas have equal numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Prop(usize);

impl Prop {
    /// `true`
    pub const TRUE: Prop = Prop(0);
    /// `false`
    pub const FALSE: Prop = Prop(1);
    /// `emp_m`
    pub const EMP: Prop = Prop(2);
}

/// The top of a [`Prop`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Form {
    /// `true` or `false`
    Constant(bool),
    /// `emp_m`
    Emp,
    /// `a = b`
    Equal(Id, Id),
    /// `i ~> n`
    Deployed(Id, Id),
    /// A cell. `None` is `_`.
    Cell(Id, Vec<Option<Id>>),
    /// The acyclic list segment from one node to another.
    Segment(Id, Id),
    /// `!F`
    Not(Prop),
    /// A conjunction, the tightest conjunct first.
    And(Vec<Prop>),
    /// A disjunction.
    Or(Vec<Prop>),
    /// A separating conjunction, the tightest operand first.
    Star(Vec<Prop>),
    /// `F -* G`
    Wand(Prop, Prop),
}

/// How closely a formula fixes its cells, from the tightest to the loosest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grip {
    /// It lists their addresses and links.
    Literal,
    /// It lists their addresses, in cases that comparisons of variables tell apart.
    Precise,
    /// It lists their addresses in each of its cases.
    Anchored,
    /// It admits cells that it does not name.
    Loose,
    /// It does not read the map.
    Pure,
}

#[derive(Debug)]
struct Entry {
    form: Form,
    grip: Grip,
    rank: usize,
}

/// The formulas of one query.
#[derive(Debug)]
pub struct Props {
    entries: Vec<Entry>,
    index: FxHashMap<Form, Prop>,
}

impl Default for Props {
    fn default() -> Props {
        let mut props = Props {
            entries: Vec::new(),
            index: FxHashMap::default(),
        };
        for form in [Form::Constant(true), Form::Constant(false), Form::Emp] {
            props.intern(form);
        }
        props
    }
}

impl Props {
    /// The top of `prop`.
    pub fn form(&self, prop: Prop) -> &Form {
        &self.entries[prop.0].form
    }

    /// How closely `prop` fixes its cells.
    pub fn grip(&self, prop: Prop) -> Grip {
        self.entries[prop.0].grip
    }

    /// The number of unnamed cells from which on `prop` cannot tell how many there are.
    pub fn rank(&self, prop: Prop) -> usize {
        self.entries[prop.0].rank
    }

    /// The top of each formula.
    pub fn forms(&self) -> impl Iterator<Item = &Form> {
        self.entries.iter().map(|entry| &entry.form)
    }

    /// The `values` of the addresses of the cells of all formulas, in order. With segments, whatever a
    /// link may lead to counts too.
    pub fn addresses(&self, values: &[Id]) -> Vec<Id> {
        use Form::*;
        let has_segment = self.forms().any(|form| matches!(form, Form::Segment(..)));
        let mut addresses = Vec::new();
        for form in self.forms() {
            match form {
                Cell(address, links) => {
                    addresses.push(*address);
                    addresses.extend(links.iter().flatten().filter(|_| has_segment));
                }
                Segment(start, end) => addresses.extend([start, end]),
                Constant(_) | Emp | Equal(..) | Deployed(..) | Not(_) | And(_) | Or(_)
                | Star(_) | Wand(..) => {}
            }
        }
        let distinct: TreeSet<Id> = addresses.into_iter().map(|id: Id| values[id]).collect();
        distinct.into_iter().collect()
    }

    /// The operands of a conjunction, or else the formula alone.
    pub fn conjuncts(&self, prop: Prop) -> Vec<Prop> {
        if let Form::And(parts) = self.form(prop) {
            parts.clone()
        } else {
            vec![prop]
        }
    }

    /// Comparisons that hold where the first of these cases does, and fail together where another does.
    pub fn selector(&self, cases: &[Prop]) -> Option<Vec<Comparison>> {
        let (first, others) = cases
            .split_first()
            .filter(|_| cases.len() <= MAX_COMPARED_CASES)?;
        let own = self.comparisons(*first);
        let against = |other: &Prop| {
            let mut opposed = self
                .comparisons(*other)
                .into_iter()
                .map(|(one, two, sign)| (one, two, !sign));
            opposed.find(|comparison| own.contains(comparison))
        };
        others.iter().map(against).collect()
    }

    /// The formula with this top, as it is.
    pub fn intern(&mut self, form: Form) -> Prop {
        if let Some(known) = self.index.get(&form) {
            return *known;
        }
        let (prop, grip) = (Prop(self.entries.len()), self.grip_of(&form));
        let rank = match grip {
            Grip::Pure => 0,
            Grip::Loose => self.rank_of_loose(&form),
            Grip::Literal | Grip::Precise | Grip::Anchored => 1,
        };
        self.index.insert(form.clone(), prop);
        self.entries.push(Entry { form, grip, rank });
        prop
    }

    /// `!prop`
    pub fn not(&mut self, prop: Prop) -> Prop {
        use Form::*;
        match *self.form(prop) {
            Constant(value) => self.intern(Form::Constant(!value)),
            Not(inner) => inner,
            Emp | Equal(..) | Deployed(..) | Cell(..) | Segment(..) | And(_) | Or(_) | Star(_)
            | Wand(..) => self.intern(Form::Not(prop)),
        }
    }

    /// The conjunction of `parts`.
    pub fn and(&mut self, parts: Vec<Prop>) -> Prop {
        let mut parts: Vec<Prop> = parts
            .into_iter()
            .flat_map(|part| self.conjuncts(part))
            .collect();
        parts.order_by(|part| (self.grip(*part), *part));
        parts.dedup();
        self.junction(parts, Prop::TRUE, Prop::FALSE, Form::And)
    }

    /// The disjunction of `parts`.
    pub fn or(&mut self, mut parts: Vec<Prop>) -> Prop {
        parts.dedup();
        self.junction(parts, Prop::FALSE, Prop::TRUE, Form::Or)
    }

    /// The separating conjunction of `parts`, with their pure conjuncts outside it.
    pub fn star(&mut self, parts: Vec<Prop>) -> Prop {
        let (mut facts, mut operands) = (Vec::new(), Vec::new());
        for part in parts {
            let (pure, spatial): (Vec<Prop>, _) = self
                .conjuncts(part)
                .into_iter()
                .partition(|part| self.grip(*part) == Grip::Pure);
            facts.extend(pure);
            let spatial = self.and(spatial);
            if let Form::Star(inner) = self.form(spatial) {
                operands.extend(inner)
            } else {
                operands.push(spatial)
            }
        }
        operands.order_by(|operand| self.grip(*operand));
        operands.dedup_by(|one, two| [*one, *two] == [Prop::TRUE; 2]);
        facts.push(self.junction(operands, Prop::EMP, Prop::FALSE, Form::Star));
        self.and(facts)
    }

    /// `left -* right`
    pub fn wand(&mut self, left: Prop, right: Prop) -> Prop {
        use Form::*;
        match self.form(left).clone() {
            _ if left == Prop::FALSE || right == Prop::TRUE => Prop::TRUE,
            Emp => right,
            Or(cases) => {
                let wands = cases
                    .into_iter()
                    .map(|case| self.wand(case, right))
                    .collect();
                self.and(wands)
            }
            Constant(_) | Equal(..) | Deployed(..) | Cell(..) | Segment(..) | Not(_) | And(_)
            | Star(_) | Wand(..) => self.intern(Form::Wand(left, right)),
        }
    }

    /// Some comparisons that `prop` implies.
    fn comparisons(&self, prop: Prop) -> TreeSet<Comparison> {
        use Form::*;
        match *self.form(prop) {
            Equal(one, two) => [(one.min(two), one.max(two), true)].into(),
            Not(inner) if let Equal(one, two) = *self.form(inner) => {
                [(one.min(two), one.max(two), false)].into()
            }
            Cell(address, _) => [(NIL, address, false)].into(),
            And(ref parts) | Star(ref parts) => parts
                .iter()
                .flat_map(|part| self.comparisons(*part))
                .collect(),
            Constant(_) | Emp | Deployed(..) | Segment(..) | Not(_) | Or(_) | Wand(..) => {
                TreeSet::new()
            }
        }
    }

    fn junction(
        &mut self,
        mut parts: Vec<Prop>,
        unit: Prop,
        zero: Prop,
        form: fn(Vec<Prop>) -> Form,
    ) -> Prop {
        parts.retain(|part| *part != unit);
        match parts[..] {
            [] => unit,
            [only] => only,
            _ if parts.contains(&zero) => zero,
            _ => self.intern(form(parts)),
        }
    }

    fn grip_of(&self, form: &Form) -> Grip {
        let loosest = |parts: &[Prop]| {
            parts
                .iter()
                .map(|part| self.grip(*part))
                .max()
                .unwrap_or(Grip::Pure)
        };
        let is_pure = |part: &Prop| self.grip(*part) == Grip::Pure;
        match form {
            Form::Constant(_) | Form::Equal(..) | Form::Deployed(..) => Grip::Pure,
            Form::Cell(_, links) if links.contains(&None) => Grip::Precise,
            Form::Segment(..) => Grip::Precise,
            Form::Emp | Form::Cell(..) => Grip::Literal,
            Form::Not(inner) if is_pure(inner) => Grip::Pure,
            Form::Not(_) | Form::Wand(..) => Grip::Loose,
            Form::And(parts) => loosest(&parts[..1]),
            Form::Or(parts) if parts.iter().all(is_pure) => Grip::Pure,
            Form::Or(parts) if (0..parts.len()).all(|at| self.selector(&parts[at..]).is_some()) => {
                loosest(parts).clamp(Grip::Precise, Grip::Loose)
            }
            Form::Or(parts) => loosest(parts).clamp(Grip::Anchored, Grip::Loose),
            Form::Star(parts) => loosest(parts).min(Grip::Loose),
        }
    }

    fn rank_of_loose(&self, form: &Form) -> usize {
        use Form::*;
        match form {
            Not(inner) | Wand(_, inner) => self.rank(*inner),
            And(parts) | Or(parts) => parts.iter().map(|part| self.rank(*part)).max().unwrap_or(0),
            Star(parts) => {
                let loose = parts.iter().filter(|part| self.grip(**part) == Grip::Loose);
                loose
                    .map(|part| self.rank(*part))
                    .fold(0, usize::saturating_add)
            }
            Constant(_) | Emp | Equal(..) | Deployed(..) | Cell(..) | Segment(..) => 0,
        }
    }
}
