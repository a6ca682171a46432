//! The shim of one C++ function.
//!
//! Nothing here knows how the function takes its arguments. So the shim lists several ways to make the call, from
//! the one that copies least, and the C++ compiler takes the first that compiles.

use sinter_ir::{Foreign, Type, TypeKind};

use super::super::spelling::Form;
use super::super::{SYMBOL, call, member_name};
use super::{KEYWORDS, Writer};

/// How the shim holds an argument. `support/sinter_arguments.hpp` and `support/arrays.hpp` have the classes.
#[derive(Clone, Copy, PartialEq)]
enum Holder {
    Value,
    Number,
    /// A vector or a tensor, which is lent unless the function could change it.
    Array,
    /// These two are converted only if the function takes no view of them.
    Numbers,
    Text,
    /// The object whose method is called.
    Subject,
}

#[derive(Clone, Copy, Default)]
struct Way {
    /// Whether arrays are copied, so that the function may change them.
    owns: bool,
    /// Whether arguments are passed as variables, for a reference that is not `const`.
    keeps: bool,
    /// Whether lists, or texts, are offered only to a parameter that is a view.
    views_lists: bool,
    views_texts: bool,
    /// Whether numbers are checked against the types of their parameters, which C++ would let them overflow.
    checks: bool,
    /// Whether lists are spans, from which a template can deduce their elements.
    spans: bool,
    /// Whether texts may also be `char *`.
    points: bool,
}

/// A call, and the calls that must not compile for it to be right.
struct Attempt {
    call: String,
    unless: Vec<String>,
}

impl Writer<'_> {
    pub(super) fn shim(&self, foreign: &Foreign) -> String {
        let names: Vec<String> =
            (0..foreign.parameters.len()).map(|position| format!("sinter_{position}")).collect();
        let holders: Vec<Holder> = (0..names.len()).map(|position| self.holder(foreign, position)).collect();
        let mut arguments = String::new();
        for (position, (&ty, holder)) in foreign.parameters.iter().zip(&holders).enumerate() {
            let maker = match holder {
                Holder::Value | Holder::Number => "argument",
                Holder::Array => "Lent",
                Holder::Numbers | Holder::Text => "Viewed",
                Holder::Subject => "Subject",
            };
            let form = self.form(ty);
            let spelled = self.spell(ty);
            arguments += &format!(
                "    auto sinter_{position} = sinter::{maker}<{form}, {spelled}>(sinter_arguments[{position}]);\n"
            );
        }
        let (watch, finish) = match self.0.has_tables(foreign) {
            true => ("    sinter::NullWatch sinter_watch;\n", "    sinter_watch.finish();\n"),
            false => ("", ""),
        };
        format!(
            "static decltype(auto) {SYMBOL}_call({parameters}) {{\n  {body}\n}}\n\
             extern \"C\" bool {SYMBOL}(void*, const sinter::Cursor* sinter_arguments, sinter::Cursor sinter_result, \
               void* sinter_kept) {{\n  \
               return sinter::guard([&] {{\n{watch}{arguments}    \
                 sinter::deliver<{form}, {result}>(sinter_result, sinter_kept, \
                   [&]() -> decltype(auto) {{ return {SYMBOL}_call({names}); }});\n\
               {finish}  }});\n}}\n",
            parameters = names.iter().map(|name| format!("auto& {name}")).collect::<Vec<_>>().join(", "),
            body = self.body(foreign, &holders),
            form = self.form(foreign.result),
            result = self.spell(foreign.result),
            names = names.join(", "),
        )
    }

    fn holder(&self, foreign: &Foreign, position: usize) -> Holder {
        let ty = foreign.parameters[position];
        let is_subject = position == 0 && self.method(foreign).is_some();
        let is_number = |element: Type| {
            matches!(self.0.form(element), Form::Number) && *self.0.kind(element) != TypeKind::Bool
        };
        match self.0.form(ty) {
            Form::Vector(_) | Form::Tensor(..) => Holder::Array,
            Form::Object(_) if is_subject => Holder::Subject,
            _ if is_subject => Holder::Value,
            Form::Number => Holder::Number,
            Form::Text if self.spell(ty) == "std::string" => Holder::Text,
            Form::List(element)
                if is_number(element)
                    && self.spell(ty) == format!("std::vector<{}>", self.spell(element)) =>
            {
                Holder::Numbers
            }
            _ => Holder::Value,
        }
    }

    /// The method that a name such as `.size` or `Counter::size` may be, on the first argument.
    fn method<'f>(&self, foreign: &'f Foreign) -> Option<&'f str> {
        let name = foreign.callee.name();
        let subject = self.spell(*foreign.parameters.first()?);
        let (class, method) = name.rsplit_once("::").unwrap_or_default();
        let is_of_subject = !class.is_empty() && subject.split('<').next() == class.split('<').next();
        member_name(name).or(is_of_subject.then_some(method))
    }

    /// The body of the function that makes the call.
    fn body(&self, foreign: &Foreign, holders: &[Holder]) -> String {
        // Views and checked numbers are passed in braces. Those are not allowed after a macro or an operator, and
        // would pass over a template for another function of its name.
        let name = foreign.callee.name();
        let last = name.rsplit([':', '.']).next().unwrap_or_default();
        let is_name = name.chars().all(|letter| letter.is_alphanumeric() || "_:.".contains(letter));
        let is_keyword = KEYWORDS.split(' ').any(|keyword| keyword == last);
        let without_braces = self.choice(foreign, holders, ways(holders, false));
        if !is_name || is_keyword || last.is_empty() || self.0.is_generic(last) {
            return without_braces;
        }
        let with_braces = self.choice(foreign, holders, ways(holders, true));
        if with_braces == without_braces {
            return without_braces;
        }
        format!("\n#ifdef {last}\n  {without_braces}\n#else\n  {with_braces}\n#endif")
    }

    fn choice(&self, foreign: &Foreign, holders: &[Holder], ways: Vec<Way>) -> String {
        let mut attempts: Vec<Attempt> = vec![];
        for way in ways {
            let pass = |(position, holder): (usize, &Holder)| holder.pass(&format!("sinter_{position}"), way);
            let passed: Vec<String> = holders.iter().enumerate().map(pass).collect();
            for (index, call) in self.calls(foreign, holders, &passed).into_iter().enumerate() {
                // A parameter that takes any list in braces would take a view as one of its elements.
                let as_element = |position: usize| {
                    let mut passed = passed.clone();
                    passed[position] =
                        format!("{{{0}, {0}, {0}, {0}}}", passed[position].trim_matches(['{', '}']));
                    self.calls(foreign, holders, &passed).swap_remove(index)
                };
                let unless = (0..passed.len())
                    .filter(|&position| passed[position].starts_with('{'))
                    .map(as_element)
                    .collect();
                if attempts.iter().all(|earlier| earlier.call != call) {
                    attempts.push(Attempt { call, unless });
                }
            }
        }
        // If none compiles, the compiler's complaint should be of the plainest.
        let is_plain = |attempt: &&Attempt| attempt.unless.is_empty();
        let plainest = attempts
            .iter()
            .find(is_plain)
            .map(|attempt| format!("return {};", attempt.call))
            .unwrap_or_default();
        if attempts.len() == 1 {
            return plainest;
        }
        attempts.iter().rfold(plainest, |rest, Attempt { call, unless }| {
            let unless: String = unless.iter().map(|other| format!(" && !requires {{ {other}; }}")).collect();
            format!("if constexpr (requires {{ {call}; }}{unless}) return {call};\n  else {rest}")
        })
    }

    /// What the sourced name may mean, on some arguments.
    fn calls(&self, foreign: &Foreign, holders: &[Holder], passed: &[String]) -> Vec<String> {
        let name = foreign.callee.name();
        let is_member = member_name(name).is_some();
        let mut calls = Vec::from_iter((!is_member || passed.is_empty()).then(|| call(name, passed)));
        let (Some(method), [first, rest @ ..]) = (self.method(foreign), passed) else { return calls };
        // Only a method with effects may change the program's own object.
        let subjects = match holders[0] {
            Holder::Subject if foreign.manner.has_effects => vec!["sinter_0.itself()"],
            Holder::Subject => vec!["sinter_0.view()", "sinter_0.own()"],
            Holder::Array => vec![first.as_str()],
            _ => vec!["sinter_0"],
        };
        for subject in subjects {
            for access in [".", "->"] {
                calls.push(format!("{subject}{access}{method}({})", rest.join(", ")));
            }
        }
        if rest.is_empty() && is_member {
            let subject = if holders[0] == Holder::Subject { "sinter_0.view()" } else { "sinter_0" };
            calls.extend([".", "->"].map(|access| format!("({subject}{access}{method})")));
        }
        calls
    }
}

impl Holder {
    fn pass(self, name: &str, way: Way) -> String {
        let value = match self {
            Holder::Numbers if way.views_lists => return format!("{{{name}.span()}}"),
            Holder::Text if way.views_texts => return format!("{{{name}.text()}}"),
            Holder::Numbers if way.spans => return format!("{name}.span()"),
            Holder::Array if way.spans => return format!("sinter::span_of({name}.view())"),
            Holder::Text if way.points => return format!("{name}.characters()"),
            Holder::Array if !way.owns => return format!("{name}.view()"),
            Holder::Number if way.checks => return format!("{{sinter::checked({name})}}"),
            Holder::Value | Holder::Number => name.to_owned(),
            _ => format!("{name}.own()"),
        };
        if way.keeps { value } else { format!("std::move({value})") }
    }
}

/// In the order in which they are tried. Some may give the same call.
fn ways(holders: &[Holder], may_use_braces: bool) -> Vec<Way> {
    let plain = Way::default();
    let has = |holder| may_use_braces && holders.contains(&holder);
    let mut ways = vec![];
    for (views_lists, views_texts) in [(true, true), (true, false), (false, true)] {
        if (!views_lists || has(Holder::Numbers)) && (!views_texts || has(Holder::Text)) {
            ways.push(Way { views_lists, views_texts, ..plain });
        }
    }
    let by_reference = [
        plain,
        Way { keeps: true, ..plain },
        Way { owns: true, ..plain },
        Way { owns: true, keeps: true, ..plain },
    ];
    ways.extend(by_reference);
    ways.push(Way { points: true, views_lists: has(Holder::Numbers), ..plain });
    ways.extend(by_reference.map(|way| Way { points: true, ..way }));
    ways.extend([false, true].map(|points| Way { spans: true, points, ..plain }));
    ways.into_iter().flat_map(|way| [Way { checks: has(Holder::Number), ..way }, way]).collect()
}
