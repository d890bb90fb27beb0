//! Compensated summation.

/// A sum of products in twice the working precision, after Ogita, Rump and Oishi.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Exact {
    rounded: f64,
    error: f64,
}

impl Exact {
    #[inline(always)]
    pub(crate) fn add_product(&mut self, a: f64, b: f64) {
        let product = a * b;
        let sum = self.rounded + product;
        let taken = sum - self.rounded;
        self.error += (self.rounded - (sum - taken)) + (product - taken) + a.mul_add(b, -product);
        self.rounded = sum;
    }

    pub(crate) fn parts(self) -> [f64; 2] {
        [self.rounded, self.error]
    }

    pub(crate) fn value(self) -> f64 {
        self.rounded + self.error
    }
}
