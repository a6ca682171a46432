// Arguments that are converted only if the function needs that. `crates/foreign/src/shims/cpp/calls.rs` chooses.
#pragma once

#include <sinter.hpp>
#include <sinter_direct.hpp>
#include <span>

namespace sinter {

extern "C" const void* sinter_lend_numbers(Cursor, uint32_t format);

// A number that becomes whichever type its parameter has, or is refused. A byte may change its sign.
template <class From>
struct Checked {
  From value;

  template <class To>
    requires Number::is_plain<To>
  operator To() const {
    if constexpr (std::is_same_v<To, bool> || (sizeof(To) == 1 && sizeof(From) == 1)) {
      return static_cast<To>(value);
    } else {
      return direct::argument<To>(value);
    }
  }
};

template <class From>
  requires Number::is_plain<From>
Checked<From> checked(From value) {
  return {value};
}

// A text that a function may also take as a pointer.
struct Characters : std::string {
  operator char*() {
    if (size_t position = find('\0'); position != npos) {
      throw std::invalid_argument("a Str with a NUL character (at byte " + std::to_string(position) +
                                  ") cannot be passed as a pointer");
    }
    return data();
  }
};

// A text or a list of numbers.
template <class Form, class Declared>
class Viewed {
  using Element = typename Declared::value_type;

 public:
  explicit Viewed(Cursor from) : from_(from) {}

  Declared& own() {
    if (!value_) value_.emplace(sinter::argument<Form, Declared>(from_));
    return *value_;
  }

  // The program's own elements, if they are of this very type.
  std::span<const Element> span() {
    if constexpr (Number::is_plain<Element>) {
      if (auto* first = from_.type == kept ? nullptr : sinter_lend_numbers(from_, Number::format<Element>)) {
        return {static_cast<const Element*>(first), sinter_get_slice(from_).length};
      }
    }
    return own();
  }

  std::string_view text() {
    if (from_.type == kept) return own();
    Slice text = sinter_get_slice(from_);
    return {text.data, text.length};
  }

  Characters& characters() { return characters_.emplace(Characters{std::move(own())}); }

 private:
  Cursor from_;
  std::optional<Declared> value_;
  std::optional<Characters> characters_;
};

template <class Elements>
auto span_of(const Elements& elements) -> decltype(std::span(elements)) {
  return std::span(elements);
}

// The object whose method is called.
template <class Form, class Declared>
class Subject {
 public:
  explicit Subject(Cursor from) : object_(from.address) {
    if (from.type != kept) check(sinter_get_object(from, language, &object_));
  }

  Declared& itself() { return *static_cast<Declared*>(object_); }
  const Declared& view() { return itself(); }

  Declared& own()
    requires std::is_copy_constructible_v<Declared>
  {
    return copy_.emplace(view());
  }

 private:
  void* object_;
  std::optional<Declared> copy_;
};

}  // namespace sinter
