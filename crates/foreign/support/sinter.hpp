// What the generated C++ shims are made of.
//
// A form, such as `List<Number>`, mirrors a declared type and converts any C++ type of that shape. It
// reaches the program's values only through cursors, so a compiled shim depends on no memory layout.
#pragma once

// Sourced headers often rely on these without including them.
#include <algorithm>
#include <array>
#include <bit>
#include <cassert>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <fstream>
#include <functional>
#include <iostream>
#include <limits>
#include <list>
#include <map>
#include <memory>
#include <numeric>
#include <optional>
#include <set>
#include <sstream>
#include <stdexcept>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <typeinfo>
#include <unordered_map>
#include <unordered_set>
#include <utility>
#include <variant>
#include <vector>

#include <cxxabi.h>

namespace mlc {
enum class Unit { unit };
}

namespace sinter {

struct Cursor {
  uint64_t type;
  void* address;
};

struct Slice {
  const char* data;
  size_t length;
};

using Shim = bool (*)(void* self, const Cursor* arguments, Cursor result, void* keep);
using Step = bool (*)(void* context, size_t position, Cursor);

// `crates/runtime/bridges/shims` says what each of these does.
extern "C" {
bool sinter_get_number(Cursor, uint32_t format, void* out);
bool sinter_put_number(Cursor, uint32_t format, const void* in);
bool sinter_get_numbers(Cursor, uint32_t format, void* out);
bool sinter_put_numbers(Cursor, uint32_t format, const void* in, size_t length);
Slice sinter_get_slice(Cursor);
bool sinter_put_text(Cursor, Slice);
void sinter_put_length(Cursor, size_t);
Cursor sinter_element(Cursor, size_t position);
size_t sinter_get_constructor(Cursor);
bool sinter_put_constructor(Cursor, size_t constructor);
Cursor sinter_field(Cursor, size_t constructor, size_t position);
bool sinter_get_object(Cursor, uint32_t language, void** out);
bool sinter_put_object(Cursor, uint32_t language, void* object, void (*drop)(void*), Shim call);
void sinter_keep(void* keep, void* object, void (*drop)(void*));
void* sinter_get_function(Cursor);
void sinter_drop_function(void*);
bool sinter_call_function(void* function, void* context, Step put_argument, Step get_result);
void sinter_raise(Slice kind, Slice message);
void* sinter_take_failure();
Slice sinter_failure_message(void*);
void sinter_restore_failure(void*);
void sinter_drop_failure(void*);
}

constexpr uint32_t language = 0;
constexpr uint64_t kept = UINT64_MAX;

// A failure of the program, on its way through C++ frames.
class Failure : public std::runtime_error {
 public:
  explicit Failure(void* failure) : std::runtime_error(message(failure)), failure_(failure, sinter_drop_failure) {}
  void restore() const { sinter_restore_failure(failure_.get()); }

 private:
  static std::string message(void* failure) {
    Slice text = sinter_failure_message(failure);
    return {text.data, text.length};
  }
  std::shared_ptr<void> failure_;
};

inline void check(bool failed) {
  if (failed) throw Failure(sinter_take_failure());
}

inline void raise_current(std::string_view message) {
  const std::type_info* type = abi::__cxa_current_exception_type();
  const char* mangled = type ? type->name() : "";
  std::unique_ptr<char, void (*)(void*)> name(abi::__cxa_demangle(mangled, nullptr, nullptr, nullptr), std::free);
  std::string kind = std::string("C++ threw ") + (name ? name.get() : "an exception");
  sinter_raise({kind.data(), kind.size()}, {message.data(), message.size()});
}

// Runs code that the runtime called, and says whether it failed. No exception gets past this.
template <class Code>
bool guard(Code&& code) noexcept {
  try {
    code();
    return false;
  } catch (const Failure& failure) {
    failure.restore();
  } catch (const std::exception& error) {
    raise_current(error.what());
  } catch (const std::string& text) {
    raise_current(text);
  } catch (const char* text) {
    raise_current(text ? text : "");
  } catch (...) {
    raise_current("");
  }
  return true;
}

template <class X>
concept Pointer = requires(X pointer) {
  typename X::element_type;
  pointer.get();
};

template <class X>
void drop(void* object) {
  delete static_cast<X*>(object);
}

// A smart pointer, which a recursive type needs, stands for what it points to.
template <class Form, class X>
X get(Cursor from) {
  if constexpr (Pointer<X> && !Form::takes_pointers) {
    using Inner = std::remove_cv_t<typename X::element_type>;
    return X(new Inner(get<Form, Inner>(from)));
  } else {
    return Form::template get<X>(from);
  }
}

template <class Form, class X>
void put(Cursor to, const X& value) {
  if constexpr (Pointer<X> && !Form::takes_pointers) {
    if (!value) throw std::invalid_argument("a pointer is null, but its type is not optional");
    sinter::put<Form>(to, *value);
  } else {
    Form::put(to, value);
  }
}

template <class Form, class X>
void assign(Cursor from, X& field) {
  field = get<Form, X>(from);
}

struct Form {
  static constexpr bool takes_pointers = false;
};

struct Unit : Form {
  template <class X>
  static X get(Cursor) {
    return X();
  }
  template <class X>
  static void put(Cursor, const X&) {}
};

// Also `Bool`. The runtime refuses a value that does not fit, either way.
struct Number : Form {
  template <class X>
  static constexpr bool is_plain = std::is_arithmetic_v<X> && sizeof(X) <= 8;
  template <class X>
  static constexpr uint32_t format =
      sizeof(X) | (std::is_same_v<X, bool> ? 48 : std::is_floating_point_v<X> ? 32 : std::is_unsigned_v<X> ? 16 : 0);

  template <class X>
  static X get(Cursor from) {
    static_assert(std::is_arithmetic_v<X> || std::is_enum_v<X>, "the signature says that this is a number or a Bool");
    std::conditional_t<is_plain<X>, X, std::conditional_t<std::is_enum_v<X>, int64_t, double>> value;
    check(sinter_get_number(from, format<decltype(value)>, &value));
    return static_cast<X>(value);
  }
  template <class X>
  static void put(Cursor to, const X& value) {
    if constexpr (is_plain<X>) {
      check(sinter_put_number(to, format<X>, &value));
    } else if constexpr (std::is_enum_v<X>) {
      put(to, static_cast<std::underlying_type_t<X>>(value));
    } else {
      static_assert(std::is_convertible_v<X, double>, "the signature says that this is a number or a Bool");
      put(to, static_cast<double>(value));
    }
  }
};

struct Text : Form {
  template <class X>
  static X get(Cursor from) {
    Slice text = sinter_get_slice(from);
    return X(text.data, text.data + text.length);
  }
  template <class X>
  static void put(Cursor to, const X& value) {
    if constexpr (std::is_same_v<X, char>) {
      check(sinter_put_text(to, {&value, 1}));
    } else if constexpr (std::is_convertible_v<const X&, std::string_view>) {
      if constexpr (std::is_pointer_v<X>) {
        if (!value) throw std::invalid_argument("a pointer is null, but its type is Str");
      }
      std::string_view text = value;
      check(sinter_put_text(to, {text.data(), text.size()}));
    } else {
      static_assert(sizeof(*value.data()) == 1, "the signature says that this is a Str");
      check(sinter_put_text(to, {reinterpret_cast<const char*>(value.data()), value.size()}));
    }
  }
};

// Any sequence or set, and for a list of pairs any map.
template <class Element>
struct List : Form {
  template <class X>
  static constexpr bool is_flat = std::is_same_v<Element, Number> && requires(X list) {
    list.resize(0);
    requires Number::is_plain<std::remove_pointer_t<decltype(list.data())>>;
  };

  template <class X>
  static X get(Cursor from) {
    X list;
    size_t length = sinter_get_slice(from).length;
    if constexpr (is_flat<X>) {
      list.resize(length);
      check(sinter_get_numbers(from, Number::format<typename X::value_type>, list.data()));
    } else {
      if constexpr (requires { list.reserve(length); }) list.reserve(length);
      for (size_t position = 0; position < length; position++) {
        list.insert(list.end(), sinter::get<Element, typename X::value_type>(sinter_element(from, position)));
      }
    }
    return list;
  }
  template <class X>
  static void put(Cursor to, const X& list) {
    if constexpr (is_flat<X>) {
      check(sinter_put_numbers(to, Number::format<typename X::value_type>, list.data(), list.size()));
    } else {
      size_t position = 0;
      sinter_put_length(to, std::size(list));
      for (const auto& element : list) sinter::put<Element>(sinter_element(to, position++), element);
    }
  }
};

template <class Inner>
struct Optional {
  static constexpr bool takes_pointers = true;

  template <class X>
  static X get(Cursor from) {
    if (sinter_get_constructor(from) == 0) return X();
    if constexpr (Pointer<X>) {
      using Held = std::remove_cv_t<typename X::element_type>;
      return X(new Held(sinter::get<Inner, Held>(sinter_field(from, 1, 0))));
    } else {
      return X(std::in_place, sinter::get<Inner, typename X::value_type>(sinter_field(from, 1, 0)));
    }
  }
  template <class X>
  static void put(Cursor to, const X& value) {
    if constexpr (std::is_same_v<X, std::nullopt_t>) {
      check(sinter_put_constructor(to, 0));
    } else if constexpr (std::is_pointer_v<X> && std::is_same_v<Inner, Text>) {
      check(sinter_put_constructor(to, value ? 1 : 0));
      if (value) sinter::put<Inner>(sinter_field(to, 1, 0), value);
    } else if constexpr (Pointer<X> || requires { value.has_value(); }) {
      check(sinter_put_constructor(to, value ? 1 : 0));
      if (value) sinter::put<Inner>(sinter_field(to, 1, 0), *value);
    } else {
      check(sinter_put_constructor(to, 1));
      sinter::put<Inner>(sinter_field(to, 1, 0), value);
    }
  }
};

template <class... Parts>
struct Tuple : Form {
  template <class X>
  static X get(Cursor from) {
    return [&]<size_t... I>(std::index_sequence<I...>) {
      return X{sinter::get<Parts, std::remove_cv_t<std::tuple_element_t<I, X>>>(sinter_field(from, 0, I))...};
    }(std::index_sequence_for<Parts...>());
  }
  template <class X>
  static void put(Cursor to, const X& value) {
    check(sinter_put_constructor(to, 0));
    [&]<size_t... I>(std::index_sequence<I...>) {
      (sinter::put<Parts>(sinter_field(to, 0, I), std::get<I>(value)), ...);
    }(std::index_sequence_for<Parts...>());
  }
};

// `enumerators` has one for each constructor.
template <class X, size_t Count>
void put_enumerator(Cursor to, const std::array<X, Count>& enumerators, X value, const char* type) {
  auto found = std::find(enumerators.begin(), enumerators.end(), value);
  if (found != enumerators.end()) return check(sinter_put_constructor(to, found - enumerators.begin()));
  std::string number = std::to_string(static_cast<long long>(value));
  std::string message = "foreign code gave enumerator " + number + ", which " + type + " lacks";
  sinter_raise({"", 0}, {message.data(), message.size()});
  check(true);
}

// Lets a type that derives from a variant be used as one.
template <class... Cases>
const std::variant<Cases...>& as_variant(const std::variant<Cases...>& value) {
  return value;
}

template <class X, size_t Number>
using Case = std::variant_alternative_t<Number, std::remove_cvref_t<decltype(as_variant(std::declval<X>()))>>;

template <class X, size_t Number>
X from_case(Case<X, Number> value) {
  return X{std::remove_cvref_t<decltype(as_variant(std::declval<X>()))>(std::in_place_index<Number>, std::move(value))};
}

// A value of a type that only C++ understands. Each use gets a copy, if the type can be copied.
template <class Declared>
struct Object {
  static constexpr bool takes_pointers = true;

  template <class X>
  static X get(Cursor from) {
    void* object = nullptr;
    check(sinter_get_object(from, language, &object));
    return *static_cast<const Declared*>(object);
  }
  template <class X>
  static void put(Cursor to, const X& value) {
    check(sinter_put_object(to, language, new Declared(value), drop<Declared>, nullptr));
  }
  // A result is moved, so it may be of a type that cannot be copied.
  template <std::same_as<Declared> X>
  static void give(Cursor to, X&& value) {
    check(sinter_put_object(to, language, new Declared(std::move(value)), drop<Declared>, nullptr));
  }
};

// What the function before this one left in C++ is moved, not converted.
template <class Form, class Declared>
Declared argument(Cursor from) {
  if (from.type == kept) return std::move(*static_cast<Declared*>(from.address));
  return get<Form, Declared>(from);
}

template <class Form, class Declared, class Call>
void deliver(Cursor to, void* keep, Call&& call) {
  using Returned = std::decay_t<decltype(call())>;
  if constexpr (std::is_same_v<Form, Unit>) {
    static_cast<void>(call());
  } else if constexpr (requires { Form::give(to, call()); }) {
    Form::give(to, call());
  } else if constexpr (std::is_same_v<Returned, Declared>) {
    if (keep) return sinter_keep(keep, new Declared(call()), drop<Declared>);
    sinter::put<Form, Returned>(to, call());
  } else {
    sinter::put<Form, Returned>(to, call());
  }
}

template <class Signature, class Result, class... Parameters>
struct Function;

template <class Returned, class... Declared, class Result, class... Parameters>
struct Function<Returned(Declared...), Result, Parameters...> : Form {
  template <class X>
  static X get(Cursor from) {
    return [function = std::shared_ptr<void>(sinter_get_function(from), sinter_drop_function)](
               const Declared&... arguments) -> Returned {
      struct Call {
        std::tuple<const Declared&...> arguments;
        std::optional<Returned> result;
      } call{{arguments...}, {}};
      Step put_argument = [](void* context, size_t position, Cursor to) {
        return guard([&] { put_one(static_cast<Call*>(context)->arguments, position, to); });
      };
      Step get_result = [](void* context, size_t, Cursor result) {
        return guard([&] { static_cast<Call*>(context)->result.emplace(sinter::get<Result, Returned>(result)); });
      };
      check(sinter_call_function(function.get(), &call, put_argument, get_result));
      return std::move(*call.result);
    };
  }
  template <class X>
  static void put(Cursor to, const X& value) {
    using Callable = std::decay_t<X>;
    Shim call = [](void* self, const Cursor* arguments, Cursor result, void*) {
      return guard([&] { invoke(*static_cast<Callable*>(self), arguments, result); });
    };
    check(sinter_put_object(to, language, new Callable(value), drop<Callable>, call));
  }

 private:
  static void put_one(const std::tuple<const Declared&...>& all, size_t position, Cursor to) {
    [&]<size_t... I>(std::index_sequence<I...>) {
      ((I == position ? sinter::put<Parameters>(to, std::get<I>(all)) : void()), ...);
    }(std::index_sequence_for<Parameters...>());
  }
  template <class Callable>
  static void invoke(Callable& callable, const Cursor* arguments, Cursor result) {
    [&]<size_t... I>(std::index_sequence<I...>) {
      deliver<Result, Returned>(result, nullptr, [&] { return callable(sinter::get<Parameters, Declared>(arguments[I])...); });
    }(std::index_sequence_for<Parameters...>());
  }
};

}  // namespace sinter
