//! Following the path, trying the faces that it shows, and watching for signs that there is no optimum.

use super::face::{Face, Weights};
use super::newton::{Damping, Newton};
use super::path::{Event, Path};
use super::program::Program;
use super::rays;
use super::tuning::search::*;
use crate::algebra::augmented::Curvature;
use crate::certificate::{Certificate, Claim, Scratch};
use crate::kernels::{DoubleDouble, largest_of};
use crate::problem::{Answer, Multipliers, Posed};
use crate::routes::barrier::Place;
use crate::runtime::memory;
use crate::runtime::threads::Halt;

/// Goes on from the `answer`, and leaves there the optimum, a proof, or else the best point seen.
pub(super) fn search(
    program: &Program<'_>,
    newton: &mut Newton<'_>,
    answer: &mut Answer,
) -> Result<Claim, Halt> {
    let mut search = PathSearch {
        program,
        newton,
        answer,
        face: Face::new(program)?,
        least_radius: SUSPICIOUS,
        least_descent: SUSPICIOUS,
        doubtful_proof: None,
    };
    if matches!(program.curvature, Curvature::Identity) && search.face.settle_at_target()? {
        return search.write_optimum();
    }
    if search.settle_from_start()? && !search.is_far_out(&search.face.values.heads) {
        return search.write_optimum();
    }
    let mut path = Path::start(program, search.newton)?;
    let ending = search.follow(&mut path);
    if let Ok(None) | Err(Halt::IterationLimit | Halt::Interrupted) = ending {
        search.write_best(&path)?;
    }
    let may_be_empty = || search.face.best.is_none() || search.is_far_out(&search.answer.x);
    if matches!(ending, Ok(None | Some(Claim::Optimal))) && search.may_fall() && may_be_empty() {
        // An objective that falls far carries the path away before it can show that no point exists.
        let mut other = Answer::default();
        if find_any_point(program, search.newton, &mut other)? == Claim::Empty {
            search.answer.multipliers = other.multipliers;
            return Ok(Claim::Empty);
        }
    }
    if let (Ok(None), None, Some(proof)) = (ending, search.face.best, search.doubtful_proof) {
        search.answer.multipliers = proof;
        return Ok(Claim::Empty);
    }
    ending.map(|claim| claim.unwrap_or(Claim::Optimal))
}

/// Without its linear term the objective is bounded, and its optimum is a point of the set, if any is.
fn find_any_point(
    program: &Program<'_>,
    newton: &mut Newton<'_>,
    answer: &mut Answer,
) -> Result<Claim, Halt> {
    let no_target = memory::filled(program.column_count(), 0.0)?;
    answer.clear();
    newton.system.is_precise = false;
    search(&program.with(&no_target, |bound| bound)?, newton, answer)
}

struct PathSearch<'s, 'n> {
    program: &'s Program<'s>,
    newton: &'s mut Newton<'n>,
    answer: &'s mut Answer,
    face: Face<'s>,
    /// How nearly a direction has to prove emptiness, or to be a ray, before it is refined.
    least_radius: f64,
    least_descent: f64,
    /// A proof of emptiness that stands only if no point is found.
    doubtful_proof: Option<Multipliers>,
}

impl PathSearch<'_, '_> {
    /// Whether the x in these `values` lies so far beyond the data that its own terms may excuse a
    /// slope along a ray, or the gap between two rows.
    fn is_far_out(&self, values: &[f64]) -> bool {
        largest_of(values[..self.program.column_count()].iter().copied()) > FAR_OUT
    }

    /// Whether the objective could fall without end, for all that its form says.
    fn may_fall(&self) -> bool {
        matches!(self.program.curvature, Curvature::Given(_))
            && self.program.target.iter().any(|&slope| slope != 0.0)
    }

    /// Tries the face of the start. Without one, a program that suits block pivoting tries the face of
    /// its equalities alone. Returns whether that has led to the optimum.
    fn settle_from_start(&mut self) -> Result<bool, Halt> {
        let Self { program, answer: start, .. } = self;
        let is_cold = start.x.is_empty();
        if (is_cold && !program.suits_block_pivoting())
            || largest_of(start.x.iter().copied()) > FAR_OUT
        {
            return Ok(false);
        }
        let n = program.column_count();
        let mut centre = memory::filled(program.order(), 0.0)?;
        (0..n).for_each(|j| centre[j] = program.clamp(j, *start.x.get(j).unwrap_or(&0.0)));
        for (i, lambda) in start.multipliers.entries() {
            centre[n + i] = lambda.head * program.scaled.normals().binary_ratio(i);
        }
        let place = |(k, &value): (usize, &f64)| -> Place {
            let touches =
                f64::from(value == program.upper[k]) - f64::from(value == program.lower[k]);
            let pressure = if k < n { touches } else { value };
            program.place_under(k, if is_cold { 0.0 } else { pressure })
        };
        let places = memory::collect(centre.iter().enumerate().map(place))?;
        let damping = Damping::even(WARM_DAMPING, program.scaled.force);
        self.face.settle(self.newton, &centre, places, damping, Weights::default())
    }

    /// Tries the face that the `path` shows. Returns whether that holds the optimum.
    fn settle_near(&mut self, path: &Path<'_>) -> Result<bool, Halt> {
        let weights = match self.newton.weighs_faces {
            true => Weights::new(path.barrier_diagonal()?),
            false => Weights::default(),
        };
        self.face.settle(self.newton, &path.values, path.places()?, path.damping(), weights)
    }

    /// Follows the `path` until it has led to a claim, which it writes to the answer, or to its end.
    fn follow(&mut self, path: &mut Path<'_>) -> Result<Option<Claim>, Halt> {
        // Each turn takes one of the path's limited steps, or lowers the level for the next face.
        loop {
            let event = path.step(self.newton)?;
            let is_settled =
                matches!(event, Event::AtFace | Event::AtEnd) && self.settle_near(path)?;
            if is_settled && !self.is_far_out(&self.face.values.heads) {
                return self.write_optimum().map(Some);
            }
            let is_last = is_settled || event == Event::AtEnd;
            // Without bounds there is no path, and it is the face's steps that run away.
            let step = if is_last { self.face.last_step() } else { &[] };
            let step = memory::collect(step.iter().copied())?;
            let far = if is_settled { &self.face.values.heads[..] } else { &[] };
            let far = memory::collect(far.iter().copied())?;
            let may_be_ray = self.may_fall() && (is_last || self.is_far_out(&path.values));
            for direction in [path.direction(), &path.values, &step, &far] {
                let Some((x, y)) = direction.split_at_checked(self.program.column_count()) else {
                    continue;
                };
                if event != Event::Gained && self.proves_emptiness(y)? {
                    return Ok(Some(Claim::Empty));
                }
                if may_be_ray && let Some(ray) = self.ray_near(x)? {
                    return self.write_ray(ray).map(Some);
                }
            }
            if is_last {
                let ray =
                    if self.may_fall() { rays::find(self.program, self.newton)? } else { None };
                return match ray {
                    Some(ray) => self.write_ray(ray).map(Some),
                    None => is_settled.then(|| self.write_optimum()).transpose(),
                };
            }
        }
    }

    /// Writes the proof to the answer, if the direction `y` of the multipliers leads to a final one.
    fn proves_emptiness(&mut self, y: &[f64]) -> Result<bool, Halt> {
        let Self { program, .. } = *self;
        let scaled = program.scaled;
        let radius = rays::refuted_radius(program, y);
        if radius <= self.least_radius * scaled.length || radius.is_nan() {
            return Ok(false);
        }
        self.least_radius = NEARER * radius / scaled.length;
        let mut y = rays::refine_refutation(program, self.newton, y)?;
        program.presolve.inspect(|it| it.restore_proof(&mut y));
        let mut proof = Answer::default();
        scaled.set_multipliers((0..y.heads.len()).map(|i| y.get(i)), &mut proof.multipliers)?;
        let posed = Posed::Constrained(*scaled);
        let verdict =
            Certificate::check(&posed, Claim::Empty, &mut proof, &mut Scratch::default())?;
        if verdict.is_final() {
            self.answer.multipliers = proof.multipliers;
        } else if verdict.holds {
            self.doubtful_proof = Some(proof.multipliers);
        }
        Ok(verdict.is_final())
    }

    /// The ray that a `direction` of x leads to, if any.
    fn ray_near(&mut self, direction: &[f64]) -> Result<Option<Vec<f64>>, Halt> {
        let descent = rays::descent(self.program, self.newton, direction)?;
        if descent <= self.least_descent || descent.is_nan() {
            return Ok(None);
        }
        self.least_descent = NEARER * descent;
        rays::refine_descent(self.program, self.newton, direction)
    }

    /// A `ray` needs a point to start from.
    fn write_ray(&mut self, ray: Vec<f64>) -> Result<Claim, Halt> {
        self.answer.ray = ray;
        let claim = find_any_point(self.program, self.newton, self.answer)?;
        Ok(if claim == Claim::Empty { claim } else { Claim::Unbounded })
    }

    fn write_optimum(&mut self) -> Result<Claim, Halt> {
        let Self { program: Program { scaled, .. }, face, answer, .. } = self;
        scaled.clamp_into(&face.values.heads, &mut answer.x)?;
        scaled.set_multipliers(face.finish(), &mut answer.multipliers)?;
        answer.witness.assign(face.evaluation.residual.heads.iter().copied())?;
        Ok(Claim::Optimal)
    }

    /// The best point that a face has met the constraints with, or else the `path`'s.
    fn write_best(&mut self, path: &Path<'_>) -> Result<(), Halt> {
        let Self { program, face, answer, .. } = self;
        let (x, y) = path.values.split_at(program.column_count());
        let x = face.best.as_ref().map_or(x, |best| &best.0);
        let y = y.iter().map(|&y| DoubleDouble::from(if y.is_finite() { y } else { 0.0 }));
        program.scaled.clamp_into(x, &mut answer.x)?;
        program.scaled.set_multipliers(y, &mut answer.multipliers)?;
        Ok(program.scaled.set_residual(answer)?)
    }
}
