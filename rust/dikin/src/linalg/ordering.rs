//! Fill-reducing orders for symmetric matrices.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;

use super::sparse::SparseMatrix;
use super::{Halt, Pulse, memory};

/// Marks an index that is absent.
pub(crate) const NONE: u32 = u32::MAX;

/// AMD indexes its work space, about 2.4 times the edges, with 31 bits.
const MOST_EDGES: usize = 1 << 29;
/// The edges may double before the next look at the memory, and that work space comes on top.
const BYTES_PER_EDGE: f64 = 28.0;

/// An order that starts with `first` and goes on by approximate minimum degree on what their
/// elimination leaves. Two of `first` may be adjacent only if one has no other neighbour.
pub(crate) fn minimum_degree(
    matrix: &SparseMatrix,
    first: &[u32],
    pulse: &mut dyn Pulse,
) -> Result<Vec<u32>, Halt> {
    let mut label = vec![0; matrix.ncols()];
    first.iter().for_each(|&node| label[node as usize] = NONE);
    let rest: Vec<u32> = (0..label.len() as u32).filter(|&v| label[v as usize] != NONE).collect();
    rest.iter().enumerate().for_each(|(at, &node)| label[node as usize] = at as u32);

    // The upper triangle of the Schur complement.
    let (mut starts, mut edges) = (vec![0_u32], Vec::with_capacity(matrix.nnz() / 2));
    let (mut seen, mut checked_edges) = (vec![NONE; rest.len()], matrix.nnz());
    for (at, &node) in rest.iter().enumerate() {
        let (at, node) = (at as u32, node as usize);
        let mut link = |other: u32| {
            if other < at && std::mem::replace(&mut seen[other as usize], at) != at {
                edges.push(other);
            }
        };
        for neighbour in matrix.pattern(node) {
            match label[neighbour] {
                NONE => {
                    matrix.pattern(neighbour).take_while(|&v| v < node).for_each(|v| link(label[v]))
                }
                other => link(other),
            }
        }
        if edges.len() > 2 * checked_edges {
            checked_edges = edges.len();
            memory::reserve(BYTES_PER_EDGE * checked_edges as f64, pulse)?;
        }
        if edges.len() > MOST_EDGES {
            return Ok([first, &rest].concat());
        }
        edges[starts[at as usize] as usize..].sort_unstable();
        starts.push(edges.len() as u32);
        if at % 1024 == 1023 {
            pulse.beat()?;
        }
    }

    let size = rest.len();
    let pattern = SymbolicSparseColMatRef::new_checked(size, size, &starts, None, &edges);
    let (mut order, mut inverse) = (vec![0; size], vec![0; size]);
    let mut buffer = MemBuffer::new(amd::order_scratch::<u32>(size, edges.len()));
    let stack = MemStack::new(&mut buffer);
    if amd::order(&mut order, &mut inverse, pattern, amd::Control::default(), stack).is_err() {
        return Ok([first, &rest].concat());
    }
    pulse.beat()?;
    Ok(first.iter().copied().chain(order.iter().map(|&at| rest[at as usize])).collect())
}

pub(crate) fn invert(order: &[u32]) -> Vec<u32> {
    let mut inverse = vec![0; order.len()];
    order.iter().enumerate().for_each(|(at, &node)| inverse[node as usize] = at as u32);
    inverse
}
