//! The laws of `at_least`. None tries the ways to pick so many terms, so they stay small.

use super::pool::{Object, Pool, Prop, Variable};

/// How many values of a variable have to satisfy a formula.
pub type Count = (usize, Variable, Prop);

/// That so many new constants differ, and satisfy the formula.
pub fn witnessed(pool: &mut Pool, (count, variable, body): Count) -> Prop {
    let witnesses = Vec::from_iter((0..count).map(|_| pool.constant(variable.domain)));
    pool.all(0..count, |pool, last| {
        is_one_more(pool, (variable, body), &witnesses[..=last])
    })
}

/// That so many different ones of `terms` satisfy the formula.
pub fn among(pool: &mut Pool, (count, variable, body): Count, terms: &[Object]) -> Prop {
    if count > terms.len() {
        return Prop::FALSE;
    }
    // For each number, that the terms so far have at least that many.
    let mut reached = vec![Prop::FALSE; count + 1];
    reached[0] = Prop::TRUE;
    for last in 0..terms.len() {
        let counts = is_one_more(pool, (variable, body), &terms[..=last]);
        for number in (1..=count).rev() {
            let by_this = pool.or([counts, reached[number]]);
            reached[number] = pool.and([reached[number - 1], by_this]);
        }
    }
    reached[count]
}

/// That so many of `terms` satisfy the formula, or else a new constant does that is none of them.
pub fn among_or_beyond(pool: &mut Pool, count: Count, terms: &[Object]) -> Prop {
    let (_, variable, body) = count;
    let longer = [terms, &[pool.constant(variable.domain)]].concat();
    let cases = [
        among(pool, count, terms),
        is_one_more(pool, (variable, body), &longer),
    ];
    pool.or(cases)
}

/// That the last of `terms` satisfies the formula, and is none of the others.
fn is_one_more(pool: &mut Pool, (variable, body): (Variable, Prop), terms: &[Object]) -> Prop {
    let Some((last, earlier)) = terms.split_last() else {
        return Prop::FALSE;
    };
    let is_new = pool.all(earlier, |pool, other| !pool.equal(*last, *other));
    let holds = pool.instance(body, variable, *last);
    pool.and([is_new, holds])
}
