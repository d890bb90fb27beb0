//! Matrices, factorizations and the KKT system. Nothing here knows a method.

pub(crate) mod dense;
pub(crate) mod exact;
pub(crate) mod inverse;
pub(crate) mod kkt;
pub(crate) mod ldl;
pub(crate) mod lu;
pub(crate) mod memory;
pub(crate) mod ordering;
pub(crate) mod qr;
pub(crate) mod root;
pub(crate) mod scattered;
pub(crate) mod sparse;
pub(crate) mod vector;
pub(crate) mod workers;

/// Work was told to end. Whoever said so remembers why.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Halt;

/// Long computations beat this now and then, so that limits and interrupts reach them.
pub(crate) trait Pulse {
    fn beat(&mut self) -> Result<(), Halt>;

    /// Hears that work is about to halt for want of this many bytes.
    fn lack_memory(&mut self, _bytes: f64) {}
}

/// The pulse of work that nothing can stop.
pub(crate) struct Unstoppable;

impl Pulse for Unstoppable {
    fn beat(&mut self) -> Result<(), Halt> {
        Ok(())
    }
}
