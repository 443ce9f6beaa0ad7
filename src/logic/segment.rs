//! Segments: what is left of a recursive predicate when one recursive call is taken out.

use smol_str::format_smolstr;

use super::{Formula, Fresh, Kind, Name, Predicate, Role, Term, Var};

/// What joins the name of a predicate to the rest of the name of its segment.
const INFIX: &str = "_to";

/// `P_to(x, y)`: the structure `P(x)` with a hole, which `P(y)` fills.
///
/// A parameter that every recursive call passes on unchanged is not repeated for the hole. Of
/// predicates that are defined together, `P_to_Q` is P with a hole for Q.
#[derive(Clone, Debug)]
pub struct Segment {
    /// Its definition.
    pub predicate: Predicate,
    /// The call that fills the hole, over the segment's parameters.
    hole: Formula,
    has_ends: bool,
}

impl Segment {
    /// The segments of `whole`, one for each predicate that is defined together with it.
    pub fn all_of(whole: &Predicate) -> Vec<Segment> {
        let fillers = whole.group().into_iter().filter(Predicate::is_recursive);
        fillers
            .filter_map(|filler| Segment::of(whole, &filler))
            .collect()
    }

    /// The segment called `name`, of a predicate that `find` knows.
    pub fn named<'a>(name: &str, find: impl Fn(&str) -> Option<&'a Predicate>) -> Option<Segment> {
        let wholes = name.match_indices(INFIX);
        wholes
            .filter_map(|(end, _)| find(&name[..end]))
            .flat_map(Segment::all_of)
            .find(|segment| segment.predicate.is_called(name))
    }

    /// The call that fills the hole of the segment with these arguments.
    pub fn hole(&self, arguments: &[Term]) -> Formula {
        self.predicate.binding(arguments).formula(&self.hole)
    }

    /// Whether its hole has arguments of its own.
    pub fn has_ends(&self) -> bool {
        self.has_ends
    }

    /// Whether a call of `filler` fills its hole.
    pub fn is_filled_by(&self, filler: &Predicate) -> bool {
        matches!(self.hole.kind(), Kind::Call(own, _) if own == filler)
    }

    fn of(whole: &Predicate, filler: &Predicate) -> Option<Segment> {
        let group = whole.group();
        let mut fresh = Fresh::default();
        for member in &group {
            member.parameters().iter().for_each(|var| fresh.avoid(var));
            Formula::or(member.cases()).contains(&mut |part| {
                part.binders().iter().for_each(|var| fresh.avoid(var));
                false
            });
        }
        // Each parameter of the filler that changes, with the name of its value at the hole.
        let moving: Vec<(Var, Var)> = (filler.parameters().iter().enumerate())
            .filter(|(place, var)| group.len() > 1 || !is_passed_on(filler, *place, var))
            .map(|(_, var)| (var.clone(), fresh.var(var)))
            .collect();

        let ends = || moving.iter().map(|(_, end)| end.clone());
        let declare = |member: &Predicate| {
            let parameters = member.parameters().iter().cloned().chain(ends()).collect();
            let name = name_of(member, filler);
            Predicate::declare(name, Role::Definition, parameters, member.layers())
        };
        let cases_of = |member: &Predicate| {
            let at_hole = (moving.iter()).map(|(var, end)| Formula::equal(var.term(), end.term()));
            let empty = std::iter::once(Formula::empty(member.layers())).chain(at_hole);
            let mut cases = Vec::from_iter((member == filler).then(|| Formula::and(empty)));
            for case in member.cases() {
                cases.extend(each_call_changed(&case, &group, &|callee, arguments| {
                    let ends = ends().map(Term::Var);
                    declare(callee).call(arguments.iter().cloned().chain(ends).collect())
                }));
            }
            cases
        };
        let members = group.iter().map(|one| (declare(one), cases_of(one)));
        let place = group.iter().position(|member| member == whole)?;
        let at_hole = moving.iter().map(|(var, end)| (var.clone(), end.term()));
        Some(Segment {
            has_ends: !moving.is_empty(),
            predicate: Predicate::define(members.collect())
                .ok()?
                .swap_remove(place),
            hole: super::Substitution::from_iter(at_hole).formula(&filler.formal_call()),
        })
    }
}

fn name_of(whole: &Predicate, filler: &Predicate) -> Name {
    if whole == filler {
        format_smolstr!("{whole}{INFIX}")
    } else {
        format_smolstr!("{whole}{INFIX}_{filler}")
    }
}

/// Whether each call that `predicate` makes of itself has the parameter `var` at its own `place`.
fn is_passed_on(predicate: &Predicate, place: usize, var: &Var) -> bool {
    let mut is_same = true;
    Formula::or(predicate.cases()).map_calls(&mut |callee, arguments| {
        is_same &= callee != predicate || arguments[place] == var.term();
        None
    });
    is_same
}

/// For each call of a member of `group` in `case`, the case with that call alone changed.
fn each_call_changed(
    case: &Formula,
    group: &[Predicate],
    change: &dyn Fn(&Predicate, &[Term]) -> Formula,
) -> Vec<Formula> {
    let variant = |chosen: usize| {
        let mut seen = 0;
        let changed = case.map_calls(&mut |callee, arguments| {
            group.contains(callee).then(|| seen += 1)?;
            (seen == chosen).then(|| change(callee, arguments))
        });
        (seen >= chosen).then_some(changed)
    };
    (1..).map_while(variant).collect()
}
