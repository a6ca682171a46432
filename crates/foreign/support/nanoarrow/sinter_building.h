// The part of our `nanoarrow.h` that builds schemas and arrays.
#pragma once

namespace sinter::nanoarrow {

template <class Structure>
struct Children {
  std::deque<Structure> all;
  std::vector<Structure*> addresses;

  Structure* add(Structure& parent) {
    addresses.push_back(&all.emplace_back());
    parent.children = addresses.data();
    parent.n_children++;
    return addresses.back();
  }
  ~Children() {
    for (Structure& child : all) {
      if (child.release) child.release(&child);
    }
  }
};

struct Schema {
  std::string format, name;
  Children<ArrowSchema> children;
};

struct Array {
  char format;
  std::vector<uint8_t> validity, values, text;
  const void* buffers[3];
  Children<ArrowArray> children;
};

template <class Private, class Structure>
Private& inside(Structure* structure) {
  return *static_cast<Private*>(structure->private_data);
}

template <class Private, class Structure>
void release(Structure* structure) {
  delete &inside<Private>(structure);
  structure->release = nullptr;
}

inline void add_bit(std::vector<uint8_t>& bits, int64_t position, bool value) {
  bits.resize(position / 8 + 1);
  bits.back() |= value << position % 8;
}

template <class Value>
void add_value(std::vector<uint8_t>& bytes, Value value) {
  bytes.resize(bytes.size() + sizeof value);
  std::memcpy(bytes.data() + bytes.size() - sizeof value, &value, sizeof value);
}

inline int finish(ArrowArray* array, bool is_valid) {
  add_bit(inside<Array>(array).validity, array->length++, is_valid);
  array->null_count += !is_valid;
  return NANOARROW_OK;
}

template <class Stored, class Number>
int append_as(ArrowArray* array, Number number, bool is_valid) {
  if constexpr (std::is_integral_v<Stored> && std::is_integral_v<Number>) {
    if (!std::in_range<Stored>(number)) return EINVAL;
  } else if constexpr (std::is_integral_v<Stored>) {
    return EINVAL;
  }
  add_value(inside<Array>(array).values, static_cast<Stored>(number));
  return finish(array, is_valid);
}

template <class Number>
int append(ArrowArray* array, Number number, bool is_valid = true) {
  switch (inside<Array>(array).format) {
    case 'b': add_bit(inside<Array>(array).values, array->length, number != 0); return finish(array, is_valid);
    case 'c': return append_as<int8_t>(array, number, is_valid);
    case 'C': return append_as<uint8_t>(array, number, is_valid);
    case 's': return append_as<int16_t>(array, number, is_valid);
    case 'S': return append_as<uint16_t>(array, number, is_valid);
    case 'i': return append_as<int32_t>(array, number, is_valid);
    case 'I': return append_as<uint32_t>(array, number, is_valid);
    case 'l': return append_as<int64_t>(array, number, is_valid);
    case 'L': return append_as<uint64_t>(array, number, is_valid);
    case 'f': return append_as<float>(array, number, is_valid);
    case 'g': return append_as<double>(array, number, is_valid);
    default: return EINVAL;
  }
}

inline int append_text(ArrowArray* array, ArrowStringView text, bool is_valid) {
  Array& own = inside<Array>(array);
  if (own.format != 'u') return EINVAL;
  if (own.text.size() + text.size_bytes > INT32_MAX) return EOVERFLOW;
  own.text.insert(own.text.end(), text.data, text.data + text.size_bytes);
  add_value(own.values, static_cast<int32_t>(own.text.size()));
  return finish(array, is_valid);
}

}  // namespace sinter::nanoarrow

inline ArrowStringView ArrowCharView(const char* text) {
  return {text, text ? static_cast<int64_t>(std::strlen(text)) : 0};
}

inline void ArrowSchemaInit(ArrowSchema* schema) {
  using namespace sinter::nanoarrow;
  *schema = {"", "", nullptr, ARROW_FLAG_NULLABLE, 0, nullptr, nullptr, release<Schema>, new Schema};
}

inline int ArrowSchemaSetFormat(ArrowSchema* schema, const char* format) {
  schema->format = sinter::nanoarrow::inside<sinter::nanoarrow::Schema>(schema).format.assign(format).c_str();
  return NANOARROW_OK;
}

inline int ArrowSchemaSetName(ArrowSchema* schema, const char* name) {
  schema->name = sinter::nanoarrow::inside<sinter::nanoarrow::Schema>(schema).name.assign(name ? name : "").c_str();
  return NANOARROW_OK;
}

inline int ArrowSchemaSetTypeStruct(ArrowSchema* schema, int64_t children) {
  using namespace sinter::nanoarrow;
  while (schema->n_children < children) ArrowSchemaInit(inside<Schema>(schema).children.add(*schema));
  return ArrowSchemaSetFormat(schema, "+s");
}

inline int ArrowArrayInitFromSchema(ArrowArray* array, const ArrowSchema* schema, ArrowError* error) {
  using namespace sinter::nanoarrow;
  const std::string format = schema->format;
  *array = {};
  if (format != "+s" && (format.size() != 1 || !std::strchr("bcCsSiIlLfgu", format[0]))) {
    if (error) std::strcpy(error->message, "this type needs the full nanoarrow library");
    return ENOTSUP;
  }
  auto* own = new Array{format[0], {}, {}, {}, {}, {}};
  *array = {0, 0, 0, format == "+s" ? 1 : format == "u" ? 3 : 2, 0, own->buffers, nullptr, nullptr, release<Array>, own};
  if (format == "u") add_value(own->values, int32_t{0});
  for (int64_t child = 0; child < schema->n_children; child++) {
    if (int status = ArrowArrayInitFromSchema(own->children.add(*array), schema->children[child], error)) {
      array->release(array);
      return status;
    }
  }
  return NANOARROW_OK;
}

inline int ArrowArrayStartAppending(ArrowArray* array) { return array->release ? NANOARROW_OK : EINVAL; }
inline int ArrowArrayAppendInt(ArrowArray* array, int64_t value) { return sinter::nanoarrow::append(array, value); }
inline int ArrowArrayAppendUInt(ArrowArray* array, uint64_t value) { return sinter::nanoarrow::append(array, value); }
inline int ArrowArrayAppendDouble(ArrowArray* array, double value) { return sinter::nanoarrow::append(array, value); }
inline int ArrowArrayAppendString(ArrowArray* array, ArrowStringView text) {
  return sinter::nanoarrow::append_text(array, text, true);
}

inline int ArrowArrayAppendNull(ArrowArray* array, int64_t count) {
  using namespace sinter::nanoarrow;
  int status = NANOARROW_OK;
  for (; count > 0 && status == NANOARROW_OK; count--) {
    status = inside<Array>(array).format == 'u' ? append_text(array, {"", 0}, false) : append(array, 0, false);
  }
  return status;
}

inline int ArrowArrayFinishElement(ArrowArray* array) {
  for (int64_t child = 0; child < array->n_children; child++) {
    if (array->children[child]->length != array->length + 1) return EINVAL;
  }
  return sinter::nanoarrow::finish(array, true);
}

inline int ArrowArrayFinishBuildingDefault(ArrowArray* array, ArrowError* error) {
  auto& own = sinter::nanoarrow::inside<sinter::nanoarrow::Array>(array);
  own.buffers[0] = array->null_count > 0 ? own.validity.data() : nullptr;
  own.buffers[1] = own.values.data();
  own.buffers[2] = own.text.data();
  for (int64_t child = 0; child < array->n_children; child++) ArrowArrayFinishBuildingDefault(array->children[child], error);
  return NANOARROW_OK;
}
