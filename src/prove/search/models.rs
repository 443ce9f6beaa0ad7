//! Tries goals on a few small models, so that the search spends nothing on false ones.
//!
//! Either answer may be wrong, which costs time or a proof and nothing else.

use std::cmp::Reverse;

use super::cover::{Cover, Mode};
use super::goal::Goal;
use super::heap::{Atom, Id, IdHeap, Numbering, Pair, Renaming, ordered, sorted};
use super::implied::differ;
use super::library::{Library, Role, Symbol};
use crate::decide::clauses::{Classes, Fact};
use crate::order::OrderBy;

/// Up to this many combinations of samples are all tried.
const MAX_COMBINATIONS: usize = 48;

/// Of more, at most this many calls are varied one at a time, beside as many scattered combinations.
const MAX_VARIED_CALLS: usize = 12;

/// A case gets this many samples, and one more for each of its first few calls.
const SAMPLES_PER_CASE: usize = 2;
const MAX_CALLS_COUNTED: usize = 4;

/// No sample has more atoms.
const MAX_SAMPLE_ATOMS: usize = 64;

/// A larger goal is not tested. Most of it is a frame, and the rest is tested once that is dropped.
const MAX_TESTED_ATOMS: usize = 64;

/// How many pairs of variables are made equal in one model.
const MAX_MERGES: usize = 2;

/// A complete unfolding of the left side of a goal.
#[derive(Clone)]
pub struct Model {
    /// It has no call, and all its variables differ.
    pub heap: IdHeap,
    /// For each atom, the place of the goal's atom that it came from.
    pub origins: Vec<usize>,
    /// Which variable of the model each one of the goal is.
    pub classes: Classes,
    width: usize,
}

/// Whether the arguments of `call` are likely to rule out some of its cases.
fn has_repeat_or_nil_root(call: &Atom) -> bool {
    call.arguments.first() == Some(&Id::NIL)
        || sorted(call.arguments.clone()).len() < call.arguments.len()
}

fn combination_count(counts: &[usize]) -> usize {
    (counts.iter()).fold(1, |total, count| total.saturating_mul(*count))
}

/// Ways to pick one of `counts[i]` things for each i: all of them, or a spread if they are many.
fn combinations(counts: &[usize]) -> Vec<Vec<usize>> {
    let each = |pick: &dyn Fn(usize) -> usize| -> Vec<usize> {
        let picks = counts.iter().enumerate();
        picks
            .map(|(place, count)| pick(place).min(count - 1))
            .collect()
    };
    let total = combination_count(counts);
    if total <= MAX_COMBINATIONS {
        let stride = |place: usize| counts[..place].iter().product::<usize>();
        let digits = |number| each(&|place| number / stride(place) % counts[place]);
        return (0..total).map(digits).collect();
    }
    let mut picks: Vec<Vec<usize>> = [1, 0, 2].map(|level| each(&|_| level)).into();
    for (varied, &count) in counts.iter().enumerate().take(MAX_VARIED_CALLS) {
        for (level, usual) in (0..count).flat_map(|level| [(level, 0), (level, 1)]) {
            if level != usual {
                picks.push(each(&|place| if place == varied { level } else { usual }));
            }
        }
    }
    let scatter =
        |seed: usize| (seed as u32).wrapping_mul(0x9E37_79B9).wrapping_pow(2) as usize >> 20;
    for round in 1..=MAX_VARIED_CALLS {
        picks.push(each(&|place| {
            scatter(round * counts.len() + place) % counts[place]
        }));
    }
    picks
}

impl Library<'_> {
    /// Gives samples to the defined symbols that have none yet.
    pub fn draw_samples(&mut self) {
        let mut lacking = self.defined_from(0);
        lacking.retain(|number| self.symbols[*number].samples.is_empty());
        self.saturate(&lacking, Library::samples, |symbol| &mut symbol.samples);
    }

    /// Trades the samples of the symbols from number `first` on for smaller ones while it can, which
    /// brings in deeper unfoldings where a case has several calls.
    pub fn refine_samples(&mut self, first: usize) {
        let defined = self.defined_from(first);
        let smaller = |library: &Self, symbol: &Symbol| {
            let rank = |samples: &[IdHeap]| {
                let size: usize = samples.iter().map(|sample| sample.atoms.len()).sum();
                (Reverse(samples.len()), size)
            };
            let choices = [symbol.samples.clone(), library.smallest_unfoldings(symbol)];
            (choices.into_iter().min_by_key(|samples| rank(samples))).unwrap_or_default()
        };
        self.saturate(&defined, smaller, |symbol| &mut symbol.samples);
    }

    /// New samples for `symbol`. They only ever grow in number, so that saturation ends.
    fn samples(&self, symbol: &Symbol) -> Vec<IdHeap> {
        let samples = self.smallest_unfoldings(symbol);
        if samples.len() > symbol.samples.len() {
            samples
        } else {
            symbol.samples.clone()
        }
    }

    /// The smallest unfoldings that each case of `symbol` makes of its calls' samples.
    fn smallest_unfoldings(&self, symbol: &Symbol) -> Vec<IdHeap> {
        let room = |case| SAMPLES_PER_CASE + self.calls(case).count().min(MAX_CALLS_COUNTED);
        let mut samples = Vec::new();
        for case in &symbol.cases {
            let (opened, mut found) = (case.renamed(Id::known), Vec::new());
            for model in self.models(&opened, symbol.width) {
                let sample = model.into_sample(&symbol.head.atoms[0].arguments);
                if sample.atoms.len() <= MAX_SAMPLE_ATOMS && !found.contains(&sample) {
                    found.push(sample);
                }
            }
            found.order_by(|sample| sample.atoms.len());
            found.truncate(room(case));
            samples.append(&mut found);
        }
        samples.order_by(|sample| sample.atoms.len());
        samples
    }

    /// A spread of small models of `heap`.
    fn models(&self, heap: &IdHeap, width: usize) -> impl Iterator<Item = Model> {
        let calls: Vec<&Atom> = self.calls(heap).collect();
        let all = |call: &&Atom| Vec::from_iter(0..self.symbol(call).samples.len());
        let mut options: Vec<Vec<usize>> = calls.iter().map(all).collect();
        let counts = |options: &[Vec<usize>]| Vec::from_iter(options.iter().map(Vec::len));
        // A spread may all be impossible, if it has samples that a call's own arguments rule out.
        if combination_count(&counts(&options)) > MAX_COMBINATIONS {
            for (call, samples) in calls.iter().zip(&mut options) {
                if has_repeat_or_nil_root(call) {
                    let alone = IdHeap::of(vec![Atom::clone(call)]);
                    samples.retain(|sample| self.model(&alone, width, vec![*sample]).is_some());
                }
            }
        }
        let picks = combinations(&counts(&options)).into_iter();
        picks.filter_map(move |picks| {
            let samples = picks.iter().zip(&options).map(|(pick, own)| own[*pick]);
            self.model(heap, width, samples.collect())
        })
    }

    /// A model of `goal`'s left side in which the calls show their shape, if a quick look finds one.
    pub fn telling_model(&self, goal: &Goal) -> Option<Model> {
        // An equality between arguments would hide which of them a lemma is about.
        let telling = |sample: &IdHeap| (sample.equal.len(), self.units(sample) < 2);
        let inhabited = |sample: &IdHeap| (0, self.units(sample) == 0);
        let ranks = [
            &telling as &dyn Fn(&IdHeap) -> (usize, bool),
            &inhabited,
            &|_| (0, false),
        ];
        ranks.into_iter().find_map(|rank| {
            let picks = self.calls(&goal.left).map(|call| {
                let samples = &self.symbol(call).samples;
                (0..samples.len()).min_by_key(|place| rank(&samples[*place]))
            });
            self.model(&goal.left, goal.width, picks.collect::<Option<_>>()?)
        })
    }

    /// `heap` with each call replaced by the sample that `picks` names, if that is consistent.
    fn model(&self, heap: &IdHeap, mut width: usize, picks: Vec<usize>) -> Option<Model> {
        let (mut model, mut origins) = (heap.without(|_| true), Vec::new());
        let mut picks = picks.into_iter();
        for (place, atom) in heap.atoms.iter().enumerate() {
            if self.is_call(atom) {
                let sample = &self.symbol(atom).samples[picks.next()?];
                model = model.star(Renaming::onto(&atom.arguments, width).heap(sample));
                width += 1 + sample.ids().map(Id::index).max().unwrap_or(0);
            } else {
                model.atoms.push(atom.clone());
            }
            origins.resize(model.atoms.len(), place);
        }
        self.charge(6 + 2 * heap.atoms.len() + model.atoms.len());
        let classes = self.classes(&model, width)?;
        model.rename(|id| id.least(&classes));
        Some(Model {
            heap: model,
            origins,
            classes,
            width,
        })
    }

    /// Whether it means much that `goal` has no [`Library::countermodel`].
    pub fn is_testable(&self, goal: &Goal) -> bool {
        goal.left.atoms.len() <= MAX_TESTED_ATOMS
            && !self.reaches([&goal.left, &goal.right], &|role| role == Role::Opaque)
    }

    /// The equalities in a model of the left side that is none of the right, if one is found.
    pub fn countermodel(&self, goal: &Goal) -> Option<Classes> {
        if goal.left.atoms.len() > MAX_TESTED_ATOMS {
            return None;
        }
        let models = self
            .models(&goal.left, goal.width)
            .take_while(|_| self.charge(1));
        // What an opaque atom rules out is not known, so a model with one proves nothing.
        let is_opaque = |atom: &Atom| self.symbol(atom).role == Role::Opaque;
        let mut real = models.filter(|model| !model.heap.atoms.iter().any(is_opaque));
        real.find_map(|model| self.refute(goal, model, MAX_MERGES))
    }

    /// Whether the right side of `goal` holds in each small model of its left, opaque atoms aside.
    pub fn passes_tests(&self, goal: &Goal) -> bool {
        let mut models = self.models(&goal.left, goal.width);
        goal.left.atoms.len() <= MAX_TESTED_ATOMS
            && models.all(|model| self.charge(1) && self.refute(goal, model, MAX_MERGES).is_none())
    }

    /// Checks `model`, and then the variants of it that break a `!=` which the right side needed.
    fn refute(&self, goal: &Goal, model: Model, merges: usize) -> Option<Classes> {
        let mut needed: Vec<Pair> = Vec::new();
        let given = |id: Id| model.value(id);
        let cover = Cover::new(self, &model.heap, Mode::Model);
        let holds = cover.search(&goal.right, goal.width, given, &mut |cover| {
            needed = cover
                .needed()
                .filter(|pair| !differ(&model.classes, *pair))
                .collect();
            cover.is_whole()
        })?;
        if !holds {
            return Some(model.classes);
        }
        let merges = merges.checked_sub(1)?;
        sorted(needed.into_iter().map(ordered).collect())
            .into_iter()
            .find_map(|pair| {
                self.charge(model.heap.atoms.len()).then_some(())?;
                let mut merged = model.clone();
                merged
                    .classes
                    .assume(Fact::Equal(pair.0, pair.1).map(Id::slot));
                merged.heap.rename(|id| id.least(&merged.classes));
                self.refute(goal, merged, merges)
            })
    }
}

impl Model {
    /// Which of its variables `id` is, unless that is existential.
    pub fn value(&self, id: Id) -> Option<Id> {
        id.fixed().map(|id| id.least(&self.classes))
    }

    /// The places of the goal's atoms that the `used` ones came from, if all of theirs are used.
    pub fn whole_atoms(&self, used: &[bool], library: &Library<'_>) -> Option<Vec<usize>> {
        // A cover uses up no fact, such as one on the deployment inside a predicate.
        let atoms = || {
            let all = self.origins.iter().zip(used).zip(&self.heap.atoms);
            all.filter_map(|(pair, atom)| (!library.is_pure(atom)).then_some(pair))
        };
        let places = atoms().filter(|(_, used)| **used).map(|(place, _)| *place);
        let places = sorted(places.collect());
        let is_whole = atoms().all(|(place, used)| *used || !places.contains(place));
        is_whole.then_some(places)
    }

    /// The model as a heap over `holes`, its other variables numbered after them.
    fn into_sample(mut self, holes: &[Id]) -> IdHeap {
        let mut numbering = Numbering::new(self.width);
        let holes = holes.iter().map(|hole| numbering.number(*hole));
        self.heap.equal = holes
            .map(|hole| (hole, hole.least(&self.classes)))
            .collect();
        self.heap.rename(|id| numbering.number(id));
        self.heap.sort_facts();
        self.heap
    }
}
