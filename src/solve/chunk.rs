//! A run of targets, and the parts of the outputs that belong to them.

use std::mem::MaybeUninit;
use std::ops::Range;

use crate::problem::{Limits, Outputs};
use crate::{Info, Status};

/// Where the facts about each target go.
pub(crate) enum Facts<'a> {
    Unwanted,
    Infos(&'a mut [Info]),
    /// Records of another language, `stride` bytes each.
    Records {
        bytes: &'a mut [MaybeUninit<u8>],
        stride: usize,
        write: fn(&mut [MaybeUninit<u8>], &Info),
    },
}

impl Facts<'_> {
    pub fn reborrow(&mut self) -> Facts<'_> {
        match self {
            Self::Unwanted => Facts::Unwanted,
            Self::Infos(infos) => Facts::Infos(infos),
            Self::Records { bytes, stride, write } => {
                Facts::Records { bytes, stride: *stride, write: *write }
            }
        }
    }
}

pub(crate) struct Chunk<'a> {
    pub targets: Range<usize>,
    /// n entries for each target. Empty if z is not wanted.
    pub z: &'a mut [f64],
    /// m entries for each target.
    pub weights: Option<&'a mut [f64]>,
    /// For a fit or a quadratic program, those of the rows and then of the bounds. Empty if they are
    /// not wanted.
    pub multipliers: &'a mut [f64],
    /// Empty, or room for each target's [`Info::distance`].
    pub distances: &'a mut [f64],
    pub facts: Facts<'a>,
}

impl<'a> Chunk<'a> {
    /// For this `count` of targets, with the outputs that every kind of problem has.
    pub fn new(
        count: usize,
        z: &'a mut [f64],
        weights: Option<&'a mut [f64]>,
        facts: Facts<'a>,
    ) -> Self {
        Self { targets: 0..count, z, weights, multipliers: &mut [], distances: &mut [], facts }
    }

    /// Splits off the first `count` targets, or as many as there are.
    pub fn split_off(&mut self, count: usize) -> Option<Self> {
        let left = self.targets.len();
        let count = count.min(self.targets.len());
        let first = self.targets.next()?;
        self.targets.start = first + count;
        fn front<'a, T>(all: &mut &'a mut [T], count: usize, left: usize) -> &'a mut [T] {
            all.split_off_mut(..all.len() / left * count).unwrap_or_default()
        }
        Some(Self {
            targets: first..first + count,
            z: front(&mut self.z, count, left),
            weights: self.weights.as_mut().map(|weights| front(weights, count, left)),
            multipliers: front(&mut self.multipliers, count, left),
            distances: front(&mut self.distances, count, left),
            facts: match &mut self.facts {
                Facts::Unwanted => Facts::Unwanted,
                Facts::Infos(infos) => Facts::Infos(front(infos, count, left)),
                Facts::Records { bytes, stride, write } => Facts::Records {
                    bytes: front(bytes, count, left),
                    stride: *stride,
                    write: *write,
                },
            },
        })
    }

    /// The same targets and outputs, for a while.
    pub fn reborrow(&mut self) -> Chunk<'_> {
        Chunk {
            targets: self.targets.clone(),
            z: self.z,
            weights: self.weights.as_deref_mut(),
            multipliers: self.multipliers,
            distances: self.distances,
            facts: self.facts.reborrow(),
        }
    }

    /// The outputs of target number `index`, whose data are `b` and `limits`.
    #[inline(always)]
    pub fn outputs<'b>(
        &'b mut self,
        index: usize,
        m: usize,
        b: &'b [f64],
        limits: Limits<'b>,
    ) -> Outputs<'b> {
        let k = index - self.targets.start;
        let n = if self.z.is_empty() { 0 } else { b.len() };
        let weights = self.weights.as_mut().map(|weights| &mut weights[k * m..][..m]);
        let multipliers = match self.multipliers.len() {
            0 => &mut [],
            all => {
                &mut self.multipliers[k * (all / self.targets.len())..][..all / self.targets.len()]
            }
        };
        Outputs { b, limits, z: &mut self.z[k * n..][..n], weights, multipliers }
    }

    pub fn wants_facts(&self) -> bool {
        !matches!(self.facts, Facts::Unwanted) || !self.distances.is_empty()
    }

    #[inline(always)]
    pub fn report(&mut self, index: usize, info: &Info) {
        let k = index - self.targets.start;
        if let Some(distance) = self.distances.get_mut(k) {
            *distance = info.distance;
        }
        match &mut self.facts {
            Facts::Unwanted => {}
            Facts::Infos(infos) => infos[k] = *info,
            Facts::Records { bytes, stride, write } => {
                write(&mut bytes[k * *stride..][..*stride], info)
            }
        }
    }
}

/// Of two targets' statuses, the one that speaks for both: the earlier in the list, unless it is
/// `Optimal`.
pub(super) fn graver(first: Status, second: Status) -> Status {
    let rank = |status: Status| (status as u8).wrapping_sub(1);
    if rank(first) <= rank(second) { first } else { second }
}
