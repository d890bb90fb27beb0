//! Splits the columns of a factor into simplicial ones and dense panels.

use super::tree::Tree;
use crate::linalg::dense::PANEL_WIDTH;
use crate::linalg::ordering::{NONE, invert};

/// A supernode pays for its matrix products from this width,
const LEAST_WIDTH: usize = 4;
/// and from this many multiplications (width × height²).
const LEAST_WORK: usize = 4000;
/// Zeros that two supernodes may always be padded with to become one: the cost of a product call.
const FREE_PADDING: usize = 128;
/// The share of a merged supernode that may be padding beyond that.
const PADDING_SHARE: f64 = 0.08;
/// Leaves longer than this are not sorted by length.
const SORTED_LENGTH: u32 = 16;

/// The final order: leaves of the tree, the other simplicial columns, then the panels.
pub(super) struct Partition {
    pub(super) order: Vec<u32>,
    pub(super) parent: Vec<u32>,
    /// How many columns receive no update.
    pub(super) leaves: usize,
    /// The first column of each panel, and the order of the matrix.
    pub(super) panel_starts: Vec<usize>,
    /// Whether each panel goes on in the next one.
    pub(super) continues: Vec<bool>,
}

impl Partition {
    pub(super) fn new(tree: &Tree) -> Self {
        let size = tree.order.len();
        let top = supernodes(tree);
        let mut is_leaf = vec![true; size];
        tree.parent.iter().filter(|&&j| j != NONE).for_each(|&j| is_leaf[j as usize] = false);

        // Leaves of equal length side by side make the branches of their loops predictable.
        let stage = |j: usize| match (top[j], is_leaf[j]) {
            (NONE, true) => tree.below[j].min(SORTED_LENGTH),
            (NONE, false) => SORTED_LENGTH + 1,
            (top, _) => SORTED_LENGTH + 2 + top,
        };
        let mut next = vec![0; size + SORTED_LENGTH as usize + 3];
        (0..size).for_each(|j| next[stage(j) as usize + 1] += 1);
        (1..next.len()).for_each(|at| next[at] += next[at - 1]);
        let mut columns = vec![0; size];
        for j in 0..size {
            columns[next[stage(j) as usize]] = j as u32;
            next[stage(j) as usize] += 1;
        }
        let leaves = next[SORTED_LENGTH as usize];
        let simplicial = next[SORTED_LENGTH as usize + 1];

        let (mut panel_starts, mut continues) = (vec![simplicial], Vec::new());
        let mut start = simplicial;
        for members in columns[simplicial..].chunk_by(|&a, &b| top[a as usize] == top[b as usize]) {
            let pieces = members.len().div_ceil(PANEL_WIDTH);
            for piece in 1..=pieces {
                panel_starts.push(start + members.len() * piece / pieces);
                continues.push(piece < pieces);
            }
            start += members.len();
        }

        let position = invert(&columns);
        let moved = |j: u32| if j == NONE { NONE } else { position[j as usize] };
        Self {
            order: columns.iter().map(|&j| tree.order[j as usize]).collect(),
            parent: columns.iter().map(|&j| moved(tree.parent[j as usize])).collect(),
            leaves,
            panel_starts,
            continues,
        }
    }
}

/// The last column of each column's supernode, or `NONE` for a simplicial column.
fn supernodes(tree: &Tree) -> Vec<u32> {
    let (size, parent) = (tree.order.len(), &tree.parent);
    let below = |j: usize| tree.below[j] as usize;

    // Chains of columns with one pattern.
    let (mut width, mut top): (Vec<usize>, Vec<u32>) = (vec![1; size], (0..size as u32).collect());
    for j in (0..size).filter(|&j| parent[j] != NONE) {
        let above = parent[j] as usize;
        if below(j) == below(above) + 1 && width[j] >= width[above] {
            width[above] = width[j] + 1;
        }
    }
    let mut continued = vec![false; size];
    for j in (0..size).rev().filter(|&j| parent[j] != NONE) {
        let above = parent[j] as usize;
        if below(j) == below(above) + 1 && width[j] + 1 == width[above] && !continued[above] {
            (continued[above], top[j]) = (true, top[above]);
        }
    }

    // A dense supernode makes its ancestors dense, and joins its parent if that adds few zeros.
    let (mut dense, mut padding) = (vec![false; size], vec![0; size]);
    for j in 0..size {
        if top[j] as usize != j {
            continue;
        }
        let height = width[j] + below(j);
        dense[j] |= width[j] >= LEAST_WIDTH && width[j] * height * height >= LEAST_WORK;
        if !dense[j] || parent[j] == NONE {
            continue;
        }
        let above = top[parent[j] as usize] as usize;
        dense[above] = true;
        let added = width[j] * (width[above] + below(above) - below(j));
        let (merged, zeros) = (width[j] + width[above], padding[j] + padding[above] + added);
        let entries = merged * (merged / 2 + below(above));
        if zeros <= FREE_PADDING + (PADDING_SHARE * entries as f64) as usize {
            (top[j], width[above], padding[above]) = (above as u32, merged, zeros);
        }
    }
    for j in (0..size).rev() {
        let next = top[j] as usize;
        if next != j {
            top[j] = top[next];
        } else if !dense[j] {
            top[j] = NONE;
        }
    }
    top
}
