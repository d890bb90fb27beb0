//! Lines filed by their number of entries, for the pivot search.

use crate::linalg::ordering::NONE;

/// Doubly linked lists. The heads come after the lines, so that unlinking has no special case.
#[derive(Debug, Clone, Default)]
pub(super) struct Buckets {
    lines: usize,
    /// The previous and the next node.
    links: Vec<[u32; 2]>,
}

impl Buckets {
    pub(super) fn reset(&mut self, lines: usize, largest_count: usize) {
        self.lines = lines;
        self.links.clear();
        self.links.resize(lines + largest_count + 1, [NONE; 2]);
    }

    #[inline]
    pub(super) fn insert(&mut self, line: usize, count: usize) {
        let head = self.lines + count;
        let next = std::mem::replace(&mut self.links[head][1], line as u32);
        self.links[line] = [head as u32, next];
        if next != NONE {
            self.links[next as usize][0] = line as u32;
        }
    }

    #[inline]
    pub(super) fn remove(&mut self, line: usize) {
        let [previous, next] = self.links[line];
        self.links[previous as usize][1] = next;
        if next != NONE {
            self.links[next as usize][0] = previous;
        }
    }

    pub(super) fn with_count(&self, count: usize) -> impl Iterator<Item = usize> + '_ {
        let next = |&node: &usize| {
            self.links
                .get(node)
                .map(|link| link[1])
                .filter(|&next| next != NONE)
                .map(|n| n as usize)
        };
        std::iter::successors(next(&(self.lines + count)), next)
    }
}
