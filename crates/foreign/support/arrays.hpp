// The forms of vectors, tensors and tables, which share memory with the program where they can.
#pragma once

#include <mlc_arrow.hpp>
#include <sinter_arguments.hpp>
#include <tensor.hpp>

namespace sinter {

extern "C" {
bool sinter_give_numbers(Cursor, uint32_t format, const void* data, size_t length, void* object, void (*drop)(void*));
bool sinter_get_table(Cursor, mlc::ArrowTable::Parts* room);
bool sinter_put_table(Cursor, mlc::ArrowTable::Parts* given);
}

template <class X>
concept Numbers = std::is_same_v<X, std::vector<typename X::value_type>> && List<Number>::is_flat<X>;

template <class Element>
struct Vector : List<Element> {
  static Cursor elements(Cursor value) { return value; }

  template <Numbers X>
  static X& storage(Cursor, X& vector) {
    return vector;
  }

  template <Numbers X>
  static void give(Cursor to, X&& vector) {
    auto* kept = new X(std::move(vector));
    check(sinter_give_numbers(to, Number::format<typename X::value_type>, kept->data(), kept->size(), kept, drop<X>));
  }
};

template <class Element, size_t Rank>
struct Tensor : Form {
  static Cursor elements(Cursor value) { return sinter_field(value, 0, 1); }

  // Sets the shape, and gives the elements to be set.
  template <class Cell>
  static auto& storage(Cursor from, mlc::Tensor<Cell, Rank>& tensor) {
    auto& shape = mlc::TensorAccess::shape(tensor);
    for (size_t dimension = 0; dimension < Rank; dimension++) {
      shape[dimension] = Number::get<int64_t>(sinter_field(sinter_field(from, 0, 0), 0, dimension));
    }
    return tensor.storage();
  }

  template <class X>
  static X get(Cursor from) {
    X tensor;
    assign<List<Element>>(elements(from), storage(from, tensor));
    return tensor;
  }

  template <class Cell>
  static void put(Cursor to, const mlc::Tensor<Cell, Rank>& tensor) {
    put_shape(to, tensor.shape());
    List<Element>::put(elements(to), tensor.storage());
  }

  template <class Cell>
    requires Number::is_plain<Cell>
  static void give(Cursor to, mlc::Tensor<Cell, Rank>&& tensor) {
    put_shape(to, tensor.shape());
    Vector<Element>::give(elements(to), std::move(tensor.storage()));
  }

 private:
  static void put_shape(Cursor to, const std::array<int64_t, Rank>& shape) {
    for (size_t dimension = 0; dimension < Rank; dimension++) {
      Number::put(sinter_field(sinter_field(to, 0, 0), 0, dimension), shape[dimension]);
    }
  }
};

// An argument that is an array. To a function that only reads it, it is a `std::vector` over the program's own
// memory. The standard has no such vector, so this sets the three pointers that libstdc++ makes one of.
template <class Form, class Declared>
class Lent {
 public:
  explicit Lent(Cursor from) : from_(from) {
#if defined(__GLIBCXX__) && !defined(_GLIBCXX_DEBUG)
    if constexpr (requires { requires Numbers<std::remove_reference_t<decltype(Form::storage(from, value_))>>; }) {
      auto& vector = Form::storage(from, value_);
      using Cell = typename std::remove_reference_t<decltype(vector)>::value_type;
      if (auto* first = static_cast<const Cell*>(sinter_lend_numbers(Form::elements(from), Number::format<Cell>))) {
        const Cell* last = first + sinter_get_slice(Form::elements(from)).length;
        const Cell* pointers[] = {first, last, last};
        static_assert(sizeof vector == sizeof pointers);
        borrower_ = std::memcpy(static_cast<void*>(&vector), pointers, sizeof pointers);
        return;
      }
    }
#endif
    value_ = get<Form, Declared>(from);
  }
  Lent(const Lent&) = delete;
  ~Lent() { give_back(); }

  const Declared& view() const { return value_; }

  // A copy, for a function that may change it.
  Declared& own() {
    if (give_back()) value_ = get<Form, Declared>(from_);
    return value_;
  }

 private:
  bool give_back() {
    if (borrower_) std::memset(borrower_, 0, 3 * sizeof(void*));
    return std::exchange(borrower_, nullptr);
  }

  Cursor from_;
  Declared value_{};
  void* borrower_ = nullptr;
};

struct Table : Form {
  template <class X>
  static X get(Cursor from) {
    mlc::ArrowTable::Parts parts;
    check(sinter_get_table(from, &parts));
    return X(std::move(parts.schema), std::move(parts.array));
  }
  static void put(Cursor to, const mlc::ArrowTable& table) {
    mlc::ArrowTable::Parts parts;
    table.export_to(&parts.schema, &parts.array);
    check(sinter_put_table(to, &parts));
  }
};

}  // namespace sinter
