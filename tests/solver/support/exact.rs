//! Lawson and Hanson's method in twice double precision, which rows weighted by 1e12 leave eight
//! digits. It starts from any feasible weights, and factors afresh at every step.

use ctp::nalgebra::DVector;
use qd::Quad;

use super::Case;

type Vector = Vec<Quad>;

fn dot(x: &[Quad], y: &[Quad]) -> Quad {
    x.iter().zip(y).fold(Quad::ZERO, |sum, (x, y)| sum + *x * *y)
}

fn minus(x: &[Quad], factor: Quad, y: &[Quad]) -> Vector {
    x.iter().zip(y).map(|(x, y)| *x - factor * *y).collect()
}

/// Removes from `v` its parts along the orthonormal `q`, twice, and returns their sizes.
fn project_out(q: &[Vector], v: &mut Vector) -> Vector {
    let mut parts = vec![Quad::ZERO; q.len()];
    for k in (0..q.len()).chain(0..q.len()) {
        let part = dot(&q[k], v);
        (*v, parts[k]) = (minus(v, part, &q[k]), parts[k] + part);
    }
    parts
}

/// The least-squares weights of `columns` for `target`, and the residual.
fn least_squares(columns: Vec<Vector>, mut target: Vector) -> (Vector, Vector) {
    let (mut q, mut r) = (Vec::new(), Vec::new());
    for mut column in columns {
        let mut parts = project_out(&q, &mut column);
        let length = dot(&column, &column).sqrt();
        parts.push(length);
        q.push(column.iter().map(|entry| *entry / length).collect());
        r.push(parts);
    }
    let mut x = project_out(&q, &mut target);
    for k in (0..x.len()).rev() {
        x[k] /= r[k][k];
        (0..k).for_each(|i| x[i] = x[i] - x[k] * r[k][i]);
    }
    (x, target)
}

/// The optimal weights, rounded.
pub fn weights(case: &Case, start: &DVector<f64>) -> DVector<f64> {
    let wide = |entries: &[f64]| Vector::from_iter(entries.iter().map(|&entry| Quad::from(entry)));
    let a = Vec::from_iter(case.a.column_iter().map(|column| wide(column.as_slice())));
    let (b, mut u) = (wide(case.b.as_slice()), wide(start.as_slice()));
    let mut basis = Vec::from_iter((0..u.len()).filter(|&j| start[j] != 0.0));
    let mut refused = Vec::new();
    for _ in 0..100 + 10 * u.len() {
        // A hull is measured from its first point in use, whose weight makes up the sum.
        let apex = if case.hull { a[basis[0]].clone() } else { vec![Quad::ZERO; b.len()] };
        let edge = |j: usize| minus(&a[j], Quad::ONE, &apex);
        let edges = basis[usize::from(case.hull)..].iter().map(|&j| edge(j)).collect();
        let (mut x, r) = least_squares(edges, minus(&b, Quad::ONE, &apex));
        if case.hull {
            x.insert(0, x.iter().fold(Quad::ONE, |rest, x| rest - *x));
        }
        let blockers = basis.iter().zip(&x).filter(|(j, x)| x.0 <= 0.0 && !case.free.contains(j));
        let fractions =
            blockers.map(|(&j, &x)| (if u[j].0 > 0.0 { u[j] / (u[j] - x) } else { Quad::ZERO }, j));
        let first = fractions.min_by(|p, q| p.0.partial_cmp(q.0).unwrap());
        let fraction = first.map_or(Quad::ONE, |(fraction, _)| fraction);
        basis.iter().zip(&x).for_each(|(&j, &x)| u[j] = u[j] + fraction * (x - u[j]));
        if let Some((_, leaving)) = first {
            if fraction.0 == 0.0 && basis.last() == Some(&leaving) {
                refused.push(leaving);
            }
            u[leaving] = Quad::ZERO;
            basis.retain(|&j| j != leaving);
            continue;
        }
        let length = |v: &[Quad]| dot(v, v).0.sqrt();
        let scale = length(&b) + basis.iter().map(|&j| u[j].0.abs() * length(&a[j])).sum::<f64>();
        let slope = |j: usize| {
            let slope = dot(&edge(j), &r).0 / (length(&a[j]) + length(&apex));
            if case.free.contains(&j) { slope.abs() } else { slope }
        };
        let outside = (0..u.len()).filter(|j| !basis.contains(j) && !refused.contains(j));
        let slopes = outside.map(|j| (slope(j), j)).filter(|(slope, _)| *slope > 1e-31 * scale);
        match slopes.max_by(|p, q| p.0.total_cmp(&q.0)) {
            Some((_, entering)) => basis.push(entering),
            None => return DVector::from_iterator(u.len(), u.iter().map(|u| u.0)),
        }
    }
    panic!("the reference solver is cycling");
}
