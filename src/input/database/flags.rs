//! What becomes of each flag of a build.
//!
//! The list is closed: a flag is kept, or ignored for the reason given here, or else dropped with a
//! warning. None that is kept can load a plug-in, name a program or write a file.

use std::ffi::OsString;
use std::path::Path;

use super::compiler::{Compiler, Family};
use super::tidy;

#[derive(Clone, Copy)]
enum Treatment {
    Keep(Scope),
    /// Kept, unless Clang has been given another processor than the build's.
    Processor,
    /// Kept in this spelling, with its value joined.
    Spell(&'static str, Scope),
    /// Kept in this spelling. Its value is a folder, from the build's own.
    Folder(&'static str, Scope),
    /// Likewise a file, but that is looked for along the include path too.
    File(&'static str),
    Ignore,
    /// It may change the meaning, and Clang cannot or must not follow it.
    Drop,
}

/// What a kept flag applies to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    File,
    /// All files that are linked must agree on it.
    Program,
}

/// Patterns, and what becomes of the flags that they match. The longest pattern wins.
///
/// `-a*` is any word that begins so. `-a:` has a value: in the next word, or joined (by `=`, after
/// two dashes). `-a_` has it in the next word only. `-fa` and `-ma` also stand for `-fno-a` and
/// `-mno-a`, unless those have a pattern of their own.
const RULES: &[(&str, Treatment)] = &[
    ("-D: --define-macro:", Treatment::Spell("-D", Scope::File)),
    ("-U: --undefine-macro:", Treatment::Spell("-U", Scope::File)),
    ("-std=: --std:", Treatment::Spell("-std=", Scope::File)),
    ("-target_ --target:", Treatment::Spell("--target=", Scope::Program)),
    ("-I: --include-directory:", Treatment::Folder("-I", Scope::File)),
    ("-iquote:", Treatment::Folder("-iquote", Scope::File)),
    ("-isystem:", Treatment::Folder("-isystem", Scope::File)),
    ("-idirafter: --include-directory-after:", Treatment::Folder("-idirafter", Scope::File)),
    ("-isysroot:", Treatment::Folder("-isysroot", Scope::Program)),
    ("--sysroot:", Treatment::Folder("--sysroot", Scope::Program)),
    ("-include: --include:", Treatment::File("--include=")),
    ("-imacros: --imacros:", Treatment::File("--imacros=")),
    (
        "-ansi --ansi -pthread -nostdinc --no-standard-includes -nostdlibinc -nobuiltininc -undef \
         -trigraphs --trigraphs -ftrigraphs -ffreestanding -fhosted -fbuiltin -fno-builtin-* \
         -fwrapv -fwrapv-pointer -fstrict-overflow -fcommon -fgnu89-inline -fms-extensions -fasm \
         -fdollars-in-identifiers -fdelete-null-pointer-checks -fstrict-flex-arrays=* \
         -fsigned-bitfields -fbracket-depth=* -fgnuc-version=* -fmacro-prefix-map=* \
         -fstrict-float-cast-overflow -fno-exceptions -fno-rtti -fsized-deallocation \
         -faligned-new -fchar8_t -faccess-control -felide-constructors",
        Treatment::Keep(Scope::File),
    ),
    (
        "-fsigned-char -funsigned-char -fshort-enums -fshort-wchar -fpack-struct -fpack-struct=* \
         -m16 -m32 -m64 -mms-bitfields",
        Treatment::Keep(Scope::Program),
    ),
    (
        "-march=* -mcpu=* -mmcu=* -mabi=* -mfloat-abi=* -mfpu=* -mx32 -mthumb -marm -mcmse -EB -EL \
         -mbig-endian -mlittle-endian -malign-double -mlong-double-* -mdouble=* -msoft-float \
         -mhard-float -munaligned-access -mfpmath=sse -mmmx -msse* -mssse3 -mavx* -mfma -mf16c \
         -mpopcnt -mlzcnt -mbmi -mbmi2 -madx -maes -msha -mpclmul -mcrc32 -mcx16 -mmovbe -mrdrnd \
         -mrdseed -mxsave -msimd128 -mips32* -mips64* -maltivec -mvsx",
        Treatment::Processor,
    ),
    // They say what to make of the file, and where to put it.
    (
        "-c -S -o: --output: -x: --language: -M -MM -MD -MMD -MP -MG -MF: -MT: -MQ: -MJ: -pipe -v \
         -save-temps* -emit-llvm -flto* -ffat-lto-objects -fembed-bitcode* -fuse-linker-plugin \
         -fstack-usage -fcallgraph-info* -fdump-* -fverbose-asm -frandom-seed=* -fident \
         -frecord-gcc-switches -no-canonical-prefixes -fcanonical-system-headers -fpch-* \
         -fintegrated-as -dumpbase_ -dumpbase-ext_ -dumpdir_ -fcyclomatic-complexity",
        Treatment::Ignore,
    ),
    // They are about messages and debug information.
    (
        "-W* -w -pedantic* --pedantic* -fdiagnostics-* -fcolor-diagnostics -fansi-escape-codes \
         -fmessage-length=* -fmax-errors=* -ferror-limit=* -fshow-* -ftrack-macro-expansion* \
         -fanalyzer -Qunused-arguments -g* -fdebug-* -ffile-prefix-map=* -fvar-tracking* \
         -feliminate-unused-debug-* -fstandalone-debug -fdwarf2-cfi-asm",
        Treatment::Ignore,
    ),
    // They are for the assembler or the linker.
    (
        "-Xassembler_ -Xlinker_ -L: -l: -T: -u_ -z_ -s -static* -shared* -rdynamic -pie -no-pie \
         -nostdlib -nostartfiles -nodefaultlibs -fuse-ld=* -fvisibility* -ffunction-sections \
         -fdata-sections -fzero-initialized-in-bss -fsemantic-interposition -fplt -ftls-model=* \
         -specs=nosys.specs --specs=nosys.specs -specs=rdimon.specs --specs=rdimon.specs",
        Treatment::Ignore,
    ),
    // Newlib's small build has the same types in its interface.
    ("-specs=nano.specs --specs=nano.specs", Treatment::Ignore),
    // They choose among machine codes that do the same for a program without undefined behaviour.
    (
        "-O* -mllvm_ --param: -fpic -fPIC -fpie -fPIE -fomit-frame-pointer -finline* -funroll-* \
         -ftree-* -fipa-* -falign-* -fschedule-* -freorder-* -fgcse* -fpeephole* -fivopts \
         -fvectorize -fslp-vectorize -fjump-tables -foptimize-sibling-calls -ftoplevel-reorder \
         -fdefer-pop -fmove-loop-invariants -fsplit-wide-types -fconserve-stack -fkeep-* \
         -fmerge-constants -fstrict-aliasing -fstrict-volatile-bitfields -fallow-store-data-races \
         -faggressive-loop-optimizations -fisolate-erroneous-paths-* -fprintf-return-value \
         -funwind-tables -fasynchronous-unwind-tables -fexceptions -ffixed-* \
         -mtune=* -mcmodel=* -mred-zone -momit-leaf-frame-pointer -mgeneral-regs-only \
         -mthumb-interwork -mapcs -mapcs-frame -msched-prolog -mlong-calls -mlongcalls -mrelax \
         -mcall-prologues -msave-restore -msmall-data-limit=* -mstrict-align -mexplicit-relocs \
         -moutline-atomics -mfix-* -mslow-flash-data -mpure-code -mtp=* -mstackrealign \
         -mpreferred-stack-boundary=* -mtext-section-literals -mdiv -mvzeroupper",
        Treatment::Ignore,
    ),
    // They watch a run, or pick one outcome of undefined behaviour, which llkind checks for itself.
    (
        "-fsanitize* -fstack-protector* -fstack-clash-protection -fstack-check* -fcf-protection* \
         -ftrapv -ftrivial-auto-var-init=* -fzero-call-used-regs=* -mbranch-protection=* \
         -mindirect-branch* -mfunction-return=* -mretpoline --coverage -fprofile-* \
         -ftest-coverage -fcoverage-* -pg",
        Treatment::Ignore,
    ),
    // They say what holds anyway. Clang, too, takes the floating-point unit from the processor.
    (
        "-mfpu=auto -ffp-contract=off -fno-fast-math -fmath-errno -fsigned-zeros -ftrapping-math \
         -fno-trapping-math -fno-rounding-math -fno-finite-math-only -fexcess-precision=* \
         -fno-unsafe-math-optimizations -finput-charset=UTF-8 -fexec-charset=UTF-8 -fno-openmp",
        Treatment::Ignore,
    ),
    // They are for C++ alone.
    ("-stdlib=* -frtti -fthreadsafe-statics -fuse-cxa-atexit -fpermissive", Treatment::Ignore),
    // Exceptions to the patterns above, and flags that must take their value with them.
    (
        "-Ofast -fno-math-errno -fno-signed-zeros -fno-signed-bitfields -Wl,--wrap* -Wl,-wrap* \
         -Wl,--defsym* -I- -include-pch_ -iprefix: -iwithprefix: -iwithprefixbefore: -imultilib: \
         -isystem-after: -gcc-toolchain_ -specs_ --specs_ -B: -A: -arch_",
        Treatment::Drop,
    ),
];

/// A command's flags, sorted.
#[derive(Default)]
pub struct Sorted {
    pub kept: Vec<(OsString, Scope)>,
    /// As the build has them.
    pub dropped: Vec<String>,
}

/// `directory` is where the build runs the command.
pub fn sort(arguments: &[String], compiler: &Compiler, directory: &Path) -> Sorted {
    let mut sorted = Sorted::default();
    let names_target = |word: &String| word == "-target" || word.starts_with("--target");
    let knows_processor =
        compiler.family != Family::Unrecognised || arguments.iter().any(names_target);
    let is_aarch64 = match compiler.prefix {
        Some(_) => compiler.is_for("aarch64"),
        None if arguments.iter().any(names_target) => {
            arguments.iter().any(|word| word.trim_start_matches("--target=").starts_with("aarch64"))
        }
        None => cfg!(target_arch = "aarch64"),
    };
    // CMake names the header beside its precompiled form.
    let has_header = arguments.iter().any(|word| word == "-include");
    let mut words = arguments.iter().map(String::as_str);
    while let Some(word) = words.next() {
        // Any other word is an input of the command.
        if !word.starts_with('-') {
            continue;
        }
        let (treatment, place) = rule_for(word).unwrap_or((Treatment::Drop, Value::None));
        let value = match place {
            Value::None => "",
            Value::Joined(value) => value,
            Value::Next => words.next().unwrap_or_default(),
        };
        match treatment {
            Treatment::Ignore => {}
            Treatment::Drop if word == "-include-pch" && has_header => {}
            // Clang has other names for AArch64's conventions, of which this is the default.
            Treatment::Processor if is_aarch64 && word == "-mabi=lp64" => {}
            Treatment::Processor if is_aarch64 && word == "-mabi=ilp32" => {
                sorted.dropped.push(word.into());
            }
            Treatment::Processor if knows_processor => sorted.keep(word, Scope::Program),
            Treatment::Drop | Treatment::Processor => sorted.dropped.push(match place {
                Value::Next => format!("{word} {value}"),
                _ => word.into(),
            }),
            Treatment::Keep(scope) => sorted.keep(word, scope),
            _ if value.is_empty() => sorted.dropped.push(word.into()),
            Treatment::Spell(flag, scope) => sorted.keep(format!("{flag}{value}"), scope),
            Treatment::Folder(flag, scope) => {
                sorted.keep(flag, scope);
                sorted.keep(folder(value, directory), scope);
            }
            Treatment::File(flag) => {
                let near = Some(directory.join(value)).filter(|path| path.exists());
                let mut flag = OsString::from(flag);
                flag.push(near.as_deref().unwrap_or(value.as_ref()));
                sorted.keep(flag, Scope::File);
            }
        }
    }
    sorted
}

impl Sorted {
    pub fn keep(&mut self, word: impl Into<OsString>, scope: Scope) {
        self.kept.push((word.into(), scope));
    }

    pub fn has(&self, flag: &str) -> bool {
        self.kept.iter().any(|(word, _)| word == flag)
    }
}

/// It starts with `.`, `/` or the `=` that stands for the system root, so that Clang cannot take it
/// for a flag or a response file.
fn folder(name: &str, directory: &Path) -> OsString {
    match name.strip_prefix('=').or(name.strip_prefix("$SYSROOT")) {
        Some(below_root) => format!("={below_root}").into(),
        None => Path::new(".").join(tidy(&directory.join(name))).into(),
    }
}

/// Where a flag's value is.
#[derive(Clone, Copy)]
enum Value<'a> {
    None,
    Joined(&'a str),
    Next,
}

fn rule_for(word: &str) -> Option<(Treatment, Value<'_>)> {
    let of_positive = || {
        let (group, name) = word.split_once("no-").filter(|(it, _)| ["-f", "-m"].contains(it))?;
        Some((longest_match(&format!("{group}{name}"))?.0, Value::None))
    };
    longest_match(word).or_else(of_positive)
}

fn longest_match(word: &str) -> Option<(Treatment, Value<'_>)> {
    let patterns = RULES.iter().flat_map(|(list, treatment)| {
        list.split_whitespace().map(move |pattern| (pattern, *treatment))
    });
    let matching = patterns
        .filter_map(|(pattern, treatment)| Some((pattern, treatment, matches(pattern, word)?)));
    // A whole word is closer than a pattern that is as long only by its mark.
    let closeness =
        |pattern: &str| (pattern.trim_end_matches(['*', ':', '_']).len(), pattern == word);
    let (_, treatment, value) = matching.max_by_key(|(pattern, ..)| closeness(pattern))?;
    Some((treatment, value))
}

fn matches<'a>(pattern: &str, word: &'a str) -> Option<Value<'a>> {
    let (name, mark) = pattern.split_at(pattern.trim_end_matches(['*', ':', '_']).len());
    match (mark, word.strip_prefix(name)?) {
        ("*", _) | ("", "") => Some(Value::None),
        (":" | "_", "") => Some(Value::Next),
        (":", rest) if name.starts_with("--") => rest.strip_prefix('=').map(Value::Joined),
        (":", rest) => Some(Value::Joined(rest)),
        _ => None,
    }
}
