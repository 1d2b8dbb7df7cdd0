//! The finite bounds of an interior-point method, with their slacks and multipliers.
//!
//! Each unknown k has a value v_k, which is an entry of x or of a row. A bound on it has a slack
//! t = sign (v_k - bound), which may start out wrong, and a multiplier z. Newton's equations gain
//! Theta_k = sum(z / t) over the bounds of k.

use super::indicator::{Indicator, Leaning};
use super::mehrotra::{Direction, Lengths};
use crate::Error;
use crate::runtime::memory;

/// Where a value stands between its bounds.
#[derive(Clone, Copy, Debug, PartialEq, Hash)]
pub(super) enum Place {
    Between,
    Lower,
    Upper,
    /// Its bounds are equal.
    Fixed,
}

impl Place {
    /// The place within this range if the multiplier has the sign of `pressure`.
    #[inline(always)]
    pub fn under(pressure: f64, lower: f64, upper: f64) -> Self {
        match pressure {
            _ if lower == upper => Self::Fixed,
            _ if pressure > 0.0 && upper.is_finite() => Self::Upper,
            _ if pressure < 0.0 && lower.is_finite() => Self::Lower,
            _ => Self::Between,
        }
    }

    /// The sign that a multiplier must have there, or 0.
    #[inline(always)]
    pub fn sign(self) -> f64 {
        match self {
            Self::Lower => -1.0,
            Self::Upper => 1.0,
            Self::Between | Self::Fixed => 0.0,
        }
    }
}

/// One finite bound.
#[derive(Clone, Copy)]
pub(super) struct Bound {
    pub unknown: usize,
    /// 1 for a lower bound, and -1 for an upper one.
    pub sign: f64,
    limit: f64,
}

impl Bound {
    fn place(self) -> Place {
        if self.sign > 0.0 { Place::Lower } else { Place::Upper }
    }

    /// How far inside it the unknown is if it has this `value`.
    #[inline(always)]
    pub fn room(self, value: f64) -> f64 {
        self.sign * (value - self.limit)
    }
}

#[derive(Default)]
pub(super) struct Barrier {
    pub bounds: Vec<Bound>,
    pub slacks: Vec<f64>,
    pub multipliers: Vec<f64>,
    /// sign (v - bound) - t
    pub slack_errors: Vec<f64>,
    inverse_slacks: Vec<f64>,
    indicator: Indicator,
}

impl Barrier {
    /// Lists the bounds of the unknowns that are not fixed.
    pub fn new(lower: &[f64], upper: &[f64]) -> Result<Self, Error> {
        let mut bounds = Vec::new();
        memory::reserve(
            &mut bounds,
            lower.iter().chain(upper).filter(|it| it.is_finite()).count(),
        )?;
        for unknown in (0..lower.len()).filter(|&k| lower[k] < upper[k]) {
            let sides = [(lower[unknown], 1.0), (upper[unknown], -1.0)].into_iter();
            let finite = sides.filter(|side| side.0.is_finite());
            bounds.extend(finite.map(|(limit, sign)| Bound { unknown, sign, limit }));
        }
        Ok(Self { bounds, ..Self::default() })
    }

    /// By how much the `value`s break a bound at most.
    pub fn violation(&self, value: impl Fn(usize) -> f64) -> f64 {
        self.bounds.iter().fold(0.0, |most, bound| (-bound.room(value(bound.unknown))).max(most))
    }

    /// Starts from the `value`s, with at least each unknown's `slack`. Every t z is the `product`, so a
    /// far bound gets a tiny multiplier and changes nothing.
    pub fn start(
        &mut self,
        value: impl Fn(usize) -> f64,
        slack: impl Fn(usize) -> f64,
        product: f64,
    ) -> Result<(), Error> {
        let room = |bound: &Bound| bound.room(value(bound.unknown)).max(slack(bound.unknown));
        self.slacks = memory::collect(self.bounds.iter().map(room))?;
        self.multipliers = memory::collect(self.slacks.iter().map(|t| product / t))?;
        self.slack_errors = memory::filled(self.bounds.len(), 0.0)?;
        self.inverse_slacks = memory::filled(self.bounds.len(), 0.0)?;
        Ok(())
    }

    /// Sets the errors of the slacks from the `value`s.
    #[inline(always)]
    pub fn measure(&mut self, value: impl Fn(usize) -> f64) {
        for ((error, t), bound) in self.slack_errors.iter_mut().zip(&self.slacks).zip(&self.bounds)
        {
            *error = bound.room(value(bound.unknown)) - t;
            // A long slack keeps the rounding of its own length.
            *error *= f64::from(error.abs() > 4.0 * f64::EPSILON * t);
        }
    }

    /// Sets `theta`, and sum(sign z) for each unknown as its `push`.
    #[inline(always)]
    pub fn linearize(&mut self, theta: &mut [f64], push: &mut [f64]) {
        let inverses = self.inverse_slacks.iter_mut().zip(&self.slacks);
        inverses.for_each(|(inverse, slack)| *inverse = slack.recip());
        theta.fill(0.0);
        push.fill(0.0);
        for ((bound, z), inverse) in
            self.bounds.iter().zip(&self.multipliers).zip(&self.inverse_slacks)
        {
            theta[bound.unknown] += z * inverse;
            push[bound.unknown] += bound.sign * z;
        }
    }

    /// Notes the iterate that has been linearized, whose t . z is the `gap`.
    pub fn record(&mut self, gap: f64) -> Result<(), Error> {
        self.indicator.record(gap, &self.inverse_slacks, &self.multipliers)
    }

    /// Adds sum(sign (aim - z slack_error) / t), times each unknown's scale, to the `right` side.
    pub fn add_aim(&self, aim: &[f64], scales: &[f64], right: &mut [f64]) {
        let count = self.bounds.len();
        let [aim, z, errors, inverses] =
            [aim, &self.multipliers, &self.slack_errors, &self.inverse_slacks]
                .map(|it| &it[..count]);
        for (p, &Bound { unknown: k, sign, .. }) in self.bounds.iter().enumerate() {
            right[k] += scales[k] * sign * (aim[p] - z[p] * errors[p]) * inverses[p];
        }
    }

    /// Fills in the `direction`'s slacks and multipliers from the `changes` of the values.
    pub fn complete<Rest>(
        &self,
        changes: &[f64],
        direction: &mut Direction<Rest>,
    ) -> Result<(), Error> {
        let Direction { aim, slacks: dt, multipliers: dz, .. } = direction;
        let errors = self.bounds.iter().zip(&self.slack_errors);
        memory::assign(
            dt,
            errors.map(|(bound, error)| bound.sign * changes[bound.unknown] + error),
        )?;
        let count = self.bounds.len();
        let [aim, z, dt, inverses] =
            [&*aim, &self.multipliers, &*dt, &self.inverse_slacks].map(|it| &it[..count]);
        memory::assign(dz, (0..count).map(|p| (aim[p] - z[p] * dt[p]) * inverses[p]))
    }

    pub fn advance<Rest>(
        &mut self,
        direction: &Direction<Rest>,
        Lengths { primal, dual }: Lengths,
    ) {
        self.slacks.iter_mut().zip(&direction.slacks).for_each(|(t, dt)| *t += primal * dt);
        let changes = self.multipliers.iter_mut().zip(&direction.multipliers);
        changes.for_each(|(z, dz)| *z += dual * dz);
    }

    /// The number of bounds that may still go either way.
    pub fn count_unclear(&self) -> usize {
        self.indicator.count_unclear(&self.slacks, &self.multipliers)
    }

    /// Sets the `places` of the unknowns whose bounds seem to hold at the end of the path.
    pub fn place(&self, leaning: Leaning, places: &mut [Place]) {
        let holding = self.indicator.holding(leaning, &self.slacks, &self.multipliers);
        for (bound, _) in self.bounds.iter().zip(holding).filter(|it| it.1) {
            places[bound.unknown] = bound.place();
        }
    }

    /// Places each unknown at a bound that it is within this `distance` of.
    pub fn hold_within(&self, distance: f64, places: &mut [Place]) {
        for (bound, _) in self.bounds.iter().zip(&self.slacks).filter(|it| *it.1 <= distance) {
            places[bound.unknown] = bound.place();
        }
    }
}
