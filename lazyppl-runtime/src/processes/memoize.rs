//! Random functions: an independent draw for each argument, addressed by the argument.

use std::cell::RefCell;
use std::hash::Hash;
use std::rc::Rc;

use hashbrown::HashTable;

use crate::lazy::Link;
use crate::model::body::from_seeds;
use crate::model::stable_hash;
use crate::{KeptSeeds, Prob};

/// A random function. Its value at each argument is drawn from `distribution(argument)`,
/// independently, when first asked for, and stays the same.
///
/// The seeds are addressed by a hash of the argument, so the order of calls does not matter.
/// `Hash` must tell unequal arguments apart, as a derived one does. For a float, use `to_bits`.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model]
/// fn league(results: &[(&'static str, &'static str)]) {
///     let skill = sample!(memoize(|_team| normal(0, 1)));
///     for &(winner, loser) in results {
///         observe!(bernoulli_logit(skill(winner) - skill(loser)), true);
///     }
///     record!(newcomer = skill("a team that has not played"));
/// }
/// ```
pub fn memoize<K, P, F>(distribution: F) -> impl Prob<Output = impl Fn(K) -> P::Output + Clone>
where
    K: Hash + Eq + Clone + 'static,
    P: Prob<Output: Clone + 'static>,
    F: Fn(K) -> P + Clone + 'static,
{
    from_seeds(move |seeds| {
        let memo = Link::new(Rc::new(Memo::new(distribution.clone(), seeds.keep())));
        move |argument| memo.get(argument, &memo.recipe)
    })
}

/// As [`memoize`], for a function defined by recursion: `distribution` is also given the function.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model(prob)]
/// fn noisy_fibonacci() -> impl Fn(u32) -> Real {
///     sample!(memoize_recursive(|f, n: u32| prob! {
///         if n < 2 { Real::from(1) } else { sample!(normal(f(n - 1) + f(n - 2), 0.1)) }
///     }))
/// }
/// ```
pub fn memoize_recursive<K, T, P, F>(distribution: F) -> impl Prob<Output = impl Fn(K) -> T + Clone>
where
    K: Hash + Eq + Clone + 'static,
    T: Clone + 'static,
    P: Prob<Output = T>,
    F: Fn(Rc<dyn Fn(K) -> T>, K) -> P + Clone + 'static,
{
    from_seeds(move |seeds| {
        let memo = Link::new(recursive(distribution.clone(), seeds.keep()));
        move |argument| memo.call(argument)
    })
}

/// A recipe, and the function that it makes.
type Recursive<K, T, F> = Memo<K, T, (F, Rc<dyn Fn(K) -> T>)>;

fn recursive<K, T, P, F>(distribution: F, seeds: KeptSeeds) -> Rc<Recursive<K, T, F>>
where
    K: Hash + Eq + Clone + 'static,
    T: Clone + 'static,
    P: Prob<Output = T>,
    F: Fn(Rc<dyn Fn(K) -> T>, K) -> P + Clone + 'static,
{
    Rc::<Recursive<K, T, F>>::new_cyclic(|table| {
        // A strong handle would leak the table. A lazy value that outlives the table makes a new
        // one, which holds the same values because it has the same seeds.
        let (table, spare) = (table.clone(), (distribution.clone(), seeds.clone()));
        let itself = move |argument| {
            let remake = || recursive(spare.0.clone(), spare.1.clone());
            table.upgrade().unwrap_or_else(remake).call(argument)
        };
        Memo::new((distribution, Rc::new(itself) as Rc<dyn Fn(K) -> T>), seeds)
    })
}

struct Memo<K, T, R> {
    recipe: R,
    seeds: KeptSeeds,
    entries: RefCell<HashTable<Entry<K, T>>>,
}

struct Entry<K, T> {
    hash: u64,
    argument: K,
    /// `None` while it is being drawn.
    value: Option<T>,
}

impl<K: Hash + Eq + Clone, T: Clone, R> Memo<K, T, R> {
    fn new(recipe: R, seeds: KeptSeeds) -> Self {
        Self {
            recipe,
            seeds,
            entries: RefCell::new(HashTable::with_capacity(14)),
        }
    }

    #[inline]
    fn get<P: Prob<Output = T>>(&self, argument: K, distribution: impl FnOnce(K) -> P) -> T {
        let hash = stable_hash(&argument);
        if let Some(entry) = self.entries.borrow().find(hash, |entry| entry.hash == hash) {
            assert!(
                entry.argument == argument,
                "memoize: two unequal arguments have the same hash, and would share their draws: \
                 derive `Hash` for their type"
            );
            return entry
                .value
                .clone()
                .expect("memoize: a value is defined in terms of itself");
        }
        self.draw(hash, argument, distribution)
    }

    #[inline(never)]
    fn draw<P: Prob<Output = T>>(
        &self,
        hash: u64,
        argument: K,
        distribution: impl FnOnce(K) -> P,
    ) -> T {
        let entry = Entry {
            hash,
            argument: argument.clone(),
            value: None,
        };
        self.entries
            .borrow_mut()
            .insert_unique(hash, entry, |entry| entry.hash);
        let seeds = self.seeds.seeds().element(hash);
        let value = seeds.deeper(|| distribution(argument).run(seeds));
        if let Some(entry) = self
            .entries
            .borrow_mut()
            .find_mut(hash, |entry| entry.hash == hash)
        {
            entry.value = Some(value.clone());
        }
        value
    }
}

impl<K, T, P, F> Recursive<K, T, F>
where
    K: Hash + Eq + Clone,
    T: Clone,
    P: Prob<Output = T>,
    F: Fn(Rc<dyn Fn(K) -> T>, K) -> P,
{
    fn call(&self, argument: K) -> T {
        let (distribution, itself) = &self.recipe;
        self.get(argument, |argument| {
            distribution(Rc::clone(itself), argument)
        })
    }
}
