//! Iterations allocate nothing.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use dikin::{Hooks, Problem, Settings, SparseMatrix, Status};

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: every call is passed on to the system allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promises are the ones that `System` needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the pointer came from `System.alloc`.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// A packing problem in which one entry in `period` is nonzero.
fn packing(m: usize, n: usize, period: usize) -> Problem {
    let scramble = |i: usize, j: usize| (i * 7919 + j * 104_729 + i * j * 31) % 1009;
    let entry =
        |i, j| if scramble(i, j) % period == 0 { 1.0 + scramble(j, i) as f64 / 500.0 } else { 0.0 };
    Problem::builder((0..n).map(|j| -1.0 - (j % 5) as f64).collect())
        .a(SparseMatrix::from_fn(m, n, entry).unwrap())
        .row_upper(vec![3.0; m])
        .lower(vec![0.0; n])
        .upper(vec![2.0; n])
        .build()
        .unwrap()
}

#[test]
fn iterations_allocate_nothing() {
    for problem in [packing(30, 60, 1), packing(60, 90, 30), packing(250, 500, 40)] {
        let mut counts = Vec::with_capacity(1000);
        let hooks = Hooks::default().callback(|_| {
            counts.push(ALLOCATIONS.get());
            false
        });
        let solution = dikin::solve_with(&problem, &Settings::default(), hooks).unwrap();
        assert_eq!(solution.status, Status::Optimal);
        assert!(counts.len() > 4);
        assert_eq!(counts.first(), counts.last());
    }
}
