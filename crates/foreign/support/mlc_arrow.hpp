// What a `Table` is in C++: the two structures of the Arrow C data interface, for a struct of its columns.
#pragma once

#include <nanoarrow/nanoarrow.h>

#include <algorithm>
#include <atomic>
#include <cstring>
#include <deque>
#include <initializer_list>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

namespace sinter {

// A null has no value to read. So a call fails if it reads one from a column whose nulls it never asks about.
// It may ask after it reads, so that is known only when it ends.
class NullWatch {
 public:
  // Whether `is_null` has been called for some column.
  using Asked = std::shared_ptr<std::atomic<bool>>;

  NullWatch() : outer_(std::exchange(current, this)) {}
  NullWatch(const NullWatch&) = delete;
  ~NullWatch() { current = outer_; }

  static void note_read(std::string_view column, const Asked& asked) {
    if (!current || *asked) return;
    auto& reads = current->reads_;
    const bool is_known = std::ranges::any_of(reads, [&](const Read& read) { return read.asked == asked; });
    if (!is_known) reads.push_back({std::string(column), asked});
  }

  void finish() const {
    for (const Read& read : reads_) {
      if (*read.asked) continue;
      throw std::invalid_argument("the column `" + read.column + "` has nulls, but was read with no call of `is_null`");
    }
  }

 private:
  struct Read {
    std::string column;
    Asked asked;
  };

  static inline thread_local NullWatch* current = nullptr;
  NullWatch* outer_;
  std::vector<Read> reads_;
};

}  // namespace sinter

namespace mlc {

// Copies share one table, which never changes.
class ArrowTable {
 public:
  struct Parts {
    ArrowSchema schema{};
    ArrowArray array{};

    ~Parts() {
      if (array.release) array.release(&array);
      if (schema.release) schema.release(&schema);
    }
  };

  struct Column {
    std::string name;
    std::variant<std::vector<int>, std::vector<int64_t>, std::vector<double>, std::vector<bool>, std::vector<std::string>>
        cells;
  };

  ArrowTable() = default;
  // Takes both structures, and leaves them released.
  ArrowTable(ArrowSchema&& schema, ArrowArray&& array) : parts_(new Parts{schema, array}) {
    schema.release = nullptr;
    array.release = nullptr;
    for (int64_t each = 0; each < n_columns(); each++) asked_.push_back(std::make_shared<std::atomic<bool>>(false));
  }

  static ArrowTable of(const std::vector<Column>& columns) {
    Parts parts;
    auto& [schema, array] = parts;
    const char* formats[] = {"l", "l", "g", "b", "u"};
    ArrowSchemaInit(&schema);
    require(ArrowSchemaSetTypeStruct(&schema, columns.size()));
    for (size_t position = 0; position < columns.size(); position++) {
      require(ArrowSchemaSetName(schema.children[position], columns[position].name.c_str()));
      require(ArrowSchemaSetFormat(schema.children[position], formats[columns[position].cells.index()]));
    }
    require(ArrowArrayInitFromSchema(&array, &schema, nullptr));
    require(ArrowArrayStartAppending(&array));
    for (size_t position = 0; position < columns.size(); position++) {
      std::visit([child = array.children[position]](const auto& cells) { append(child, cells); }, columns[position].cells);
      array.length = array.children[0]->length;
      if (array.children[position]->length != array.length) throw std::invalid_argument("the columns differ in length");
    }
    require(ArrowArrayFinishBuildingDefault(&array, nullptr));
    return ArrowTable(std::move(schema), std::move(array));
  }

  const ArrowSchema* schema() const { return &parts_->schema; }
  const ArrowArray* array() const { return &parts_->array; }
  int64_t n_rows() const { return array()->length; }
  int64_t n_columns() const { return schema()->n_children; }

  // The cells of a column of numbers: `int64_t` for `Int`, `double` for `Real`. A null has any value.
  template <class Number>
    requires(std::is_arithmetic_v<Number> && !std::is_same_v<Number, bool> && sizeof(Number) <= 8)
  std::span<const Number> column(std::string_view name) const {
    const char* formats = std::is_floating_point_v<Number> ? "....f...g" : std::is_signed_v<Number> ? ".cs.i...l" : ".CS.I...L";
    const std::string_view wanted(formats + sizeof(Number), 1);
    const int64_t found = position(name);
    const Cell first = stored_cell(found, 0);
    if (first.schema->dictionary) {
      throw std::invalid_argument("the column `" + std::string(name) + "` is a dictionary, and not an array of numbers");
    }
    if (first.format() != wanted) refuse(name, first, wanted);
    if (has_nulls(found)) sinter::NullWatch::note_read(name, asked_[found]);
    return {first.buffer<Number>(1) + first.index, static_cast<size_t>(n_rows())};
  }

  // A null is empty.
  std::string_view text(std::string_view name, int64_t row) const {
    const Cell cell = read(name, row);
    if (cell.is_null()) return {};
    if (cell.format() == "u") return cell.text_between<int32_t>();
    if (cell.format() == "U") return cell.text_between<int64_t>();
    if (cell.format() == "vu") return cell.viewed_text();
    refuse(name, cell, "u");
  }

  // A null is false.
  bool truth(std::string_view name, int64_t row) const {
    const Cell cell = read(name, row);
    if (cell.is_null()) return false;
    if (cell.format() != "b") refuse(name, cell, "b");
    return cell.bit(1);
  }

  bool is_null(std::string_view name, int64_t row) const {
    const int64_t found = position(name);
    if (!*asked_[found]) *asked_[found] = true;
    return decoded_cell(found, row).is_null();
  }

  // Fills structures that the caller must release, as Arrow's `ImportRecordBatch` does.
  void export_to(ArrowSchema* schema, ArrowArray* array) const {
    share(parts_->schema, *schema);
    share(parts_->array, *array);
  }

 private:
  // A place in an array, whose own offset has been added to the index.
  struct Cell {
    const ArrowSchema* schema;
    const ArrowArray* array;
    int64_t index;

    std::string_view format() const { return schema->format; }

    template <class Item>
    const Item* buffer(int64_t position) const {
      return static_cast<const Item*>(array->buffers[position]);
    }

    bool bit(int64_t position) const { return buffer<uint8_t>(position)[index / 8] >> index % 8 & 1; }
    bool is_null() const { return format() == "n" || (array->buffers[0] && !bit(0)); }

    // Only for a dictionary.
    int64_t level() const {
      switch (format()[0]) {
        case 'c': return buffer<int8_t>(1)[index];
        case 'C': return buffer<uint8_t>(1)[index];
        case 's': return buffer<int16_t>(1)[index];
        case 'S': return buffer<uint16_t>(1)[index];
        case 'i': return buffer<int32_t>(1)[index];
        case 'I': return buffer<uint32_t>(1)[index];
        default: return buffer<int64_t>(1)[index];
      }
    }

    template <class Offset>
    std::string_view text_between() const {
      const Offset* offsets = buffer<Offset>(1) + index;
      return {buffer<char>(2) + offsets[0], static_cast<size_t>(offsets[1] - offsets[0])};
    }

    // A view holds a short text itself, and says where a longer one is.
    std::string_view viewed_text() const {
      struct View {
        uint32_t length, prefix, buffer, offset;
      } view;
      const char* bytes = buffer<char>(1) + index * sizeof view;
      std::memcpy(&view, bytes, sizeof view);
      if (view.length <= sizeof view - sizeof view.length) return {bytes + sizeof view.length, view.length};
      return {buffer<char>(2 + view.buffer) + view.offset, view.length};
    }
  };

  // What an exported structure owns. Its children are its own, since a consumer may move them out.
  template <class Structure>
  struct Export {
    std::shared_ptr<Parts> table;
    std::deque<Structure> inner;
    std::vector<Structure*> children;

    ~Export() {
      for (Structure& each : inner) {
        if (each.release) each.release(&each);
      }
    }
  };

  static void require(int status) {
    if (status != NANOARROW_OK) throw std::length_error("a column is too large for a table");
  }

  template <class Value>
  static void append(ArrowArray* column, const std::vector<Value>& cells) {
    for (const Value& cell : cells) {
      if constexpr (std::is_same_v<Value, std::string>) {
        require(ArrowArrayAppendString(column, {cell.data(), static_cast<int64_t>(cell.size())}));
      } else if constexpr (std::is_same_v<Value, double>) {
        require(ArrowArrayAppendDouble(column, cell));
      } else {
        require(ArrowArrayAppendInt(column, cell));
      }
    }
  }

  template <class Structure>
  void share(const Structure& own, Structure& copy) const {
    copy = own;
    if (!own.release) return;
    auto* exported = new Export<Structure>{parts_, {}, {}};
    auto share_inner = [&](const Structure* inner) {
      share(*inner, exported->inner.emplace_back());
      return &exported->inner.back();
    };
    for (int64_t each = 0; each < own.n_children; each++) exported->children.push_back(share_inner(own.children[each]));
    copy.children = exported->children.data();
    if (own.dictionary) copy.dictionary = share_inner(own.dictionary);
    copy.private_data = exported;
    copy.release = [](Structure* released) {
      delete static_cast<Export<Structure>*>(released->private_data);
      released->release = nullptr;
    };
  }

  int64_t position(std::string_view name) const {
    for (int64_t each = 0; each < n_columns(); each++) {
      if (const char* own = schema()->children[each]->name; own && own == name) return each;
    }
    throw std::out_of_range("there is no column `" + std::string(name) + "`");
  }

  [[noreturn]] static void refuse(std::string_view name, const Cell& cell, std::string_view wanted) {
    throw std::invalid_argument("the column `" + std::string(name) + "` has the Arrow format `" + cell.schema->format +
                                "`, not `" + std::string(wanted) + "`");
  }

  Cell stored_cell(int64_t column, int64_t row) const {
    const ArrowArray* cells = array()->children[column];
    return {schema()->children[column], cells, array()->offset + cells->offset + row};
  }

  // The cell of a row, or the level of a dictionary that it stands for.
  Cell decoded_cell(int64_t column, int64_t row) const {
    if (row < 0 || row >= n_rows()) throw std::out_of_range("there is no row " + std::to_string(row));
    Cell cell = stored_cell(column, row);
    while (cell.schema->dictionary && !cell.is_null()) {
      const ArrowArray* levels = cell.array->dictionary;
      cell = {cell.schema->dictionary, levels, levels->offset + cell.level()};
    }
    // Unions and runs keep their nulls in their children.
    if (cell.format().starts_with("+u") || cell.format() == "+r") {
      throw std::invalid_argument("the column `" + std::string(schema()->children[column]->name) +
                                  "` has the Arrow format `" + cell.schema->format + "`, which needs an Arrow library");
    }
    return cell;
  }

  Cell read(std::string_view name, int64_t row) const {
    const int64_t found = position(name);
    const Cell cell = decoded_cell(found, row);
    if (cell.is_null()) sinter::NullWatch::note_read(name, asked_[found]);
    return cell;
  }

  // The count that an array gives may be unknown, or of more rows than the table has.
  bool has_nulls(int64_t column) const {
    const ArrowArray* cells = array()->children[column];
    if (cells->null_count == 0 || !cells->buffers[0]) return false;
    if (cells->null_count > 0 && cells->length == n_rows()) return true;
    for (int64_t row = 0; row < n_rows(); row++) {
      if (stored_cell(column, row).is_null()) return true;
    }
    return false;
  }

  std::shared_ptr<Parts> parts_ = std::make_shared<Parts>();
  std::vector<sinter::NullWatch::Asked> asked_;
};

}  // namespace mlc
