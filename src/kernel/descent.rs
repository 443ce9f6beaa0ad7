//! What has to be proved for a measure to go down. All of it is plain triples and entailments.
//!
//! A *station* is the head of a loop or the start of a procedure, with an invariant. Its measure is a
//! tuple of finite sets. A set is known by the formula `lacks(z)`, so that a triple with a new
//! variable z can speak of any one element: `{lacks(z)} W {lacks(z)}` says that the way W adds none.
//! Along each [`Way`] the sizes go down in the order of a dictionary, so no chain of ways is endless.

use super::refusal::{Refusal, require, require_same};
use super::ways::Way;
use crate::budget::Budget;
use crate::logic::{
    Absence, Action, Atomic, Entailment, Formula, Fresh, Judgement, Kind, Predicate, Proc, Program,
    Sort, Substitution, Term, Termination, Triple, Var,
};

/// A station, with the account of the ways that leave it.
#[derive(Clone, Debug)]
pub struct Station {
    /// What holds there.
    pub invariant: Formula,
    /// The sets of its measure, the weightiest first.
    pub gauges: Vec<Gauge>,
    /// The last item of its measure, for a way on which no set gets smaller.
    pub rank: usize,
    /// Whether the last turn of a loop is left out.
    pub looks_ahead: bool,
    /// The actions that are [opened](Way::opened), in order, each as the places of the way and of the action.
    pub openings: Vec<(usize, usize)>,
    /// For each way then, what becomes of the first few sets, or nothing if it has no run.
    pub accounts: Vec<Option<Vec<Tally>>>,
}

/// A finite set that depends on the state.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Gauge {
    /// The values of the variables that this formula binds for which its body holds.
    Values(Formula),
    /// The nodes or components that the chosen [pieces](Formula::map_pieces) of a formula own, however it is satisfied.
    Part {
        /// The formula, which the invariant entails.
        shape: Formula,
        /// The places of those pieces.
        pieces: Vec<usize>,
        /// Which are counted.
        absence: Absence,
        /// The predicate inside which they are, if not all are counted.
        only: Option<Predicate>,
    },
}

/// What one way does to one set.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    /// Different elements, which are in the set at the start, and not at the end unless they have come again.
    pub gone: Vec<Element>,
    /// All that may be in it at the end and not at the start, and perhaps more.
    pub come: Vec<Element>,
}

/// The values that some variables have after so many actions of a way.
pub type Element = (usize, Vec<Var>);

/// A premise, with what it is for.
#[derive(Clone, Debug)]
pub struct Duty {
    /// What it shows.
    pub purpose: Purpose,
    /// The place of its station, and of its set if it is about one.
    pub about: (usize, Option<usize>),
    /// The premise.
    pub claim: Judgement,
}

/// What a [`Duty`] shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// The invariant of a station holds when that is reached.
    Invariant,
    /// A set is finite.
    Finiteness,
    /// A way has no run, or each leads to a later phase.
    NoRun,
    /// A set gains nothing else, and had the elements that it is said to lose.
    Gains,
    /// It has lost one of those.
    Loses,
}

impl Gauge {
    /// Variables like those that stand for one element.
    pub fn element(&self) -> Vec<Var> {
        match self {
            Gauge::Values(set) => set.binders().to_vec(),
            Gauge::Part { absence, .. } => vec![Var::new("z", absence.sort())],
        }
    }

    /// The formula in which its variables are free.
    pub fn formula(&self) -> &Formula {
        let (Gauge::Values(formula) | Gauge::Part { shape: formula, .. }) = self;
        formula
    }

    /// That the set does not have `element`, whose variables are not free in it.
    pub fn lacks(&self, element: &[Var]) -> Formula {
        match self {
            Gauge::Values(set) => {
                let terms = element.iter().map(Var::term);
                let naming: Substitution = set.binders().iter().cloned().zip(terms).collect();
                naming
                    .formula(set.children().next().unwrap_or(set))
                    .negated()
            }
            Gauge::Part {
                shape,
                pieces,
                absence,
                only,
            } => element.iter().fold(shape.clone(), |shape, absent| {
                // No binder may catch the variable that is put in.
                let (mut places, mut fresh) = (0.., Fresh::avoiding([&shape]));
                shape.contains(&mut |part| {
                    part.binders().iter().for_each(|var| fresh.avoid(var));
                    false
                });
                let formal = fresh.var(absent);
                let image = shape.map_pieces(&mut |piece| match places
                    .next()
                    .is_some_and(|it| pieces.contains(&it))
                {
                    true => absence.written_into(piece, &formal.term(), only.as_ref()),
                    false => piece.clone(),
                });
                image.replace(&formal, absent.term())
            }),
        }
    }
}

impl Tally {
    /// Whether the set gets smaller.
    pub fn is_strict(&self) -> bool {
        self.gone.len() > self.come.len()
    }
}

/// The duties of the loop with which the program of `goal` starts, from the precondition.
///
/// Its stations are *phases*, whose invariants cover that precondition. A turn keeps the invariant of its
/// phase and brings the measure down, or else leads to a later phase.
pub fn of_loop(
    goal: &Judgement,
    phases: &[Station],
    budget: &Budget,
) -> Result<Vec<Duty>, Refusal> {
    let program = goal
        .program()
        .map(|it| it.split_at(1).0)
        .unwrap_or_default();
    let [Action::While(guard, _, body)] = program.actions() else {
        return Err(Refusal::new("the program does not start with a loop"));
    };
    let mut duties = Duties::new(phases.iter().collect(), budget);
    let any = |phases: &[Station]| Formula::or(phases.iter().map(|it| it.invariant.clone()));
    // The other premises of the loop say that a turn keeps the whole precondition.
    let is_kept = phases.len() == 1 && require_same(goal.hypothesis(), &any(phases)).is_ok();
    duties.entail(Purpose::Invariant, goal.hypothesis(), any(phases));
    for (place, phase) in phases.iter().enumerate() {
        duties.escape = any(&phases[place + 1..]);
        let turn = Way::of_turn(guard, body, place, phase.looks_ahead);
        duties.station(place, vec![turn], is_kept)?;
    }
    Ok(duties.all)
}

/// The duties of the recursions that `claims` start, each of which is about one call.
pub fn of_recursion(
    claims: &[&Judgement],
    stations: &[(Proc, Station)],
    budget: &Budget,
) -> Result<Vec<Duty>, Refusal> {
    let procs = Vec::from_iter(stations.iter().map(|it| &it.0));
    let mut duties = Duties::new(stations.iter().map(|it| &it.1).collect(), budget);
    for claim in claims {
        let actions = claim.program().map(Program::actions);
        let (Some([Action::Call(_, callee, arguments)]), Termination::Finite) =
            (actions, claim.termination())
        else {
            return Err(Refusal::new(
                "a claim is not `finite`, or not about one call",
            ));
        };
        let Some(place) = procs.iter().position(|it| *it == callee) else {
            require(
                !callee.is_recursive(),
                format_args!("`{callee}` has no measure"),
            )?;
            continue;
        };
        let parameters = callee.parameters().iter().cloned();
        let passing: Substitution = parameters.zip(arguments.iter().cloned()).collect();
        duties.about = (place, None);
        for start in claim.plain_triples() {
            let invariant = passing.formula(&stations[place].1.invariant);
            duties.entail(Purpose::Invariant, &start.pre, invariant);
        }
    }
    for (place, (caller, station)) in stations.iter().enumerate() {
        let mut formulas = (station.gauges.iter().map(Gauge::formula)).chain([&station.invariant]);
        require(
            formulas.all(|it| !it.mentions(|var| !caller.parameters().contains(var))),
            format_args!("the measure of `{caller}` has a variable that is no parameter"),
        )?;
        let ways = Way::of_calls(caller, &procs, budget)?;
        duties.station(place, ways, false)?;
    }
    Ok(duties.all)
}

/// The duties so far.
struct Duties<'a> {
    stations: Vec<&'a Station>,
    all: Vec<Duty>,
    about: (usize, Option<usize>),
    /// What excuses a way from its duties, if it holds at the end.
    escape: Formula,
    /// Avoids the variables of the stations.
    fresh: Fresh,
    budget: &'a Budget,
}

impl<'a> Duties<'a> {
    fn new(stations: Vec<&'a Station>, budget: &'a Budget) -> Duties<'a> {
        let formulas =
            |it: &&'a Station| it.gauges.iter().map(Gauge::formula).chain([&it.invariant]);
        Duties {
            fresh: Fresh::avoiding(stations.iter().flat_map(formulas)),
            stations,
            all: Vec::new(),
            about: (0, None),
            escape: Formula::constant(false),
            budget,
        }
    }

    fn push(&mut self, purpose: Purpose, claim: Judgement) {
        let about = self.about;
        self.all.push(Duty {
            purpose,
            about,
            claim,
        });
    }

    fn entail(&mut self, purpose: Purpose, left: &Formula, right: Formula) {
        if !left.alpha_eq(&right) {
            self.push(purpose, Entailment::new(left.clone(), right).into());
        }
    }

    /// `{pre} program {post || escape}`, with the tests that the program starts with in the precondition.
    fn triple(
        &mut self,
        purpose: Purpose,
        pre: &Formula,
        program: &Program,
        post: Formula,
    ) -> Result<(), Refusal> {
        let tests = program.actions().iter().take_while(|it| it.is_assumption());
        let (tests, program) = program.split_at(tests.count());
        let tests = tests.actions().iter().flat_map(Action::conditions);
        let pre = Formula::and(std::iter::once(pre).chain(tests).cloned());
        let post = Formula::any([post, self.escape.clone()]);
        (self.budget).spend(pre.size() + post.size() + program.actions().len() as u64)?;
        self.push(purpose, Triple::new(pre, program, post).into());
        Ok(())
    }

    /// The duties of the station at `place`, which `ways` leave. Those are known to keep the invariant if it `is_kept`.
    fn station(&mut self, place: usize, mut ways: Vec<Way>, is_kept: bool) -> Result<(), Refusal> {
        let station = self.stations[place];
        for (number, gauge) in station.gauges.iter().enumerate() {
            self.about = (place, Some(number));
            self.finiteness(&station.invariant, gauge);
        }
        for &(way, action) in &station.openings {
            let old =
                (ways.get(way)).ok_or_else(|| Refusal::new("a way is opened that is not there"))?;
            let new = old.opened(action, &self.fresh, self.budget)?;
            ways.splice(way..=way, new);
        }
        require(
            ways.len() == station.accounts.len(),
            "each way needs an account",
        )?;
        for (way, account) in ways.iter().zip(&station.accounts) {
            self.about = (place, None);
            match account {
                None => self.triple(
                    Purpose::NoRun,
                    &station.invariant,
                    &way.program,
                    Formula::constant(false),
                )?,
                Some(tallies) => self.way(station, way, tallies, is_kept)?,
            }
        }
        Ok(())
    }

    /// A part is finite by its making. Any other set has to lie within the state.
    fn finiteness(&mut self, invariant: &Formula, gauge: &Gauge) {
        if let Gauge::Part { shape, .. } = gauge {
            return self.entail(Purpose::Finiteness, invariant, shape.clone());
        }
        let mut fresh = self.fresh.clone();
        let element = Vec::from_iter(gauge.element().iter().map(|it| fresh.var(it)));
        let has = gauge.lacks(&element).negated();
        let mut occurs = |var: &Var| {
            let [component, node] = [Sort::Component, Sort::Node].map(|sort| {
                if sort == var.sort {
                    var.clone()
                } else {
                    fresh.var(&Var::new("y", sort))
                }
            });
            let others = Vec::from_iter(
                [&component, &node]
                    .into_iter()
                    .filter(|it| *it != var)
                    .cloned(),
            );
            let placed = Formula::exists(others, Kind::Deployed(component, node.term()).into());
            Formula::or(
                std::iter::once(Formula::allocated(var))
                    .chain((var.sort != Sort::Port).then_some(placed)),
            )
        };
        let is_plain = |var: &&Var| has.conjuncts().contains(&Formula::allocated(var));
        let doubtful = Vec::from_iter(element.iter().filter(|it| !is_plain(it)).map(&mut occurs));
        if !doubtful.is_empty() {
            self.entail(
                Purpose::Finiteness,
                &Formula::and([invariant.clone(), has]),
                Formula::and(doubtful),
            );
        }
    }

    /// The duties of one `way` that has runs.
    fn way(
        &mut self,
        from: &Station,
        way: &Way,
        tallies: &[Tally],
        is_kept: bool,
    ) -> Result<(), Refusal> {
        let to = self.stations[way.target];
        let is_level = [from, to].iter().all(|it| it.gauges.len() == tallies.len());
        require(
            tallies.iter().all(|it| it.gone.len() >= it.come.len())
                && (tallies.iter().any(Tally::is_strict) || is_level && to.rank < from.rank)
                && [from, to].iter().all(|it| it.gauges.len() >= tallies.len()),
            "the measure does not go down on some way",
        )?;
        // To lack an element of a part is to satisfy its shape, as `lacks` only adds facts to that.
        let is_implied = !tallies.is_empty()
            && matches!(&to.gauges[0], Gauge::Part { shape, .. } if *shape == to.invariant);
        if !is_kept && !is_implied {
            let invariant = way.at_end(&to.invariant);
            self.triple(Purpose::Invariant, &from.invariant, &way.program, invariant)?;
        }
        for (number, tally) in tallies.iter().enumerate() {
            self.about.1 = Some(number);
            self.tally(
                &from.invariant,
                [&from.gauges[number], &to.gauges[number]],
                way,
                tally,
            )?;
        }
        Ok(())
    }

    /// With the elements g gone and c come, these say that the new set lies within the old, less g, and c:
    ///
    /// ```text
    ///  {lacks(z)} W {z != g, and the g differ}      {lacks(z)} W; assume z != c {lacks(z)}
    ///  {I} W; assume g != c {lacks(g)}, for each g
    /// ```
    fn tally(
        &mut self,
        invariant: &Formula,
        [before, after]: [&Gauge; 2],
        way: &Way,
        tally: &Tally,
    ) -> Result<(), Refusal> {
        let count = (tally.gone.len() + tally.come.len()) as u64;
        (self.budget).spend(
            count
                .saturating_mul(count)
                .saturating_mul(before.element().len() as u64),
        )?;
        let sorts = |vars: &[Var]| Vec::from_iter(vars.iter().map(|it| it.sort));
        let (mut fresh, like) = (way.avoided_by(&self.fresh), before.element());
        require(
            !like.is_empty()
                && sorts(&after.element()) == sorts(&like)
                && (tally.gone.iter().chain(&tally.come)).all(|it| sorts(&it.1) == sorts(&like)),
            "the elements of a set have different sorts",
        )?;
        (tally.gone.iter().chain(&tally.come).flat_map(|it| &it.1)).for_each(|it| fresh.avoid(it));
        let mut named =
            |stem: &str| Vec::from_iter(like.iter().map(|it| fresh.var(&Var::new(stem, it.sort))));
        let any = named("z");
        let gone = Vec::from_iter(tally.gone.iter().map(|it| (it, named("gone"))));
        let come = Vec::from_iter(tally.come.iter().map(|it| (it, named("come"))));
        let apart = |one: &[Var], others: &[Noted<'_>]| {
            let differ = |(one, two): (&Var, &Var)| Formula::distinct(one.term(), two.term());
            Vec::from_iter(
                others
                    .iter()
                    .map(|(_, two)| Formula::or(one.iter().zip(two).map(differ))),
            )
        };
        let unless_come = |element: &[Var], noted: &[Noted<'_>]| {
            let tests = apart(element, &come).into_iter().map(Action::assume);
            noting(&way.program, &[noted, &come].concat()).then(&tests.collect())
        };
        let start = match before {
            Gauge::Values(_) => Formula::all([invariant.clone(), before.lacks(&any)]),
            Gauge::Part { .. } => before.lacks(&any),
        };
        let lacks = |element: &[Var]| way.at_end(&after.lacks(element));
        let mut were_in = apart(&any, &gone);
        were_in
            .extend((gone.iter().enumerate()).flat_map(|(place, it)| apart(&it.1, &gone[..place])));
        if come.is_empty() {
            let post = Formula::and(std::iter::once(lacks(&any)).chain(were_in));
            self.triple(Purpose::Gains, &start, &noting(&way.program, &gone), post)?;
        } else {
            self.triple(
                Purpose::Gains,
                &start,
                &noting(&way.program, &gone),
                Formula::and(were_in),
            )?;
            self.triple(Purpose::Gains, &start, &unless_come(&any, &[]), lacks(&any))?;
        }
        for noted in &gone {
            let program = unless_come(&noted.1, std::slice::from_ref(noted));
            self.triple(Purpose::Loses, invariant, &program, lacks(&noted.1))?;
        }
        Ok(())
    }
}

/// An element, and the new variables that are to hold it.
type Noted<'a> = (&'a Element, Vec<Var>);

/// `program`, which also assigns each element to its variables when the time has come.
fn noting(program: &Program, noted: &[Noted<'_>]) -> Program {
    let (actions, mut image) = (program.actions(), Vec::new());
    for place in 0..=actions.len() {
        for ((_, values), vars) in noted.iter().filter(|it| it.0.0.min(actions.len()) == place) {
            let assign = |(var, value): (&Var, &Var)| {
                Atomic::Assign(var.clone(), Term::Var(value.clone())).into()
            };
            image.extend(vars.iter().zip(values).map(assign));
        }
        image.extend(actions.get(place).cloned());
    }
    image.into_iter().collect()
}
