//! Equalities, disequalities, ownership, deployments and states of numbered variables, with undo.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::logic::{Sort, UnionFind};

/// A variable of [`Classes`].
pub type Id = u32;

/// The variable that is `nil`.
pub const NIL: Id = 0;

/// The longest list of disequalities that is searched only to avoid a repetition.
const SHORT_LIST: usize = 8;

/// Something that is known of a node, a component or a port.
///
/// Every mark but the two named last is exclusive: it stands for a resource that has one owner.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Mark(u8);

impl Mark {
    /// The cell at this node is owned, or this port is.
    pub const OWNED: Mark = Mark(0);
    /// It is allocated in the whole state.
    pub const PRESENT: Mark = Mark(62);
    /// It is not allocated in the whole state.
    pub const ABSENT: Mark = Mark(63);

    /// The mark for owning the port with this number, if there are enough marks.
    /// A port function marks its component, and a port constant marks `nil`.
    pub fn of_port(number: usize) -> Option<Mark> {
        let mark = Mark(u8::try_from(number + 1).ok()?);
        (mark < Mark::PRESENT).then_some(mark)
    }

    /// A number that no other mark has.
    pub fn number(self) -> u8 {
        self.0
    }

    fn is_exclusive(self) -> bool {
        self.bit() < Mark::PRESENT.bit()
    }

    const fn bit(self) -> u64 {
        1 << (self.0 % 64)
    }
}

/// Whether one thing cannot have both sets of marks.
fn clash(one: u64, two: u64) -> bool {
    const STATUS: u64 = Mark::PRESENT.bit() | Mark::ABSENT.bit();
    one & two & !STATUS != 0 || (one | two) & STATUS == STATUS
}

/// A constraint on variables that are named by a `V`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Fact<V> {
    /// `a = b`
    Equal(V, V),
    /// `a != b`
    Distinct(V, V),
    /// The variable has this mark.
    Marked(V, Mark),
    /// `i ~> n`
    Deployed(V, V),
    /// `!(i ~> n)`
    NotDeployed(V, V),
    /// The component is in this state. `nil` stands for the copy whose ports are constants.
    InState(V, StateId),
    /// It is not.
    NotInState(V, StateId),
}

/// A type by its number, and one of its states from 1. With 0, to have no state of that type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct StateId(pub u8, pub u8);

impl<V> Fact<V> {
    /// The same constraint on other variables.
    #[inline]
    pub fn map<W>(self, rename: impl Fn(V) -> W) -> Fact<W> {
        match self {
            Fact::Equal(one, two) => Fact::Equal(rename(one), rename(two)),
            Fact::Distinct(one, two) => Fact::Distinct(rename(one), rename(two)),
            Fact::Marked(one, mark) => Fact::Marked(rename(one), mark),
            Fact::Deployed(one, two) => Fact::Deployed(rename(one), rename(two)),
            Fact::NotDeployed(one, two) => Fact::NotDeployed(rename(one), rename(two)),
            Fact::InState(one, state) => Fact::InState(rename(one), state),
            Fact::NotInState(one, state) => Fact::NotInState(rename(one), state),
        }
    }
}

/// A fact that was news when it came, with what it takes to undo it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Change {
    /// The fact, over the representatives of that time. In an equality the second one stayed.
    pub fact: Fact<Id>,
    marks_before: u64,
}

#[derive(Clone, Copy, Debug)]
struct Member {
    marks: u64,
    sort: Sort,
}

/// Classes of equal variables that notice contradictions. Ownership implies distinctness without listing pairs.
#[derive(Clone, Debug)]
pub struct Classes {
    members: UnionFind<Member>,
    /// For a representative, the variables that its class differs from. Lists outlive their variables, for reuse.
    apart: Vec<Vec<Id>>,
    changes: Vec<Change>,
    shared_facts: usize,
}

impl Default for Classes {
    fn default() -> Classes {
        Classes::of_nodes(1)
    }
}

impl Classes {
    /// `nil` and further nodes, `count` in all, of which nothing is known.
    pub fn of_nodes(count: usize) -> Classes {
        let sort = Sort::Node;
        let mut members = UnionFind::new(count, Member { marks: 0, sort });
        members[NIL as usize].marks = Mark::ABSENT.bit();
        Classes {
            members,
            apart: vec![Vec::new(); count],
            changes: Vec::with_capacity(2 * count),
            shared_facts: 0,
        }
    }

    /// A new variable, of which nothing is known.
    #[inline]
    pub fn add(&mut self, sort: Sort) -> Id {
        let id = self.members.add(Member { marks: 0, sort });
        if self.apart.len() == id {
            self.apart.push(Vec::new());
        }
        id as Id
    }

    /// How many variables there are.
    #[inline]
    pub fn count(&self) -> Id {
        self.members.count() as Id
    }

    /// The sort of a variable.
    pub fn sort(&self, id: Id) -> Sort {
        self.members[id as usize].sort
    }

    /// The representative of a variable's class.
    #[inline]
    pub fn find(&self, id: Id) -> Id {
        self.members.find(id as usize) as Id
    }

    /// The least variable of the class of `id`.
    pub fn least(&self, id: Id) -> Id {
        self.members.least(id as usize) as Id
    }

    /// The representative of each class.
    pub fn representatives(&self) -> impl Iterator<Item = Id> {
        (0..self.count()).filter(|id| self.find(*id) == *id)
    }

    /// Whether the class of `id` has `mark`.
    pub fn has(&self, id: Id, mark: Mark) -> bool {
        self.mark_bits(self.find(id)) & mark.bit() != 0
    }

    /// The marks of the class of `id`.
    pub fn marks(&self, id: Id) -> impl Iterator<Item = Mark> + use<> {
        let mut bits = self.mark_bits(self.find(id));
        std::iter::from_fn(move || {
            let lowest = (bits != 0).then(|| Mark(bits.trailing_zeros() as u8))?;
            bits ^= lowest.bit();
            Some(lowest)
        })
    }

    /// Whether the marks alone keep two representatives apart.
    #[inline]
    pub fn marks_differ(&self, one: Id, two: Id) -> bool {
        clash(self.mark_bits(one), self.mark_bits(two))
    }

    /// All that was learnt, in order.
    #[inline]
    pub fn changes(&self) -> &[Change] {
        &self.changes
    }

    /// Whether any fact speaks of the deployment or of a state.
    pub fn has_shared_facts(&self) -> bool {
        self.shared_facts > 0
    }

    /// The pairs of a component and the node that it is deployed on.
    pub fn deployments(&self) -> impl Iterator<Item = (Id, Id)> {
        self.changes.iter().filter_map(|change| {
            if let Fact::Deployed(component, node) = change.fact {
                Some((component, node))
            } else {
                None
            }
        })
    }

    /// Adds a fact, unless it contradicts the others. Deployments and states are checked by [`Classes::settle`].
    #[inline]
    pub fn assume(&mut self, fact: Fact<Id>) -> bool {
        match fact.map(|id| self.find(id)) {
            Fact::Equal(one, two) => one == two || self.merge(one, two),
            Fact::Distinct(one, two) => one != two && self.separate(one, two),
            Fact::Marked(root, mark) => self.mark(root, mark),
            shared @ (Fact::Deployed(..)
            | Fact::NotDeployed(..)
            | Fact::InState(..)
            | Fact::NotInState(..)) => {
                self.shared_facts += 1;
                self.record(shared, 0)
            }
        }
    }

    /// What `look` makes of the classes with `facts` added for a while, unless those contradict them.
    pub fn supposing<T>(
        &mut self,
        facts: impl IntoIterator<Item = Fact<Id>>,
        look: impl FnOnce(&mut Classes) -> T,
    ) -> Option<T> {
        let (changes, count) = (self.changes.len(), self.count());
        let answer = (facts.into_iter().all(|fact| self.assume(fact))).then(|| look(self));
        self.undo(changes, count);
        answer
    }

    /// Whether `fact` is known to follow.
    pub fn implies(&self, fact: Fact<Id>) -> bool {
        match fact.map(|id| self.find(id)) {
            Fact::Equal(one, two) => one == two,
            Fact::Distinct(one, two) => {
                one != two && (self.marks_differ(one, two) || self.is_listed(one, two, usize::MAX))
            }
            Fact::Marked(root, mark) => self.has(root, mark),
            shared @ (Fact::Deployed(..)
            | Fact::NotDeployed(..)
            | Fact::InState(..)
            | Fact::NotInState(..)) => {
                let mut known = self.changes.iter();
                known.any(|change| change.fact.map(|id| self.find(id)) == shared)
            }
        }
    }

    /// Whether `summary`, which speaks of the first variables, is known to follow. Each resource that
    /// it owns has to be another one: two cells say more than that each of their nodes is allocated.
    pub fn implies_all(&self, summary: &[Fact<u8>]) -> bool {
        let owned = |fact: &Fact<u8>| {
            if let Fact::Marked(id, mark) = *fact
                && mark.is_exclusive()
            {
                Some((self.find(id.into()), mark.bit()))
            } else {
                None
            }
        };
        if !summary.iter().all(|fact| self.implies(fact.map(Id::from))) {
            return false;
        }
        let mut resources: Vec<(Id, u64)> = summary.iter().filter_map(owned).collect();
        resources.sort_unstable();
        resources.windows(2).all(|pair| pair[0] != pair[1])
    }

    /// Draws the consequences of each component being on one node, and in one state of a type, at most. False on a contradiction.
    pub fn settle(&mut self) -> bool {
        if !self.has_shared_facts() {
            return true;
        }
        let mut hosts = FxHashMap::default();
        for (component, node) in self.deployments().collect::<Vec<_>>() {
            let host = *hosts.entry(self.find(component)).or_insert(node);
            if !self.assume(Fact::Equal(host, node)) {
                return false;
            }
        }
        let mut states = FxHashMap::default();
        for change in &self.changes {
            if let Fact::InState(component, StateId(kind, state)) = change.fact
                && *states.entry((self.find(component), kind)).or_insert(state) != state
            {
                return false;
            }
        }
        self.changes.iter().all(|change| match change.fact {
            Fact::NotInState(component, StateId(kind, state)) => {
                states.get(&(self.find(component), kind)) != Some(&state)
            }
            Fact::NotDeployed(component, node) => hosts
                .get(&self.find(component))
                .is_none_or(|host| self.find(*host) != self.find(node)),
            Fact::Equal(..)
            | Fact::Distinct(..)
            | Fact::Marked(..)
            | Fact::Deployed(..)
            | Fact::InState(..) => true,
        })
    }

    /// Goes back to when there were this many changes and variables.
    #[inline]
    pub fn undo(&mut self, changes: usize, count: Id) {
        while self.changes.len() > changes
            && let Some(change) = self.changes.pop()
        {
            match change.fact {
                Fact::Equal(child, root) => {
                    let (child, root) = (child as usize, root as usize);
                    self.members.split(child);
                    self.members[root].marks = change.marks_before;
                    let kept = self.apart[root].len() - self.apart[child].len();
                    self.apart[root].truncate(kept);
                }
                Fact::Distinct(one, two) => {
                    self.apart[one as usize].pop();
                    self.apart[two as usize].pop();
                }
                Fact::Marked(root, _) => self.members[root as usize].marks = change.marks_before,
                Fact::Deployed(..)
                | Fact::NotDeployed(..)
                | Fact::InState(..)
                | Fact::NotInState(..) => self.shared_facts -= 1,
            }
        }
        self.members.truncate(count as usize);
    }

    #[inline]
    fn mark_bits(&self, root: Id) -> u64 {
        self.members[root as usize].marks
    }

    #[inline]
    fn record(&mut self, fact: Fact<Id>, marks_before: u64) -> bool {
        self.changes.push(Change { fact, marks_before });
        true
    }

    /// Whether a disequality stands between two representatives. It may miss one if both have more than `effort`.
    #[inline]
    fn is_listed(&self, one: Id, two: Id, effort: usize) -> bool {
        let (first, second) = (&self.apart[one as usize], &self.apart[two as usize]);
        let (list, other) = if first.len() <= second.len() {
            (first, two)
        } else {
            (second, one)
        };
        list.len() <= effort && list.iter().any(|id| self.find(*id) == other)
    }

    #[inline]
    fn merge(&mut self, one: Id, two: Id) -> bool {
        if self.marks_differ(one, two) || self.is_listed(one, two, usize::MAX) {
            return false;
        }
        let Some((child, root)) = self.members.unite(one as usize, two as usize) else {
            return true;
        };
        let before = self.members[root].marks;
        self.members[root].marks |= self.members[child].marks;
        for position in 0..self.apart[child].len() {
            let other = self.apart[child][position];
            self.apart[root].push(other);
        }
        self.record(Fact::Equal(child as Id, root as Id), before)
    }

    #[inline]
    fn separate(&mut self, one: Id, two: Id) -> bool {
        if self.marks_differ(one, two) || self.is_listed(one, two, SHORT_LIST) {
            return true;
        }
        self.apart[one as usize].push(two);
        self.apart[two as usize].push(one);
        self.record(Fact::Distinct(one, two), 0)
    }

    fn mark(&mut self, root: Id, mark: Mark) -> bool {
        let before = self.mark_bits(root);
        if clash(before, mark.bit()) {
            return false;
        }
        self.members[root as usize].marks |= mark.bit();
        before & mark.bit() != 0 || self.record(Fact::Marked(root, mark), before)
    }
}
