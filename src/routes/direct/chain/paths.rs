//! Putting unknowns in the order of the rows that link them.
//!
//! A *link* is a row p u_j + q u_k. If no unknown is in more than two, and there is no cycle, the
//! links form paths. Along each, the scales s_k = -s_j q / p turn every link into a multiple of
//! y_j - y_k, where y = s u.

use std::ops::RangeInclusive;

use crate::Error;
use crate::algebra::generators::Reader;
use crate::routes::direct::optimum::Single;
use crate::runtime::memory;

/// Stands for the link after the last member of a path.
pub(super) const NO_LINK: usize = usize::MAX;
/// Scales whose squares stay far within the range of doubles.
const SAFE_SCALES: RangeInclusive<f64> = 1e-50..=1e50;
/// The rounding of a scale, from the two entries of a link and their ratio.
const SCALE_ROUNDING: f64 = 8.0 * f64::EPSILON;

/// An unknown on a path.
#[derive(Clone, Copy)]
pub(in crate::routes::direct) struct Member {
    pub unknown: usize,
    /// s
    pub scale: f64,
    /// The row that links it to the next member.
    pub link: usize,
    /// Its entry p in that row, whose value is (y_j - y_k) p / s.
    pub entry: f64,
}

/// The unknowns that have a link, path after path.
pub(in crate::routes::direct) enum Paths {
    /// There is one path, and row j is a multiple of u_j - u_(j+1), of one sign for all j. The rows are
    /// then its list.
    InOrder,
    Listed(Vec<Member>),
}

/// The members of all paths, by their places.
pub(super) trait Members: Copy {
    /// Whether they are one path, on which all have the same scale and entries of the same sign.
    const ARE_ALIKE: bool;

    fn count(self) -> usize;

    fn at(self, place: usize) -> Member;
}

impl Members for &[Member] {
    const ARE_ALIKE: bool = false;

    fn count(self) -> usize {
        self.len()
    }

    #[inline(always)]
    fn at(self, place: usize) -> Member {
        self[place]
    }
}

/// The members of [`Paths::InOrder`].
#[derive(Clone, Copy)]
pub(super) struct InOrder<'a> {
    rows: Reader<'a>,
    entries: &'a [[f64; 2]],
}

impl<'a> InOrder<'a> {
    pub fn new(rows: Reader<'a>) -> Self {
        Self { rows, entries: rows.stored_values().as_chunks().0 }
    }

    fn suits(rows: Reader<'_>) -> bool {
        let pairs = rows.pairs().filter(|_| rows.count() + 1 == rows.dimension());
        pairs.is_some_and(|(unknowns, entries)| {
            let sign = entries.first().map_or(1.0, |[p, _]| p.signum());
            let strays =
                |(j, &[first, second]): (usize, &[usize; 2])| (first ^ j) | (second ^ (j + 1));
            unknowns.iter().enumerate().map(strays).fold(0, |bits, it| bits | it) == 0
                && entries.iter().fold(true, |all, &[p, q]| all & (p == -q) & (sign * p > 0.0))
        })
    }
}

impl Members for InOrder<'_> {
    const ARE_ALIKE: bool = true;

    fn count(self) -> usize {
        self.rows.dimension()
    }

    #[inline(always)]
    fn at(self, place: usize) -> Member {
        let (link, entry) = match self.entries.get(place) {
            Some(&[entry, _]) => (place, self.rows.scale(place) * entry),
            None => (NO_LINK, 1.0),
        };
        Member { unknown: place, scale: 1.0, link, entry }
    }
}

/// A link as one of its unknowns sees it. A walk then reads no rows, which may be in any order.
#[derive(Clone, Copy)]
struct Step {
    row: usize,
    entry: f64,
    /// The other unknown.
    next: usize,
}

impl Step {
    const NONE: Self = Self { row: NO_LINK, entry: 1.0, next: 0 };
}

/// Absent unless the `rows` form paths. No row has more than two entries, and those with one are
/// added to the `singles`. The caller's x_j is u_j `unit(j)`.
pub(in crate::routes::direct) fn find_paths(
    rows: Reader<'_>,
    unit: impl Fn(usize) -> f64,
    singles: &mut Vec<Single>,
) -> Result<Option<Paths>, Error> {
    if InOrder::suits(rows) {
        return Ok(Some(Paths::InOrder));
    }
    let count = rows.dimension();
    let mut steps = memory::filled(count, [Step::NONE; 2])?;
    for row in 0..rows.count() {
        match rows.first_two(row) {
            (0, _) => {}
            (1, [(unknown, entry), _]) => memory::push(singles, Single { row, unknown, entry })?,
            (_, [first, second]) => {
                for ((j, entry), (next, _)) in [(first, second), (second, first)] {
                    let slot = usize::from(steps[j][0].row != NO_LINK);
                    if std::mem::replace(&mut steps[j][slot], Step { row, entry, next }).row
                        != NO_LINK
                    {
                        return Ok(None);
                    }
                }
            }
        }
    }
    let linked = steps.iter().filter(|[first, _]| first.row != NO_LINK).count();
    let mut members = Vec::new();
    memory::reserve(&mut members, linked)?;
    for first in 0..count {
        if steps[first][0].row != NO_LINK && steps[first][1].row == NO_LINK {
            let Some(last) = walk(first, &steps, &unit, &mut members) else { return Ok(None) };
            // A second link keeps the path from being walked again from this end.
            steps[last][1].row = 0;
        }
    }
    Ok((members.len() == linked).then_some(Paths::Listed(members)))
}

/// Appends the path from the `first` unknown to the `members`, which have room. Returns the last
/// unknown, unless the scales leave their range.
fn walk(
    first: usize,
    steps: &[[Step; 2]],
    unit: impl Fn(usize) -> f64,
    members: &mut Vec<Member>,
) -> Option<usize> {
    let mut unknown = first;
    let mut step = steps[first][0];
    let mut scale = 1.0;
    loop {
        members.push(Member { unknown, scale, link: step.row, entry: step.entry });
        if step.row == NO_LINK {
            return Some(unknown);
        }
        unknown = step.next;
        let back = usize::from(steps[unknown][1].row == step.row);
        // Where the caller's two entries are equally large, no rounding gathers along the path.
        let computed = -scale * (steps[unknown][back].entry / step.entry);
        scale = (unit(unknown) / unit(first)).copysign(computed);
        if (computed - scale).abs() > SCALE_ROUNDING * scale.abs() {
            scale = computed;
        }
        if !SAFE_SCALES.contains(&scale.abs()) {
            return None;
        }
        step = steps[unknown][1 - back];
    }
}
