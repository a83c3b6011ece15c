//! Describes a function for the planner, from its debug information and its code.

use std::path::{Path, PathBuf};

use rustc_hash::FxHashMap;

use super::claims::Claims;
use super::declarations::declared_length;
use super::is_public;
use super::types::TypeReader;
use super::usage::{Glance, is_overwritten};
use crate::harness::{
    Class, DeclaredLength, Global, Initial, Parameter, Passing, Piece, Signature, Symbol, Type,
    TypeId, Types,
};
use crate::input::{Loaded, MODEL_ATTRIBUTE, is_library_function};
use crate::lower::body::Origin;
use crate::lower::fragment::plain_name;
use crate::lower::globals::is_internal_state;
use crate::lower::llvm::{Layout, Metadata, MetadataKind, Position, Value};
use crate::lower::scalars::scalar_type;
use crate::lower::shared::Shared;

/// Where a function keeps its parameters.
pub struct Homes<'m> {
    /// By a parameter's value or address: its number in the source, and whether that is its value.
    places: FxHashMap<Value<'m>, (usize, bool)>,
    variables: FxHashMap<usize, Metadata<'m>>,
}

impl<'m> Homes<'m> {
    pub fn of(function: Value<'m>) -> Self {
        let mut homes = Self { places: FxHashMap::default(), variables: FxHashMap::default() };
        let subprogram = function.subprogram();
        for variable in subprogram.map(Metadata::retained_nodes).unwrap_or_default() {
            homes.variables.extend(variable.parameter_number().map(|index| (index, variable)));
        }
        for record in function.instructions().flat_map(Value::debug_records) {
            let is_own = record.variable.variable_scope() == subprogram
                && record.location.is_none_or(|at| at.inlined_at().is_none());
            let Some(index) =
                Some(record.variable).filter(|_| is_own).and_then(Metadata::parameter_number)
            else {
                continue;
            };
            homes.variables.insert(index, record.variable);
            if record.is_address || record.expression.printed().ends_with("!DIExpression()") {
                let value = record.value().filter(|it| !it.is_constant());
                homes.places.extend(value.map(|value| (value, (index, !record.is_address))));
            }
        }
        homes
    }

    pub fn parameter(&self, root: Value<'m>) -> Option<(usize, bool)> {
        self.places.get(&root).copied()
    }
}

/// The file of a scope, if it exists here.
pub fn real_path(scope: Metadata) -> Option<PathBuf> {
    let (directory, name) = scope.file()?;
    Path::new(&directory).join(name).canonicalize().ok()
}

/// The C file that llkind has compiled the function from, if another file can include it.
pub fn source_of(loaded: &Loaded, function: Value) -> Option<PathBuf> {
    let unit = real_path(function.subprogram()?.compile_unit()?)?;
    let is_input =
        loaded.sources.iter().any(|it| it.path.canonicalize().is_ok_and(|path| path == unit));
    let can_be_named =
        unit.to_str().is_some_and(|it| !it.contains(|c: char| c == '"' || c.is_control()));
    (is_input && can_be_named && unit.is_file() && Origin::of(function) == Origin::Source)
        .then_some(unit)
}

/// Also returns the variables that the signature's globals stand for.
pub fn read<'m>(
    shared: &mut Shared<'m>,
    loaded: &Loaded,
    function: Value<'m>,
) -> Result<(Signature, Vec<Value<'m>>), String> {
    let name = plain_name(function);
    let declared = function.subprogram().and_then(Metadata::signature).unwrap_or_default();
    if function.subprogram().is_none()
        || (declared.is_empty() && function.parameters().next().is_some())
    {
        return Err(format!(
            "{name} has no debug information to make a harness from: compile it with -g"
        ));
    }
    // The result comes first, and a last `void` stands for `...`.
    let returns_value = declared.first().is_some_and(Option::is_some);
    let declared = declared.into_iter().skip(1).filter(Option::is_some);

    let mut reader = TypeReader::new((shared.target.pointer_bits / 8).into());
    let types: Vec<TypeId> = declared.map(|node| reader.read(node)).collect();
    let parameters = parameters(shared.layout, function, &types, &mut reader).ok_or_else(|| {
        format!(
            "the parameters of {name} are not those of its debug information: compile it with -O0"
        )
    })?;
    let source = source_of(loaded, function);
    let mut variables = changing_variables(shared, function);
    let kept_globals = keep_public_tables(&mut variables);
    let unused_functions = keep_private_tables(&mut variables, &mut reader);
    let unit = function.subprogram().and_then(Metadata::compile_unit).filter(|_| source.is_some());
    let globals = variables
        .iter()
        .map(|variable| global(shared.layout, *variable, unit, &mut reader))
        .collect();
    let contract = shared.contracts.of(function);
    let claims = contract.as_ref().map(|contract| Claims::of(shared, &variables, contract));
    let signature = Signature {
        name,
        symbol: Symbol { name: function.name(), is_public: is_public(function) },
        source,
        types: reader.types,
        parameters,
        is_variadic: function.content_type().is_variadic(),
        result_bytes: function.type_attribute(0, "sret").map(|ty| shared.layout.size(ty)),
        returns_value,
        globals,
        kept_globals,
        unused_functions,
        has_contract: contract.is_some(),
        has_frame: contract.as_ref().is_some_and(|it| it.has_frame()),
        are_claims_complete: claims.as_ref().is_none_or(|claims| claims.is_complete),
        claims: claims.map(|claims| claims.found).unwrap_or_default(),
    };
    Ok((signature, variables))
}

/// `None` if what the function receives cannot be matched with what its source declares.
fn parameters<'m>(
    layout: Layout<'m>,
    function: Value<'m>,
    types: &[TypeId],
    reader: &mut TypeReader<'m>,
) -> Option<Vec<Parameter>> {
    let homes = Homes::of(function);
    let name_of = |index: usize| {
        homes.variables.get(&index).and_then(|it| it.variable_name()).filter(|it| !it.is_empty())
    };
    let names: Vec<String> = (0..types.len())
        .map(|index| name_of(index).unwrap_or(format!("arg{}", index + 1)))
        .collect();
    let skipped = usize::from(function.type_attribute(0, "sret").is_some());
    let mut received = function.parameters().enumerate().skip(skipped).peekable();
    let mut parameters = Vec::new();
    for (index, ty) in types.iter().copied().enumerate() {
        let bytes = reader.types.bytes(ty);
        let mut parameter = Parameter {
            name: names[index].clone(),
            ty,
            passing: Passing::Pieces(Vec::new()),
            usage: Default::default(),
            declared_length: None,
        };
        if bytes > 0 {
            let (position, value) = *received.peek()?;
            parameter.passing = passing(layout, function, &reader.types, ty, &mut received)?;
            if let Some(target) = reader.types.target(ty) {
                let glance = Glance::at(value);
                let views: Vec<_> =
                    glance.views.iter().map(|node| reader.read(Some(*node))).collect();
                let mut viewed = views.into_iter().filter_map(|view| reader.types.target(view));
                parameter.usage = glance.usage;
                parameter.usage.is_overwritten = is_overwritten(function, value);
                parameter.usage.viewed_as = viewed.find(|it| reader.types.is_record(*it));

                // `T a[static N]` shows in the code, and an optimiser says the same of what it sees accessed.
                let promised =
                    function.number_attribute(Position::Parameter(position), "dereferenceable");
                let promised = promised
                    .and_then(|it| it.checked_div(reader.types.bytes(target)))
                    .filter(|it| *it > 1);
                let variable = homes.variables.get(&index);
                let file = function.subprogram().and_then(real_path);
                let written = variable.zip(file).and_then(|(it, file)| {
                    declared_length(&file, it.variable_line(), &names[index], &names)
                });
                parameter.declared_length = promised.map(DeclaredLength::Elements).or(written);
            }
        }
        parameters.push(parameter);
    }
    received.peek().is_none().then_some(parameters)
}

/// Takes the values in which a parameter of this type arrives.
fn passing<'m>(
    layout: Layout<'m>,
    function: Value<'m>,
    types: &Types,
    ty: TypeId,
    received: &mut impl Iterator<Item = (usize, Value<'m>)>,
) -> Option<Passing> {
    let (position, first) = received.next()?;
    let bytes = types.bytes(ty);
    let is_pointer = types.target(ty).is_some();
    let is_number = matches!(
        types.get(ty),
        Type::Bool | Type::Integer { .. } | Type::Enumeration { .. } | Type::Float { .. }
    );
    if is_pointer || (is_number && !first.ty().is_pointer() && layout.size(first.ty()) >= bytes) {
        return (scalar_type(first.ty()).is_some() && first.ty().is_pointer() == is_pointer)
            .then_some(Passing::Scalar);
    }
    if function.type_attribute(position, "byval").is_some()
        || (first.ty().is_pointer() && bytes > 2 * types.pointer_bytes)
    {
        return Some(Passing::Memory);
    }
    let mut pieces: Vec<Piece> = Vec::new();
    let mut next = first;
    let mut offset = 0;
    loop {
        let class = match next.ty() {
            ty if ty.is_pointer() => Class::Pointer,
            ty if ty.lane().is_float() => Class::Float,
            _ => Class::Integer,
        };
        pieces.push(Piece { offset, bytes: layout.stored_size(next.ty()), class });
        // Each register stands for a word of the struct, whatever part of that is padding.
        offset = (offset + layout.size(next.ty()).max(1)).next_multiple_of(types.pointer_bytes);
        if offset >= bytes {
            return Some(Passing::Pieces(pieces));
        }
        next = received.next()?.1;
    }
}

/// The variables that the function may get to, and that need not hold their initialisers by then.
pub fn changing_variables<'m>(shared: &mut Shared<'m>, function: Value<'m>) -> Vec<Value<'m>> {
    let mut mentioned = shared.mentions.closure(function);
    if let Some(contract) = shared.contracts.of(function) {
        mentioned.extend(shared.mentions.closure(contract.holder));
    }
    // Without a `main`, this is a library, whose users can write what it does not keep to itself.
    let is_whole = shared.module.function("main").is_some_and(Value::is_defined);
    let may_change = |variable: &Value<'m>| {
        mentioned.contains(variable)
            && variable.is_defined()
            && !variable.is_read_only()
            && !is_internal_state(*variable)
            && {
                let usage = Glance::at(*variable).usage;
                usage.is_written || usage.escapes || (is_public(*variable) && !is_whole)
            }
    };
    let is_only_written = |variable: &Value<'m>| {
        let usage = Glance::within(*variable, &mentioned).usage;
        usage.is_written && !usage.is_read && !usage.escapes
    };
    shared.module.variables().filter(may_change).filter(|it| !is_only_written(it)).collect()
}

/// Takes out the variables that only a library's users could change, and returns their names. Those
/// that start as zero stay, as they are there to be set.
fn keep_public_tables(variables: &mut Vec<Value>) -> Vec<String> {
    let is_table = |variable: &mut Value| {
        let usage = Glance::at(*variable).usage;
        !usage.is_written
            && !usage.escapes
            && variable.initialiser().is_some_and(|it| !it.is_zero())
    };
    variables.extract_if(.., is_table).map(|variable| variable.name()).collect()
}

/// Takes out the `static` variables of each function that keeps pointers in some, and returns those
/// functions. Such a function builds its tables on first use, and no guess would be like them.
fn keep_private_tables<'m>(
    variables: &mut Vec<Value<'m>>,
    reader: &mut TypeReader<'m>,
) -> Vec<String> {
    let owner = |variable: &Value<'m>| {
        let scope = variable.source_variable()?.0.variable_scope()?;
        Some(scope).filter(|it| it.kind() == MetadataKind::Subprogram)
    };
    let mut owners = Vec::new();
    let mut names = Vec::new();
    for variable in variables.iter() {
        let Some(owner) = owner(variable).filter(|it| !owners.contains(it)) else { continue };
        let ty = reader.read(variable.source_variable().and_then(|(it, _)| it.variable_type()));
        if reader.types.has_part(ty, |part| reader.types.target(part).is_some()) {
            owners.push(owner);
            // Clang names such a variable `function.variable`.
            names.extend(variable.name().split('.').next().map(str::to_owned));
        }
    }
    variables.retain(|variable| owner(variable).is_none_or(|it| !owners.contains(&it)));
    names
}

fn global<'m>(
    layout: Layout<'m>,
    variable: Value<'m>,
    unit: Option<Metadata<'m>>,
    reader: &mut TypeReader<'m>,
) -> Global {
    let bytes = layout.size(variable.content_type());
    let source = variable.source_variable().map(|(source, _)| source);
    let ty = reader.read(source.and_then(Metadata::variable_type));
    // An optimiser may have split or shrunk it.
    let is_as_declared = reader.types.bytes(ty) == bytes;
    let scope = source
        .and_then(Metadata::variable_scope)
        .filter(|it| it.kind() != MetadataKind::Subprogram);
    let name = source.and_then(Metadata::variable_name).filter(|it| !it.is_empty());
    let mut initial = Vec::new();
    let mut pending = Vec::from_iter(variable.initialiser().map(|contents| (0, contents)));
    while let Some((offset, value)) = pending.pop() {
        let ty = value.ty();
        if value.is_zero() || value.is_undefined() {
            continue;
        } else if ty.is_pointer() {
            let is_library = value.is_function()
                && (value.is_marked(MODEL_ATTRIBUTE)
                    || (!value.is_defined() && is_library_function(&value.name())));
            initial.push((
                offset,
                if is_library { Initial::Library(value.name()) } else { Initial::Other },
            ));
        } else if ty
            .members()
            .is_some_and(|count| count > 0 && (ty.is_struct() || ty.member(0).bits().is_none()))
        {
            let members = 0..ty.members().unwrap_or(0);
            pending.extend(
                members.filter_map(|at| Some((offset + layout.offset(ty, at), value.member(at)?))),
            );
        }
    }
    Global {
        is_in_scope: unit.is_some() && scope == unit && name.is_some() && is_as_declared,
        name: name.unwrap_or(variable.name()),
        symbol: Symbol { name: variable.name(), is_public: is_public(variable) },
        ty: if is_as_declared { ty } else { reader.opaque(bytes) },
        initial,
    }
}
