//! The stored form of proofs of safety, since version 2. No name or field here may change.

use serde::{Deserialize, Serialize};

use crate::certificate::format::Row;
use crate::kernel::check::Refutation;
use crate::kernel::check::safety::sketch::{Precision, Star};

/// A system, a property, and the invariants that prove it.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Safety {
    pub system: String,
    pub types: Vec<Machine>,
    pub initially: Vec<Occupant>,
    pub property: Property,
    pub argument: Argument,
}

/// A component type. States are known by their positions.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Machine {
    pub name: String,
    pub states: Vec<String>,
    pub initial: usize,
    /// From, to, and on which ports.
    pub transitions: Vec<(usize, usize, Vec<String>)>,
}

/// The name of a type, one of its states, and the name or number of a copy if one is meant.
pub type Occupant = (String, usize, Option<String>);

/// What is claimed.
#[derive(Serialize, Deserialize)]
pub enum Property {
    DeadlockFree,
    Exclusive(Vec<Occupant>),
    Never(Vec<Occupant>),
    AtLeastOne(Vec<Occupant>),
    /// A formula. Since version 4.
    Always(Row),
}

/// Which networks are meant, and their invariants.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Argument {
    /// One network. Its members are in the order of their types, and then of their components.
    Network {
        /// Each with the number of its component, unless it is a constant.
        ports: Vec<(String, Option<u32>)>,
        /// Positions in `ports`.
        interactions: Vec<Vec<usize>>,
        names: Vec<(u32, Vec<String>)>,
        starts: Vec<(u32, String)>,
        invariants: Vec<Invariant>,
        /// Why no bad state satisfies them all, since version 3. Unit propagation may need no more.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        refutation: Refutation,
    },
    /// Every unfolding of a formula, from a size on.
    Family {
        formula: Row,
        least_size: usize,
        schemas: Vec<(Law, Vec<Weighting>)>,
    },
    /// The same while a program changes it. The step proves `{F} PROGRAM {F}`.
    Changing {
        step: Row,
        least_size: usize,
        censuses: Vec<(Law, Vec<(String, Weights)>)>,
        /// The formula of the system, if it has states, which that of the theorem lacks. Since version 4.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        formula: Option<Row>,
    },
    /// By the stars of the components. Since version 4.
    Sketched {
        scenario: Scenario,
        precision: Precision,
        stars: Vec<Star>,
    },
    /// By a formula, and the steps that prove its obligations. Since version 4.
    Given {
        scenario: Scenario,
        invariant: Row,
        steps: Vec<Row>,
    },
}

/// All sizes of a system.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Scenario {
    /// Its formula.
    pub formula: Row,
    /// The least size.
    pub least_size: usize,
    /// The program that changes it, which may be empty.
    pub program: Row,
    /// Whether interactions fire between the steps of that.
    pub is_live: bool,
    /// The step that shows that the program does not fault, if one is used.
    pub step: Option<Row>,
}

/// A law with its weights: each is a member, a state and the weight.
pub type Invariant = (Law, Vec<(usize, usize, u32)>);

/// The weight of each state of one type.
pub type Weights = Vec<u32>;

/// A case, and for some of its variables the name of a type with its weights. `kernel/check/safety/family/cases.rs`
/// numbers cases and variables.
pub type Weighting = (usize, Vec<(usize, String, Weights)>);

/// How weights are added, and which results are allowed.
#[derive(Serialize, Deserialize)]
pub enum Law {
    Trap,
    Sum(u32),
    AtMost(u32),
    /// The modulus and the remainder.
    Residue(u32, u32),
    View(Vec<u32>),
}
