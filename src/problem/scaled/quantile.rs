//! Quantiles of the positive and finite numbers among some values.

use crate::Error;
use crate::kernels::Isa;
use crate::runtime::memory;

/// A quantile is taken over at most about this many entries.
const SAMPLE: usize = 512;
/// Candidates are tried this far apart at first, lest sorted values make each of them count.
const SPACINGS: [usize; 3] = [32, 6, 1];

pub(super) struct Quantiles<'a> {
    pub isa: Isa,
    /// The values that were last loaded, with infinity for those that do not count.
    pub sample: &'a mut Vec<f64>,
}

impl Quantiles<'_> {
    pub fn median(&mut self, values: impl ExactSizeIterator<Item = f64>) -> Result<f64, Error> {
        self.at(0.5, values)
    }

    /// The value that has this `share` of the `values` below it, or 0 if none counts.
    pub fn at(
        &mut self,
        share: f64,
        values: impl ExactSizeIterator<Item = f64>,
    ) -> Result<f64, Error> {
        self.load(values)?;
        Ok(self.select(share))
    }

    pub fn load(&mut self, values: impl ExactSizeIterator<Item = f64>) -> Result<(), Error> {
        memory::compute(self.isa, self.sample, values.map(counted))
    }

    /// Loads the `measure` of each lower side of the `ranges`, and then of each upper side.
    pub fn load_sides(
        &mut self,
        ranges: &[(f64, f64)],
        measure: impl Fn(f64) -> f64 + Copy,
    ) -> Result<(), Error> {
        memory::resize(self.sample, 2 * ranges.len(), 0.0)?;
        let (lower, upper) = self.sample.split_at_mut(ranges.len());
        self.isa.fill(lower, ranges.iter().map(move |it| counted(measure(it.0))));
        self.isa.fill(upper, ranges.iter().map(move |it| counted(measure(it.1))));
        Ok(())
    }

    /// The least of the loaded values. Positive numbers are ordered as their bits are.
    pub fn least(&self) -> f64 {
        let bits = self.sample.iter().map(|value| value.to_bits());
        f64::from_bits(self.isa.vectorize(
            #[inline(always)]
            || bits.fold(f64::INFINITY.to_bits(), u64::min),
        ))
    }

    /// Whether the median of the loaded values is below the `limit`.
    pub fn are_half_below(&self, limit: f64) -> bool {
        self.isa.vectorize(
            #[inline(always)]
            || 2 * count_below(self.sample, limit) >= count_below(self.sample, f64::INFINITY),
        )
    }

    /// As [`Self::at`], for the loaded values, which it may use up.
    pub fn select(&mut self, share: f64) -> f64 {
        if self.sample.len() >= SAMPLE {
            self.sample.retain(|value| value.is_finite());
            let stride = 1 + self.sample.len() / SAMPLE;
            let kept = self.sample.len().div_ceil(stride);
            (0..kept).for_each(|k| self.sample[k] = self.sample[k * stride]);
            self.sample.truncate(kept);
        }
        let sample = &self.sample[..];
        self.isa.vectorize(
            #[inline(always)]
            || {
                let last = count_below(sample, f64::INFINITY).checked_sub(1);
                last.map_or(0.0, |last| of_rank(sample, (share * last as f64) as usize))
            },
        )
    }
}

#[inline(always)]
fn counted(value: f64) -> f64 {
    if value > 0.0 { value } else { f64::INFINITY }
}

#[inline(always)]
fn count_below(values: &[f64], limit: f64) -> usize {
    let mut count = 0;
    for &value in values {
        count += usize::from(value < limit);
    }
    count
}

/// The largest of the positive `values` that has no more than `rank` below it. Counting vectorises,
/// which moving the values would not.
#[inline(always)]
fn of_rank(values: &[f64], rank: usize) -> f64 {
    let mut low = 0.0;
    let mut high = f64::INFINITY;
    for spacing in SPACINGS {
        for &candidate in values.iter().step_by(spacing) {
            if (low < candidate) & (candidate < high) {
                let below = count_below(values, candidate);
                if below == rank {
                    return candidate;
                }
                low = if below < rank { candidate } else { low };
                high = if below < rank { high } else { candidate };
            }
        }
    }
    low
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quantile_is_that_of_the_sorted_values_that_count() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut quantiles = Quantiles { isa: Isa::default(), sample: &mut Vec::new() };
        for length in 0..300 {
            let spread = rng.i32(1..1000);
            let mut values = Vec::from_iter((0..length).map(|_| f64::from(rng.i32(-2..spread))));
            values.extend([f64::NAN, f64::INFINITY]);
            let found = quantiles.at(0.75, values.iter().copied()).unwrap();
            values.retain(|&value| value > 0.0 && value.is_finite());
            values.sort_by(f64::total_cmp);
            let expected = values.get(3 * values.len().saturating_sub(1) / 4);
            assert_eq!(found, *expected.unwrap_or(&0.0));
        }
    }
}
