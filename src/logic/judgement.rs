//! What can be claimed and proved. Free variables are universal.

use std::sync::Arc;

use super::{
    ComponentType, Formula, Fresh, Guard, Predicate, Program, Substitution, Termination, Types,
    Var, VarSet, joined,
};
use crate::order::TreeSet;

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
    /// `throughout {I}`: what also holds at the start and after every step, of runs that never end too.
    pub throughout: Option<Formula>,
    /// `live`: the types whose copies fire before, between and after the steps.
    pub live: Option<Types>,
    /// What it says of the runs that do not reach the end.
    pub termination: Termination,
}

impl Triple {
    /// `{pre} program {post}`
    pub fn new(pre: Formula, program: Program, post: Formula) -> Triple {
        Triple {
            pre,
            program,
            post,
            throughout: None,
            live: None,
            termination: Termination::Unclaimed,
        }
    }

    /// The triple about other things with the same clauses.
    pub fn like(&self, pre: Formula, program: Program, post: Formula) -> Triple {
        Triple {
            pre,
            program,
            post,
            throughout: self.throughout.clone(),
            live: self.live.clone(),
            termination: self.termination,
        }
    }

    /// The same triple while copies of these `types` fire, or with none while nothing does.
    pub fn amid(self, types: Option<Types>) -> Triple {
        Triple {
            live: types,
            ..self
        }
    }

    /// The triple from where `guard` has just had the value `passes` in a state of `pre`, with `body` still to run.
    ///
    /// A firing may come before a test, so a live triple keeps that in its program.
    pub fn entering(&self, guard: &Guard, passes: bool, pre: &Formula, body: &Program) -> Triple {
        let (pre, program) = match self.live {
            None => guard.entering(passes, pre, body),
            Some(_) => (pre.clone(), guard.assumed(passes).then(body)),
        };
        self.like(pre, program, self.post.clone())
    }

    /// The same triple with this `throughout` in place of its own.
    pub fn during(self, throughout: Option<Formula>) -> Triple {
        Triple { throughout, ..self }
    }

    /// The same triple with this claim of termination in place of its own.
    pub fn claiming(self, termination: Termination) -> Triple {
        Triple {
            termination,
            ..self
        }
    }

    /// The same triple with no `throughout`.
    pub fn at_end_only(&self) -> Triple {
        self.clone().during(None)
    }

    /// Its precondition, its postcondition, and what it says of every step.
    pub fn assertions(&self) -> impl Iterator<Item = &Formula> {
        [&self.pre, &self.post].into_iter().chain(&self.throughout)
    }

    /// What its runs have to meet: the postcondition, and what it says of every step.
    pub fn owed(&self) -> impl Iterator<Item = &Formula> {
        std::iter::once(&self.post).chain(&self.throughout)
    }

    /// The image under `change`, which has to send each assigned variable to a variable.
    pub fn substituted(&self, change: &Substitution) -> Triple {
        let image = |assertion| change.formula(assertion);
        self.like(
            image(&self.pre),
            self.program.substituted(change),
            image(&self.post),
        )
        .during(self.throughout.as_ref().map(image))
    }

    /// Whether the two differ at most in the names that their assertions bind.
    pub fn alpha_eq(&self, other: &Triple) -> bool {
        self.program == other.program
            && self.live == other.live
            && self.termination == other.termination
            && self.throughout.is_some() == other.throughout.is_some()
            && (self.assertions().zip(other.assertions())).all(|(one, two)| one.alpha_eq(two))
    }

    /// A supply of names that do not occur free.
    pub fn fresh(&self) -> Fresh {
        let mut fresh = Fresh::avoiding(self.assertions());
        self.program.each_var(&mut |var| fresh.avoid(var));
        fresh
    }

    /// What `preserves A maintains B` adds to this triple:
    /// `{(pre * true) && A && B} program {A && B} throughout {B}`.
    pub fn preservation(&self, rules: &Rules) -> Triple {
        let all = Formula::and(rules.all().map(Predicate::formal_call));
        let always = Formula::and(rules.maintained.iter().map(Predicate::formal_call));
        let larger = Formula::padded_star(vec![self.pre.clone(), Formula::constant(true)]);
        self.like(
            Formula::and([larger, all.clone()]),
            self.program.clone(),
            all,
        )
        .during((!rules.maintained.is_empty()).then_some(always))
    }
}

/// The rules that a program keeps in every larger system.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Rules {
    /// Those after `preserves`, which hold again at its end.
    pub preserved: Vec<Predicate>,
    /// Those after `maintains`, which hold after every step.
    pub maintained: Vec<Predicate>,
}

impl Rules {
    /// `preserves preserved`
    pub fn preserving(preserved: Vec<Predicate>) -> Rules {
        Rules {
            preserved,
            ..Rules::default()
        }
    }

    /// Those of both kinds.
    pub fn all(&self) -> impl Iterator<Item = &Predicate> {
        self.preserved.iter().chain(&self.maintained)
    }

    /// The word and the rules of each clause that has some.
    pub fn clauses(&self) -> impl Iterator<Item = (&'static str, &[Predicate])> {
        let both = [
            ("preserves", &self.preserved[..]),
            ("maintains", &self.maintained[..]),
        ];
        both.into_iter().filter(|(_, rules)| !rules.is_empty())
    }

    /// The judgement that `triple` keeps them, which is `triple` if there are none.
    pub fn kept_by(&self, triple: Triple) -> Judgement {
        match self.all().next() {
            None => triple.into(),
            Some(_) => Judgement::Preserves(triple, self.clone()),
        }
    }
}

/// A claim.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Judgement {
    /// `F |= G`
    Entails(Entailment),
    /// `{F} S {G}`
    Triple(Triple),
    /// `{F} S {G} preserves A maintains B`: the triple and its [`Triple::preservation`].
    Preserves(Triple, Rules),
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

    /// The triple, without its rules, unless this is an entailment.
    pub fn triple(&self) -> Option<&Triple> {
        match self {
            Judgement::Entails(_) => None,
            Judgement::Triple(triple) | Judgement::Preserves(triple, _) => Some(triple),
        }
    }

    /// The program, unless this is an entailment.
    pub fn program(&self) -> Option<&Program> {
        self.triple().map(|triple| &triple.program)
    }

    /// What its triple says of every step.
    pub fn throughout(&self) -> Option<&Formula> {
        self.triple()?.throughout.as_ref()
    }

    /// The types that fire, if it is a live triple.
    pub fn live(&self) -> Option<&Types> {
        self.triple()?.live.as_ref()
    }

    /// The same claim while copies of these `types` fire, or with none while nothing does.
    pub fn amid(mut self, types: Option<Types>) -> Judgement {
        if let Judgement::Triple(triple) | Judgement::Preserves(triple, _) = &mut self {
            triple.live = types;
        }
        self
    }

    /// What it says of the runs that do not reach the end.
    pub fn termination(&self) -> Termination {
        self.triple()
            .map_or(Termination::Unclaimed, |it| it.termination)
    }

    /// The same judgement with this claim of termination in place of its own, unless it is an entailment.
    pub fn claiming(mut self, termination: Termination) -> Judgement {
        if let Judgement::Triple(triple) | Judgement::Preserves(triple, _) = &mut self {
            triple.termination = termination;
        }
        self
    }

    /// The triples that it is the conjunction of: its own, and the one that its rules add.
    pub fn plain_triples(&self) -> impl Iterator<Item = Triple> {
        let added = match self {
            Judgement::Preserves(triple, rules) => Some(triple.preservation(rules)),
            Judgement::Entails(_) | Judgement::Triple(_) => None,
        };
        self.triple().cloned().into_iter().chain(added)
    }

    /// Those of its assertions, rules and conditions that read states, also inside calls.
    pub fn formulas_on_states(&self) -> Vec<Formula> {
        let mut found = Vec::new();
        let mut note = |it: &Formula| found.extend(it.reads_states().then(|| it.clone()));
        self.each_formula(&mut note);
        if let Judgement::Preserves(_, rules) = self {
            rules.all().for_each(|rule| note(&rule.formal_call()));
        }
        for body in self.program().into_iter().flat_map(Program::bodies_called) {
            body.each_action(&mut |action| action.conditions().for_each(&mut note));
        }
        found
    }

    /// The component types that it speaks of, or that fire.
    pub fn component_types(&self) -> TreeSet<Arc<ComponentType>> {
        let firing = self.live().into_iter().flat_map(|it| it.iter().cloned());
        let formulas = self.formulas_on_states();
        (formulas.iter().flat_map(Formula::component_types))
            .chain(firing)
            .collect()
    }

    /// The word of each clause after its postcondition, and the text that follows that word.
    pub fn clauses(&self) -> Vec<(&'static str, String)> {
        let mut clauses = Vec::from_iter(
            self.throughout()
                .map(|it| ("throughout", format!("{{{it}}}"))),
        );
        let ending = self
            .triple()
            .and_then(|it| it.termination.word(&it.program));
        clauses.extend(ending.map(|word| (word, String::new())));
        if let Judgement::Preserves(_, rules) = self {
            clauses.extend(
                rules
                    .clauses()
                    .map(|(word, rules)| (word, joined(rules, ", "))),
            );
        }
        clauses
    }

    /// The same, each as it is written.
    pub fn written_clauses(&self) -> impl Iterator<Item = String> {
        (self.clauses().into_iter())
            .map(|(word, text)| format!("{word} {text}").trim_end().to_owned())
    }

    /// Whether it says something of every step, by `throughout` or by `maintains`.
    pub fn is_stepwise(&self) -> bool {
        self.throughout().is_some()
            || matches!(self, Judgement::Preserves(_, rules) if !rules.maintained.is_empty())
    }

    /// The entailment, or the triple with the same program and `throughout` and no rules, between these two formulas.
    pub fn between(&self, hypothesis: Formula, conclusion: Formula) -> Judgement {
        match self.triple() {
            None => Entailment::new(hypothesis, conclusion).into(),
            Some(it) => it.like(hypothesis, it.program.clone(), conclusion).into(),
        }
    }

    /// The same claim with this `throughout` in place of its own, unless it is an entailment.
    pub fn during(mut self, throughout: Option<Formula>) -> Judgement {
        if let Judgement::Triple(triple) | Judgement::Preserves(triple, _) = &mut self {
            triple.throughout = throughout;
        }
        self
    }

    /// The same claim about `program`, unless it is an entailment.
    pub fn with_program(&self, program: Program) -> Judgement {
        let mut judgement = self.clone();
        if let Judgement::Triple(triple) | Judgement::Preserves(triple, _) = &mut judgement {
            triple.program = program;
        }
        judgement
    }

    /// Calls `visit` on its assertions, and on the conditions in its own program.
    pub fn each_formula(&self, visit: &mut dyn FnMut(&Formula)) {
        let sides = [self.hypothesis(), self.conclusion()].into_iter();
        sides.chain(self.throughout()).for_each(&mut *visit);
        if let Some(program) = self.program() {
            program.each_action(&mut |action| action.conditions().for_each(&mut *visit));
        }
    }

    /// The variables that occur free, in the program too.
    pub fn free_vars(&self) -> VarSet {
        let mut vars = self.hypothesis().free_vars();
        vars.extend(self.conclusion().free_vars());
        vars.extend(self.throughout().into_iter().flat_map(Formula::free_vars));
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

    /// Whether it is well sorted for nodes of this many links, assigns no variable of its `throughout`,
    /// and if it is live speaks of no other types than those that fire, and claims no termination.
    pub fn fits(&self, links: usize) -> bool {
        let rules_fit = match self {
            Judgement::Preserves(_, rules) => {
                rules.all().all(|rule| rule.call(Vec::new()).fits(links))
            }
            Judgement::Entails(_) | Judgement::Triple(_) => true,
        };
        let is_constant = |always: &Formula| {
            let vars = always.free_vars();
            vars.is_empty()
                || self
                    .program()
                    .is_none_or(|it| it.modified().is_disjoint(&vars))
        };
        let are_all = |types: &Types| {
            let clashes = |place: usize| {
                types[..place]
                    .iter()
                    .any(|it| it.clashes_with(&types[place]))
            };
            self.termination() == Termination::Unclaimed
                && !(0..types.len()).any(clashes)
                && self.component_types().len() == types.len()
        };
        rules_fit
            && self.live().is_none_or(are_all)
            && self
                .throughout()
                .is_none_or(|it| it.fits(links) && is_constant(it))
            && self.hypothesis().fits(links)
            && self.conclusion().fits(links)
            && self.program().is_none_or(|program| program.fits(links))
    }
}
