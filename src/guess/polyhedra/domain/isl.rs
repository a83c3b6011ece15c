//! The few operations of isl that we use, behind a safe interface.
//!
//! Every isl function accepts null for an object and then fails in turn, so errors, and running out
//! of operations, travel along a chain of calls and are noticed at its end. isl is told to neither
//! print nor abort.

use std::ffi::{c_int, c_long, c_uint, c_ulong, c_void};

use super::{Dim, Linear, Polyhedron};

type Object = *mut c_void;

const ON_ERROR_CONTINUE: c_int = 1;
const NO_ERROR: c_int = 0;
const DIM_CONSTANT: c_int = 0;
const DIM_PARAMETER: c_int = 1;
const DIM_INPUT: c_int = 2;
const DIM_SET: c_int = 3;
const DIM_DIVISION: c_int = 4;

/// The allocations and pivots that one operation may take: some milliseconds.
const MAX_OPERATIONS: c_ulong = 12_000;

#[link(name = "isl")]
unsafe extern "C" {
    fn isl_ctx_alloc() -> Object;
    fn isl_ctx_free(context: Object);
    fn isl_options_set_on_error(context: Object, mode: c_int) -> c_int;
    fn isl_ctx_set_max_operations(context: Object, count: c_ulong);
    fn isl_ctx_reset_operations(context: Object);
    fn isl_ctx_reset_error(context: Object);
    fn isl_ctx_last_error(context: Object) -> c_int;

    fn isl_val_int_from_si(context: Object, value: c_long) -> Object;
    fn isl_val_int_from_chunks(
        context: Object,
        count: usize,
        size: usize,
        chunks: *const c_void,
    ) -> Object;
    fn isl_val_n_abs_num_chunks(value: Object, size: usize) -> c_int;
    fn isl_val_get_abs_num_chunks(value: Object, size: usize, chunks: *mut c_void) -> c_int;
    fn isl_val_neg(value: Object) -> Object;
    fn isl_val_floor(value: Object) -> Object;
    fn isl_val_is_int(value: Object) -> c_int;
    fn isl_val_is_neg(value: Object) -> c_int;
    fn isl_val_is_nan(value: Object) -> c_int;
    fn isl_val_free(value: Object) -> Object;

    fn isl_mat_alloc(context: Object, rows: c_uint, columns: c_uint) -> Object;
    fn isl_mat_rows(matrix: Object) -> c_int;
    fn isl_mat_set_element_si(matrix: Object, row: c_int, column: c_int, value: c_int) -> Object;
    fn isl_mat_set_element_val(matrix: Object, row: c_int, column: c_int, value: Object) -> Object;
    fn isl_mat_get_element_val(matrix: Object, row: c_int, column: c_int) -> Object;
    fn isl_mat_free(matrix: Object) -> Object;

    fn isl_space_set_alloc(context: Object, parameters: c_uint, dims: c_uint) -> Object;
    fn isl_local_space_from_space(space: Object) -> Object;
    fn isl_aff_zero_on_domain(space: Object) -> Object;
    fn isl_aff_set_coefficient_val(affine: Object, kind: c_int, at: c_int, value: Object)
    -> Object;
    fn isl_aff_free(affine: Object) -> Object;

    fn isl_basic_set_from_constraint_matrices(
        space: Object,
        equalities: Object,
        inequalities: Object,
        first: c_int,
        second: c_int,
        third: c_int,
        fourth: c_int,
    ) -> Object;
    fn isl_basic_set_equalities_matrix(
        set: Object,
        first: c_int,
        second: c_int,
        third: c_int,
        fourth: c_int,
    ) -> Object;
    fn isl_basic_set_inequalities_matrix(
        set: Object,
        first: c_int,
        second: c_int,
        third: c_int,
        fourth: c_int,
    ) -> Object;
    fn isl_basic_set_remove_redundancies(set: Object) -> Object;
    fn isl_basic_set_remove_dims(set: Object, kind: c_int, first: c_uint, count: c_uint) -> Object;
    fn isl_basic_set_remove_divs(set: Object) -> Object;
    fn isl_basic_set_max_lp_val(set: Object, objective: Object) -> Object;
    fn isl_basic_set_free(set: Object) -> Object;
}

pub enum Maximum {
    /// There are no points.
    Empty,
    /// Rounded down.
    At(i128),
    /// There is none, or isl gave up.
    Unknown,
}

/// A context. No object outlives the method that made it. In each method, `dims` lists all the
/// dimensions of the constraints, and `None` means that isl gave up.
pub struct Isl(Object);

impl Isl {
    pub fn new() -> Option<Self> {
        // SAFETY: the context is configured only if it exists.
        unsafe {
            let context = isl_ctx_alloc();
            (!context.is_null()).then(|| {
                isl_options_set_on_error(context, ON_ERROR_CONTINUE);
                isl_ctx_set_max_operations(context, MAX_OPERATIONS);
                Self(context)
            })
        }
    }

    /// Without redundant inequalities, and with implied equalities made explicit.
    pub fn minimise(&self, dims: &[Dim], inequalities: &[Linear]) -> Option<Polyhedron> {
        self.begin();
        // SAFETY: each call consumes the set that the one before made.
        unsafe {
            self.read(isl_basic_set_remove_redundancies(self.set(dims, &[], inequalities)), dims)
        }
    }

    /// The shadow on the first `kept` dimensions.
    pub fn project(
        &self,
        dims: &[Dim],
        kept: usize,
        inequalities: &[Linear],
    ) -> Option<Polyhedron> {
        self.begin();
        let set = self.set(dims, &[], inequalities);
        let count = dims.len() - kept;
        // SAFETY: each call consumes the set that the one before made, and the range lies in it.
        unsafe {
            let shadow = isl_basic_set_remove_dims(set, DIM_SET, kept as c_uint, count as c_uint);
            self.read(isl_basic_set_remove_redundancies(shadow), &dims[..kept])
        }
    }

    /// Over the rationals. The objective's constant is ignored.
    pub fn maximum(&self, dims: &[Dim], inequalities: &[Linear], objective: &Linear) -> Maximum {
        self.begin();
        let set = self.set(dims, &[], inequalities);
        // SAFETY: the search only borrows the set and the objective, which are freed once after it.
        // Its result is consumed on either branch.
        unsafe {
            let mut affine = isl_aff_zero_on_domain(isl_local_space_from_space(self.space(dims)));
            for (at, &dim) in (0..).zip(dims) {
                let coefficient = objective.coefficient(dim);
                if coefficient != 0 {
                    affine =
                        isl_aff_set_coefficient_val(affine, DIM_INPUT, at, self.value(coefficient));
                }
            }
            let found = isl_basic_set_max_lp_val(set, affine);
            isl_aff_free(affine);
            isl_basic_set_free(set);
            if isl_val_is_nan(found) == 1 {
                isl_val_free(found);
                return Maximum::Empty;
            }
            into_integer(isl_val_floor(found)).map_or(Maximum::Unknown, Maximum::At)
        }
    }

    fn begin(&self) {
        // SAFETY: the context is alive.
        unsafe {
            isl_ctx_reset_error(self.0);
            isl_ctx_reset_operations(self.0);
        }
    }

    fn space(&self, dims: &[Dim]) -> Object {
        // SAFETY: the context is alive.
        unsafe { isl_space_set_alloc(self.0, 0, dims.len() as c_uint) }
    }

    fn value(&self, number: i128) -> Object {
        let magnitude = number.unsigned_abs();
        let chunks = [magnitude as u64, (magnitude >> 64) as u64];
        // SAFETY: the context is alive, and there are as many chunks as we say.
        unsafe {
            if let Ok(small) = c_long::try_from(number) {
                return isl_val_int_from_si(self.0, small);
            }
            let value =
                isl_val_int_from_chunks(self.0, 2, size_of::<u64>(), chunks.as_ptr().cast());
            if number < 0 { isl_val_neg(value) } else { value }
        }
    }

    fn matrix(&self, dims: &[Dim], rows: &[Linear]) -> Object {
        // SAFETY: each call consumes the matrix and the value, and all indices lie in the matrix.
        unsafe {
            let mut matrix = isl_mat_alloc(self.0, rows.len() as c_uint, dims.len() as c_uint + 1);
            for (at, row) in (0..).zip(rows) {
                let coefficients = dims.iter().map(|&dim| row.coefficient(dim));
                for (column, number) in (0..).zip([row.constant].into_iter().chain(coefficients)) {
                    matrix = match c_int::try_from(number) {
                        Ok(small) => isl_mat_set_element_si(matrix, at, column, small),
                        Err(_) => isl_mat_set_element_val(matrix, at, column, self.value(number)),
                    };
                }
            }
            matrix
        }
    }

    fn set(&self, dims: &[Dim], equalities: &[Linear], inequalities: &[Linear]) -> Object {
        let [equalities, inequalities] =
            [equalities, inequalities].map(|rows| self.matrix(dims, rows));
        // SAFETY: the call consumes three new objects whose sizes agree.
        unsafe {
            isl_basic_set_from_constraint_matrices(
                self.space(dims),
                equalities,
                inequalities,
                DIM_CONSTANT,
                DIM_SET,
                DIM_PARAMETER,
                DIM_DIVISION,
            )
        }
    }

    /// # Safety
    /// `set` is null or a basic set, which this consumes.
    unsafe fn read(&self, set: Object, dims: &[Dim]) -> Option<Polyhedron> {
        // SAFETY: the matrices are copies, each consumed once, and the set is freed after them.
        unsafe {
            let set = isl_basic_set_remove_divs(set);
            if set.is_null() {
                return None;
            }
            let [equalities, inequalities] =
                [isl_basic_set_equalities_matrix, isl_basic_set_inequalities_matrix].map(|get| {
                    into_rows(get(set, DIM_CONSTANT, DIM_SET, DIM_PARAMETER, DIM_DIVISION), dims)
                });
            isl_basic_set_free(set);
            (isl_ctx_last_error(self.0) == NO_ERROR)
                .then(|| Polyhedron::new(equalities, inequalities))
        }
    }
}

impl Drop for Isl {
    fn drop(&mut self) {
        // SAFETY: the context is ours, and is not used again.
        unsafe { isl_ctx_free(self.0) }
    }
}

/// Leaves out the rows whose numbers are too large.
///
/// # Safety
/// `matrix` is null or a matrix, which this consumes.
unsafe fn into_rows(matrix: Object, dims: &[Dim]) -> Vec<Linear> {
    // SAFETY: each element is a copy, isl checks the indices, and null has -1 rows.
    unsafe {
        let rows = (0..isl_mat_rows(matrix)).filter_map(|row| {
            let element = |column| into_integer(isl_mat_get_element_val(matrix, row, column));
            let terms = (1..).zip(dims).map(|(column, &dim)| Some((dim, element(column)?)));
            Some(Linear::new(terms.collect::<Option<Vec<_>>>()?, element(0)?))
        });
        let rows = rows.collect();
        isl_mat_free(matrix);
        rows
    }
}

/// # Safety
/// `value` is null or a value, which this consumes.
unsafe fn into_integer(value: Object) -> Option<i128> {
    let mut chunks = [0_u32; 3];
    // SAFETY: the chunks are written only if there is room for them.
    unsafe {
        let fits = isl_val_is_int(value) == 1
            && (0..=3).contains(&isl_val_n_abs_num_chunks(value, size_of::<u32>()))
            && isl_val_get_abs_num_chunks(value, size_of::<u32>(), chunks.as_mut_ptr().cast()) == 0;
        let sign = if isl_val_is_neg(value) == 1 { -1 } else { 1 };
        isl_val_free(value);
        fits.then(|| sign * chunks.iter().rev().fold(0, |high, &low| high << 32 | i128::from(low)))
    }
}
