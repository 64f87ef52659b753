//! The moves that a model is given, according to what it draws. Warm-up then measures them all.

use serde::{Deserialize, Serialize};

use super::census::{Census, Family};
use super::fitted::Extent;
use super::flips::{Flips, Others};
use super::nudges::Nudges;
use super::parents::Parents;
use super::points::Points;
use super::pool::Pool;
use super::refit::{Form, Refit};
use super::schedule::Duty;
use super::seating::{Reseating, Seating};
use super::session::Subject;
use crate::model::script::{Kind, Nature, Offer, Terms};
use crate::sorting::Arrange;

/// A call site that draws this many values is taken for a loop: if discrete, and if continuous.
const LOOP: [usize; 2] = [3, 8];
/// Only so many loops of each nature get moves of their own, the longest first.
const MOST_LOOPS: usize = 3;
/// A model whose processes come and go must not collect moves for ever.
const MOST_MOVES: usize = 128;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Move {
    Trajectory { is_short: bool },
    Local,
    Nudges(Nudges),
    Leap,
    Flips(Flips),
    Parents(Parents),
    Pool(Pool),
    Points(Points),
    Refit(Box<Refit>),
    Seating(Seating),
    Components(Subject),
    Dishes,
    Tiles(Subject),
}

impl Move {
    pub(super) fn name(&self) -> &'static str {
        match self {
            Self::Trajectory { is_short: false } => "NUTS",
            Self::Trajectory { is_short: true } => "short NUTS",
            Self::Nudges(_) => "nudges",
            Self::Local => "single seeds",
            Self::Leap => "leaps",
            Self::Flips(Flips { others, fit }) => match (others, fit) {
                (Others::KeepValues, _) => "flips that keep values",
                (Others::KeepSeeds, None) => "flips",
                (Others::KeepSeeds, Some(Extent::Newborn)) => "fitted flips",
                (Others::KeepSeeds, Some(Extent::All)) => "flips that refit all",
                (Others::KeepTurns(_), None) => "flips in a loop",
                (Others::KeepTurns(_), Some(_)) => "fitted flips in a loop",
            },
            Self::Parents(Parents { subject: None, .. }) => "centred parameters",
            Self::Parents(_) => "parameters of a process",
            Self::Pool(Pool { is_chain: true, .. }) => "whole paths",
            Self::Pool(_) => "all choices at once",
            Self::Points(_) => "single points",
            Self::Refit(refit) if refit.probes.form == Form::Table => "cuts from a table",
            Self::Refit(_) => "cuts from a quadratic",
            Self::Seating(seating) => match seating.reseating {
                Reseating::Together => "reseating all",
                Reseating::Singly => "reseating one",
                Reseating::SplitOrMerge(Extent::Newborn) => "splits and merges",
                Reseating::SplitOrMerge(Extent::All) => "splits that refit all",
            },
            Self::Components(_) => "mixture components",
            Self::Tiles(_) => "regrowing blocks",
            Self::Dishes => "recombining dishes",
        }
    }

    pub(super) fn duty(&self, census: &Census) -> Duty {
        let is_continuous = |family| {
            census
                .family(family)
                .is_some_and(|family| family.nature == Nature::Continuous)
        };
        let (moves_values, moves_choices) = match self {
            Self::Trajectory { .. } | Self::Nudges(_) | Self::Parents(_) => (true, false),
            Self::Refit(_) | Self::Components(_) | Self::Leap | Self::Dishes | Self::Tiles(_) => {
                (true, true)
            }
            Self::Pool(pool) => (is_continuous(pool.family), true),
            Self::Local | Self::Flips(_) | Self::Points(_) | Self::Seating(_) => (false, true),
        };
        let claim = match self {
            // Local moves can reach any state, so they are never left with little.
            Self::Local => 3.0,
            // What these lead to is rare, and comes several steps later.
            Self::Dishes | Self::Tiles(_) => 12.0,
            _ => 1.0,
        };
        Duty {
            moves_values,
            moves_choices,
            claim,
        }
    }

    /// What tells two moves of one name apart.
    fn target(&self) -> (u64, Option<Others>) {
        match self {
            Self::Trajectory { .. } | Self::Local | Self::Nudges(_) | Self::Leap | Self::Dishes => {
                (0, None)
            }
            Self::Flips(flips) => (0, Some(flips.others)),
            Self::Parents(parents) => (parents.subject.map_or(0, |subject| subject.address), None),
            Self::Pool(pool) => (pool.family, Some(pool.others)),
            Self::Points(Points { subject, .. })
            | Self::Seating(Seating { subject, .. })
            | Self::Components(subject)
            | Self::Tiles(subject) => (subject.address, None),
            Self::Refit(refit) => (refit.subject.address, None),
        }
    }

    fn update(&mut self, offer: &Offer, terms: &Terms) {
        match self {
            Self::Refit(refit) => refit.update(offer, terms),
            Self::Parents(Parents {
                subject: Some(subject),
                ..
            })
            | Self::Points(Points { subject, .. })
            | Self::Components(subject) => subject.widen(offer),
            _ => {}
        }
    }
}

/// Adds the moves that a survey calls for, and shows those of each process what it saw.
pub(super) fn extend(moves: &mut Vec<Move>, census: &Census, offers: &[Offer], terms: &Terms) {
    let mut wanted = vec![
        Move::Local,
        Move::Leap,
        Move::Trajectory { is_short: false },
    ];
    if !census.smooth.0.is_empty() {
        wanted.extend([
            Move::Trajectory { is_short: true },
            Move::Nudges(Nudges::default()),
        ]);
    }
    wanted.extend(census.has_dishes.then_some(Move::Dishes));
    for_choices(census, &mut wanted);
    offers
        .iter()
        .for_each(|offer| for_process(census, offer, &mut wanted));
    for new in wanted {
        let is_known = |known: &Move| (known.name(), known.target()) == (new.name(), new.target());
        if moves.len() < MOST_MOVES && !moves.iter().any(is_known) {
            moves.push(new);
        }
    }
    for known in moves {
        if let Some(offer) = offers
            .iter()
            .find(|offer| offer.address == known.target().0)
        {
            known.update(offer, terms);
        }
    }
}

fn for_choices(census: &Census, moves: &mut Vec<Move>) {
    let loops = |nature, least| {
        let is_loop = |family: &&Family| family.nature == nature && family.most_draws >= least;
        let mut loops: Vec<&Family> = census.families.iter().filter(is_loop).collect();
        loops.arrange_by_key(|family| std::cmp::Reverse(family.most_draws));
        loops.into_iter().take(MOST_LOOPS)
    };
    let flips = |others, fit| Move::Flips(Flips { others, fit });
    let has_gradients = !census.smooth.0.is_empty();
    let holdable = || {
        census
            .families
            .iter()
            .filter(|family| family.nature != Nature::Side)
    };

    if census.discrete_choices() > 0 {
        moves.push(flips(Others::KeepSeeds, None));
        if has_gradients {
            moves.extend(
                [Extent::Newborn, Extent::All].map(|extent| flips(Others::KeepSeeds, Some(extent))),
            );
        }
    }
    if holdable().any(|family| family.nature == Nature::Discrete) {
        moves.push(flips(Others::KeepValues, None));
    }
    if (1..holdable().count()).contains(&census.parents().len()) {
        moves.push(Move::Parents(Parents::new(None)));
    }
    for &Family { id, .. } in loops(Nature::Discrete, LOOP[0]) {
        moves.extend(
            [false, true].map(|is_chain| Move::Pool(Pool::new(id, is_chain, Others::KeepSeeds))),
        );
        if holdable().any(|other| other.id != id && other.most_draws >= LOOP[0]) {
            moves.push(Move::Pool(Pool::new(id, true, Others::KeepValues)));
        }
        if census.families.len() > 1 || has_gradients {
            moves.push(Move::Pool(Pool::new(id, false, Others::KeepTurns(id))));
            moves
                .extend([None, Some(Extent::Newborn)].map(|fit| flips(Others::KeepTurns(id), fit)));
        }
    }
    for family in loops(Nature::Continuous, LOOP[1]).filter(|family| family.has_fixed_draws) {
        moves.push(Move::Pool(Pool::new(family.id, true, Others::KeepValues)));
    }
}

fn for_process(census: &Census, offer: &Offer, moves: &mut Vec<Move>) {
    let subject = Subject::of(offer);
    match offer.kind {
        Kind::Points => {
            moves.push(Move::Points(Points::new(subject)));
            if !offer.inputs.is_empty() {
                let forms = [Form::Quadratic, Form::Table]
                    .into_iter()
                    .take(1 + usize::from(offer.width == 1));
                moves.extend(forms.map(|form| Move::Refit(Box::new(Refit::new(form, offer)))));
            }
        }
        Kind::Partition => {
            let splits = [Extent::Newborn, Extent::All].map(Reseating::SplitOrMerge);
            let reseatings = [Reseating::Together, Reseating::Singly]
                .into_iter()
                .chain(splits);
            moves.extend(
                reseatings.map(|reseating| Move::Seating(Seating::new(subject, reseating))),
            );
        }
        Kind::Components => moves.push(Move::Components(subject)),
        Kind::Tiling => moves.push(Move::Tiles(subject)),
    }
    if matches!(offer.kind, Kind::Points | Kind::Partition) && !census.parents().is_empty() {
        moves.push(Move::Parents(Parents::new(Some(subject))));
    }
}
