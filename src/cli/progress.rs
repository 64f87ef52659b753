//! Progress bars on a terminal.

use indicatif::{MultiProgress, ProgressBar, ProgressStyle};

use super::console::tell;
use super::interrupt::Interrupt;
use crate::posterior::Run;
use crate::sampler::crew::{Progress, Watcher};

/// With more chains than this, neighbours share a bar.
const MOST_BARS: usize = 16;
const TEMPLATE: &str = "{prefix:<9} [{bar:24}] {percent:>3}%  {eta:>3} left  {wide_msg}";

/// Shows a run's progress if it is to be shown, and stops the run on a signal.
pub(super) struct Display<'a> {
    interrupt: &'a Interrupt,
    screen: Option<MultiProgress>,
    bars: Vec<ProgressBar>,
    /// The lengths of warm-up and of the whole, once the run has begun.
    lengths: Option<(usize, usize)>,
}

impl<'a> Display<'a> {
    pub(super) fn new(interrupt: &'a Interrupt, is_shown: bool) -> Self {
        Self {
            interrupt,
            screen: is_shown.then(MultiProgress::new),
            bars: Vec::new(),
            lengths: None,
        }
    }

    fn draw(&mut self, chains: &[Progress]) {
        let (Some(screen), Some((warmup, end))) = (&self.screen, self.lengths) else {
            return;
        };
        for (index, group) in chains.chunks(chains.len().div_ceil(MOST_BARS)).enumerate() {
            let done = group
                .iter()
                .map(|chain| chain.iterations)
                .min()
                .unwrap_or(0);
            if index == self.bars.len() {
                let name = match group {
                    [first, .., last] => format!("{} to {}", first.chain, last.chain),
                    _ => format!("chain {}", group[0].chain),
                };
                let style = ProgressStyle::with_template(TEMPLATE).expect("the template is valid");
                let bar = ProgressBar::hidden()
                    .with_style(style.progress_chars("=> "))
                    .with_prefix(name);
                // What a resumed chain did before says nothing of its speed.
                bar.set_position(done as u64);
                bar.reset_eta();
                self.bars.push(screen.add(bar));
            }
            let divergences: usize = group.iter().map(|chain| chain.divergences).sum();
            let bar = &self.bars[index];
            bar.update(|state| {
                state.set_len(end as u64);
                state.set_pos(done as u64);
            });
            bar.set_message(match done.checked_sub(warmup) {
                None => format!("warm-up {done}/{warmup}"),
                Some(draws) => format!("draw {draws}/{}, {divergences} divergent", end - warmup),
            });
        }
    }
}

impl Watcher for Display<'_> {
    fn begin(&mut self, run: &Run) {
        if self.screen.is_some() && self.lengths.is_none() {
            tell(format_args!("Sampling with seed {}.", run.seed));
        }
        self.lengths = Some((run.warmup, run.warmup + run.draws));
    }

    fn watch(&mut self, chains: &[Progress]) -> bool {
        self.draw(chains);
        self.interrupt.exit_code().is_none()
    }
}

impl Drop for Display<'_> {
    fn drop(&mut self) {
        self.bars.iter().for_each(ProgressBar::finish_and_clear);
    }
}
