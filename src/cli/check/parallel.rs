//! Work on several threads, with results in a fixed order.

use std::sync::mpsc::channel;
use std::sync::{Mutex, PoisonError};
use std::thread;

use crate::budget::stack_bytes;
use crate::cli::Fatal;

/// Runs `work` on each task, on up to `jobs` threads, and gives all that it emits to `consume`: as
/// soon as possible, but in the order of the tasks. Once `consume` fails, emitting returns false.
pub fn in_order<Task: Sync, Item: Send>(
    tasks: &[Task],
    jobs: usize,
    work: impl Fn(&Task, &mut dyn FnMut(Item) -> bool) + Sync,
    mut consume: impl FnMut(Item) -> Result<(), Fatal>,
) -> Result<(), Fatal> {
    if jobs.min(tasks.len()) <= 1 {
        return tasks.iter().try_for_each(|task| {
            let mut outcome = Ok(());
            work(task, &mut |item| {
                outcome = consume(item);
                outcome.is_ok()
            });
            outcome
        });
    }
    let (senders, receivers): (Vec<_>, Vec<_>) = tasks.iter().map(|_| channel()).unzip();
    let queue = Mutex::new(tasks.iter().zip(senders));
    let take = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
    let worker = || {
        while let Some((task, sender)) = take() {
            work(task, &mut |item| sender.send(item).is_ok());
        }
    };
    thread::scope(|scope| {
        let spawn = |_| {
            thread::Builder::new()
                .stack_size(stack_bytes())
                .spawn_scoped(scope, worker)
                .ok()
        };
        if (0..jobs.min(tasks.len())).map_while(spawn).count() == 0 {
            worker();
        }
        let outcome = receivers.into_iter().flatten().try_for_each(consume);
        // After a failure, no further task is started.
        while take().is_some() {}
        outcome
    })
}
