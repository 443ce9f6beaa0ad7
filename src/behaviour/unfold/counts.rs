//! How many ports of each function the unfoldings of each part can have, equalities aside.

use std::cmp::Reverse;

use crate::budget::{Budget, Stop};
use crate::kernel::check::safety::{Part, PartId, Parts};
use crate::order::{OrderBy, TreeSet};

/// Steps charged for each count that is stored, which bounds the memory too.
const STEPS_PER_ENTRY: u64 = 12;

/// A number of ports for each port function.
pub type Counts = Vec<usize>;

/// The counts of each part, up to a bound on each number.
pub struct Table(Vec<TreeSet<Counts>>);

impl Table {
    /// The least solution in which no function has more than `bound` ports.
    pub fn new(parts: &Parts, bound: usize, budget: &Budget) -> Result<Table, Stop> {
        let width = parts.functions.len();
        let parents = parts.parents();
        let mut pending: Vec<(PartId, Counts)> = Vec::new();
        for (id, part) in parts.all.iter().enumerate() {
            if let Part::Atom(_, function) = part {
                budget.spend(1 + width as u64)?;
                pending.push((id, of_atom(*function, width)));
            }
        }
        let mut table = vec![TreeSet::new(); parts.all.len()];
        while let Some((id, counts)) = pending.pop() {
            if counts.iter().any(|count| *count > bound) || !table[id].insert(counts.clone()) {
                continue;
            }
            budget.spend(STEPS_PER_ENTRY + width as u64)?;
            for &parent in &parents[id] {
                let Part::Both(one, two) = parts.all[parent] else {
                    pending.push((parent, counts.clone()));
                    continue;
                };
                for beside in &table[if id == one { two } else { one }] {
                    budget.spend(3 + width as u64 / 2)?;
                    pending.push((parent, sum(&counts, beside)));
                }
            }
        }
        Ok(Table(table))
    }

    /// The counts of `part` whose largest number is `size`, those with the most ports first.
    pub fn targets(&self, part: PartId, size: Option<usize>) -> Vec<&Counts> {
        let fits = |counts: &&Counts| {
            size.is_none_or(|size| size == counts.iter().copied().max().unwrap_or(0))
        };
        let mut targets: Vec<&Counts> = self.0[part].iter().filter(fits).collect();
        targets.order_by(|counts| Reverse(total(counts)));
        targets
    }

    /// Whether `part` can have these counts.
    pub fn allows(&self, part: PartId, counts: &Counts) -> bool {
        self.0[part].contains(counts)
    }

    /// The ways to share `whole` between two parts, the most even first.
    pub fn splits<'t>(
        &'t self,
        [one, two]: [PartId; 2],
        whole: &Counts,
        budget: &Budget,
    ) -> Result<Vec<[&'t Counts; 2]>, Stop> {
        let is_swapped = self.0[one].len() > self.0[two].len();
        let (few, many) = if is_swapped { (two, one) } else { (one, two) };
        budget.spend(2 * self.0[few].len() as u64)?;
        let with_rest = |share: &'t Counts| {
            let rest = whole
                .iter()
                .zip(share)
                .map(|(all, own)| all.checked_sub(*own));
            let rest = self.0[many].get(&rest.collect::<Option<Counts>>()?)?;
            Some(if is_swapped {
                [rest, share]
            } else {
                [share, rest]
            })
        };
        let mut splits: Vec<[&Counts; 2]> = self.0[few].iter().filter_map(with_rest).collect();
        splits.order_by(|[left, right]| (total(left).abs_diff(total(right)), total(right)));
        Ok(splits)
    }
}

/// The counts of an atom that owns a port of `function`, among `width` functions.
pub fn of_atom(function: Option<usize>, width: usize) -> Counts {
    (0..width)
        .map(|at| usize::from(Some(at) == function))
        .collect()
}

/// The counts of two parts side by side.
pub fn sum(one: &Counts, two: &Counts) -> Counts {
    (one.iter().zip(two).map(|(a, b)| a.saturating_add(*b))).collect()
}

fn total(counts: &Counts) -> usize {
    counts.iter().copied().fold(0, usize::saturating_add)
}
