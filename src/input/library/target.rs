//! Which build of the models suits a module.

use inkwell::module::Module;
use inkwell::targets::{ByteOrdering, TargetData};
use inkwell::types::IntType;
use inkwell::values::AnyValue;

macro_rules! models {
    ($layout:literal) => {
        Builds { common: models!($layout, "common"), whole: models!($layout, "whole") }
    };
    ($layout:literal, $part:literal) => {
        include_bytes!(concat!(env!("OUT_DIR"), "/models-", $layout, "-", $part, ".bc"))
    };
}

/// The bitcode of the models for one layout.
pub struct Builds {
    /// Those of the top folder, which are quicker to open.
    pub common: &'static [u8],
    pub whole: &'static [u8],
}

/// The models depend on nothing else about a target. They ask for the byte order and the calling
/// convention where those matter, and share structs with the program only if it is for `linux`.
pub struct Target {
    pub models: Builds,
    pub int_bytes: u32,
    pub long_bytes: u32,
    pub pointer_bytes: u32,
    pub big_endian: bool,
    /// Whether variadic arguments are passed as in the build of the models.
    pub same_abi: bool,
    pub x86: bool,
    pub riscv: bool,
    /// Whether it is `linux`, and the processor computes its floats.
    pub has_rounding_modes: bool,
    /// Whether `wchar_t` has four bytes.
    pub full_wchar: bool,
    /// Whether it has the structs and the constants of `llvm/models/linux`.
    pub linux: bool,
    /// Whether its headers may lay out a `FILE` as newlib and the BSDs do.
    pub bsd_streams: bool,
}

impl Target {
    pub fn of(module: &Module) -> Option<Self> {
        let data = TargetData::create(&module.get_data_layout().as_str().to_string_lossy());
        let triple = module.get_triple().as_str().to_string_lossy().into_owned();
        let architecture = triple.split('-').next().unwrap_or_default();
        let windows = triple.contains("windows");
        let pointer_bytes = data.get_pointer_byte_size(None);
        let (models, int_bytes, long_bytes, same_abi) = match pointer_bytes {
            8 if windows => (models!("lp64"), 4, 4, false),
            8 => (models!("lp64"), 4, 8, architecture == "x86_64"),
            4 => (models!("ilp32"), 4, 4, architecture.ends_with("86")),
            2 if architecture == "avr" => (models!("avr"), 2, 4, false),
            2 => (models!("ip16"), 2, 4, architecture == "msp430"),
            _ => return None,
        };
        let big_endian = data.get_byte_ordering() == ByteOrdering::BigEndian;
        let x86 = architecture == "x86_64" || architecture.ends_with("86");
        let wchar_size = module.get_flag("wchar_size").map(|size| size.print_to_string());
        let full_wchar = wchar_size.is_none_or(|size| size.to_string_lossy().contains("i32 4"));
        let is_known = match pointer_bytes {
            8 => ["x86_64", "aarch64", "riscv64"].contains(&architecture),
            _ => ["i", "arm", "thumb"].iter().any(|family| architecture.starts_with(family)),
        };
        let linux = triple.contains("linux") && is_known && !big_endian && full_wchar;
        Some(Self {
            models,
            int_bytes,
            long_bytes,
            pointer_bytes,
            big_endian,
            same_abi,
            x86,
            riscv: architecture.starts_with("riscv"),
            has_rounding_modes: linux && (x86 || pointer_bytes == 8 || triple.ends_with("hf")),
            full_wchar,
            linux,
            bsd_streams: !triple.contains("linux"),
        })
    }

    pub fn int_type<'ctx>(&self, module: &Module<'ctx>) -> IntType<'ctx> {
        integer_type(module, self.int_bytes)
    }

    /// Takes a format's length modifier from the front of `rest`. Returns it, and the size of the
    /// integer that it stands for.
    pub fn length_modifier(&self, rest: &mut &[u8]) -> (&'static str, u32) {
        let modifiers = [
            ("hh", 1),
            ("h", 2),
            ("ll", 8),
            ("l", self.long_bytes),
            ("j", 8),
            ("z", self.pointer_bytes),
            ("t", self.pointer_bytes),
            ("L", 8),
        ];
        let found = modifiers.into_iter().find(|(text, _)| rest.starts_with(text.as_bytes()));
        let (text, bytes) = found.unwrap_or(("", self.int_bytes));
        *rest = &rest[text.len()..];
        (text, bytes)
    }
}

/// `bytes` is 1, 2, 4 or 8.
pub fn integer_type<'ctx>(module: &Module<'ctx>, bytes: u32) -> IntType<'ctx> {
    let context = module.get_context();
    match bytes {
        1 => context.i8_type(),
        2 => context.i16_type(),
        4 => context.i32_type(),
        _ => context.i64_type(),
    }
}
