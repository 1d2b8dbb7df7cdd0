//! The smaller program that presolve leaves, and the way back from its points.

use super::program::{Iterate, Place, Program};
use crate::Error;
use crate::algebra::sparse::{Lines, SparseMatrix};
use crate::kernels::{DoubleDouble, Scalar};
use crate::routes::presolve::Presolve;
use crate::runtime::memory;

pub(super) struct Reduced<'a> {
    presolve: Presolve<'a>,
    /// The unknowns that are left, and how many of them are columns.
    kept: Vec<usize>,
    column_count: usize,
}

impl<'a> Reduced<'a> {
    /// Absent if nothing can be removed.
    pub fn new(program: &Program<'a>) -> Result<Option<Self>, Error> {
        let n = program.column_count();
        let softness = &program.diagonal[n..];
        if softness.iter().all(|&e| e > 0.0) {
            return Ok(None);
        }
        let bounds = (&program.lower[..], &program.upper[..]);
        let presolve = Presolve::new(program.matrix, bounds, |i| softness[i] == 0.0)?;
        let mut kept = memory::collect(0..program.order())?;
        kept.retain(|&k| presolve.is_kept(k));
        let column_count = kept.partition_point(|&k| k < n);
        Ok((kept.len() < program.order()).then_some(Self { presolve, kept, column_count }))
    }

    /// The part of the program's matrix that is left.
    pub fn matrix(&self, program: &Program<'_>) -> Result<SparseMatrix, Error> {
        let n = program.column_count();
        let (columns, rows) = self.kept.split_at(self.column_count);
        let mut numbers = memory::filled(n, usize::MAX)?;
        columns.iter().enumerate().for_each(|(number, &j)| numbers[j] = number);
        let mut lines = Lines::with_room(rows.len(), program.matrix.rows.entry_count())?;
        for &k in rows {
            let entries =
                program.matrix.rows.get(k - n).entries().filter(|it| numbers[it.0] != usize::MAX);
            entries.for_each(|(j, entry)| lines.push(numbers[j], entry));
            lines.close();
        }
        SparseMatrix::from_rows(lines, columns.len())
    }

    /// The program that is left, on that `matrix`.
    pub fn program<'m>(
        &self,
        program: &Program<'_>,
        matrix: &'m SparseMatrix,
    ) -> Result<Program<'m>, Error> {
        let pick =
            |all: &[f64], count: usize| memory::collect(self.kept[..count].iter().map(|&k| all[k]));
        let (mut lower, mut upper) = (
            pick(&self.presolve.lower, self.kept.len())?,
            pick(&self.presolve.upper, self.kept.len())?,
        );
        for (place, &k) in self.kept.iter().enumerate().skip(self.column_count) {
            let fixed = self.presolve.fixed_part(k - program.column_count());
            for side in
                [&mut lower[place], &mut upper[place]].into_iter().filter(|it| it.is_finite())
            {
                *side = -fixed.plus(-*side).value();
            }
        }
        let diagonal = pick(&program.diagonal, self.kept.len())?;
        let centre = pick(&program.centre, self.column_count)?;
        let metric = pick(&program.metric, self.column_count.min(program.metric.len()))?;
        Ok(Program { matrix, lower, upper, diagonal, centre, metric, accuracy: program.accuracy })
    }

    /// The part of an `iterate` of the whole program that is left. A column is held where a row
    /// was.
    pub fn restrict(&self, program: &Program<'_>, iterate: &Iterate) -> Result<Iterate, Error> {
        let n = program.column_count();
        let mut part = Iterate::default();
        let mut pressures = memory::collect(iterate.places.iter().map(|place| place.sign()))?;
        for (row, column, entry) in self.presolve.singles() {
            if iterate.values.heads[n + row] != 0.0 {
                pressures[column] = entry * iterate.values.heads[n + row];
            }
        }
        let Presolve { lower, upper, .. } = &self.presolve;
        let place = |&k: &usize| match (pressures[k], iterate.values.heads[k]) {
            _ if lower[k] == upper[k] => Place::Fixed,
            (pressure, _) if pressure > 0.0 && upper[k].is_finite() => Place::Upper,
            (pressure, _) if pressure < 0.0 && lower[k].is_finite() => Place::Lower,
            (_, u) if k < n && u > upper[k] => Place::Upper,
            (_, u) if k < n && u < lower[k] => Place::Lower,
            _ => Place::Between,
        };
        memory::assign(&mut part.places, self.kept.iter().map(place))?;
        memory::assign(&mut part.values.heads, self.kept.iter().map(|&k| iterate.values.heads[k]))?;
        memory::resize(&mut part.values.tails, self.kept.len(), 0.0)?;
        Ok(part)
    }

    /// Sets the values of the whole program's `iterate` from a `part`, which is a point or a ray.
    pub fn restore(
        &self,
        program: &Program<'_>,
        part: &Iterate,
        is_ray: bool,
        iterate: &mut Iterate,
    ) -> Result<(), Error> {
        let n = program.column_count();
        let values = &mut iterate.values;
        for (k, &bound) in self.presolve.lower.iter().enumerate() {
            values.set(k, DoubleDouble::from(if k < n && !is_ray { bound } else { 0.0 }));
        }
        self.kept.iter().enumerate().for_each(|(place, &k)| values.set(k, part.values.get(place)));
        if is_ray {
            self.presolve.restore_proof(values);
            return Ok(());
        }
        let u = memory::collect((0..n).map(|j| values.get(j)))?;
        let gradient = |j: usize| {
            DoubleDouble::default().plus_scaled(program.diagonal[j], u[j].plus(-program.centre[j]))
        };
        self.presolve.restore_point(|j| u[j].head, gradient, values);
        Ok(())
    }
}
