//! Which parameter says how long each list is, where no directive does.
//!
//! A list that is given has its length in the nearest integer that the signature leaves out. A buffer that is too
//! short would be overrun, so its length is found only in a parameter beside it that is named as one.

use super::conversion::Misfit;
use super::described::Described;
use super::plan::{Elements, Form, Length, Piece, Received, Role};
use super::types::Type;

const LENGTH_WORDS: [&str; 11] =
    ["len", "size", "count", "cap", "max", "num", "byte", "room", "nitem", "nmemb", "nelem"];

/// Completes the roles. The error is `None` if they only have a hidden one that nothing needs.
pub fn settle(
    described: &Described,
    roles: &mut [Role],
    returned: &mut Option<Received>,
) -> Result<(), Option<Misfit>> {
    let mut missing = None;
    let mut needed = vec![];
    for position in 0..=roles.len() {
        let found = usual_length(described, roles, position);
        let is_counted = found.is_some_and(|found| matches!(roles[found], Role::Cell { .. }));
        let (length, filled) = match roles.get_mut(position) {
            Some(Role::Elements(Elements { length, filled, .. })) => (length, Some(filled)),
            Some(Role::Cell {
                received: Some(Received { form: Form::Elements { length, .. }, .. }), ..
            }) => (length, None),
            Some(_) => continue,
            None => match returned {
                Some(Received { form: Form::Elements { length, .. }, .. }) => (length, None),
                _ => continue,
            },
        };
        if length.is_none() {
            let declared = described.notes[position].declared_length.clone();
            let is_sure = found.is_some_and(|found| is_named_length(described, found));
            let found = found.map(Length::of_parameter);
            *length = if is_sure { found } else { declared.or(found) };
        }
        let Some(length) = length else {
            missing = missing.or(Some(position));
            continue;
        };
        needed.extend(length.0.iter().cloned());
        if let Some(filled) = filled {
            // C says through the same pointer how much it has used.
            let is_pointer =
                length.parameter().is_some_and(|own| described.prototype.parameters[own].target().is_some());
            if filled.is_none() && (is_counted || is_pointer) {
                *filled = Some(length.clone());
            }
            needed.extend(filled.iter().flat_map(|filled| filled.0.iter().cloned()));
        }
    }
    let is_idle = |(position, role): (usize, &Role)| match role {
        Role::Length => !roles.iter().any(|other| is_list_of_length(other, position)),
        Role::Stride => !is_given_list(&roles[position - 1]),
        Role::Cell { received: None, .. } => !needed.contains(&Piece::Parameter(position)),
        // A directive has made this the length of a list, so the program cannot pass another.
        _ => roles.iter().any(|other| is_list_of_length(other, position)),
    };
    if roles.iter().enumerate().any(is_idle) {
        return Err(None);
    }
    if let Some(position) = missing {
        let misfit = Misfit::new(format!("nothing says how many elements {} has", described.title(position)));
        let hint =
            format!("name the parameter or the number, as in `@length n of {}`", described.subject(position));
        return Err(Some(misfit.hint(hint)));
    }
    check_contexts(roles)
}

/// A parameter is not taken for a length by its place alone while another is named as one.
pub fn doubt(described: &Described, roles: &[Role]) -> Option<Misfit> {
    let is_named = |&position: &usize| is_named_length(described, position) && roles[position].is_argument();
    let named = (0..roles.len()).find(is_named)?;
    let guessed = |position: usize| {
        let Role::Elements(Elements { argument: Some(_), length: Some(length), .. }) = &roles[position]
        else {
            return None;
        };
        let notes = &described.notes[position];
        let is_stated = notes.length.is_some() || notes.declared_length.is_some();
        length
            .parameter()
            .filter(|&own| !is_stated && !is_named_length(described, own))
            .map(|own| (position, own))
    };
    let (list, own) = (0..roles.len()).find_map(guessed)?;
    let [list, own, named] = [list, own, named].map(|position| described.subject(position));
    let misfit = Misfit::new(format!("the length of `{list}` could be `{own}` or `{named}`"));
    Some(misfit.hint(format!("say which, as in `@length {named} of {list}`")))
}

fn check_contexts(roles: &[Role]) -> Result<(), Option<Misfit>> {
    let needs_context =
        |role: &&Role| matches!(role, Role::Given { conversion, .. } if conversion.needs_context());
    let needed = roles.iter().filter(needs_context).count();
    let present = roles.iter().filter(|role| matches!(role, Role::Context)).count();
    if present > needed {
        return Err(None);
    }
    if present == 0 && needed > 0 {
        return Err(Some(Misfit::new("its function takes a context, but it has no `void *` to pass one")));
    }
    Ok(())
}

fn is_given_list(role: &Role) -> bool {
    matches!(role, Role::Elements(Elements { argument: Some(_), .. }))
}

fn is_list_of_length(role: &Role, position: usize) -> bool {
    let Role::Elements(Elements { argument: Some(_), length: Some(length), .. }) = role else { return false };
    length.parameter() == Some(position)
}

/// For the parameter at `position`, or for the result.
fn usual_length(described: &Described, roles: &[Role], position: usize) -> Option<usize> {
    let is_count =
        |&other: &usize| matches!(roles.get(other), Some(Role::Cell { given: None, received: None, .. }));
    match roles.get(position) {
        Some(role) if is_given_list(role) => {
            // Lists that stand together share one length.
            let ends_run =
                |&other: &usize| !is_given_list(&roles[other]) && !matches!(roles[other], Role::Stride);
            let after = (position..roles.len()).find(ends_run);
            let before = (0..position).rev().find(ends_run);
            let is_length = |&other: &usize| matches!(roles[other], Role::Length);
            let beside = || [after, before].into_iter().flatten();
            // One further away counts only if it is named as a length, and none beside the list is.
            let is_named = |&other: &usize| is_named_length(described, other);
            let elsewhere = (0..roles.len())
                .filter(is_length)
                .find(is_named)
                .filter(|_| beside().find(is_named).is_none());
            beside().find(is_length).or(elsewhere)
        }
        Some(Role::Elements(_)) => {
            let is_capacity = |&other: &usize| {
                roles.get(other).is_some_and(Role::is_argument) && is_named_length(described, other)
            };
            [Some(position + 1), position.checked_sub(1)].into_iter().flatten().find(is_capacity)
        }
        Some(_) => Some(position + 1).filter(is_count),
        None => (0..roles.len()).find(is_count),
    }
}

/// Whether a parameter is an integer, or a pointer to one, whose name says that it is a length.
pub fn is_named_length(described: &Described, position: usize) -> bool {
    let Some(ty) = described.prototype.parameters.get(position) else { return false };
    is_length(ty.target().unwrap_or(ty), described.names[position].as_deref())
}

pub fn is_length(ty: &Type, name: Option<&str>) -> bool {
    let Some(name) = name.map(|name| name.trim_start_matches('_').to_lowercase()) else {
        return ty.is_integer() && ty.spelling.ends_with("size_t");
    };
    let is_letter = ["n", "m"].contains(&name.trim_end_matches(['x', 'y', '1', '2']));
    let has_word = LENGTH_WORDS.iter().any(|word| name.contains(word)) && !name.contains("index");
    ty.is_integer() && (is_letter || has_word)
}

/// As GSL and BLAS have one after each array.
pub fn is_stride(described: &Described, position: usize) -> bool {
    let parameters = &described.prototype.parameters;
    let follows_pointer = position > 0 && parameters[position - 1].target().is_some();
    follows_pointer
        && parameters[position].is_integer()
        && is_stride_name(described.names[position].as_deref())
}

pub fn is_stride_name(name: Option<&str>) -> bool {
    let name = name.unwrap_or_default().to_lowercase();
    name.contains("stride") || ["incx", "incy"].contains(&name.as_str())
}

/// Whether an integer is worth trying as the length of a list.
pub fn may_be_length(described: &Described, position: usize) -> bool {
    let parameters = &described.prototype.parameters;
    let is_pointer = |other: usize| parameters.get(other).is_some_and(|ty| ty.target().is_some());
    let follows_list =
        position.checked_sub(1).is_some_and(|before| is_pointer(before) || is_stride(described, before));
    let is_named = described
        .notes
        .iter()
        .any(|notes| notes.length.as_ref().and_then(Length::parameter) == Some(position));
    is_named || is_named_length(described, position) || follows_list || is_pointer(position + 1)
}
