//! A formula as a table: for each kind of architecture, what it says of the map.

use super::Setting;
use crate::kernel::Unknown;
use crate::logic::{Formula, Kind, Layer, Sort};

/// Steps charged for each row, and for each subformula that is looked at.
const STEPS_PER_ROW: u64 = 20;
const STEPS_PER_FORMULA: u64 = 1;

/// On the architectures of `guard`, the formula holds just where `map` does.
#[derive(Clone)]
pub struct Row {
    /// It speaks of ports and components only.
    pub guard: Formula,
    /// It speaks of nodes and components only.
    pub map: Formula,
}

/// Rows of which each state meets just one guard, so that negation works row by row.
pub struct Table(pub Vec<Row>);

/// Whether an atom belongs to the map's half of a state, which has the deployment.
fn is_about_nodes(atom: &Formula) -> bool {
    use Kind::*;
    match atom.kind() {
        Equal(one, _) => one.sort() == Sort::Node,
        Cell(..) | Emp(Layer::Map) | AllocNode(_) | Deployed(..) => true,
        AtLeast(_, var, _) => var.sort == Sort::Node,
        InState(..) | True | False | Emp(_) | AllocComponent(_) | Has(_) | Wired(_) | Port(..)
        | Call(..) | Closure(_) | Not(_) | And(_) | Or(_) | Star(_) | Implies(..) | Wand(..)
        | Exists(..) | Forall(..) => false,
    }
}

fn is_about_ports(atom: &Formula) -> bool {
    use Kind::*;
    match atom.kind() {
        Equal(one, _) => one.sort() == Sort::Port,
        Port(..) | Emp(Layer::Architecture) | AllocComponent(_) | Has(_) | Wired(_) => true,
        AtLeast(_, var, _) => var.sort != Sort::Node,
        Closure(_) => true,
        True | False | Deployed(..) | InState(..) | Cell(..) | Emp(_) | AllocNode(_) | Call(..)
        | Not(_) | And(_) | Or(_) | Star(_) | Implies(..) | Wand(..) | Exists(..) | Forall(..) => {
            false
        }
    }
}

/// The conjunction of the two, with no constant or repetition in it.
fn both(one: &Formula, two: &Formula) -> Formula {
    if *one == two.negated() {
        Formula::constant(false)
    } else {
        Formula::all([one.clone(), two.clone()])
    }
}

/// The disjunction of the two, likewise.
fn either(one: &Formula, two: &Formula) -> Formula {
    Formula::any([one.clone(), two.clone()])
}

/// That some state of `added` extends the state to one of `whole`.
fn extends(added: &Formula, whole: &Formula) -> Formula {
    Formula::from(Kind::Wand(added.clone(), whole.negated())).negated()
}

fn star(one: &Formula, two: &Formula) -> Formula {
    Formula::star([one.clone(), two.clone()])
}

impl Table {
    /// The table of `formula`.
    pub fn of(formula: &Formula, setting: Setting<'_>) -> Result<Table, Unknown> {
        use Kind::*;
        let has = |test: fn(&Formula) -> bool| {
            formula.reaches(&mut |it| setting.budget.spend(STEPS_PER_FORMULA).is_err() || test(it))
        };
        if !has(is_about_ports) {
            return Ok(Table::only(Formula::constant(true), formula.clone()));
        } else if !has(is_about_nodes) {
            return Ok(Table::only(formula.clone(), Formula::constant(true)));
        }
        setting.budget.spend(STEPS_PER_ROW)?;
        let of = |part: &Formula| Table::of(part, setting);
        let fold = |parts: &[Formula], join: &dyn Fn(Table, Table) -> Result<Table, Unknown>| {
            let mut tables = parts.iter().map(of);
            let first = tables.next().unwrap_or(Ok(Table(Vec::new())))?;
            tables.try_fold(first, |all, next| join(all, next?))
        };
        match formula.kind() {
            Not(inner) => Ok(of(inner)?.mapped(Formula::negated)),
            And(parts) => fold(parts, &|one, two| one.joined(&two, both, setting)),
            Or(parts) => fold(parts, &|one, two| one.joined(&two, either, setting)),
            Implies(one, two) => of(&Formula::or([one.negated(), two.clone()])),
            Star(parts) => fold(parts, &|one, two| one.product(&two, star, setting)),
            Wand(left, right) => {
                let broken = of(left)?.product(&of(&right.negated())?, extends, setting)?;
                Ok(broken.mapped(Formula::negated))
            }
            Closure(inner) => {
                let closed = |row: &Row| Row {
                    guard: Kind::Closure(row.guard.clone()).into(),
                    map: row.map.clone(),
                };
                Table::any(of(inner)?.holding().map(closed), setting)
            }
            Exists(vars, body) | Forall(vars, body)
                if vars.iter().all(|var| var.sort == Sort::Node) =>
            {
                Ok(of(body)?.mapped(|map| formula.map_children(|_| map.clone())))
            }
            Call(predicate, arguments) if !predicate.is_recursive() => {
                of(&Formula::or(predicate.cases_at(arguments)))
            }
            True | False | Equal(..) | Deployed(..) | InState(..) | Cell(..) | Emp(_)
            | AllocNode(_) | AllocComponent(_) | Port(..) | Call(..) | Exists(..) | Forall(..)
            | Has(_) | Wired(_) | AtLeast(..) => Err(Unknown::Outside(
                "recursion, or a quantifier over ports or components, spans both layers".into(),
            )),
        }
    }

    /// `guard && map`
    fn only(guard: Formula, map: Formula) -> Table {
        let otherwise = Row {
            guard: guard.negated(),
            map: Formula::constant(false),
        };
        let mut rows = vec![Row { guard, map }, otherwise];
        rows.retain(|row| *row.guard.kind() != Kind::False);
        Table(rows)
    }

    /// The disjunction of `rows`, whose guards may overlap.
    fn any(mut rows: impl Iterator<Item = Row>, setting: Setting<'_>) -> Result<Table, Unknown> {
        let none = Table::only(Formula::constant(true), Formula::constant(false));
        rows.try_fold(none, |all, row| {
            all.joined(&Table::only(row.guard, row.map), either, setting)
        })
    }

    fn holding(&self) -> impl Iterator<Item = &Row> {
        self.0.iter().filter(|row| *row.map.kind() != Kind::False)
    }

    fn mapped(mut self, change: impl Fn(&Formula) -> Formula) -> Table {
        self.0.iter_mut().for_each(|row| row.map = change(&row.map));
        self
    }

    /// A connective that acts on each layer by itself, and distributes over `||` on both sides.
    fn product(
        &self,
        other: &Table,
        connective: fn(&Formula, &Formula) -> Formula,
        setting: Setting<'_>,
    ) -> Result<Table, Unknown> {
        let pairs = (self.holding()).flat_map(|one| other.holding().map(move |two| (one, two)));
        let rows = pairs.map(|(one, two)| Row {
            guard: plain(
                connective(&one.guard, &two.guard),
                Layer::Architecture,
                setting,
            ),
            map: plain(connective(&one.map, &two.map), Layer::Map, setting),
        });
        Table::any(rows, setting)
    }

    /// A boolean connective. Guards that nothing meets are dropped, and rows that say the same merge.
    fn joined(
        &self,
        other: &Table,
        connective: fn(&Formula, &Formula) -> Formula,
        setting: Setting<'_>,
    ) -> Result<Table, Unknown> {
        let mut rows: Vec<Row> = Vec::new();
        for one in &self.0 {
            for two in &other.0 {
                setting.budget.spend(STEPS_PER_ROW + rows.len() as u64)?;
                let guard = both(&one.guard, &two.guard);
                let is_new = guard != one.guard && guard != two.guard;
                if *guard.kind() == Kind::False
                    || is_new && is_absurd(&guard, Layer::Architecture, setting)
                {
                    continue;
                }
                let mut map = connective(&one.map, &two.map);
                if map != one.map && map != two.map {
                    map = plain(map, Layer::Map, setting);
                }
                match rows.iter_mut().find(|row| row.map == map) {
                    Some(row) => row.guard = either(&row.guard, &guard),
                    None => rows.push(Row { guard, map }),
                }
            }
        }
        if let [only] = &mut rows[..] {
            only.guard = Formula::constant(true);
        }
        Ok(Table(rows))
    }
}

/// `formula`, or the constant that it is soon seen to equal.
fn plain(formula: Formula, layer: Layer, setting: Setting<'_>) -> Formula {
    let is_always = |value: &bool| {
        let other = if *value {
            formula.negated()
        } else {
            formula.clone()
        };
        is_absurd(&other, layer, setting)
    };
    let constant = [false, true].into_iter().find(is_always);
    constant.map_or(formula, Formula::constant)
}

/// Whether `formula` is soon seen to have no model. Rows share their parts, so it may be far larger than the work so far.
fn is_absurd(formula: &Formula, layer: Layer, setting: Setting<'_>) -> bool {
    setting.budget.spend(formula.size()).is_ok() && (setting.is_false)(formula, layer)
}
