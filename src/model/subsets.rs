//! Lazy enumerations of subsets and tuples.

/// Every subset of `items`, the smaller ones first.
pub fn subsets<T: Clone>(items: Vec<T>) -> impl Iterator<Item = Vec<T>> {
    let count = items.len();
    let next = move |chosen: &Vec<usize>| {
        let size = chosen.len();
        match (0..size).rfind(|&place| chosen[place] + size - place < count) {
            Some(place) => {
                let moved = (chosen[place] + 1..).take(size - place);
                Some(chosen[..place].iter().copied().chain(moved).collect())
            }
            None => (size < count).then(|| (0..=size).collect()),
        }
    };
    std::iter::successors(Some(Vec::new()), next)
        .map(move |chosen| chosen.iter().map(|&index| items[index].clone()).collect())
}

/// Every sequence of `length` of the `items`.
pub fn tuples<T: Clone>(items: Vec<T>, length: usize) -> impl Iterator<Item = Vec<T>> {
    let count = items.len();
    let next = move |digits: &Vec<usize>| {
        let place = digits.iter().rposition(|digit| digit + 1 < count)?;
        let mut digits = digits.clone();
        digits[place] += 1;
        digits[place + 1..].fill(0);
        Some(digits)
    };
    std::iter::successors((count > 0 || length == 0).then(|| vec![0; length]), next)
        .map(move |digits| digits.iter().map(|&digit| items[digit].clone()).collect())
}
