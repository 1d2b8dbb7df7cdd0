//! The optimality conditions of constrained least squares, which are sufficient whatever the rank.

use ctp::nalgebra::DVector;
use ctp::{Fits, Status};

use super::constraint_oracle::{Floor, TOLERANCE};
use super::fits::Fit;
use super::length;
use super::oracle::{own_size, require, require_no_drift, require_verdict};
use super::polyhedra::Expected;
use super::wide::{self, Wide};

impl Fit {
    /// The size is the most that one constraint forces, or that one row of A asks for.
    fn floor(&self) -> Floor {
        let asked_by = |i: usize| self.b[i].abs() / self.a.row(i).amax();
        let asked = (0..self.b.len()).map(asked_by).filter(|size| size.is_finite());
        Floor::whole(asked.fold(self.set.forced_distance(), f64::max))
    }

    /// Ax - b
    fn residual(&self, x: &DVector<f64>) -> Vec<Wide> {
        wide::product(&self.a, x).iter().zip(&self.b).map(|(z, b)| z.plus(-b)).collect()
    }

    pub fn distance(&self, x: &DVector<f64>) -> f64 {
        length(&wide::rounded(&self.residual(x)))
    }

    fn column_lengths(&self) -> DVector<f64> {
        DVector::from_fn(self.a.ncols(), |j, _| length(&self.a.column(j).into()))
    }

    /// The size of the residual's terms.
    fn scale(&self, x: &DVector<f64>) -> f64 {
        length(&self.b) + self.column_lengths().dot(&x.abs())
    }

    fn scale_with_floor(&self, x: &DVector<f64>) -> f64 {
        self.scale(&x.abs().add_scalar(self.floor().of_x))
    }

    /// Demands the expected verdict in column `k`, and holds it to the contract.
    pub fn judge(&self, fits: &Fits, k: usize) -> Result<(), String> {
        let [x, lambda, mu] = [&fits.x, &fits.multipliers, &fits.bound_multipliers]
            .map(|all| DVector::from(all.column(k)));
        let Some(planted) = self.set.expected.point() else {
            require_verdict(&fits.info[k], Status::Empty, &x)?;
            return self.set.judge_proof_with_bounds(&lambda, &mu, self.floor());
        };
        require_verdict(&fits.info[k], Status::Optimal, &x)?;
        self.set.judge_rows(&x, &lambda, self.floor())?;
        self.set.judge_bound_multipliers(&x, &mu)?;
        self.judge_residual(fits, k)?;
        self.judge_gradient(&x, &lambda, &mu)?;
        self.judge_beside(&x, planted)
    }

    /// What is promised of a fit that is not certified.
    pub fn judge_uncertified(
        &self,
        fits: &Fits,
        k: usize,
        start: Option<&DVector<f64>>,
    ) -> Result<(), String> {
        let x = DVector::from(fits.x.column(k));
        self.set.judge_bounds(&x)?;
        self.judge_residual(fits, k)?;
        let origin = DVector::zeros(x.len());
        for rival in start.into_iter().chain([&origin]).filter(|it| self.set.contains(it)) {
            self.set.judge_feasible(&x, self.floor())?;
            let loss = self.distance(&x) - self.distance(rival);
            require("the loss to the start or the origin", loss, 1e-13 * self.scale(rival))?;
        }
        Ok(())
    }

    /// The residual and the distance that are reported are those of x.
    fn judge_residual(&self, fits: &Fits, k: usize) -> Result<(), String> {
        let x = DVector::from(fits.x.column(k));
        let residual = wide::rounded(&self.residual(&x));
        let allowed = TOLERANCE * self.scale_with_floor(&x);
        require(
            "the error of the residual",
            length(&(&residual - fits.residual.column(k))),
            allowed,
        )?;
        let error = (length(&residual) - fits.info[k].distance).abs();
        require("the error of the distance", error, allowed)
    }

    fn judge_gradient(
        &self,
        x: &DVector<f64>,
        lambda: &DVector<f64>,
        mu: &DVector<f64>,
    ) -> Result<(), String> {
        let slopes = wide::transposed_product(&self.a, &self.residual(x));
        let push_terms = self.set.push_terms(lambda);
        let lengths = self.column_lengths();
        let scale = self.scale_with_floor(x);
        for (j, push) in self.set.pushes(lambda).into_iter().enumerate() {
            let gradient = slopes[j].plus_multiple(1.0, push).plus(mu[j]).value();
            // The witness may differ from the residual by as much as its own gradient may be off.
            let terms = 2.0 * own_size(&lengths, j) * scale + push_terms[j] + mu[j].abs();
            require("the gradient", gradient.abs(), TOLERANCE * terms)
                .map_err(|it| format!("unknown {j}: {it}"))?;
        }
        Ok(())
    }

    /// Compares x with the point that the family planted.
    fn judge_beside(&self, x: &DVector<f64>, planted: &DVector<f64>) -> Result<(), String> {
        let best = &self.a * planted;
        let size = length(&self.b) + length(&best) + 1e-3 * self.scale(x);
        if let Expected::NoFurtherThan(_) = self.set.expected {
            let excess = self.distance(x) - self.distance(planted);
            return require("the excess distance", excess, 1e-9 * size);
        }
        if self.is_unique {
            let reach = length(planted) + length(&self.set.b);
            return require("the error of x", length(&(x - planted)), 1e-9 * reach);
        }
        require("the error of Ax", length(&(&self.a * x - best)), 1e-9 * size)?;
        require_no_drift(x, planted, self.floor().size, &self.units.of_x)
    }
}
