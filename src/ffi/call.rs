//! What the exported functions share: from raw buffers to a batch, and from its statuses to a code.

use nalgebra::DMatrixView;

use super::pointers::{self, area};
use super::status::{CTP_OPTIMAL, Failure, code_of};
use super::structs::{InfoArray, guarded};
use super::types::{ctp_info, ctp_options, ctp_set};
use crate::problem::{Layout, Objective, Problem, Rows};
use crate::runtime::memory::{self, Buffer};
use crate::runtime::threads::{Context, with_context};
use crate::solve::{
    self, Chunk, Facts, Minimised, Onto, Program, Reusable, ReusableProgram, Wanted,
};
use crate::{Error, Options};

/// The caller's targets and outputs. The n x count targets are all zero if `b` is `None`.
#[derive(Clone, Copy)]
pub(super) struct Buffers {
    pub b: Option<*const f64>,
    pub count: usize,
    pub z: *mut f64,
    pub weights: *mut f64,
    /// Whether a NULL z asks for the weights alone.
    pub z_is_optional: bool,
}

/// Projects the targets on the set that `onto` opens.
///
/// # Safety
/// The pointers are as the header describes for `ctp_set_project`.
pub(super) unsafe fn project<'a>(
    onto: impl FnOnce(&ctp_options) -> Result<Onto<'a>, Failure>,
    buffers: Buffers,
    options: *const ctp_options,
    info: *mut ctp_info,
) -> i32 {
    let call = |infos: &mut InfoArray<'_>| {
        // SAFETY: the caller vouches for the options.
        let raw = unsafe { ctp_options::read(options) }?;
        let onto = onto(&raw)?;
        let run = |options: Options<'_>| {
            // SAFETY: the caller vouches for the buffers and for the start.
            with_context(&options, |context| unsafe {
                buffers.fill(onto, context, &raw, options, infos.facts())
            })
        };
        // SAFETY: the caller vouches for the free columns and the callback.
        unsafe { raw.apply(run) }
    };
    // SAFETY: the caller vouches for one info a target.
    unsafe { guarded(info, buffers.count, call) }
}

impl Buffers {
    /// # Safety
    /// The buffers, the start and the bounds are valid, and the outputs overlap neither each other
    /// nor A.
    unsafe fn fill(
        self,
        onto: Onto<'_>,
        context: &Context<'_>,
        raw: &ctp_options,
        options: Options<'_>,
        facts: Facts<'_>,
    ) -> Result<i32, Failure> {
        let count = self.count;
        let layout = onto.layout();
        let weights_only = self.z_is_optional && self.z.is_null() && !self.weights.is_null();
        let z_length = if weights_only { 0 } else { area(layout.dimension, count)? };
        let weights_length =
            if self.weights.is_null() { 0 } else { area(layout.weights(), count)? };
        let outputs =
            [(self.z.cast_const(), z_length), (self.weights.cast_const(), weights_length)];
        let origin = Buffer::zeros(if self.b.is_none() { z_length } else { 0 })?;
        let b = self.b.unwrap_or(origin.as_ptr());
        let copies = &mut Default::default();
        // SAFETY: the caller vouches for the inputs, and no output slice exists yet.
        let (targets, options) =
            unsafe { read_inputs(layout, (b, count), (raw, options), &outputs, copies) }?;
        // SAFETY: the caller vouches for both outputs, and inputs that overlap them were copied.
        let (z, weights) = unsafe {
            (pointers::output(self.z, z_length)?, pointers::output(self.weights, weights_length)?)
        };
        let weights = (!self.weights.is_null()).then_some(weights);
        let outputs = Chunk::new(count, z, weights, facts);
        Ok(code_of(solve::run(context, onto, targets, &options, outputs)?))
    }
}

/// The `count` targets, and the `options` with the arrays that `raw` names. An input that overlaps
/// one of the `outputs` is read from one of the `copies`.
///
/// # Safety
/// The inputs are valid for as long as the results are used, and nothing else writes to them.
unsafe fn read_inputs<'a>(
    layout: Layout<'_>,
    (b, count): (*const f64, usize),
    (raw, options): (&ctp_options, Options<'a>),
    outputs: &[(*const f64, usize)],
    copies: &'a mut [Vec<f64>; 6],
) -> Result<(DMatrixView<'a, f64>, Options<'a>), Failure> {
    let view = |pointer: *const f64, rows: usize, columns: usize, copy: &mut Vec<f64>| {
        let length = area(rows, columns)?;
        let shared = outputs.iter().any(|&output| pointers::overlap((pointer, length), output));
        if shared {
            // SAFETY: the caller vouches for the input.
            memory::assign(copy, unsafe { pointers::input(pointer, length) }?.iter().copied())?;
        }
        // SAFETY: the copy, which is borrowed for as long, or an input that no output overlaps.
        unsafe {
            pointers::dense(if shared { copy.as_ptr() } else { pointer }, rows, columns, rows)
        }
    };
    let [b_copy, start_copy, lower_copy, upper_copy, least_copy, most_copy] = copies;
    let targets = view(b, layout.dimension, count, b_copy)?;
    // An option with up to `most` rows. Its size is checked before its pointer is trusted.
    let option = |(pointer, rows, columns): (*const f64, usize, usize),
                  copy,
                  (most, error): (usize, Error)| {
        match (pointer.is_null(), rows) {
            (true, 0) => Ok(None),
            _ if rows > most.max(1) || ![0, 1, count].contains(&columns) => {
                Err(Failure::from(error))
            }
            _ => view(pointer, if rows == 0 { most } else { rows }, columns.max(1), copy).map(Some),
        }
    };
    let bounds = (layout.unknowns, Error::BoundsSize);
    let sides = (layout.h.len(), Error::SidesSize);
    let options = Options {
        start: option(
            (raw.start, raw.start_rows, raw.start_columns),
            start_copy,
            (layout.weights(), Error::StartSize),
        )?,
        lower: option((raw.lower, raw.lower_rows, raw.lower_columns), lower_copy, bounds)?,
        upper: option((raw.upper, raw.upper_rows, raw.upper_columns), upper_copy, bounds)?,
        row_lower: option(
            (raw.row_lower, raw.row_lower_rows, raw.row_lower_columns),
            least_copy,
            sides,
        )?,
        row_upper: option(
            (raw.row_upper, raw.row_upper_rows, raw.row_upper_columns),
            most_copy,
            sides,
        )?,
        ..options
    };
    Ok((targets, options))
}

/// Where the results of a fit or a quadratic program go. All but x may be NULL.
#[derive(Clone, Copy)]
pub(super) struct Results {
    pub x: *mut f64,
    /// A fit's residuals, or a quadratic's rays.
    pub vectors: *mut f64,
    pub objectives: *mut f64,
    pub multipliers: *mut f64,
}

/// Solves the problem that `open` describes. The `results` are written last, so they may overlap
/// any input.
///
/// # Safety
/// The pointers are as the header describes for `ctp_lsqlin` or `ctp_quadprog`.
pub(super) unsafe fn minimise<'a: 'call, 'call>(
    open: impl FnOnce(&ctp_options) -> Result<Program<'a, 'call>, Failure>,
    (b, count): (*const f64, usize),
    options: *const ctp_options,
    results: Results,
    info: *mut ctp_info,
) -> i32 {
    let call = |infos: &mut InfoArray<'_>| {
        // SAFETY: the caller vouches for the options.
        let raw = unsafe { ctp_options::read(options) }?;
        let program = open(&raw)?;
        let layout = program.problem().layout();
        let wanted = Wanted {
            vectors: !results.vectors.is_null(),
            objectives: !results.objectives.is_null(),
            multipliers: !results.multipliers.is_null(),
        };
        pointers::checked(results.x, area(layout.unknowns, count)?)?;
        let optional = [
            (results.vectors, layout.dimension),
            (results.objectives, 1),
            (results.multipliers, layout.h.len() + layout.unknowns),
        ];
        for (output, rows) in optional.into_iter().filter(|it| !it.0.is_null()) {
            pointers::checked(output, area(rows, count)?)?;
        }
        let run = |options: Options<'_>| {
            let copies = &mut Default::default();
            // SAFETY: the caller vouches for the inputs, which are done with before anything is
            // written.
            let (targets, options) =
                unsafe { read_inputs(layout, (b, count), (&raw, options), &[], copies) }?;
            with_context(&options, |context| {
                Ok(solve::minimise(context, program, targets, &options, wanted, infos.facts())?)
            })
        };
        // SAFETY: the caller vouches for the equalities and the callback.
        let Minimised { status, x, vectors, objectives, multipliers } = unsafe { raw.apply(run) }?;
        let outputs = [results.x, results.vectors, results.objectives, results.multipliers];
        for (output, values) in outputs.into_iter().zip([x, vectors, objectives, multipliers]) {
            // SAFETY: the caller vouches for each output, and a result that is not wanted is empty.
            unsafe { pointers::output(output, values.len()) }?.copy_from_slice(&values);
        }
        Ok(code_of(status))
    };
    // SAFETY: the caller vouches for one info a target.
    unsafe { guarded(info, count, call) }
}

fn new_set(context: &Context<'_>, problem: Problem<'static, 'static>) -> Result<ctp_set, Error> {
    match (problem.objective, problem.rows) {
        (Objective::Distance, _) | (_, Rows::None | Rows::Sum) => {
            Reusable::new(context, problem).map(ctp_set::Projection)
        }
        (objective, Rows::Linear { g, h, equalities }) => {
            ReusableProgram::new(context, objective, g, h, equalities).map(ctp_set::Program)
        }
    }
}

/// Prepares the set that `open` describes, and stores it in `*set`.
///
/// # Safety
/// The pointers are as the header describes for `ctp_set_dense`.
pub(super) unsafe fn prepare(
    open: impl FnOnce(&ctp_options) -> Result<Problem<'static, 'static>, Failure>,
    options: *const ctp_options,
    set: *mut *mut ctp_set,
    info: *mut ctp_info,
) -> i32 {
    let call = |_: &mut InfoArray<'_>| {
        // SAFETY: the caller vouches for the handle's place and for the options.
        let (handle, raw) = unsafe { (pointers::output(set, 1)?, ctp_options::read(options)?) };
        let problem = open(&raw)?;
        let prepare =
            |options: Options<'_>| with_context(&options, |context| Ok(new_set(context, problem)?));
        // SAFETY: the caller vouches for the free columns and the callback.
        let prepared = unsafe { raw.apply(prepare) }?;
        // A boxed slice of one, because `Box::new` aborts when memory runs out.
        let mut boxed = Vec::new();
        boxed.try_reserve_exact(1).map_err(|_| Error::OutOfMemory)?;
        boxed.push(prepared);
        handle[0] = Box::into_raw(boxed.into_boxed_slice()).cast();
        Ok(CTP_OPTIMAL)
    };
    // SAFETY: the caller vouches for the info.
    unsafe { guarded(info, 1, call) }
}
