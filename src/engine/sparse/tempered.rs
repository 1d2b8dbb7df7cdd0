//! A guess for heavy rows: the answer to the problem in which they are only moderately heavy.

use crate::Matrix;
use crate::basis::{Basis, Sparse};
use crate::certificate::Witness;
use crate::engine::face::{Face, Tally};
use crate::generators::{Generators, Source};
use crate::memory;
use crate::problem::{Bounds, Point, Problem, Target};
use crate::threads::Halt;

pub(super) fn guess(face: &mut Face<'_, Sparse>, witness: &mut Witness) -> Result<(), Halt> {
    let (problem, basis) = (face.problem(), face.tableau());
    let (team, generators, count) =
        (problem.team(), problem.generators(), problem.generators().count());
    // A hull's points are M_j level / e_j, and their weights are x_j e_j / level.
    let stretch =
        |j: usize| generators.lifts().map_or(1.0, |lifts| problem.target.level / lifts[j]);
    let (mut starts, mut rows, mut values) =
        (memory::filled(count + 1, 0)?, Vec::new(), Vec::new());
    let entries = (0..count).map(|j| generators.reader().entry_count(j)).sum();
    memory::reserve(&mut rows, entries)?;
    memory::reserve(&mut values, entries)?;
    for j in 0..count {
        generators.for_each_scaled(j, |i, value| {
            rows.push(i);
            values.push(basis.tempering()[i] * value * stretch(j));
        });
        starts[j + 1] = rows.len();
    }
    let matrix = Matrix::known_sparse(generators.dimension(), &starts, &rows, &values);
    let columns = match generators.lifts() {
        None => Generators::cone(team, matrix)?,
        Some(_) => Generators::hull_about(team, matrix, None)?,
    };
    let (mut b, mut target) =
        (memory::collect(problem.target.entries.iter().copied())?, Target::default());
    basis.temper(&mut b);
    target.set(team, &columns, &b, 0.0)?;

    // The weights of the tempered problem are these multiples of ours.
    let ratios = memory::collect((0..count).map(|j| match columns.lifts() {
        None => columns.engine_weight(j, 1.0, target.unit),
        Some(lifts) => target.level / lifts[j] / stretch(j),
    }))?;
    let mut bounds = Bounds::default();
    bounds.assign(ratios.iter().enumerate().map(|(j, &ratio)| {
        let (lower, upper) = problem.bounds.of(j);
        if ratio > 0.0 { (ratio * lower, ratio * upper) } else { (lower, upper) }
    }))?;
    let source = Source { generators: &columns, shared_gram: None, ..problem.source };
    let tempered =
        Problem { source, target: &target, bounds: &bounds, provisional: true, ..problem };
    let mut point = Point::default();
    point.assign(face.point().entries().map(|(j, x)| (j, ratios[j] * x)))?;
    let tally = &mut Tally { additions: 0, deletions: 0, limit: face.allowance() };
    let (basis, step) = (&mut Sparse::default(), &mut Vec::new());
    super::minimise(Face::start(tempered, &mut point, basis, step, tally, witness)?, witness)?;

    let mut guess = Point::default();
    guess.assign(point.entries().map(|(j, x)| (j, x / ratios[j])))?;
    guess.held.reset(problem.bounds, count)?;
    for (j, ratio) in ratios.iter().enumerate() {
        let x = point.held.get(j);
        guess.held.set(j, if x == 0.0 { 0.0 } else { problem.bounds.nearer(j, x / ratio) });
    }
    face.tableau_mut().factor(problem.source, &guess.support)?;
    face.make_precise()?;
    face.adopt(guess, witness)
}
