//! One call of a tactic: reads its arguments, and collects the goals that it leaves.

use crate::derive::chaining::Next;
use crate::derive::predicates::Target;
use crate::derive::under_rules::under_rules;
use crate::derive::{Attempt, Context, Failure, Hypothesis, subject};
use crate::kernel::{Rule, Theorem};
use crate::logic::{
    Formula, Judgement, Layer, Layers, Measure, Name, Program, Sort, Term, Termination, Var,
};
use crate::prove::speaks_of;
use crate::syntax::{Argument, ArgumentKind, Diagnostic, Scope, TacticCall, tree};
use crate::tactic::Goal;

/// A tactic at work on a goal.
pub struct Invocation<'a> {
    /// The surroundings, with the goal's induction hypotheses.
    pub context: Context<'a>,
    /// The declarations in force.
    pub scope: &'a Scope,
    /// What the tactic has to prove.
    pub goal: &'a Judgement,
    /// The induction hypotheses that the subgoals get.
    pub inherited: Vec<Hypothesis>,
    /// The lemmas of the proof that they get.
    pub lemmas: Vec<(Name, Theorem)>,
    /// The goals left so far.
    pub subgoals: Vec<Goal>,
    /// Whether the goal claims termination, which `goal` does not show. Its subgoals then do too.
    pub is_finite: bool,
    /// The measure that the tactic gives.
    pub measures: Vec<Measure>,
    call: &'a TacticCall,
    unread: &'a [Argument],
}

impl<'a> Invocation<'a> {
    /// The start of `call` on `goal`, of which the tactic has to prove `claim`.
    pub fn new(
        context: Context<'a>,
        scope: &'a Scope,
        call: &'a TacticCall,
        (goal, claim): (&'a Goal, &'a Judgement),
    ) -> Invocation<'a> {
        Invocation {
            context: context.with_hypotheses(&goal.hypotheses),
            scope,
            goal: claim,
            is_finite: false,
            measures: Vec::new(),
            inherited: goal.hypotheses.clone(),
            lemmas: goal.lemmas.clone(),
            subgoals: Vec::new(),
            call,
            unread: &call.arguments,
        }
    }

    /// Leaves `judgement` open as a subgoal.
    pub fn leave(&mut self, judgement: Judgement, label: Option<String>) -> Attempt {
        let is_finite = self.is_finite && judgement.program().is_some_and(Program::may_go_on);
        let claim = if is_finite {
            judgement.claiming(Termination::Finite)
        } else {
            judgement
        };
        let hole = self.context.infer(Rule::Admit(claim), [])?;
        self.subgoals.push(Goal {
            hole: hole.clone(),
            hypotheses: self.inherited.clone(),
            lemmas: self.lemmas.clone(),
            label,
        });
        Ok(if is_finite {
            self.context.partial(hole)?
        } else {
            hole
        })
    }

    /// Runs `tactic` once all arguments are read, and leaves each of its subgoals open. Under
    /// `preserves` it gets the plain triple, and the triples that it leaves get the rules.
    pub fn refine(
        &mut self,
        tactic: impl FnOnce(Context<'a>, &Judgement, Next<'_>) -> Attempt,
    ) -> Attempt {
        self.refine_whole(|context, goal, next| match goal {
            Judgement::Preserves(triple, rules) => {
                let on_triple = |plain: &Judgement, next: Next<'_>| tactic(context, plain, next);
                under_rules(context, triple, rules, on_triple, next)
            }
            _ => tactic(context, goal, next),
        })
    }

    /// [`Invocation::refine`] for a tactic that takes `preserves` itself.
    pub fn refine_whole(
        &mut self,
        tactic: impl FnOnce(Context<'a>, &'a Judgement, Next<'_>) -> Attempt,
    ) -> Attempt {
        self.end()?;
        tactic(self.context, self.goal, &mut |subgoal| {
            self.leave(subgoal, None)
        })
    }

    /// An error unless all arguments are read.
    pub fn end(&self) -> Attempt<()> {
        if self.is_at_end() {
            Ok(())
        } else {
            Err(self.misuse("this argument is one too many"))
        }
    }

    /// Whether all arguments are read.
    pub fn is_at_end(&self) -> bool {
        self.unread.is_empty()
    }

    /// The next argument if `read` accepts it.
    fn take<T>(&mut self, read: impl FnOnce(&'a Argument) -> Option<T>) -> Option<T> {
        let (first, rest) = self.unread.split_first()?;
        let value = read(first)?;
        self.unread = rest;
        Some(value)
    }

    /// A complaint about the next argument, or about the call if there is none.
    pub fn misuse(&self, message: impl Into<String>) -> Failure {
        let span = self
            .unread
            .first()
            .map_or(self.call.span, |argument| argument.span);
        let usage = super::find(self.call)
            .ok()
            .map(|tactic| format!("write `{}`", tactic.usage));
        Diagnostic::new(span, message).or_help(usage).into()
    }

    /// The next argument, if it is a number.
    pub fn optional_number(&mut self) -> Option<usize> {
        self.take(|argument| match argument.kind {
            ArgumentKind::Number(number) => Some(number),
            _ => None,
        })
    }

    /// The next argument, a number.
    pub fn number(&mut self) -> Attempt<usize> {
        self.optional_number()
            .ok_or_else(|| self.misuse("expected a number"))
    }

    /// The meaning of the next argument, if it is a word that has one.
    pub fn optional_word<T>(&mut self, meaning: impl FnOnce(&Name) -> Option<T>) -> Option<T> {
        self.take(|argument| match &argument.kind {
            ArgumentKind::Word(word) => meaning(word),
            _ => None,
        })
    }

    /// The meaning of the next argument, which is one of the `known` words for a `what`.
    pub fn word<'k, T>(
        &mut self,
        what: &str,
        known: impl IntoIterator<Item = &'k str>,
        meaning: impl FnOnce(&Name) -> Option<T>,
    ) -> Attempt<T> {
        self.optional_word(meaning)
            .ok_or_else(|| match self.unread.first() {
                Some(Argument {
                    kind: ArgumentKind::Word(word),
                    span,
                }) => Diagnostic::new(*span, format!("there is no {what} `{word}`"))
                    .or_help(crate::syntax::did_you_mean(word, known))
                    .into(),
                _ => self.misuse(format!("expected the name of a {what}")),
            })
    }

    /// The next argument, if it is a formula.
    pub fn optional_formula(&mut self) -> Attempt<Option<Formula>> {
        let tree = self.take(|argument| match &argument.kind {
            ArgumentKind::Formula(tree) => Some(tree),
            _ => None,
        });
        let Some(tree) = tree else { return Ok(None) };
        let (vars, layers) = (self.goal.free_vars(), layer_of_emp(self.goal));
        Ok(Some(self.scope.elaborate_formula(tree, &vars, layers)?))
    }

    /// Takes the rest of the arguments as the measure.
    pub fn read_measures(&mut self) -> Attempt<()> {
        while let Some(measure) = self.optional_measure()? {
            self.measures.push(measure);
        }
        if self.measures.is_empty() {
            return Err(self.misuse("expected a measure in braces"));
        } else if !self.is_finite {
            return Err(Failure::inapplicable("the goal does not claim termination"));
        }
        self.end()
    }

    fn optional_measure(&mut self) -> Attempt<Option<Measure>> {
        let tree = self.take(|argument| match &argument.kind {
            ArgumentKind::Formula(part) => Some(tree::Measure::Part(None, part.clone())),
            ArgumentKind::Measure(measure) => Some(measure.clone()),
            _ => None,
        });
        let (mut vars, layers) = (self.goal.free_vars(), layer_of_emp(self.goal));
        vars.extend(
            subject(self.goal)
                .into_iter()
                .flat_map(|it| it.parameters().to_vec()),
        );
        let measure = tree.map(|it| self.scope.elaborate_measure(&it, &vars, layers));
        Ok(measure.transpose()?)
    }

    /// The next argument, a formula.
    pub fn formula(&mut self) -> Attempt<Formula> {
        self.optional_formula()?
            .ok_or_else(|| self.misuse("expected a formula in braces"))
    }

    /// The next argument, a judgement after `:`.
    pub fn claim(&mut self) -> Attempt<Judgement> {
        let tree = self.take(|argument| match &argument.kind {
            ArgumentKind::Claim(tree, _) => Some(tree),
            _ => None,
        });
        let tree = tree.ok_or_else(|| self.misuse("expected `:` and a judgement"))?;
        Ok(self.scope.elaborate_judgement(tree)?)
    }

    /// The next argument, a predicate's name or a call of it.
    pub fn target(&mut self) -> Attempt<Target> {
        let scope = self.scope;
        let names = scope.predicate_names();
        match self.optional_formula()? {
            Some(atom) => Ok(Target::Exactly(atom)),
            None => self.word("predicate", names, |word| {
                scope
                    .find_definition(word)
                    .map(|_| Target::Named(word.clone()))
            }),
        }
    }

    /// The remaining arguments, as terms for `binders` in order.
    pub fn terms(&mut self, binders: &[Var]) -> Attempt<Vec<Term>> {
        let mut terms = Vec::new();
        while let Some(tree) = self.take(Argument::term) {
            terms.push(self.term(&tree, binders.get(terms.len()).map(|var| var.sort))?);
        }
        if terms.is_empty() {
            Err(self.misuse("expected a term"))
        } else {
            Ok(terms)
        }
    }

    /// The remaining arguments, as values `x := t` for variables of `lemma`.
    pub fn bindings(&mut self, lemma: &Judgement) -> Attempt<Vec<(Name, Term)>> {
        self.optional_word(|word| (word == "with").then_some(()));
        let vars = lemma.free_vars();
        let mut bindings = Vec::new();
        while let Some((name, tree)) = self.take(|argument| match &argument.kind {
            ArgumentKind::Binding(name, tree) => Some((name, tree)),
            _ => None,
        }) {
            let sort = vars
                .iter()
                .find(|var| var.name == name.name)
                .map(|var| var.sort);
            bindings.push((name.name.clone(), self.term(tree, sort)?));
        }
        Ok(bindings)
    }

    fn term(&self, tree: &crate::syntax::tree::Term, sort: Option<Sort>) -> Attempt<Term> {
        Ok(self
            .scope
            .elaborate_term(tree, &self.goal.free_vars(), sort)?)
    }
}

/// The layer that a bare `emp` takes in an argument: that of the goal, padding aside.
fn layer_of_emp(goal: &Judgement) -> Layers {
    let sides = [goal.hypothesis(), goal.conclusion()];
    let is_spoken = |layer: &Layer| sides.iter().any(|side| speaks_of(side, *layer));
    let spoken: Layers = (Layers::BOTH.iter().filter(is_spoken).map(Layers::from)).collect();
    match goal.program() {
        Some(_) => spoken | Layers::MAP,
        None if spoken.is_empty() => sides.into_iter().map(Formula::reads).collect(),
        None => spoken,
    }
}
