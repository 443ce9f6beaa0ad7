//! Which operands of a long `*` go together: those that share a port term.
//!
//! A group is small enough for any operand, and for all the cases of its few indices.

use rustc_hash::FxHashMap;

use crate::budget::{Budget, Stop};
use crate::kernel::check::sil::{Operands, Prepared};
use crate::logic::{Kind, partition};

/// A left side with at most this many operands stays whole.
const FEW_OPERANDS: usize = 8;

/// The group of each operand of the left side and then of the right; none if `whole` is short or all
/// of a piece. Those with no term are one group.
pub fn labels(whole: &Prepared, budget: &Budget) -> Result<Vec<usize>, Stop> {
    let [left, right] = [&whole.left, &whole.right].map(|side| Operands::of(side).operands);
    if whole.is_approximate || left.len() <= FEW_OPERANDS {
        return Ok(Vec::new());
    }
    let (mut first_users, mut links) = (FxHashMap::default(), Vec::new());
    for (item, operand) in left.iter().chain(&right).enumerate() {
        let mut terms = Vec::new();
        operand.contains(&mut |part| {
            if matches!(part.kind(), Kind::Port(..)) {
                part.each_term(&mut |term| terms.push(Some(term.clone())));
            }
            false
        });
        terms.extend(terms.is_empty().then_some(None));
        budget.spend(8 * terms.len() as u64)?;
        let link = |term| [*first_users.entry(term).or_insert(item), item];
        links.extend(terms.into_iter().map(link));
    }
    let labels = partition(left.len() + right.len(), links.into_iter());
    let is_divided = labels.iter().any(|label| *label > 0);
    Ok(if is_divided { labels } else { Vec::new() })
}
