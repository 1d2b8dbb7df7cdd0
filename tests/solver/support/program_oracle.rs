//! Each verdict on a quadratic program, checked on the caller's own H, f and constraints.

use ctp::nalgebra::DVector;
use ctp::{Minima, Status};

use super::constraint_oracle::{Floor, TOLERANCE};
use super::length;
use super::oracle::{own_size, require, require_no_drift, require_verdict};
use super::polyhedra::Expected;
use super::programs::Program;
use super::wide::{self, Wide};

impl Program {
    /// A linear objective asks for no size of x, so the sides give one. On a cone, any will do.
    fn floor(&self) -> Floor {
        let curvature = self.hessian.amax();
        let asked = match curvature > 0.0 {
            true => self.f.amax() / curvature,
            false => self.set.usual_distance(),
        };
        Floor::whole(self.set.forced_distance().max(asked))
    }

    pub fn objective(&self, x: &DVector<f64>) -> f64 {
        let mut sum = Wide::default();
        for (j, curvature) in wide::product(&self.hessian, x).into_iter().enumerate() {
            sum = sum.plus_multiple(0.5 * x[j], curvature).plus_product(self.f[j], x[j]);
        }
        sum.value()
    }

    /// The size of the terms of each entry of Hx + f.
    fn slope_terms(&self, x: &DVector<f64>) -> DVector<f64> {
        self.hessian.abs() * x.abs().add_scalar(self.floor().of_x) + self.f.abs()
    }

    fn objective_terms(&self, x: &DVector<f64>) -> f64 {
        self.slope_terms(x).dot(&x.abs().add_scalar(self.floor().of_x))
    }

    /// Demands the expected verdict in column `k`, and holds it to the contract.
    pub fn judge(&self, minima: &Minima, k: usize) -> Result<(), String> {
        let [x, lambda, mu] = [&minima.x, &minima.multipliers, &minima.bound_multipliers]
            .map(|all| DVector::from(all.column(k)));
        require_verdict(&minima.info[k], self.verdict, &x)?;
        match self.verdict {
            Status::NotConvex => Ok(()),
            Status::Empty => self.set.judge_proof_with_bounds(&lambda, &mu, self.floor()),
            Status::Unbounded => {
                self.set.judge_feasible(&x, self.floor())?;
                self.judge_ray(&minima.direction.column(k).into())
            }
            _ => {
                self.set.judge_rows(&x, &lambda, self.floor())?;
                self.set.judge_bound_multipliers(&x, &mu)?;
                self.judge_objective(&x, minima.objective[k])?;
                self.judge_gradient(&x, &lambda, &mu)?;
                self.judge_beside_planted(&x)
            }
        }
    }

    /// What is promised of a point that is not certified.
    pub fn judge_uncertified(
        &self,
        minima: &Minima,
        k: usize,
        start: Option<&DVector<f64>>,
    ) -> Result<(), String> {
        let x = DVector::from(minima.x.column(k));
        self.set.judge_bounds(&x)?;
        self.judge_objective(&x, minima.objective[k])?;
        let origin = DVector::zeros(x.len());
        for rival in start.into_iter().chain([&origin]).filter(|it| self.set.contains(it)) {
            self.set.judge_feasible(&x, self.floor())?;
            let loss = self.objective(&x) - self.objective(rival);
            let allowed = 1e-13 * self.objective_terms(rival);
            require("the loss to the start or the origin", loss, allowed)?;
        }
        Ok(())
    }

    fn judge_objective(&self, x: &DVector<f64>, reported: f64) -> Result<(), String> {
        let error = (reported - self.objective(x)).abs();
        require("the error of the objective", error, TOLERANCE * self.objective_terms(x))
    }

    fn judge_gradient(
        &self,
        x: &DVector<f64>,
        lambda: &DVector<f64>,
        mu: &DVector<f64>,
    ) -> Result<(), String> {
        let curvatures = wide::product(&self.hessian, x);
        let slope_terms = self.slope_terms(x);
        let push_terms = self.set.push_terms_with_floor(lambda);
        for (j, push) in self.set.pushes(lambda).into_iter().enumerate() {
            let gradient = curvatures[j].plus(self.f[j]).plus_multiple(1.0, push).plus(mu[j]);
            let terms = own_size(&slope_terms, j) + push_terms[j] + mu[j].abs();
            require("the gradient", gradient.value().abs(), TOLERANCE * terms)
                .map_err(|it| format!("unknown {j}: {it}"))?;
        }
        Ok(())
    }

    fn judge_beside_planted(&self, x: &DVector<f64>) -> Result<(), String> {
        let planted = self.set.expected.point().unwrap();
        let excess = self.objective(x) - self.objective(planted);
        let allowed = 1e-9 * self.objective_terms(planted);
        require("the excess objective", excess, allowed)?;
        if let Expected::Point(_) = self.set.expected {
            require("the gain on the minimum", -excess, allowed)?;
            require_no_drift(x, planted, self.floor().size, &self.units.of_x)?;
        }
        Ok(())
    }

    /// Along the ray the objective falls and does not curve, and no constraint comes nearer.
    fn judge_ray(&self, ray: &DVector<f64>) -> Result<(), String> {
        let tilt = 1e-12 * length(ray);
        let slope_terms = self.f.abs().dot(&ray.abs());
        require("f'v", self.f.dot(ray), -f64::MIN_POSITIVE - 1e-13 * slope_terms)?;
        for (j, curvature) in wide::product(&self.hessian, ray).into_iter().enumerate() {
            require("Hv", curvature.value().abs(), tilt * self.hessian.column(j).norm())?;
            require("the approach to a bound", approach(ray[j], self.set.bounds(j)), 0.0)?;
        }
        let lengths = self.set.row_lengths();
        for (i, rate) in wide::product(&self.set.g, ray).into_iter().enumerate() {
            let approach = approach(rate.value(), self.set.range(i));
            require("the approach to a row's side", approach, tilt * lengths[i])?;
        }
        Ok(())
    }
}

/// How fast a value that changes at `rate` nears a finite end of its range.
fn approach(rate: f64, (lower, upper): (f64, f64)) -> f64 {
    let end = if rate > 0.0 { upper } else { lower };
    if end.is_finite() { rate.abs() } else { 0.0 }
}
