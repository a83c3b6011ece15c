//! The functions of the C library that are lowered directly, and those that are gaps. Most others
//! have a model in C.

use super::body::Body;
use super::builder::{constant, int, truth};
use super::failures::HANDLER_PREFIX;
use super::floats;
use super::fragment::UserCall;
use super::globals::hidden_variable;
use super::jumps::{LONGJMP, SETJMP};
use super::leaks::EXITS;
use super::llvm::{Ty, Value};
use super::scalars::{Halt, Lowered, Scalars, gap};
use crate::bits::Bits;
use crate::options::Check;
use crate::program::{
    Allocator, BinaryOp, Expr, Global, GlobalKind, InputKind, Operand, Region, SourceType,
    Statement, Type,
};

/// The array in which the model of `getenv` keeps its strings.
const ENVIRONMENT: &str = "__llkind_environment";

/// The array in which the model of `mmap` lists its blocks.
const MAPPINGS: &str = "__llkind_mappings";

/// What the model of `realloc` calls in place of `malloc`.
const REPLACEMENT: &str = "__llkind_allocate_replacement";

const LIBRARY_TEXT: &str = "messages of the library";

/// The model's `errno`, if the program has one.
const ERRNO: &str = "__llkind_errno";

/// An alignment that varies chooses among sites with these. Each costs the solver an object, so
/// beyond that of a page there is only that of a huge page.
const PAGE: u64 = 4096;
const HUGE_PAGE: u64 = 1 << 21;

/// Functions of `math.h` and `complex.h`, which may have no model for a type or a target. To take
/// them for the user's would report failures that cannot happen.
const INEXACT: &str = "\
    acos acosh asin asinh atan atan2 atanh cbrt cos cosh drem erf erfc exp exp10 exp2 expm1 fdim \
    fmod frexp gamma hypot ilogb j0 j1 jn ldexp lgamma log log10 log1p log2 logb modf nan \
    nextafter nexttoward pow remainder remquo scalb scalbln scalbn significand sin sincos sinh \
    strtold tan tanh tgamma wcstold y0 y1 yn \
    cabs cacos cacosh carg casin casinh catan catanh ccos ccosh cexp clog cpow cproj csin csinh \
    csqrt ctan ctanh";

/// Functions that change the flow of control, or the meaning of other code.
const UNMODELLED: [(&str, &str); 7] = [
    ("threads", "pthread_create thrd_create clone"),
    ("processes", "fork vfork"),
    ("contexts of execution", "getcontext setcontext swapcontext makecontext"),
    ("signals", "signal __sysv_signal bsd_signal sigaction raise kill alarm"),
    (
        "the floating-point environment",
        "fesetround fesetenv fesetmode feupdateenv feholdexcept fetestexcept feenableexcept",
    ),
    ("exceptions", "_Unwind_Resume _Unwind_RaiseException"),
    ("complex arithmetic", "__mulsc3 __muldc3 __mulxc3 __divsc3 __divdc3 __divxc3"),
];

fn is_in(list: &str, name: &str) -> bool {
    list.split(' ').any(|listed| listed == name)
}

/// The name, and what it would be for `double` if it is the variant for `float` or `long double`.
fn math_names(name: &str) -> impl Iterator<Item = &str> {
    std::iter::once(name).chain(name.strip_suffix(['f', 'l']))
}

/// The intrinsic that does what a function of `math.h` does.
fn exact_function(name: &str) -> Option<&str> {
    math_names(name).find_map(|name| match name {
        "fmin" => Some("minnum"),
        "fmax" => Some("maxnum"),
        _ if name.starts_with('m') || matches!(name, "fmuladd" | "canonicalize") => None,
        _ => floats::is_exact(name).then_some(name),
    })
}

impl<'m> Body<'_, 'm> {
    /// Lowers the call if `name` is one of these functions.
    pub fn library_function(&mut self, call: Value<'m>, name: &str) -> Lowered<Option<Scalars>> {
        let result = match name {
            "malloc" | REPLACEMENT => {
                let size = self.size_argument(call, 0)?;
                Some(self.allocate_on_heap(name, &size, &truth(false), &self.code.size(1)))
            }
            "aligned_alloc" => {
                let align = self.size_argument(call, 0)?;
                let size = self.size_argument(call, 1)?;
                Some(self.allocate_on_heap(name, &size, &truth(false), &align))
            }
            "calloc" => {
                let count = self.size_argument(call, 0)?;
                let each = self.size_argument(call, 1)?;
                let too_large = self.code.overflows(BinaryOp::Mul, false, &count, &each);
                let size = self.code.mul(&count, &each);
                Some(self.allocate_on_heap(name, &size, &too_large, &self.code.size(1)))
            }
            "alloca" => {
                let size = self.size_argument(call, 0)?;
                let site = self.site(Region::Stack, name, self.heap_alignment());
                self.mark_block(site, name);
                Some(self.allocate(site, &size))
            }
            "free" => self.free(call).map(|()| None)?,
            "memcpy" | "memmove" => Some(self.copy(call, name == "memmove")?),
            "memset" => Some(self.fill(call)?),
            _ if EXITS.contains(&name) => {
                if name == "exit" {
                    self.finalise();
                }
                self.check_leaks(true);
                return Err(Halt::Ended);
            }
            _ if SETJMP.contains(&name) => Some(self.setjmp(call)?),
            _ if LONGJMP.contains(&name) => self.longjmp(call).map(|()| None)?,
            "atexit" | "__cxa_atexit" => {
                self.register_exit_handler(call).map(|()| Some(int(1, 0)))?
            }
            _ if name.starts_with(HANDLER_PREFIX) => None,
            // It would have been taken for a failure if it were known which assertion it is.
            _ if name.starts_with("__assert") => {
                return gap("assertions that the optimiser has merged");
            }
            _ if let Some(exact) = exact_function(name) => {
                return self.float_function(call, exact).map(Some);
            }
            _ if math_names(name).any(|name| is_in(INEXACT, name)) && uses_floats(call) => {
                return self.inexact_function(call, name).map(Some);
            }
            _ if let Some((topic, _)) = UNMODELLED.iter().find(|(_, names)| is_in(names, name)) => {
                return gap(format!("{topic} ({name})"));
            }
            _ => return Ok(None),
        };
        self.returning(call, result, false).map(Some)
    }

    /// One that only computes may give anything, as an approximation.
    fn inexact_function(&mut self, call: Value<'m>, name: &str) -> Lowered<Scalars> {
        let sets_variable = name.starts_with("lgamma") || name.starts_with("gamma");
        if sets_variable || call.arguments().iter().any(|it| it.ty().is_pointer()) {
            return gap(name);
        }
        self.approximate(name.to_owned());
        if let Some(errno) = self.shared.module.global(ERRNO) {
            let ty = self.types(errno.content_type())?[0];
            let number = self.any(ty, InputKind::Library, "errno");
            let address = self.address(errno);
            self.code.store(&address, &number);
        }
        let types = self.types(call.ty())?;
        Ok(types.into_iter().map(|ty| self.any(ty, InputKind::Library, name)).collect())
    }

    /// The alignment of `max_align_t`.
    pub fn heap_alignment(&self) -> u64 {
        if self.code.pointer_bits < 32 { 2 } else { 16 }
    }

    pub fn allocation_fails(&mut self, name: &str) -> Operand {
        if self.shared.rules.malloc_succeeds {
            return truth(false);
        }
        let name = self.user_call.map_or(name.to_owned(), UserCall::name);
        let input = self.input(InputKind::AllocationFails, &name, Some(SourceType::Bool));
        self.arbitrary(Type::Int(1), input)
    }

    fn allocate_on_heap(
        &mut self,
        name: &str,
        size: &Operand,
        too_large: &Operand,
        align: &Operand,
    ) -> Operand {
        let code = self.code;
        if self.shared.rules.malloc_succeeds {
            code.assume(&code.not(too_large));
            return self.new_block(name, size, align);
        }
        let mut too_large = code.or(too_large, &code.is_negative(size));
        if let Some(largest) = self.largest_object() {
            too_large = code.or(&too_large, &code.less(false, &largest, size));
        }
        let fails = code.or(&self.allocation_fails(name), &too_large);
        let mut pointer = self.alternatives(&[fails], &[Type::Pointer], |body, alternative| {
            Ok(vec![if alternative == 0 {
                Operand::Null
            } else {
                body.new_block(name, size, align)
            }])
        });
        pointer.remove(0)
    }

    /// A site has one alignment, so one that varies chooses among sites. As in glibc, an alignment
    /// that is no power of two is rounded up.
    pub fn new_block(&mut self, name: &str, size: &Operand, align: &Operand) -> Operand {
        let code = self.code;
        let known = constant(align).and_then(Bits::to_u64).and_then(u64::checked_next_power_of_two);
        if let Some(align) = known {
            return self.block_aligned_to(name, size, align);
        }
        let mut powers: Vec<_> =
            (self.heap_alignment().ilog2()..=PAGE.ilog2()).map(|it| 1 << it).collect();
        let suffices = |power: &u64| code.at_most(false, align, &code.size(*power));
        let mut conditions: Scalars = powers.iter().map(suffices).collect();
        if code.pointer_bits >= 32 {
            powers.push(HUGE_PAGE);
            conditions.push(code.equal(align, &code.size(HUGE_PAGE)));
        }
        let mut pointer = self.alternatives(&conditions, &[Type::Pointer], |body, index| {
            if index == powers.len() {
                body.approximate("an allocation that is aligned to more than a page".to_owned());
            }
            Ok(vec![body.block_aligned_to(name, size, powers.get(index).copied().unwrap_or(PAGE))])
        });
        pointer.remove(0)
    }

    fn block_aligned_to(&mut self, name: &str, size: &Operand, align: u64) -> Operand {
        let user_name = self.user_call.map_or(name.to_owned(), UserCall::name);
        let site = self.site(Region::Heap, &user_name, self.heap_alignment().max(align));
        self.tables.allocations[site.index()].zeroed = name == "calloc";
        self.tables.allocations[site.index()].replaces = name == REPLACEMENT;
        self.mark_block(site, &user_name);
        self.allocate(site, size)
    }

    /// The strings of the environment and the mappings are heap blocks, since their sizes vary, but
    /// not from `malloc`.
    pub fn freeable(&mut self, pointer: &Operand) -> Operand {
        let code = self.code;
        let mut holds = code.test(Expr::Freeable(pointer.clone()));
        for element in [self.elements_of(ENVIRONMENT), self.elements_of(MAPPINGS)].concat() {
            let is_null = code.not(&code.is_nonzero(pointer));
            let block = code.load(Type::Pointer, &element);
            let same = code.test(Expr::SameObject(pointer.clone(), block));
            holds = code.and(&holds, &code.or(&is_null, &code.not(&same)));
        }
        holds
    }

    /// The list of mappings must not keep one from being lost.
    pub fn forget_mappings(&mut self) {
        for element in self.elements_of(MAPPINGS) {
            self.code.store(&element, &Operand::Null);
        }
    }

    /// The addresses of the elements of a model's array of pointers, if the program has that model.
    fn elements_of(&mut self, array: &str) -> Scalars {
        let code = self.code;
        let Some(array) = self.shared.module.global(array) else { return Vec::new() };
        let start = self.address(array);
        let indices = 0..array.content_type().members().unwrap_or(0);
        indices.map(|index| code.advance(&start, index * code.word())).collect()
    }

    /// The one read-only object of the library whose contents are arbitrary.
    pub fn unknown_constant(&mut self, size: u64) -> Operand {
        let text = Global {
            kind: GlobalKind::Constant,
            zeroed: false,
            ..hidden_variable(LIBRARY_TEXT, size)
        };
        let id = self.hidden_global(text);
        Operand::Address(id, 0)
    }

    fn free(&mut self, call: Value<'m>) -> Lowered<()> {
        let pointer = self.argument(call, 0, Type::Pointer)?;
        if self.checks(Check::Memory) {
            let holds = self.freeable(&pointer);
            self.check(&holds, Check::Memory, "what is freed is null or a live allocated block");
            if self.shared.uses_new {
                self.check_allocator(
                    &pointer,
                    Allocator::Malloc,
                    "what is freed does not come from new",
                );
            }
        }
        self.tables.notes.setup.may_free = true;
        self.code.emit(Statement::Release(pointer));
        Ok(())
    }
}

/// Tells a function of `math.h` from a program's own `log` or `y0`.
fn uses_floats(call: Value) -> bool {
    let holds_floats = |ty: Ty| {
        if ty.members().is_some_and(|count| count > 0) {
            ty.member(0).is_float()
        } else {
            ty.is_float()
        }
    };
    let returned = call.type_attribute(0, "sret").unwrap_or(call.ty());
    holds_floats(returned) || call.arguments().first().is_some_and(|it| holds_floats(it.ty()))
}
