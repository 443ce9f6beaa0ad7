//! `def` and `rule`.

use rustc_hash::FxHashMap;

use super::survey::{Mentions, Survey};
use crate::logic::{DefinitionError, Layer, Layers, Name, Predicate, Role, VarSet};
use crate::syntax::scope::{check_distinct, check_name};
use crate::syntax::tree::{Definition, Formula, Ident};
use crate::syntax::{Diagnostic, PortKind, Scope, did_you_mean, habits};

impl Scope {
    /// `def P(x) <- F and Q(y) <- G;`
    pub fn define(&mut self, definitions: &[Definition]) -> Result<(), Diagnostic> {
        self.define_group(definitions, Role::Definition)
    }

    /// `rule name: F;`
    pub fn define_rule(&mut self, name: &Ident, body: &Formula) -> Result<(), Diagnostic> {
        let definition = Definition {
            name: name.clone(),
            parameters: Vec::new(),
            cases: vec![body.clone()],
        };
        self.define_group(&[definition], Role::Rule)
    }

    fn define_group(&mut self, definitions: &[Definition], role: Role) -> Result<(), Diagnostic> {
        self.check_headers(definitions)?;
        let (survey, mentions) = survey_group(self, definitions, role)?;
        let mut builder = survey.finish()?;
        let layers = layers_of(definitions, &mentions, builder.emp);
        for (definition, layers) in definitions.iter().zip(layers) {
            let name = definition.name.name.clone();
            let bare = Predicate::declare(
                name.clone(),
                role,
                builder.vars(&definition.parameters),
                layers,
            );
            builder.being_defined.insert(name, bare);
        }
        let mut members = Vec::new();
        for definition in definitions {
            let member = builder.being_defined[&definition.name.name].clone();
            let padded = |case| Ok(builder.formula(case)?.padded_to(member.layers()));
            let cases = definition
                .cases
                .iter()
                .map(padded)
                .collect::<Result<_, Diagnostic>>()?;
            members.push((member, cases));
        }
        let defined = Predicate::define(members).map_err(|error| locate(&error, definitions))?;
        defined
            .into_iter()
            .for_each(|predicate| self.add_predicate(predicate));
        Ok(())
    }

    fn check_headers(&self, definitions: &[Definition]) -> Result<(), Diagnostic> {
        let names: Vec<&Ident> = definitions.iter().map(|one| &one.name).collect();
        check_distinct(names.iter().copied(), "predicate")?;
        self.check_predicate_names(&names)?;
        for Definition {
            name, parameters, ..
        } in definitions
        {
            check_name(name)?;
            check_distinct(parameters, "parameter")?;
            if self.find_predicate(&name.name).is_some() {
                return Err(Diagnostic::new(
                    name.span,
                    format!("`{}` is already defined", name.name),
                ));
            }
        }
        Ok(())
    }
}

/// The survey of all the definitions, and what each of them speaks of.
fn survey_group<'scope>(
    scope: &'scope Scope,
    definitions: &[Definition],
    role: Role,
) -> Result<(Survey<'scope>, Vec<Mentions>), Diagnostic> {
    let mut survey = Survey::new(scope, &VarSet::new(), Layers::NONE);
    let mut slots = Vec::new();
    for definition in definitions {
        let own: Vec<_> = definition
            .parameters
            .iter()
            .map(|_| survey.sorts.add(None))
            .collect();
        if role == Role::Definition {
            survey
                .being_defined
                .insert(definition.name.name.clone(), own.clone());
        }
        slots.push(own);
    }
    let mut mentions = Vec::new();
    for (definition, slots) in definitions.iter().zip(&slots) {
        for case in &definition.cases {
            survey.under(&definition.parameters, slots, case)?;
        }
        if let Some(stray) = survey.free.first() {
            return Err(not_closed(scope, stray, definition, role));
        }
        mentions.push(std::mem::take(&mut survey.mentions));
    }
    for own in &mut mentions {
        let counted = own.counted.iter().map(|slot| survey.sorts.layers_of(*slot));
        own.layers = counted.chain([own.layers]).collect();
    }
    survey.mentions.layers = mentions.iter().map(|own| own.layers).collect();
    survey.mentions.bare_emp = mentions.iter().find_map(|own| own.bare_emp);
    Ok((survey, mentions))
}

fn not_closed(scope: &Scope, stray: &Ident, definition: &Definition, role: Role) -> Diagnostic {
    let (name, owner) = (&stray.name, &definition.name.name);
    let message = match role {
        Role::Rule => format!("`{name}` is free in `{owner}`, but a rule is a closed formula"),
        Role::Definition => format!("`{name}` is neither a parameter of `{owner}` nor bound"),
    };
    let parameters = definition
        .parameters
        .iter()
        .map(|parameter| &parameter.name);
    let candidates = parameters
        .chain(scope.ports(PortKind::Constant))
        .map(Name::as_str);
    Diagnostic::new(stray.span, message)
        .or_help(habits::variable(name))
        .or_help(did_you_mean(name, candidates))
        .with_help(
            "bind it with `exists` or `forall`; or, if it is a port, declare it with `ports`",
        )
}

/// The layers of each definition: those of its atoms, and of the definitions that it calls.
fn layers_of(definitions: &[Definition], mentions: &[Mentions], emp: Layer) -> Vec<Layers> {
    let own = |mentions: &Mentions| match mentions {
        Mentions { has_true: true, .. } => Layers::BOTH,
        Mentions {
            bare_emp: Some(_), ..
        } => mentions.layers | emp.into(),
        _ => mentions.layers,
    };
    let mut layers: Vec<Layers> = mentions.iter().map(own).collect();
    let mut callers: FxHashMap<&Name, Vec<usize>> = FxHashMap::default();
    for (caller, mentions) in mentions.iter().enumerate() {
        for callee in &mentions.recursive_calls {
            callers.entry(&callee.name).or_default().push(caller);
        }
    }
    let mut changed: Vec<usize> = (0..layers.len()).collect();
    while let Some(callee) = changed.pop() {
        for &caller in callers
            .get(&definitions[callee].name.name)
            .into_iter()
            .flatten()
        {
            if !layers[caller].covers(layers[callee]) {
                layers[caller] = layers[caller] | layers[callee];
                changed.push(caller);
            }
        }
    }
    layers
}

fn locate(error: &DefinitionError, definitions: &[Definition]) -> Diagnostic {
    let (DefinitionError::NotPositive(name)
    | DefinitionError::FreeVariable(name, _)
    | DefinitionError::RepeatedParameter(name, _)
    | DefinitionError::Malformed(name)) = error;
    let culprit = definitions
        .iter()
        .find(|definition| definition.name.name == *name);
    let span = culprit.map(|definition| definition.name.span);
    Diagnostic::new(span.unwrap_or_default(), error.to_string())
}
