//! Newton's method for eight short targets at once, one in each lane of a vector.
//!
//! This is only a guess. It has no remedy for a cycle, and the certificate decides what becomes of it.

use pulp::Simd;

use super::{MOST_NEWTON_STEPS, Row};
use crate::certificate::EightPoints;
use crate::kernels::{LANES, ONES, Octet, Octets, ZEROS, total};
use crate::problem::Separable;

/// The row at eight points.
struct Values {
    /// The heads and the tails of a'u.
    sum: (Octet, Octet),
    /// How fast that falls as m grows.
    rate: Octet,
}

struct Search<'a, S> {
    lanes: Octets<S>,
    problem: &'a Separable<'a>,
    row: &'a Row,
}

/// Sets the `points` and their multiplier from their centres, which stand for those of the `problem`.
#[inline(always)]
pub(in crate::routes::direct) fn guess_in_lanes<S: Simd>(
    lanes: Octets<S>,
    problem: &Separable<'_>,
    row: &Row,
    points: &mut EightPoints,
) {
    let EightPoints { centres, x, multiplier, .. } = points;
    let search = Search { lanes, problem, row };
    let (lower, upper) = problem.sides.of(0);
    let mut side = [lower; LANES];
    let mut is_pressed = ONES;
    if lower < upper {
        let start = search.values_at::<false>(centres, ZEROS).sum.0;
        side = lanes.min(lanes.max(start, side), [upper; LANES]);
        is_pressed = lanes.abs(lanes.minus(start, side));
    }
    let mut unbounded = Values { sum: (ZEROS, ZEROS), rate: [row.full_rate; LANES] };
    for (&centre, &entry) in centres.iter().zip(row.entries.as_flattened()) {
        unbounded.sum.0 = lanes.more(unbounded.sum.0, [entry; LANES], centre);
    }

    // The steps start as if there were no bounds, and have arrived once no rate changes.
    *multiplier = search.step(&unbounded, side, is_pressed);
    let mut last_rate = unbounded.rate;
    for _ in 0..MOST_NEWTON_STEPS {
        let values = search.values_at::<false>(centres, *multiplier);
        *multiplier = lanes.plus(*multiplier, search.step(&values, side, is_pressed));
        if total(lanes.abs(lanes.minus(values.rate, last_rate))) == 0.0 {
            break;
        }
        last_rate = values.rate;
    }

    // One more step, from the moved centres, removes what their cancellation has left.
    for (j, (x, &centre)) in x.iter_mut().zip(&*centres).enumerate() {
        *x = search.moved(j, centre, *multiplier);
    }
    let change = search.step(&search.values_at::<true>(x, ZEROS), side, is_pressed);
    for (j, x) in x.iter_mut().enumerate() {
        *x = search.clamped(j, search.moved(j, *x, change));
    }
    *multiplier = lanes.plus(*multiplier, change);
}

impl<S: Simd> Search<'_, S> {
    /// Unknown `j` without its bounds, at this `multiplier`.
    #[inline(always)]
    fn moved(&self, j: usize, centre: Octet, multiplier: Octet) -> Octet {
        self.lanes.less(centre, multiplier, [self.row.rates.as_flattened()[j]; LANES])
    }

    #[inline(always)]
    fn clamped(&self, j: usize, free: Octet) -> Octet {
        let (lower, upper) = self.problem.bounds.of(j);
        self.lanes.min(self.lanes.max(free, [lower; LANES]), [upper; LANES])
    }

    #[inline(always)]
    fn values_at<const HAS_TAILS: bool>(&self, centres: &[Octet], multiplier: Octet) -> Values {
        let Self { lanes, row, .. } = *self;
        let mut values = Values { sum: (ZEROS, ZEROS), rate: ZEROS };
        for (j, (&centre, &entry)) in centres.iter().zip(row.entries.as_flattened()).enumerate() {
            let free = self.moved(j, centre, multiplier);
            let u = self.clamped(j, free);
            let term = lanes.times([entry; LANES], u);
            values.sum = match HAS_TAILS {
                true => lanes.two_sum(values.sum, term),
                false => (lanes.plus(values.sum.0, term), ZEROS),
            };
            let own_rate = [entry * row.rates.as_flattened()[j]; LANES];
            let clamping = lanes.abs(lanes.minus(u, free));
            values.rate = lanes.plus(values.rate, lanes.if_above(clamping, ZEROS, ZEROS, own_rate));
        }
        values
    }

    /// Newton's change of the multiplier towards the `side`, in the lanes where the row `is_pressed` and
    /// can move.
    #[inline(always)]
    fn step(&self, values: &Values, side: Octet, is_pressed: Octet) -> Octet {
        let lanes = self.lanes;
        let excess = lanes.plus(lanes.minus(values.sum.0, side), values.sum.1);
        let moves = lanes.min(is_pressed, values.rate);
        lanes.if_above(moves, ZEROS, lanes.over(excess, values.rate), ZEROS)
    }
}
