//! Guesses at what holds of every state of a predicate. Induction keeps those that it can prove.

use smol_str::format_smolstr;

use crate::kernel::unfolded;
use crate::logic::{
    Entailment, Formula, Fresh, Kind, Layer, Layers, Name, PortExpr, PortMode, Predicate, Role,
    Sort, Substitution, Term, Var,
};
use crate::model::tuples;
use crate::order::TreeSet;

/// The conjuncts of the goal's right side, over the parameters of `predicate`.
///
/// A variable that the left side passes to the predicate becomes that parameter, and any other is
/// universal.
pub fn of_goal(predicate: &Predicate, goal: &Entailment) -> Vec<Formula> {
    let mut arguments = Vec::new();
    goal.left.contains(&mut |part| match part.kind() {
        Kind::Call(callee, found) if callee == predicate => {
            arguments.clone_from(found);
            true
        }
        _ => false,
    });
    let generalize = |conjunct: &Formula| {
        let mut fresh = Fresh::avoiding([conjunct, &predicate.formal_call()]);
        let mut renaming = Substitution::default();
        let mut universal = Vec::new();
        for var in conjunct.free_vars() {
            let image = match arguments.iter().position(|term| *term == var.term()) {
                Some(position) => predicate.parameters()[position].clone(),
                None => universal.push_mut(fresh.var(&var)).clone(),
            };
            renaming.insert(var, image.term());
        }
        Formula::forall(universal, renaming.formula(conjunct))
    };
    goal.right.conjuncts().iter().map(generalize).collect()
}

/// Each universal conjunct of the goal, except at a parameter, where an unfolding may be cut off.
pub fn of_goal_inside(predicate: &Predicate, goal: &Entailment) -> Vec<Formula> {
    let mut facts = Vec::new();
    for conjunct in of_goal(predicate, goal) {
        let meaning = unfolded(&conjunct, &[0]);
        if !matches!(meaning.kind(), Kind::Forall(..)) {
            continue;
        }
        let (bound, body) =
            meaning.opened(&mut Fresh::avoiding([&predicate.formal_call(), &meaning]));
        for var in &bound {
            for end in parameters(predicate, var.sort) {
                let excused = Formula::or([Formula::equal(var.term(), end.term()), body.clone()]);
                facts.push(Formula::forall(bound.clone(), excused));
            }
        }
    }
    facts
}

/// How the map joins the nodes among the parameters: unless two are equal, one is in it, or has a
/// link to it. And each link stays in the map or leads to a parameter.
pub fn of_ends(predicate: &Predicate, links: usize) -> Vec<Formula> {
    let cell = AnyCell::new(links, &mut Fresh::avoiding([&predicate.formal_call()]));
    let mut facts = Vec::new();
    for pair in tuples(parameters(predicate, Sort::Node), 2).filter(|pair| pair[0] != pair[1]) {
        let end = pair[0].term();
        let is_empty = Formula::equal(end.clone(), pair[1].term());
        facts.push(Formula::or([is_empty.clone(), in_map(&end)]));
        for target in cell.targets.iter().map(Var::term) {
            let is_end = Formula::equal(target.clone(), end.clone());
            let is_reached = cell.each(is_end.negated()).negated();
            facts.push(Formula::or([is_empty.clone(), is_reached]));
            facts.push(cell.each(Formula::or([in_map(&target), is_end])));
        }
    }
    facts
}

/// Where `link` leads: from one of the nodes among the parameters to another or to `nil`, from each
/// cell to one of those, and from one of them to each cell.
pub fn of_paths(predicate: &Predicate, link: usize, links: usize) -> Vec<Formula> {
    let Some(leads) = leads_along(link, links) else {
        return Vec::new();
    };
    let any = Fresh::avoiding([&predicate.formal_call()]).var(&Var::new("n", Sort::Node));
    let of_each = |fact| Formula::forall(vec![any.clone()], in_map(&any.term()).implies(fact));
    let starts = Vec::from_iter(parameters(predicate, Sort::Node).into_iter().map(Term::Var));
    let mut facts = Vec::new();
    for end in starts.iter().chain([&Term::Nil]) {
        let others = starts.iter().filter(|start| *start != end);
        facts.extend(others.map(|start| leads.call(vec![start.clone(), end.clone()])));
        facts.push(of_each(leads.call(vec![any.term(), end.clone()])));
    }
    facts.extend(
        starts
            .iter()
            .map(|start| of_each(leads.call(vec![start.clone(), any.term()]))),
    );
    facts
}

/// `leads(n, m) <- n = m * true <- exists u. n |-> u * leads(u, m)`, where u is this link of the cell.
fn leads_along(link: usize, links: usize) -> Option<Predicate> {
    let mut fresh = Fresh::default();
    let (AnyCell { source, targets }, end) = (
        AnyCell::new(links, &mut fresh),
        fresh.var(&Var::new("m", Sort::Node)),
    );
    let name = format_smolstr!("leads_{}", link + 1);
    let leads = Predicate::declare(
        name,
        Role::Definition,
        vec![source.clone(), end.clone()],
        Layers::BOTH,
    );
    let cell = Formula::cell(source.term(), targets.iter().map(Var::term).collect());
    let further = leads.call(vec![targets.get(link)?.term(), end.term()]);
    let cases = vec![
        Formula::equal(source.term(), end.term()).somewhere(),
        Formula::exists(targets, Formula::padded_star(vec![cell, further])),
    ];
    Predicate::define(vec![(leads, cases)]).ok()?.pop()
}

/// That an empty map is one of the cases that call nothing.
pub fn of_empty(predicate: &Predicate) -> Formula {
    let cases = predicate
        .cases()
        .into_iter()
        .filter(|case| !case.has_call());
    let is_occupied = Formula::from(Kind::Emp(Layer::Map)).negated();
    Formula::or(std::iter::once(is_occupied).chain(cases))
}

/// Each of `guesses` that speaks of all cells or components, unless the segment runs into itself:
/// unless the map has a node that the recursion passes on as it is.
pub fn unless_closed(predicate: &Predicate, guesses: &[Formula]) -> Vec<Formula> {
    let mut ends = parameters(predicate, Sort::Node);
    for case in predicate.cases() {
        case.map_calls(&mut |callee, arguments| {
            let passed = callee.binding(arguments);
            ends.retain(|end| callee != predicate || passed.get(end) == Some(&end.term()));
            None
        });
    }
    let is_closed = Formula::or(ends.iter().map(|end| in_map(&end.term())));
    let excused = |guess: &Formula| Formula::or([is_closed.clone(), guess.clone()]);
    let general = (guesses.iter()).filter(|guess| !ends.is_empty() && is_general(guess));
    general.map(excused).collect()
}

/// Whether `guess` speaks of all cells or components.
pub fn is_general(guess: &Formula) -> bool {
    guess.reaches(&mut |part| matches!(part.kind(), Kind::Forall(..)))
}

/// Facts that keep the parts of a recursive structure out of each other's way.
pub fn of_structure(predicate: &Predicate, links: usize) -> Vec<Formula> {
    let call = predicate.formal_call();
    let mut fresh = Fresh::avoiding([&call]);
    let mut facts = Vec::new();
    if call.reads().has(Layer::Map) {
        facts.extend(about_links(predicate, links, &mut fresh));
    }
    if call.reads_deployment() {
        facts.extend(about_deployment(&mut fresh));
    }
    facts
}

/// Where the components among the parameters are and whom they talk to, unless the map is empty.
pub fn of_boundary(predicate: &Predicate, links: usize) -> Vec<Formula> {
    let cell = AnyCell::new(links, &mut Fresh::avoiding([&predicate.formal_call()]));
    let ends = parameters(predicate, Sort::Node);
    let components = parameters(predicate, Sort::Component);
    let mut facts: Vec<Formula> = ends.iter().map(|end| in_map(&end.term())).collect();
    for component in &components {
        let is_on = |node: &Var| Formula::from(Kind::Deployed(component.clone(), node.term()));
        facts.push(Kind::AllocComponent(component.clone()).into());
        for end in &ends {
            facts.push(is_on(end));
            for target in &cell.targets {
                let links_to_end = Formula::equal(target.term(), end.term());
                facts.push(cell.each(links_to_end.implies(is_on(&cell.source))));
            }
        }
    }
    for (own, other) in talking_ports(predicate) {
        for pair in tuples(components.clone(), 2).filter(|pair| pair[0] != pair[1]) {
            let partner = PortExpr::Port(Term::PortOf(other.clone(), pair[1].clone()));
            let port = Term::PortOf(own.clone(), pair[0].clone());
            facts.push(Formula::from(Kind::Port(PortMode::SomeMinimal, port, partner)).somewhere());
        }
    }
    let unless_empty = |fact| Formula::or([Kind::Emp(Layer::Map).into(), fact]);
    facts.into_iter().map(unless_empty).collect()
}

/// The pairs (f, g) for which the definition, or one that it uses, has an atom
/// `f(i) -E[] g(j)` or `f(i) -=[] g(j)`.
pub fn talking_ports(predicate: &Predicate) -> TreeSet<(Name, Name)> {
    let mut pairs = TreeSet::new();
    for case in predicate.group().iter().flat_map(Predicate::cases) {
        case.reaches(&mut |part| {
            if let Kind::Port(
                PortMode::SomeMinimal | PortMode::Exact,
                Term::PortOf(own, _),
                partner,
            ) = part.kind()
                && let PortExpr::Port(Term::PortOf(other, _)) = partner
            {
                pairs.insert((own.clone(), other.clone()));
            }
            false
        });
    }
    pairs
}

/// Variables for a cell.
struct AnyCell {
    source: Var,
    targets: Vec<Var>,
}

impl AnyCell {
    fn new(links: usize, fresh: &mut Fresh) -> AnyCell {
        let mut node = || fresh.var(&Var::new("n", Sort::Node));
        AnyCell {
            source: node(),
            targets: (0..links).map(|_| node()).collect(),
        }
    }

    /// That `fact` holds of every cell of the map.
    fn each(&self, fact: Formula) -> Formula {
        let links = self.targets.iter().map(Var::term).collect();
        let cell = Formula::cell(self.source.term(), links);
        let bound = [std::slice::from_ref(&self.source), &self.targets].concat();
        Formula::forall(bound, cell.somewhere().implies(fact))
    }
}

/// Links stay inside the map or lead to a parameter; a parameter is outside, or has no link to it.
fn about_links(predicate: &Predicate, links: usize, fresh: &mut Fresh) -> Vec<Formula> {
    let cell = AnyCell::new(links, fresh);
    let ends = Vec::from_iter(parameters(predicate, Sort::Node).into_iter().map(Term::Var));
    let mut facts: Vec<Formula> = ends.iter().map(|end| in_map(end).negated()).collect();
    for target in cell.targets.iter().map(Var::term) {
        let is = |end: &Term| Formula::equal(target.clone(), end.clone());
        let leads_to =
            |end: &Term| cell.each(Formula::or([is(&Term::Nil), in_map(&target), is(end)]));
        facts.push(leads_to(&Term::Nil));
        for end in &ends {
            facts.push(leads_to(end));
            facts.push(cell.each(is(end).implies(in_map(end).negated())));
        }
    }
    facts
}

/// Each component is on a node of the map, each node has a component, and none has two.
fn about_deployment(fresh: &mut Fresh) -> [Formula; 3] {
    let node = fresh.var(&Var::new("n", Sort::Node));
    let [one, two] = ["x", "y"].map(|name| fresh.var(&Var::new(name, Sort::Component)));
    let exists = |component: &Var| Formula::from(Kind::AllocComponent(component.clone()));
    let is_on = |component: &Var| Formula::from(Kind::Deployed(component.clone(), node.term()));
    let is_node = in_map(&node.term());
    let each_has = |each: &Var, guard: &Formula, some: &Var, other: &Formula| {
        let there = Formula::and([other.clone(), is_on(&one)]);
        let found = Formula::exists(vec![some.clone()], there);
        Formula::forall(vec![each.clone()], guard.clone().implies(found))
    };
    let share = Formula::and([exists(&one), exists(&two), is_on(&one), is_on(&two)]);
    let is_alone = share.implies(Formula::equal(one.term(), two.term()));
    [
        each_has(&one, &exists(&one), &node, &is_node),
        each_has(&node, &is_node, &one, &exists(&one)),
        Formula::forall(vec![node.clone(), one.clone(), two.clone()], is_alone),
    ]
}

/// `alloc_m(node)`
pub fn in_map(node: &Term) -> Formula {
    Kind::AllocNode(node.clone()).into()
}

/// The parameters of this sort.
pub fn parameters(predicate: &Predicate, sort: Sort) -> Vec<Var> {
    let all = predicate.parameters().iter();
    all.filter(|var| var.sort == sort).cloned().collect()
}
