//! The pattern of a factor, and who updates whom.

use std::ops::Range;

use super::partition::Partition;
use super::tree::Tree;
use crate::linalg::ordering::{NONE, invert};
use crate::linalg::sparse::{SparseMatrix, offsets};
use crate::linalg::{Halt, Pulse, memory};

/// For each entry, with its share of the indices.
const SIMPLICIAL_BYTES: f64 = 20.0;
const PANEL_BYTES: f64 = 9.0;

/// An entry of a simplicial column, seen from its row.
#[derive(Clone, Copy)]
pub(super) struct RowEntry {
    pub(super) column: u32,
    /// How many entries the column has from this one on.
    pub(super) tail: u32,
}

/// A run of rows of an earlier panel that falls within the columns of a later one.
pub(super) struct PanelUpdate {
    pub(super) source: usize,
    /// Positions among the rows below the source's diagonal block.
    pub(super) rows: Range<usize>,
}

pub(super) struct PanelShape {
    pub(super) columns: Range<usize>,
    /// Its rows below the diagonal block, as a span of `Structure::panel_rows`.
    pub(super) rows: Range<usize>,
    pub(super) updates: Vec<PanelUpdate>,
    /// The panels that it updates, each with its run of the rows below. The first is its parent.
    pub(super) targets: Vec<(usize, Range<usize>)>,
}

impl PanelShape {
    pub(super) fn height(&self) -> usize {
        self.columns.len() + self.rows.len()
    }

    pub(super) fn entries(&self) -> usize {
        self.columns.len() * self.height()
    }
}

pub(super) struct Structure {
    pub(super) order: Vec<u32>,
    /// Where the leaves of each length end.
    pub(super) leaf_ends: Vec<usize>,
    row_starts: Vec<usize>,
    /// Of a column's entries in the rows of one panel, only the first is listed.
    row_entries: Vec<RowEntry>,
    pub(super) panels: Vec<PanelShape>,
    pub(super) panel_rows: Vec<u32>,
}

impl Structure {
    /// Also returns the simplicial columns, filled with zeros.
    pub(super) fn new(
        matrix: &SparseMatrix,
        tree: &Tree,
        pulse: &mut dyn Pulse,
    ) -> Result<(Self, SparseMatrix), Halt> {
        let partition = Partition::new(tree);
        let (size, simplicial) = (partition.order.len(), partition.panel_starts[0]);
        let position = invert(&partition.order);
        let (node_of, node_parent) = node_tree(&partition);

        let mut lengths = vec![0; size];
        tree.order.iter().zip(&tree.below).for_each(|(&v, &below)| {
            lengths[position[v as usize] as usize] = below as usize;
        });
        let starts = offsets(lengths[..simplicial].iter().copied());
        let panel_entries = partition.panel_starts.windows(2).map(|span| {
            (span[1] - span[0]) as f64 * (span[1] - span[0] + lengths[span[1] - 1]) as f64
        });
        memory::reserve(
            SIMPLICIAL_BYTES * starts[simplicial] as f64 + PANEL_BYTES * panel_entries.sum::<f64>(),
            pulse,
        )?;
        let mut next = starts.clone();
        let mut rows = vec![0; starts[simplicial]];
        let mut rows_of_panel = vec![Vec::new(); partition.continues.len()];

        // Row i of L: the paths from the entries of row i of the matrix up to i.
        let (mut row_starts, mut row_entries) = (vec![0], Vec::with_capacity(simplicial));
        let mut visited = vec![NONE; node_parent.len()];
        for i in 0..size as u32 {
            let own = node_of[i as usize] as usize;
            let first_row =
                own.checked_sub(simplicial).map_or(i, |panel| partition.panel_starts[panel] as u32);
            visited[own] = i;
            let neighbours = matrix.pattern(partition.order[i as usize] as usize);
            for j in neighbours.map(|v| position[v]).filter(|&j| j < i) {
                let mut node = node_of[j as usize] as usize;
                while std::mem::replace(&mut visited[node], i) != i {
                    if node < simplicial {
                        let tail = (starts[node + 1] - next[node]) as u32;
                        if next[node] == starts[node] || rows[next[node] - 1] < first_row {
                            row_entries.push(RowEntry { column: node as u32, tail });
                        }
                        rows[next[node]] = i;
                        next[node] += 1;
                    } else {
                        rows_of_panel[node - simplicial].push(i);
                    }
                    node = node_parent[node] as usize;
                }
            }
            row_starts.push(row_entries.len());
            if i % 4096 == 4095 {
                pulse.beat()?;
            }
        }

        // In this order a panel reads through memory once.
        for span in partition.panel_starts.windows(2) {
            row_entries[row_starts[span[0]]..row_starts[span[1]]].sort_by_key(|entry| entry.column);
        }

        let panels = panel_shapes(&partition.panel_starts, &rows_of_panel, &node_of);
        let columns = SparseMatrix { nrows: size, starts, values: vec![0.0; rows.len()], rows };
        let Partition { order, leaf_ends, .. } = partition;
        let panel_rows = rows_of_panel.concat();
        Ok((Self { order, leaf_ends, row_starts, row_entries, panels, panel_rows }, columns))
    }

    /// How many columns receive no update.
    pub(super) fn leaves(&self) -> usize {
        self.leaf_ends[self.leaf_ends.len() - 1]
    }

    /// The simplicial columns that update one such column, or the columns of one panel.
    pub(super) fn thin_updates(&self, columns: Range<usize>) -> &[RowEntry] {
        &self.row_entries[self.row_starts[columns.start]..self.row_starts[columns.end]]
    }

    pub(super) fn tallest_panel(&self) -> usize {
        self.panels.iter().map(PanelShape::height).max().unwrap_or(0)
    }

    pub(super) fn rows_below(&self, panel: &PanelShape) -> &[u32] {
        &self.panel_rows[panel.rows.clone()]
    }
}

/// The tree whose nodes are the simplicial columns and then the panels: each column's node, and
/// each node's parent.
fn node_tree(partition: &Partition) -> (Vec<u32>, Vec<u32>) {
    let simplicial = partition.panel_starts[0] as u32;
    let mut node_of: Vec<u32> = (0..simplicial).collect();
    for (node, &end) in (simplicial..).zip(&partition.panel_starts[1..]) {
        node_of.resize(end, node);
    }
    let above = |j: usize| node_of.get(partition.parent[j] as usize).copied().unwrap_or(NONE);
    let panels = partition.panel_starts[1..].iter().zip(&partition.continues);
    let node_parent = (0..simplicial as usize)
        .map(above)
        .chain(
            panels.map(|(&end, &continues)| if continues { node_of[end] } else { above(end - 1) }),
        )
        .collect();
    (node_of, node_parent)
}

fn panel_shapes(starts: &[usize], rows_of_panel: &[Vec<u32>], node_of: &[u32]) -> Vec<PanelShape> {
    let mut rows_end = 0;
    let mut panels = Vec::with_capacity(rows_of_panel.len());
    for (span, rows) in starts.windows(2).zip(rows_of_panel) {
        let rows = rows_end..rows_end + rows.len();
        rows_end = rows.end;
        panels.push(PanelShape {
            columns: span[0]..span[1],
            rows,
            updates: Vec::new(),
            targets: Vec::new(),
        });
    }
    for (source, rows) in rows_of_panel.iter().enumerate() {
        let mut start = 0;
        for run in rows.chunk_by(|&a, &b| node_of[a as usize] == node_of[b as usize]) {
            let target = node_of[run[0] as usize] as usize - starts[0];
            panels[target].updates.push(PanelUpdate { source, rows: start..start + run.len() });
            panels[source].targets.push((target, start..start + run.len()));
            start += run.len();
        }
    }
    panels
}
