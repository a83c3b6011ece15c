//! The forms of `new` and `delete` that the library defines by others, which a program may replace.

use inkwell::module::Module;

use super::bodiless;

/// Each form with the one that it calls. Those that are called by others come later.
const DEFAULTS: [(&str, &str); 7] = [
    ("_Znam", "_Znwm"),
    ("_Znaj", "_Znwj"),
    ("_ZdaPvm", "_ZdaPv"),
    ("_ZdaPvj", "_ZdaPv"),
    ("_ZdaPv", "_ZdlPv"),
    ("_ZdlPvm", "_ZdlPv"),
    ("_ZdlPvj", "_ZdlPv"),
];

/// Lets each form without a body stand for the replacement that it leads to, if there is one.
pub fn redirect(module: &Module) {
    let called_by = |form: &&str| DEFAULTS.iter().find(|(it, _)| it == form).map(|(_, it)| *it);
    for (form, first) in DEFAULTS {
        let called = std::iter::successors(Some(first), called_by);
        let mut called = called.filter_map(|name| module.get_function(name));
        if let Some(declared) = bodiless(module, form)
            && let Some(replacement) = called.find(|it| !it.as_global_value().is_declaration())
        {
            declared.replace_all_uses_with(replacement);
        }
    }
}
