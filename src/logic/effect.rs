//! The primitive effects, in which each atomic action is described, and what each reads, writes and needs.

use tinyvec::ArrayVec;

use super::action::are_distinct;
use super::{Formula, Layers, Name, Reach, Sort, Term, Var};

/// One thing that an action does. Its terms are read in the state that the effects before it left.
#[derive(Clone, Copy, Debug)]
pub enum Effect<'a> {
    /// The variables get any values.
    Pick(&'a [Var]),
    /// The variable gets the value of the term.
    Copy(&'a Var, &'a Term),
    /// The run goes on only if the condition holds.
    Assume(&'a Formula),
    /// The run faults unless the condition holds.
    Check(&'a Formula),
    /// The run goes on only if the node is not `nil` and has no cell. It gets one whose links are `nil`.
    Allocate(&'a Var),
    /// Works on the cell of the node, and faults if it has none.
    Cell(&'a Term, Access<'a>),
    /// The components are now on the node.
    Move(Guests<'a>, &'a Term),
    /// Works on the architecture.
    Wire(Wiring<'a>),
}

/// The most effects of one action.
const MAX_EFFECTS: usize = 2;

/// The effects of an action, in order. Each walk over a program asks for them, so they need no allocation.
pub type Effects<'a> = ArrayVec<[Effect<'a>; MAX_EFFECTS]>;

#[inline]
pub(super) fn listed<const N: usize>(effects: [Effect<'_>; N]) -> Effects<'_> {
    const { assert!(N <= MAX_EFFECTS, "raise `MAX_EFFECTS`") };
    let mut all = [Effect::default(); MAX_EFFECTS];
    all[..N].copy_from_slice(&effects);
    ArrayVec::from_array_len(all, N)
}

impl Default for Effect<'_> {
    /// The one that does nothing.
    fn default() -> Self {
        Effect::Pick(&[])
    }
}

/// What becomes of a cell. Links are known by their positions.
#[derive(Clone, Copy, Debug)]
pub enum Access<'a> {
    /// The variable gets this link.
    Read(usize, &'a Var),
    /// This link gets the value of the term.
    Write(usize, &'a Term),
    /// The cell leaves the map.
    Remove,
}

/// The components that move.
#[derive(Clone, Copy, Debug)]
pub enum Guests<'a> {
    /// This one, from any node or none.
    One(&'a Var),
    /// All that are on this node.
    AllOn(&'a Term),
}

/// What is done with the architecture.
#[derive(Clone, Copy, Debug)]
pub enum Wiring<'a> {
    /// The run goes on only if the component has no port and no node. It gets the ports of these
    /// functions, in no interaction.
    Start(&'a Var, &'a [Name]),
    /// The component's ports go, with their interactions. It needs one.
    Stop(&'a Var),
    /// The ports become an interaction. It needs them all.
    Join(&'a [Term]),
    /// The ports are no interaction any more. It needs one of them.
    Part(&'a [Term]),
    /// The variable gets a component whose port of this function is an interaction with the port,
    /// which it needs.
    Follow(&'a Term, &'a Name, &'a Var),
}

impl<'a> Effect<'a> {
    /// The variables that it assigns.
    pub fn targets(self) -> &'a [Var] {
        match self {
            Effect::Pick(vars) => vars,
            Effect::Copy(var, _)
            | Effect::Cell(_, Access::Read(_, var))
            | Effect::Wire(Wiring::Follow(.., var)) => std::slice::from_ref(var),
            Effect::Assume(_)
            | Effect::Check(_)
            | Effect::Allocate(_)
            | Effect::Cell(_, Access::Write(..) | Access::Remove)
            | Effect::Move(..)
            | Effect::Wire(
                Wiring::Start(..) | Wiring::Stop(_) | Wiring::Join(_) | Wiring::Part(_),
            ) => &[],
        }
    }

    /// Calls `visit` on each term that it reads.
    pub fn each_input(self, visit: &mut dyn FnMut(&Term)) {
        match self {
            Effect::Pick(_) => {}
            Effect::Assume(test) | Effect::Check(test) => test.each_free_term(visit),
            Effect::Allocate(var) | Effect::Wire(Wiring::Start(var, _) | Wiring::Stop(var)) => {
                visit(&var.term())
            }
            Effect::Copy(_, term)
            | Effect::Cell(term, Access::Read(..) | Access::Remove)
            | Effect::Wire(Wiring::Follow(term, ..)) => visit(term),
            Effect::Cell(one, Access::Write(_, two)) | Effect::Move(Guests::AllOn(one), two) => {
                [one, two].into_iter().for_each(visit)
            }
            Effect::Move(Guests::One(var), node) => [&var.term(), node].into_iter().for_each(visit),
            Effect::Wire(Wiring::Join(ports) | Wiring::Part(ports)) => ports.iter().for_each(visit),
        }
    }

    /// The nodes, ports or components that it works on. It faults if none is in the state, or
    /// unless it [spares some](Effect::spares_some), if any is missing.
    pub fn resources(self) -> Vec<Term> {
        match self {
            Effect::Cell(term, _) | Effect::Wire(Wiring::Follow(term, ..)) => vec![term.clone()],
            Effect::Wire(Wiring::Stop(component)) => vec![component.term()],
            Effect::Wire(Wiring::Join(ports) | Wiring::Part(ports)) => ports.to_vec(),
            Effect::Pick(_)
            | Effect::Copy(..)
            | Effect::Assume(_)
            | Effect::Check(_)
            | Effect::Allocate(_)
            | Effect::Move(..)
            | Effect::Wire(Wiring::Start(..)) => Vec::new(),
        }
    }

    /// Whether one of its resources is enough.
    pub fn spares_some(self) -> bool {
        match self {
            Effect::Wire(Wiring::Part(_)) => true,
            Effect::Wire(
                Wiring::Start(..) | Wiring::Stop(_) | Wiring::Join(_) | Wiring::Follow(..),
            )
            | Effect::Pick(_)
            | Effect::Copy(..)
            | Effect::Assume(_)
            | Effect::Check(_)
            | Effect::Allocate(_)
            | Effect::Cell(..)
            | Effect::Move(..) => false,
        }
    }

    /// The layers of which it may read or change a part. A [condition](Effect::condition) sees the whole.
    pub fn uses(self) -> Layers {
        match self {
            Effect::Pick(_)
            | Effect::Copy(..)
            | Effect::Move(..)
            | Effect::Assume(_)
            | Effect::Check(_) => Layers::NONE,
            Effect::Allocate(_) | Effect::Cell(..) => Layers::MAP,
            Effect::Wire(_) => Layers::ARCHITECTURE,
        }
    }

    /// The layers that it may change: those that it uses, unless it is known only to read.
    pub fn changes(self) -> Layers {
        let only_reads = matches!(
            self,
            Effect::Cell(_, Access::Read(..)) | Effect::Wire(Wiring::Follow(..))
        );
        if only_reads {
            Layers::NONE
        } else {
            self.uses()
        }
    }

    /// How it may change a frame, and the term that says where.
    pub fn reach(self) -> Option<(Reach, Term)> {
        match self {
            Effect::Move(Guests::One(component), _) => Some((Reach::Deploy, component.term())),
            Effect::Move(Guests::AllOn(node), _) => Some((Reach::Evacuate, node.clone())),
            Effect::Wire(Wiring::Stop(component)) => Some((Reach::Retire, component.term())),
            Effect::Wire(
                Wiring::Start(..) | Wiring::Join(_) | Wiring::Part(_) | Wiring::Follow(..),
            )
            | Effect::Pick(_)
            | Effect::Copy(..)
            | Effect::Assume(_)
            | Effect::Check(_)
            | Effect::Allocate(_)
            | Effect::Cell(..) => None,
        }
    }

    /// The component of which it names ports by their functions alone, and those functions.
    pub fn functions(self) -> Option<(&'a Var, &'a [Name])> {
        match self {
            Effect::Wire(Wiring::Start(owner, functions)) => Some((owner, functions)),
            Effect::Wire(Wiring::Follow(_, function, owner)) => {
                Some((owner, std::slice::from_ref(function)))
            }
            Effect::Wire(Wiring::Stop(_) | Wiring::Join(_) | Wiring::Part(_))
            | Effect::Pick(_)
            | Effect::Copy(..)
            | Effect::Assume(_)
            | Effect::Check(_)
            | Effect::Allocate(_)
            | Effect::Cell(..)
            | Effect::Move(..) => None,
        }
    }

    /// The condition that it evaluates.
    pub fn condition(self) -> Option<&'a Formula> {
        match self {
            Effect::Assume(test) | Effect::Check(test) => Some(test),
            Effect::Pick(_)
            | Effect::Copy(..)
            | Effect::Allocate(_)
            | Effect::Cell(..)
            | Effect::Move(..)
            | Effect::Wire(_) => None,
        }
    }

    /// Whether it is well formed for nodes of this many links.
    pub(super) fn fits(self, links: usize) -> bool {
        let is_node = |term: &Term| term.has_sort(Sort::Node);
        let is_port = |term: &Term| term.has_sort(Sort::Port);
        let is_component = |var: &Var| var.sort == Sort::Component;
        match self {
            Effect::Pick(vars) => are_distinct(vars),
            Effect::Copy(var, value) => value.has_sort(var.sort),
            Effect::Assume(test) | Effect::Check(test) => test.fits(links),
            Effect::Allocate(var) => var.sort == Sort::Node,
            Effect::Cell(node, Access::Read(link, var)) => {
                is_node(node) && link < links && var.sort == Sort::Node
            }
            Effect::Cell(node, Access::Write(link, value)) => {
                is_node(node) && link < links && is_node(value)
            }
            Effect::Cell(node, Access::Remove) => is_node(node),
            Effect::Move(Guests::One(component), node) => is_component(component) && is_node(node),
            Effect::Move(Guests::AllOn(from), to) => is_node(from) && is_node(to),
            Effect::Wire(Wiring::Start(var, functions)) => {
                is_component(var) && !functions.is_empty() && are_distinct(functions)
            }
            Effect::Wire(Wiring::Stop(component)) => is_component(component),
            Effect::Wire(Wiring::Join(ports) | Wiring::Part(ports)) => {
                !ports.is_empty() && ports.iter().all(is_port)
            }
            Effect::Wire(Wiring::Follow(port, _, var)) => is_port(port) && is_component(var),
        }
    }
}
