//! Eight points at once, under the same bounds and one full row.

use std::array::from_fn;

use pulp::Simd;

use super::{Misses, Totals, Unknowns, Verified, immoderation};
use crate::kernels::{DoubleDouble, LANES, Octet, Octets, ZEROS};
use crate::problem::Separable;

/// Each vector has an octet for each unknown, with a lane for each target.
#[derive(Default)]
pub(crate) struct EightPoints {
    /// As the caller gave them.
    pub targets: Vec<Octet>,
    pub centres: Vec<Octet>,
    pub x: Vec<Octet>,
    /// That of the row.
    pub multiplier: Octet,
    /// What the row leaves of minus the gradient. The test sets it.
    pub rest: Vec<Octet>,
}

impl EightPoints {
    /// Reads all of the `problem` but its centres.
    #[inline(always)]
    pub fn check<S: Simd>(
        &mut self,
        lanes: Octets<S>,
        problem: &Separable<'_>,
        tolerance: f64,
    ) -> [Option<Verified>; LANES] {
        let Self { targets, centres, x, multiplier, rest } = self;
        let mut totals = Totals::<Octet>::default();
        let mut value = (ZEROS, ZEROS);
        let mut terms = ZEROS;
        for (j, &entry) in problem.rows.matrix().values(0).iter().enumerate() {
            let term = lanes.times([entry; LANES], x[j]);
            value = lanes.two_sum(value, term);
            terms = lanes.plus(terms, lanes.abs(term));
            // One push has nothing to cancel against, and so needs no tail.
            let push = lanes.times([entry; LANES], *multiplier);
            let (lower, upper) = problem.bounds.of(j);
            let unknowns = Unknowns {
                x: x[j],
                centre: centres[j],
                root: [problem.root(j).abs(); LANES],
                lower: [lower; LANES],
                upper: [upper; LANES],
                push: (push, ZEROS),
                push_terms: lanes.abs(push),
            };
            rest[j] = totals.add(lanes, unknowns);
            totals.fault = lanes.plus(totals.fault, immoderation(lanes, targets[j]));
        }
        let value = lanes.plus(value.0, value.1);
        from_fn(
            #[inline(always)]
            |lane| {
                let mut misses = Misses::new(problem.sides);
                misses.note(0, DoubleDouble::from(multiplier[lane]), (value[lane], terms[lane]));
                totals.gathered(|it| it[lane], |it| it[lane]).verdict(&misses, tolerance)
            },
        )
    }
}
