//! From formulas of both layers to formulas of the map alone.

use super::prop::{Form, Prop, Props};
use super::segments::too_free;
use crate::kernel::check::lists::Segments;
use crate::kernel::check::variables::Variables;
use crate::kernel::{Query, Unknown};
use crate::logic::{Formula, Fresh, Kind, Layer, Substitution, Term, Var};

/// Steps charged for each subformula.
const STEPS_PER_FORMULA: u64 = 10;

/// What a formula says of the map when the domain of ports is empty, and when it is any other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Views {
    /// With the empty architecture.
    pub without_ports: Prop,
    /// With any other.
    pub with_ports: Prop,
}

impl Views {
    fn both(prop: Prop) -> Views {
        Views {
            without_ports: prop,
            with_ports: prop,
        }
    }

    fn reads_architecture(self) -> bool {
        self.without_ports != self.with_ports
    }

    /// The first, and the second if it differs.
    pub fn each(self) -> Vec<Prop> {
        let other = self.reads_architecture().then_some(self.with_ports);
        [self.without_ports].into_iter().chain(other).collect()
    }
}

/// The truth value that a subformula is to have, if nothing universal stands between it and the top.
type Outer = Option<bool>;

/// Translates one query.
pub struct Reader<'a> {
    /// The translations.
    pub props: Props,
    /// The numbers of the variables, outer bound ones included.
    pub variables: Variables,
    /// The list segments.
    pub segments: Segments,
    has_recursion: bool,
    fresh: Fresh,
    query: Query<'a>,
}

impl<'a> Reader<'a> {
    /// A reader for `query`.
    pub fn new(query: Query<'a>) -> Reader<'a> {
        let sides = [query.left, query.right];
        Reader {
            props: Props::default(),
            variables: Variables::of(sides),
            segments: Segments::default(),
            has_recursion: (sides.iter()).any(|it| it.has_recursion()),
            fresh: Fresh::avoiding(sides),
            query,
        }
    }

    /// The left side and the negation of the right.
    pub fn refutation(&mut self) -> Result<Views, Unknown> {
        self.read(
            &Formula::and([self.query.left.clone(), self.query.right.negated()]),
            Some(true),
        )
    }

    fn read(&mut self, formula: &Formula, outer: Outer) -> Result<Views, Unknown> {
        use Kind::*;
        self.query.budget.spend(STEPS_PER_FORMULA)?;
        match formula.kind() {
            Emp(Layer::Architecture) => Ok(Views {
                without_ports: Prop::TRUE,
                with_ports: Prop::FALSE,
            }),
            Not(inner) => {
                let Views {
                    without_ports,
                    with_ports,
                } = self.read(inner, outer.map(|sign| !sign))?;
                Ok(Views {
                    without_ports: self.props.not(without_ports),
                    with_ports: self.props.not(with_ports),
                })
            }
            And(parts) => self.junction(parts, outer, Props::and),
            Or(parts) => self.junction(parts, outer, Props::or),
            Implies(one, two) => self.junction(&[one.negated(), two.clone()], outer, Props::or),
            Star(parts) => {
                let parts = self.read_all(parts, outer.filter(|sign| *sign))?;
                self.star(&parts)
            }
            Wand(..) if self.has_recursion => Err(too_free()),
            Wand(left, right) => {
                let outer = outer.filter(|sign| !sign);
                let (left, right) = (
                    self.read(left, outer.map(|sign| !sign))?,
                    self.read(right, outer)?,
                );
                Ok(self.wand(left, right))
            }
            // A link that has no name could lead into the middle of a tail.
            Exists(vars, body) if self.has_recursion && outer == Some(true) => {
                self.open(vars, body, outer)
            }
            Exists(vars, body) if let Some(cell) = self.cell(body, vars)? => Ok(Views::both(cell)),
            Exists(vars, body) if outer == Some(true) => self.open(vars, body, outer),
            Forall(vars, body) if outer == Some(false) => self.open(vars, body, outer),
            Call(predicate, arguments) if !predicate.is_recursive() => {
                self.junction(&predicate.cases_at(arguments), outer, Props::or)
            }
            True | False | Equal(..) | Deployed(..) | InState(..) | Cell(..) | Emp(_)
            | AllocNode(_) | AllocComponent(_) | Port(..) | Call(..) | Closure(_) | Exists(..)
            | Forall(..) | Has(_) | Wired(_) | AtLeast(..) => self.atom(formula).map(Views::both),
        }
    }

    fn read_all(&mut self, parts: &[Formula], outer: Outer) -> Result<Vec<Views>, Unknown> {
        parts.iter().map(|part| self.read(part, outer)).collect()
    }

    fn junction(
        &mut self,
        parts: &[Formula],
        outer: Outer,
        join: fn(&mut Props, Vec<Prop>) -> Prop,
    ) -> Result<Views, Unknown> {
        let parts = self.read_all(parts, outer)?;
        Ok(Views {
            without_ports: join(
                &mut self.props,
                parts.iter().map(|part| part.without_ports).collect(),
            ),
            with_ports: join(
                &mut self.props,
                parts.iter().map(|part| part.with_ports).collect(),
            ),
        })
    }

    /// The ports all go to one operand that admits some, which is as good as sharing them out
    /// unless two operands care whether they get any.
    fn star(&mut self, parts: &[Views]) -> Result<Views, Unknown> {
        let mut operands: Vec<Prop> = parts.iter().map(|part| part.without_ports).collect();
        let without_ports = self.props.star(operands.clone());
        let takers = (0..parts.len()).filter(|at| parts[*at].with_ports != Prop::FALSE);
        let (choosy, indifferent): (Vec<usize>, Vec<usize>) =
            takers.partition(|at| parts[*at].reads_architecture());
        let with_ports = match (&choosy[..], indifferent.is_empty()) {
            ([], true) => Prop::FALSE,
            ([], false) => without_ports,
            (&[at], is_alone) => {
                let passed_over = if is_alone {
                    Prop::FALSE
                } else {
                    parts[at].without_ports
                };
                operands[at] = self.props.or(vec![parts[at].with_ports, passed_over]);
                self.props.star(operands)
            }
            _ => return Err(Unknown::Outside("it counts ports".into())),
        };
        Ok(Views {
            without_ports,
            with_ports,
        })
    }

    fn wand(&mut self, left: Views, right: Views) -> Views {
        let adding_ports = self.props.wand(left.with_ports, right.with_ports);
        let [without_ports, with_ports] = [right.without_ports, right.with_ports].map(|right| {
            let adding_none = self.props.wand(left.without_ports, right);
            self.props.and(vec![adding_none, adding_ports])
        });
        Views {
            without_ports,
            with_ports,
        }
    }

    /// The body with the binders as new free variables.
    fn open(&mut self, vars: &[Var], body: &Formula, outer: Outer) -> Result<Views, Unknown> {
        let renaming: Substitution = vars
            .iter()
            .map(|var| (var.clone(), self.fresh.var(var).term()))
            .collect();
        self.read(&renaming.formula(body), outer)
    }

    /// The cell that `formula` is, if it is one in which each of `wildcards` can only be one link.
    fn cell(&mut self, formula: &Formula, wildcards: &[Var]) -> Result<Option<Prop>, Unknown> {
        let Kind::Cell(address, links) = formula.kind() else {
            return Ok(None);
        };
        let is_wildcard = |term: &Term| term.variable().is_some_and(|var| wildcards.contains(var));
        let is_repeated = |at: usize| is_wildcard(&links[at]) && links[..at].contains(&links[at]);
        if is_wildcard(address) || (0..links.len()).any(is_repeated) {
            return Ok(None);
        }
        let address = self.variables.term(address)?;
        let links = links.iter().map(|link| {
            (!is_wildcard(link))
                .then(|| self.variables.term(link))
                .transpose()
        });
        Ok(Some(self.props.intern(Form::Cell(
            address,
            links.collect::<Result<_, _>>()?,
        ))))
    }

    fn atom(&mut self, formula: &Formula) -> Result<Prop, Unknown> {
        use Kind::*;
        let form = match formula.kind() {
            True => Form::Constant(true),
            False => Form::Constant(false),
            Emp(Layer::Map) => Form::Emp,
            Equal(one, two) => Form::Equal(self.variables.term(one)?, self.variables.term(two)?),
            Deployed(component, node) => {
                Form::Deployed(self.variables.id(component), self.variables.term(node)?)
            }
            AllocNode(node) => {
                let cell = Form::Cell(self.variables.term(node)?, vec![None; self.query.links]);
                Form::Star(vec![self.props.intern(cell), Prop::TRUE])
            }
            Exists(..) | Forall(..) | AtLeast(..) => {
                return Err(Unknown::Outside("it has an inner quantifier".into()));
            }
            Call(predicate, arguments) => {
                let [start, end] = self.segments.ends(predicate, arguments)?;
                Form::Segment(self.variables.term(start)?, self.variables.term(end)?)
            }
            InState(..) | Cell(..) | Emp(_) | AllocComponent(_) | Has(_) | Wired(_) | Port(..)
            | Closure(_) | Not(_) | And(_) | Or(_) | Star(_) | Implies(..) | Wand(..) => {
                return self
                    .cell(formula, &[])?
                    .ok_or_else(|| Unknown::Outside("it speaks of ports".into()));
            }
        };
        Ok(self.props.intern(form))
    }
}
