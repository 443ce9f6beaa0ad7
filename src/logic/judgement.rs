//! What can be claimed and proved. Free variables are universal.

use super::{Formula, Fresh, Predicate, Program, Var, VarSet};

/// `left |= right`: every state of `left` is one of `right`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Entailment {
    /// The hypothesis.
    pub left: Formula,
    /// The conclusion.
    pub right: Formula,
}

impl Entailment {
    /// `left |= right`
    pub fn new(left: Formula, right: Formula) -> Entailment {
        Entailment { left, right }
    }

    /// Whether the two differ at most in the names of bound variables.
    pub fn alpha_eq(&self, other: &Entailment) -> bool {
        self.left.alpha_eq(&other.left) && self.right.alpha_eq(&other.right)
    }

    /// A supply of names that do not occur free.
    pub fn fresh(&self) -> Fresh {
        Fresh::avoiding([&self.left, &self.right])
    }
}

/// `{pre} program {post}`: no run from `pre` faults, and each one that ends satisfies `post`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Triple {
    /// The precondition.
    pub pre: Formula,
    /// The program.
    pub program: Program,
    /// The postcondition.
    pub post: Formula,
}

impl Triple {
    /// `{pre} program {post}`
    pub fn new(pre: Formula, program: Program, post: Formula) -> Triple {
        Triple { pre, program, post }
    }

    /// Whether the two differ at most in the names that their assertions bind.
    pub fn alpha_eq(&self, other: &Triple) -> bool {
        self.program == other.program
            && self.pre.alpha_eq(&other.pre)
            && self.post.alpha_eq(&other.post)
    }

    /// A supply of names that do not occur free.
    pub fn fresh(&self) -> Fresh {
        let mut fresh = Fresh::avoiding([&self.pre, &self.post]);
        self.program.each_var(&mut |var| fresh.avoid(var));
        fresh
    }

    /// What `preserves rules` adds to this triple: `{(pre * true) && R} program {R}`.
    pub fn preservation(&self, rules: &[Predicate]) -> Triple {
        let rules = Formula::and(rules.iter().map(Predicate::formal_call));
        let larger = Formula::padded_star(vec![self.pre.clone(), Formula::constant(true)]);
        Triple::new(
            Formula::and([larger, rules.clone()]),
            self.program.clone(),
            rules,
        )
    }
}

/// A claim.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Judgement {
    /// `F |= G`
    Entails(Entailment),
    /// `{F} S {G}`
    Triple(Triple),
    /// `{F} S {G} preserves R`: the triple and its [`Triple::preservation`].
    Preserves(Triple, Vec<Predicate>),
}

impl From<Entailment> for Judgement {
    fn from(entailment: Entailment) -> Judgement {
        Judgement::Entails(entailment)
    }
}

impl From<Triple> for Judgement {
    fn from(triple: Triple) -> Judgement {
        Judgement::Triple(triple)
    }
}

impl Judgement {
    /// The same judgement with another hypothesis.
    pub fn starting_at(&self, hypothesis: &Formula) -> Judgement {
        self.between(hypothesis.clone(), self.conclusion().clone())
    }

    /// The same judgement with another conclusion.
    pub fn ending_at(&self, conclusion: &Formula) -> Judgement {
        self.between(self.hypothesis().clone(), conclusion.clone())
    }

    /// The entailment from its hypothesis to its conclusion, whatever program stands between.
    pub fn sides(&self) -> Entailment {
        Entailment::new(self.hypothesis().clone(), self.conclusion().clone())
    }

    /// The left side or the precondition.
    pub fn hypothesis(&self) -> &Formula {
        match self {
            Judgement::Entails(entailment) => &entailment.left,
            Judgement::Triple(triple) | Judgement::Preserves(triple, _) => &triple.pre,
        }
    }

    /// The right side or the postcondition.
    pub fn conclusion(&self) -> &Formula {
        match self {
            Judgement::Entails(entailment) => &entailment.right,
            Judgement::Triple(triple) | Judgement::Preserves(triple, _) => &triple.post,
        }
    }

    /// The program, unless this is an entailment.
    pub fn program(&self) -> Option<&Program> {
        match self {
            Judgement::Entails(_) => None,
            Judgement::Triple(triple) | Judgement::Preserves(triple, _) => Some(&triple.program),
        }
    }

    /// The entailment or plain triple about the same program, between these two formulas.
    pub fn between(&self, hypothesis: Formula, conclusion: Formula) -> Judgement {
        match self.program() {
            None => Entailment::new(hypothesis, conclusion).into(),
            Some(program) => Triple::new(hypothesis, program.clone(), conclusion).into(),
        }
    }

    /// The same claim about `program`, unless it is an entailment.
    pub fn with_program(&self, program: Program) -> Judgement {
        let mut judgement = self.clone();
        if let Judgement::Triple(triple) | Judgement::Preserves(triple, _) = &mut judgement {
            triple.program = program;
        }
        judgement
    }

    /// The variables that occur free, in the program too.
    pub fn free_vars(&self) -> VarSet {
        let mut vars = self.hypothesis().free_vars();
        vars.extend(self.conclusion().free_vars());
        if let Some(program) = self.program() {
            program.each_var(&mut |var: &Var| vars.extend([var.clone()]));
        }
        vars
    }

    /// A supply of names that do not occur free.
    pub fn fresh(&self) -> Fresh {
        match self {
            Judgement::Entails(entailment) => entailment.fresh(),
            Judgement::Triple(triple) | Judgement::Preserves(triple, _) => triple.fresh(),
        }
    }

    /// Whether the two differ at most in the names that their assertions bind.
    pub fn alpha_eq(&self, other: &Judgement) -> bool {
        match (self, other) {
            (Judgement::Entails(one), Judgement::Entails(two)) => one.alpha_eq(two),
            (Judgement::Triple(one), Judgement::Triple(two)) => one.alpha_eq(two),
            (Judgement::Preserves(one, rules), Judgement::Preserves(two, others)) => {
                one.alpha_eq(two) && rules == others
            }
            (Judgement::Entails(_) | Judgement::Triple(_) | Judgement::Preserves(..), _) => false,
        }
    }

    /// Whether it is well sorted for nodes of this many links.
    pub fn fits(&self, links: usize) -> bool {
        let rules_fit = match self {
            Judgement::Preserves(_, rules) => {
                rules.iter().all(|rule| rule.call(Vec::new()).fits(links))
            }
            Judgement::Entails(_) | Judgement::Triple(_) => true,
        };
        rules_fit
            && self.hypothesis().fits(links)
            && self.conclusion().fits(links)
            && self.program().is_none_or(|program| program.fits(links))
    }
}
