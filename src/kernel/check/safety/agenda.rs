//! Bottom-up saturation over a grammar, meeting each combination of items once.

use std::collections::VecDeque;

/// Numbered items, each of one sort, and the rules that take one item of each of some sorts.
pub struct Agenda {
    premises: Vec<Vec<usize>>,
    /// For each sort, the rules and positions that take it.
    uses: Vec<Vec<(usize, usize)>>,
    /// For each sort, the items that have had their turn.
    known: Vec<Vec<usize>>,
    waiting: VecDeque<(usize, usize)>,
    is_withdrawn: Vec<bool>,
}

impl Agenda {
    /// An agenda with no item yet. `premises` has, for each rule, the sorts that it takes.
    pub fn new(sorts: usize, premises: impl IntoIterator<Item = Vec<usize>>) -> Agenda {
        let premises: Vec<Vec<usize>> = premises.into_iter().collect();
        let mut uses = vec![Vec::new(); sorts];
        for (rule, sorts) in premises.iter().enumerate() {
            for (position, sort) in sorts.iter().enumerate() {
                uses[*sort].push((rule, position));
            }
        }
        Agenda {
            premises,
            uses,
            known: vec![Vec::new(); sorts],
            waiting: VecDeque::new(),
            is_withdrawn: Vec::new(),
        }
    }

    /// Adds an item, and gives its number. They count from 0.
    pub fn add(&mut self, sort: usize) -> usize {
        let item = self.is_withdrawn.len();
        self.is_withdrawn.push(false);
        self.waiting.push_back((sort, item));
        item
    }

    /// Leaves out of later combinations an item that another has made redundant.
    pub fn withdraw(&mut self, item: usize) {
        self.is_withdrawn[item] = true;
    }

    /// Calls `apply` with each rule and each list of items that it takes, until none is added.
    pub fn saturate<E>(
        mut self,
        mut apply: impl FnMut(&mut Agenda, usize, &[usize]) -> Result<(), E>,
    ) -> Result<(), E> {
        for rule in 0..self.premises.len() {
            if self.premises[rule].is_empty() {
                apply(&mut self, rule, &[])?;
            }
        }
        while let Some((sort, newest)) = self.waiting.pop_front() {
            if self.is_withdrawn[newest] {
                continue;
            }
            self.known[sort].push(newest);
            for (rule, position) in self.uses[sort].clone() {
                // A list with the newest item in several positions belongs to the first of them.
                let candidates = |(at, sort): (usize, &usize)| -> Vec<usize> {
                    let known = self.known[*sort].iter().copied();
                    let fits = |item: &usize| at > position || *item != newest;
                    match at == position {
                        true => vec![newest],
                        false => {
                            (known.filter(|item| !self.is_withdrawn[*item]).filter(fits)).collect()
                        }
                    }
                };
                let lists: Vec<_> = self.premises[rule]
                    .iter()
                    .enumerate()
                    .map(candidates)
                    .collect();
                each_choice(&lists, |items| apply(&mut self, rule, items))?;
            }
        }
        Ok(())
    }
}

/// Calls `visit` with each way to take one item from every list.
pub fn each_choice<T: Copy, E>(
    lists: &[Vec<T>],
    mut visit: impl FnMut(&[T]) -> Result<(), E>,
) -> Result<(), E> {
    let firsts = lists.iter().map(|list| list.first().copied());
    let Some(mut chosen) = firsts.collect::<Option<Vec<T>>>() else {
        return Ok(());
    };
    let mut positions = vec![0; lists.len()];
    loop {
        visit(&chosen)?;
        let can_advance = |at: &usize| positions[*at] + 1 < lists[*at].len();
        let Some(turning) = (0..lists.len()).find(can_advance) else {
            return Ok(());
        };
        positions[..turning].fill(0);
        positions[turning] += 1;
        for at in 0..=turning {
            chosen[at] = lists[at][positions[at]];
        }
    }
}
