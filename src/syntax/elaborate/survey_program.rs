//! The first pass over programs.

use super::sorts::Sorting;
use super::survey::Survey;
use crate::logic::{Layer, Layers, Operand, Sort, Verb, joined};
use crate::syntax::scope::check_distinct;
use crate::syntax::tree::{Action, ActionShape, Formula, Ident, Measure, Shape, Term};
use crate::syntax::{Diagnostic, PortKind, Scope, Span, habits};

impl Scope {
    /// The verb and its arguments, if `value` is `word(...)` for one that gives a value, and no port
    /// function has that name.
    pub(super) fn giving<'t>(&self, value: &'t Term) -> Option<(&'static Verb, &'t [Term])> {
        let is_meant =
            |verb: &&Verb| verb.gives.is_some() && self.find_port(&value.head.name).is_none();
        Verb::named(&value.head.name)
            .filter(is_meant)
            .zip(value.arguments.as_deref())
    }
}

/// What `verb` takes in each place.
pub fn operands(verb: &Verb) -> impl Iterator<Item = Operand> {
    verb.takes
        .iter()
        .chain(verb.takes.last().into_iter().cycle())
        .copied()
}

/// The condition of `assert(A)` or `await(A)` for an atom A, which is read as a call at first.
pub fn bracketed(word: &Ident, arguments: &[Term]) -> Option<Result<Formula, Diagnostic>> {
    match (word.name.as_str(), arguments) {
        ("assert" | "await", [atom]) => Some(Formula::new(Shape::Atom(atom.clone()), atom.span)),
        _ => None,
    }
}

impl Survey<'_> {
    /// Surveys a program. One with no action on the architecture counts as speaking of the map.
    pub fn program(&mut self, actions: &[Action]) -> Result<(), Diagnostic> {
        if !self.block(actions)? {
            self.speaks_of(Layers::MAP);
        }
        Ok(())
    }

    /// Surveys `actions`, and says whether one is about the architecture.
    fn block(&mut self, actions: &[Action]) -> Result<bool, Diagnostic> {
        let mut is_wiring = false;
        for action in actions {
            self.reads_paths = true;
            is_wiring |= self.action(action)?;
            self.reads_paths = false;
        }
        if is_wiring {
            self.speaks_of(Layers::ARCHITECTURE);
        }
        Ok(is_wiring)
    }

    fn action(&mut self, action: &Action) -> Result<bool, Diagnostic> {
        match &*action.shape {
            ActionShape::Break if self.loops == 0 => {
                return Err(Diagnostic::new(action.span, "this `break` is in no loop")
                    .with_help("`return` leaves a procedure or a program"));
            }
            ActionShape::Skip | ActionShape::Break | ActionShape::Return => {}
            ActionShape::Call(targets, callee, arguments)
                if !targets.is_empty() || self.has_proc(&callee.name) =>
            {
                return self.invocation(targets, callee, arguments);
            }
            ActionShape::Call(_, word, arguments)
                if let Some(test) = bracketed(word, arguments) =>
            {
                self.condition(Some(&test?))?
            }
            ActionShape::Call(_, callee, arguments) => return self.call(callee, arguments),
            ActionShape::Assign(target, value) if let Some(arguments) = self.called(value) => {
                return self.invocation(std::slice::from_ref(target), &value.head, arguments);
            }
            ActionShape::Assign(target, value) => return self.assignment(target, value),
            ActionShape::Store(node, _, value) => {
                if value.is("new") {
                    return Err(Diagnostic::new(
                        value.span,
                        "`new` is assigned to a variable only",
                    )
                    .with_help("write `t := new`, and then store `t`"));
                }
                self.speaks_of(Layers::MAP);
                self.term_of(node, Sort::Node)?;
                self.term_of(value, Sort::Node)?;
            }
            ActionShape::Choose(targets, test) => {
                check_distinct(targets, "variable")?;
                targets.iter().try_for_each(|target| self.target(target))?;
                self.condition(test.as_ref())?;
            }
            ActionShape::Assert(test) => self.condition(Some(test))?,
            ActionShape::AtomicBlock(body) => return self.block(body),
            ActionShape::If(guard, then, otherwise) => {
                self.condition(guard.as_ref())?;
                return Ok(self.block(then)? | self.block(otherwise)?);
            }
            ActionShape::While(guard, annotation, body) => {
                self.condition(guard.as_ref())?;
                self.reads_paths = false;
                (annotation.invariant.iter().chain(&annotation.system))
                    .try_for_each(|it| self.formula(it))?;
                (annotation.measures.iter()).try_for_each(|it| self.measure(it))?;
                self.loops += 1;
                let is_wiring = self.block(body)?;
                self.loops -= 1;
                return Ok(is_wiring);
            }
        }
        Ok(false)
    }

    fn call(&mut self, callee: &Ident, arguments: &[Term]) -> Result<bool, Diagnostic> {
        let name = callee.name.as_str();
        let Some(verb) = Verb::named(name) else {
            return Err(
                Diagnostic::new(callee.span, format!("unknown action `{name}`"))
                    .or_help(habits::action(name))
                    .or_help(self.similar_proc(name, &Vec::from_iter(Verb::all_words()))),
            );
        };
        if let Some(sort) = verb.gives {
            let message = format!("`{name}` gives a {sort}, which has to be assigned");
            let target = if sort == Sort::Component { "i" } else { "x" };
            return Err(Diagnostic::new(callee.span, message)
                .with_help(format!("write `{target} := {name}(...)`")));
        }
        self.verb(verb, (callee, callee.span), arguments)
    }

    /// Surveys the `arguments` of `verb`, which is written as `word`. A wrong form is reported at `span`.
    fn verb(
        &mut self,
        verb: &Verb,
        (word, span): (&Ident, Span),
        arguments: &[Term],
    ) -> Result<bool, Diagnostic> {
        let layers = verb.uses();
        self.speaks_of(layers & Layers::MAP);
        let plain = |operand: &Operand| match operand {
            Operand::One(sort) if *sort != Sort::Port => Some(Sorting::Fixed(*sort)),
            _ => None,
        };
        let is_open = matches!(verb.takes.last(), Some(Operand::Ports | Operand::Functions));
        if let Some(sorts) = verb.takes.iter().map(plain).collect::<Option<Vec<_>>>() {
            self.arguments(word, arguments, &sorts)?;
        } else if arguments.len() == verb.takes.len()
            || is_open && arguments.len() > verb.takes.len()
        {
            for (operand, argument) in operands(verb).zip(arguments) {
                match operand {
                    Operand::One(Sort::Port) | Operand::Ports => self.port(argument)?,
                    Operand::One(sort) => self.term_of(argument, sort)?,
                    Operand::Function | Operand::Functions => self.function(argument, operand)?,
                }
            }
        } else {
            let (name, example) = (&word.name, |operand: &Operand| match operand {
                Operand::One(Sort::Node) => "n",
                Operand::One(Sort::Component) => "i",
                Operand::One(Sort::Port) => "p",
                Operand::Ports => "p, q",
                Operand::Function => "f",
                Operand::Functions => "f, g",
            });
            return Err(Diagnostic::new(
                span,
                match verb.takes {
                    [Operand::Ports] => format!("`{name}` takes one port or more"),
                    all => format!(
                        "`{name}` is written `{name}({})`",
                        joined(all.iter().map(example), ", ")
                    ),
                },
            ));
        }
        Ok(layers.has(Layer::Architecture))
    }

    fn function(&mut self, function: &Term, operand: Operand) -> Result<(), Diagnostic> {
        let name = &function.head.name;
        if !function.is(name) {
            return Err(Diagnostic::new(
                function.span,
                "expected the name of a port function alone",
            ));
        }
        let is_type = operand == Operand::Functions && self.scope.functions_of_type(name).is_some();
        match self.scope.find_port(name) {
            Some((_, PortKind::Function)) => Ok(()),
            _ if is_type => Ok(()),
            _ => Err(self.undeclared_port(&function.head, PortKind::Function)),
        }
    }

    fn assignment(&mut self, target: &Ident, value: &Term) -> Result<bool, Diagnostic> {
        self.target(target)?;
        let assigned = Term::from(target.clone());
        if let Some((verb, arguments)) = self.scope.giving(value) {
            let is_wiring = self.verb(verb, (&value.head, value.span), arguments)?;
            verb.gives
                .map_or(Ok(()), |sort| self.term_of(&assigned, sort))
                .map(|()| is_wiring)
        } else if value.is("new") {
            self.speaks_of(Layers::MAP);
            self.term_of(&assigned, Sort::Node).map(|()| false)
        } else if value.arguments.is_some()
            && self.scope.find_port(&value.head.name).is_none()
            && let Some(help) = self.similar_proc(&value.head.name, &[])
        {
            let message = format!("unknown procedure `{}`", value.head.name);
            Err(Diagnostic::new(value.head.span, message).with_help(help))
        } else {
            self.same_sort(&assigned, value).map(|()| false)
        }
    }

    /// Surveys a variable that is assigned.
    pub fn target(&mut self, target: &Ident) -> Result<(), Diagnostic> {
        match self.name(target)? {
            Sorting::Of(_) => Ok(()),
            Sorting::Fixed(_) => {
                let message = format!(
                    "`{}` is not a variable, so it cannot be assigned",
                    target.name
                );
                Err(Diagnostic::new(target.span, message))
            }
        }
    }

    /// Surveys a measure. That of a part may have paths.
    pub fn measure(&mut self, measure: &Measure) -> Result<(), Diagnostic> {
        self.reads_paths = matches!(measure, Measure::Part(..));
        self.formula(measure.formula())
    }

    /// Surveys a condition.
    fn condition(&mut self, test: Option<&Formula>) -> Result<(), Diagnostic> {
        test.map_or(Ok(()), |test| self.formula(test))
    }
}
