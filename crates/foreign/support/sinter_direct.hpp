// What the direct shims of C++ are made of. `crates/foreign/src/shims/direct.rs` has their convention.
#pragma once

#include <sinter.hpp>

namespace sinter::direct {

extern "C" bool sinter_convert_number(uint32_t from_format, const void* in, uint32_t format, void* out);

struct Whole {
  uint64_t bits, status;
};

struct Real {
  double value, failed;
};

// The plain number that stands for a type, as in `Number`.
template <class X>
auto plain(const X& value) {
  if constexpr (Pointer<X>) {
    if (!value) throw std::invalid_argument("a pointer is null, but its type is not optional");
    return direct::plain(*value);
  } else if constexpr (Number::is_plain<X>) {
    return value;
  } else if constexpr (std::is_enum_v<X>) {
    return static_cast<std::underlying_type_t<X>>(value);
  } else {
    return static_cast<double>(value);
  }
}

template <class X, class From>
X convert(From from) {
  X value;
  check(sinter_convert_number(Number::format<From>, &from, Number::format<X>, &value));
  return value;
}

// Whether an argument is within the whole type that takes it. Any other type takes all, or checks as it converts.
template <class X, class From>
bool fits(From from) {
  if constexpr (Pointer<X>) {
    return fits<std::remove_cv_t<typename X::element_type>>(from);
  } else if constexpr (std::is_enum_v<X>) {
    return fits<int64_t>(from);
  } else if constexpr (Number::is_plain<X> && std::is_integral_v<X> && std::is_integral_v<From>) {
    return std::cmp_equal(+static_cast<X>(from), +from);
  } else {
    return true;
  }
}

// Fails for an argument that does not fit. It throws nothing, so the shim of a function that cannot throw
// needs no frame.
template <class Answer, class X, class From>
[[gnu::cold, gnu::noinline]] Answer refuse(From from) noexcept {
  if constexpr (Pointer<X>) {
    return refuse<Answer, std::remove_cv_t<typename X::element_type>>(from);
  } else {
    sinter::guard([&] { convert<std::conditional_t<Number::is_plain<X>, X, int64_t>>(from); });
    return {0, 1};
  }
}

// Throws if it does not fit. A shim that has asked `fits` first is left with no test here.
template <class X, class From>
X argument(From from) {
  if constexpr (Pointer<X>) {
    using Inner = std::remove_cv_t<typename X::element_type>;
    return X(new Inner(argument<Inner>(from)));
  } else if constexpr (!Number::is_plain<X>) {
    return static_cast<X>(argument<std::conditional_t<std::is_enum_v<X>, int64_t, double>>(from));
  } else if constexpr (std::is_floating_point_v<X>) {
    return static_cast<X>(static_cast<double>(from));
  } else if constexpr (std::is_floating_point_v<From>) {
    return convert<X>(from);
  } else {
    return fits<X>(from) ? static_cast<X>(from) : convert<X>(from);
  }
}

template <class Call>
Whole nothing(Call call) {
  return {0, sinter::guard(call)};
}

template <int64_t lowest, uint64_t highest, class Call>
Whole whole(Call call) {
  decltype(call()) value;
  if (sinter::guard([&] { value = call(); })) return {0, 1};
  if constexpr (std::is_floating_point_v<decltype(value)>) {
    return {std::bit_cast<uint64_t>(static_cast<double>(value)), Number::format<double>};
  } else {
    uint32_t format = std::is_signed_v<decltype(value)> ? Number::format<int64_t> : Number::format<uint64_t>;
    bool fits = std::cmp_greater_equal(+value, lowest) && std::cmp_less_equal(+value, highest);
    return {static_cast<uint64_t>(value), fits ? 0 : format};
  }
}

template <class Call>
Real real(Call call) {
  double value;
  if (sinter::guard([&] { value = call(); })) return {0, 1};
  return {value, 0};
}

}  // namespace sinter::direct
