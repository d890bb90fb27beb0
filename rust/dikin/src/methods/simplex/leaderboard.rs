//! The largest of many merits, few of which change from one pivot to the next.

use crate::linalg::vector::norm_inf;

/// Merits that share one remembered maximum.
const BLOCK: usize = 64;
const STALE: f64 = -1.0;

#[derive(Debug, Clone)]
pub(super) struct Leaderboard {
    merits: Vec<f64>,
    maxima: Vec<f64>,
}

impl Leaderboard {
    pub(super) fn new(size: usize) -> Self {
        Self { merits: vec![0.0; size], maxima: vec![0.0; size.div_ceil(BLOCK)] }
    }

    #[inline(always)]
    pub(super) fn set(&mut self, at: usize, merit: f64) {
        self.merits[at] = merit;
        self.maxima[at / BLOCK] = STALE;
    }

    /// `None` if no merit is positive.
    pub(super) fn leader(&mut self) -> Option<usize> {
        let (mut best, mut best_block) = (0.0, None);
        for (block, (maximum, merits)) in
            self.maxima.iter_mut().zip(self.merits.chunks(BLOCK)).enumerate()
        {
            if *maximum == STALE {
                *maximum = norm_inf(merits);
            }
            if *maximum > best {
                (best, best_block) = (*maximum, Some(block));
            }
        }
        let start = BLOCK * best_block?;
        self.merits[start..].iter().position(|&merit| merit == best).map(|at| start + at)
    }
}
