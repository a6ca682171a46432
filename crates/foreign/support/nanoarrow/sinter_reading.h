// The part of our `nanoarrow.h` that reads arrays: `ArrowSchemaView` and `ArrowArrayView`.
#pragma once

enum ArrowType {
  NANOARROW_TYPE_UNINITIALIZED, NANOARROW_TYPE_NA, NANOARROW_TYPE_BOOL,
  NANOARROW_TYPE_UINT8, NANOARROW_TYPE_INT8, NANOARROW_TYPE_UINT16, NANOARROW_TYPE_INT16,
  NANOARROW_TYPE_UINT32, NANOARROW_TYPE_INT32, NANOARROW_TYPE_UINT64, NANOARROW_TYPE_INT64,
  NANOARROW_TYPE_HALF_FLOAT, NANOARROW_TYPE_FLOAT, NANOARROW_TYPE_DOUBLE,
  NANOARROW_TYPE_STRING, NANOARROW_TYPE_BINARY, NANOARROW_TYPE_FIXED_SIZE_BINARY,
  NANOARROW_TYPE_DATE32, NANOARROW_TYPE_DATE64, NANOARROW_TYPE_TIMESTAMP, NANOARROW_TYPE_TIME32, NANOARROW_TYPE_TIME64,
  NANOARROW_TYPE_INTERVAL_MONTHS, NANOARROW_TYPE_INTERVAL_DAY_TIME, NANOARROW_TYPE_DECIMAL128, NANOARROW_TYPE_DECIMAL256,
  NANOARROW_TYPE_LIST, NANOARROW_TYPE_STRUCT, NANOARROW_TYPE_SPARSE_UNION, NANOARROW_TYPE_DENSE_UNION,
  NANOARROW_TYPE_DICTIONARY, NANOARROW_TYPE_MAP, NANOARROW_TYPE_EXTENSION, NANOARROW_TYPE_FIXED_SIZE_LIST,
  NANOARROW_TYPE_DURATION, NANOARROW_TYPE_LARGE_STRING, NANOARROW_TYPE_LARGE_BINARY, NANOARROW_TYPE_LARGE_LIST,
  NANOARROW_TYPE_INTERVAL_MONTH_DAY_NANO, NANOARROW_TYPE_RUN_END_ENCODED,
  NANOARROW_TYPE_BINARY_VIEW, NANOARROW_TYPE_STRING_VIEW,
};

union ArrowBufferViewData {
  const void* data;
  const char* as_char;
  const int8_t* as_int8;
  const uint8_t* as_uint8;
  const int16_t* as_int16;
  const uint16_t* as_uint16;
  const int32_t* as_int32;
  const uint32_t* as_uint32;
  const int64_t* as_int64;
  const uint64_t* as_uint64;
  const float* as_float;
  const double* as_double;
};

struct ArrowBufferView {
  ArrowBufferViewData data;
  int64_t size_bytes;
};

struct ArrowSchemaView {
  const ArrowSchema* schema;
  ArrowType type;
  ArrowType storage_type;
  int32_t fixed_size;
};

struct ArrowArrayView {
  const ArrowArray* array;
  int64_t offset;
  int64_t length;
  int64_t null_count;
  ArrowType storage_type;
  ArrowBufferView buffer_views[3];
  int64_t n_children;
  ArrowArrayView** children;
  ArrowArrayView* dictionary;
  // Of one value, or one offset, in the second buffer.
  int64_t sinter_bits;
};

namespace sinter::nanoarrow {

struct Format {
  // How a schema's format starts.
  std::string_view start;
  const char* name;
  ArrowType type, storage;
  int64_t bits;
};

// Unions and runs keep their nulls in their children, and are left to the full library.
inline constexpr Format formats[] = {
    {"n", "na", NANOARROW_TYPE_NA, NANOARROW_TYPE_NA, 0},
    {"b", "bool", NANOARROW_TYPE_BOOL, NANOARROW_TYPE_BOOL, 1},
    {"c", "int8", NANOARROW_TYPE_INT8, NANOARROW_TYPE_INT8, 8},
    {"C", "uint8", NANOARROW_TYPE_UINT8, NANOARROW_TYPE_UINT8, 8},
    {"s", "int16", NANOARROW_TYPE_INT16, NANOARROW_TYPE_INT16, 16},
    {"S", "uint16", NANOARROW_TYPE_UINT16, NANOARROW_TYPE_UINT16, 16},
    {"i", "int32", NANOARROW_TYPE_INT32, NANOARROW_TYPE_INT32, 32},
    {"I", "uint32", NANOARROW_TYPE_UINT32, NANOARROW_TYPE_UINT32, 32},
    {"l", "int64", NANOARROW_TYPE_INT64, NANOARROW_TYPE_INT64, 64},
    {"L", "uint64", NANOARROW_TYPE_UINT64, NANOARROW_TYPE_UINT64, 64},
    {"e", "half_float", NANOARROW_TYPE_HALF_FLOAT, NANOARROW_TYPE_HALF_FLOAT, 16},
    {"f", "float", NANOARROW_TYPE_FLOAT, NANOARROW_TYPE_FLOAT, 32},
    {"g", "double", NANOARROW_TYPE_DOUBLE, NANOARROW_TYPE_DOUBLE, 64},
    {"u", "string", NANOARROW_TYPE_STRING, NANOARROW_TYPE_STRING, 32},
    {"U", "large_string", NANOARROW_TYPE_LARGE_STRING, NANOARROW_TYPE_LARGE_STRING, 64},
    {"vu", "string_view", NANOARROW_TYPE_STRING_VIEW, NANOARROW_TYPE_STRING_VIEW, 128},
    {"z", "binary", NANOARROW_TYPE_BINARY, NANOARROW_TYPE_BINARY, 32},
    {"Z", "large_binary", NANOARROW_TYPE_LARGE_BINARY, NANOARROW_TYPE_LARGE_BINARY, 64},
    {"vz", "binary_view", NANOARROW_TYPE_BINARY_VIEW, NANOARROW_TYPE_BINARY_VIEW, 128},
    {"w:", "fixed_size_binary", NANOARROW_TYPE_FIXED_SIZE_BINARY, NANOARROW_TYPE_FIXED_SIZE_BINARY, 0},
    {"d:", "decimal128", NANOARROW_TYPE_DECIMAL128, NANOARROW_TYPE_DECIMAL128, 0},
    {"tdD", "date32", NANOARROW_TYPE_DATE32, NANOARROW_TYPE_INT32, 32},
    {"tdm", "date64", NANOARROW_TYPE_DATE64, NANOARROW_TYPE_INT64, 64},
    {"tts", "time32", NANOARROW_TYPE_TIME32, NANOARROW_TYPE_INT32, 32},
    {"ttm", "time32", NANOARROW_TYPE_TIME32, NANOARROW_TYPE_INT32, 32},
    {"tt", "time64", NANOARROW_TYPE_TIME64, NANOARROW_TYPE_INT64, 64},
    {"ts", "timestamp", NANOARROW_TYPE_TIMESTAMP, NANOARROW_TYPE_INT64, 64},
    {"tD", "duration", NANOARROW_TYPE_DURATION, NANOARROW_TYPE_INT64, 64},
    {"+s", "struct", NANOARROW_TYPE_STRUCT, NANOARROW_TYPE_STRUCT, 0},
    {"+l", "list", NANOARROW_TYPE_LIST, NANOARROW_TYPE_LIST, 32},
    {"+L", "large_list", NANOARROW_TYPE_LARGE_LIST, NANOARROW_TYPE_LARGE_LIST, 64},
    {"+m", "map", NANOARROW_TYPE_MAP, NANOARROW_TYPE_MAP, 32},
    {"+w:", "fixed_size_list", NANOARROW_TYPE_FIXED_SIZE_LIST, NANOARROW_TYPE_FIXED_SIZE_LIST, 0},
};

inline const Format* format_of(ArrowType type) {
  for (const Format& format : formats) {
    if (format.type == type) return &format;
  }
  return nullptr;
}

inline int refuse(ArrowError* error, int status, const std::string& message) {
  if (error) std::snprintf(error->message, sizeof error->message, "%s", message.c_str());
  return status;
}

// The full library gives a number such as the largest integer here, which would pass for data.
[[noreturn]] inline void refuse_read(const ArrowArrayView* view, const char* wanted) {
  const char* stored = view->dictionary ? "dictionary" : format_of(view->storage_type)->name;
  throw std::invalid_argument(std::string("an Arrow array of ") + stored + " was read as " + wanted);
}

inline bool has_offsets(ArrowType type) {
  return type == NANOARROW_TYPE_STRING || type == NANOARROW_TYPE_LARGE_STRING || type == NANOARROW_TYPE_BINARY ||
         type == NANOARROW_TYPE_LARGE_BINARY || type == NANOARROW_TYPE_LIST || type == NANOARROW_TYPE_LARGE_LIST ||
         type == NANOARROW_TYPE_MAP;
}

inline int64_t offset_at(const ArrowArrayView* view, int64_t index) {
  const ArrowBufferViewData offsets = view->buffer_views[1].data;
  return view->sinter_bits == 32 ? offsets.as_int32[index] : offsets.as_int64[index];
}

template <class Number>
Number number_at(const ArrowArrayView* view, int64_t row) {
  const ArrowBufferViewData values = view->buffer_views[1].data;
  const int64_t index = view->offset + row;
  switch (view->storage_type) {
    case NANOARROW_TYPE_BOOL: return values.as_uint8[index / 8] >> index % 8 & 1;
    case NANOARROW_TYPE_INT8: return values.as_int8[index];
    case NANOARROW_TYPE_UINT8: return values.as_uint8[index];
    case NANOARROW_TYPE_INT16: return values.as_int16[index];
    case NANOARROW_TYPE_UINT16: return values.as_uint16[index];
    case NANOARROW_TYPE_INT32: return values.as_int32[index];
    case NANOARROW_TYPE_UINT32: return values.as_uint32[index];
    case NANOARROW_TYPE_INT64: return values.as_int64[index];
    case NANOARROW_TYPE_UINT64: return values.as_uint64[index];
    case NANOARROW_TYPE_FLOAT: return values.as_float[index];
    case NANOARROW_TYPE_DOUBLE: return values.as_double[index];
    default: refuse_read(view, "a number");
  }
}

}  // namespace sinter::nanoarrow

inline const char* ArrowTypeString(ArrowType type) {
  const auto* format = sinter::nanoarrow::format_of(type);
  return format ? format->name : type == NANOARROW_TYPE_DICTIONARY ? "dictionary" : nullptr;
}

// Only for a type that takes no parameters.
inline int ArrowSchemaSetType(ArrowSchema* schema, ArrowType type) {
  const auto* format = sinter::nanoarrow::format_of(type);
  const bool is_whole = format && (format->start.size() == 1 || format->start == "+s" || format->start.starts_with("td"));
  return is_whole ? ArrowSchemaSetFormat(schema, format->start.data()) : EINVAL;
}

inline int ArrowSchemaInitFromType(ArrowSchema* schema, ArrowType type) {
  ArrowSchemaInit(schema);
  const int status = ArrowSchemaSetType(schema, type);
  if (status != NANOARROW_OK) ArrowSchemaRelease(schema);
  return status;
}

inline int ArrowSchemaViewInit(ArrowSchemaView* view, const ArrowSchema* schema, ArrowError* error) {
  using namespace sinter::nanoarrow;
  const std::string_view written = schema->format;
  for (const Format& format : formats) {
    if (!written.starts_with(format.start)) continue;
    const bool has_size = format.start.ends_with("w:");
    *view = {schema, format.type, format.storage, has_size ? std::atoi(schema->format + format.start.size()) : 0};
    if (format.start == "d:" && written.ends_with(",256")) view->type = NANOARROW_TYPE_DECIMAL256;
    if (schema->dictionary) view->type = NANOARROW_TYPE_DICTIONARY;
    return NANOARROW_OK;
  }
  return refuse(error, ENOTSUP, "the Arrow format `" + std::string(written) + "` needs the full nanoarrow library");
}

inline void ArrowArrayViewInitFromType(ArrowArrayView* view, ArrowType storage_type) {
  const auto* format = sinter::nanoarrow::format_of(storage_type);
  *view = {};
  view->storage_type = storage_type;
  view->sinter_bits = format ? format->bits : 0;
}

inline void ArrowArrayViewReset(ArrowArrayView* view) {
  auto remove = [](ArrowArrayView* inner) {
    ArrowArrayViewReset(inner);
    delete inner;
  };
  for (int64_t child = 0; child < view->n_children; child++) remove(view->children[child]);
  delete[] view->children;
  if (view->dictionary) remove(view->dictionary);
  *view = {};
}

inline int ArrowArrayViewInitFromSchema(ArrowArrayView* view, const ArrowSchema* schema, ArrowError* error) {
  ArrowSchemaView described;
  *view = {};
  NANOARROW_RETURN_NOT_OK(ArrowSchemaViewInit(&described, schema, error));
  ArrowArrayViewInitFromType(view, described.storage_type);
  if (described.type == NANOARROW_TYPE_FIXED_SIZE_BINARY) view->sinter_bits = 8 * int64_t{described.fixed_size};

  int status = NANOARROW_OK;
  view->children = new ArrowArrayView*[schema->n_children];
  while (status == NANOARROW_OK && view->n_children < schema->n_children) {
    const int64_t child = view->n_children++;
    view->children[child] = new ArrowArrayView;
    status = ArrowArrayViewInitFromSchema(view->children[child], schema->children[child], error);
  }
  if (status == NANOARROW_OK && schema->dictionary) {
    view->dictionary = new ArrowArrayView;
    status = ArrowArrayViewInitFromSchema(view->dictionary, schema->dictionary, error);
  }
  if (status != NANOARROW_OK) ArrowArrayViewReset(view);
  return status;
}

inline int ArrowArrayViewSetArray(ArrowArrayView* view, const ArrowArray* array, ArrowError* error) {
  using namespace sinter::nanoarrow;
  if (!format_of(view->storage_type) || array->n_children != view->n_children || !array->dictionary != !view->dictionary) {
    return refuse(error, EINVAL, "the array does not have the type of its view");
  }
  view->array = array;
  view->offset = array->offset;
  view->length = array->length;
  view->null_count = array->null_count;

  const int64_t end = array->offset + array->length;
  const bool is_divided = has_offsets(view->storage_type);
  const int64_t bits[] = {end, (end + is_divided) * view->sinter_bits, 0};
  for (int64_t buffer = 0; buffer < 3; buffer++) {
    const void* data = buffer < array->n_buffers ? array->buffers[buffer] : nullptr;
    view->buffer_views[buffer] = {{data}, data ? (bits[buffer] + 7) / 8 : 0};
  }
  if (is_divided && view->buffer_views[2].data.data) view->buffer_views[2].size_bytes = offset_at(view, end);

  for (int64_t child = 0; child < view->n_children; child++) {
    NANOARROW_RETURN_NOT_OK(ArrowArrayViewSetArray(view->children[child], array->children[child], error));
  }
  return view->dictionary ? ArrowArrayViewSetArray(view->dictionary, array->dictionary, error) : NANOARROW_OK;
}

inline int ArrowArrayViewSetArrayMinimal(ArrowArrayView* view, const ArrowArray* array, ArrowError* error) {
  return ArrowArrayViewSetArray(view, array, error);
}

inline int8_t ArrowBitGet(const uint8_t* bits, int64_t index) { return bits[index / 8] >> index % 8 & 1; }

inline int8_t ArrowArrayViewIsNull(const ArrowArrayView* view, int64_t row) {
  const uint8_t* validity = view->buffer_views[0].data.as_uint8;
  return view->storage_type == NANOARROW_TYPE_NA || (validity && !ArrowBitGet(validity, view->offset + row));
}

inline int64_t ArrowArrayViewComputeNullCount(const ArrowArrayView* view) {
  int64_t count = 0;
  for (int64_t row = 0; row < view->length; row++) count += ArrowArrayViewIsNull(view, row);
  return count;
}

inline int64_t ArrowArrayViewGetIntUnsafe(const ArrowArrayView* view, int64_t row) {
  return sinter::nanoarrow::number_at<int64_t>(view, row);
}

inline uint64_t ArrowArrayViewGetUIntUnsafe(const ArrowArrayView* view, int64_t row) {
  return sinter::nanoarrow::number_at<uint64_t>(view, row);
}

inline double ArrowArrayViewGetDoubleUnsafe(const ArrowArrayView* view, int64_t row) {
  return sinter::nanoarrow::number_at<double>(view, row);
}

inline ArrowStringView ArrowArrayViewGetStringUnsafe(const ArrowArrayView* view, int64_t row) {
  using namespace sinter::nanoarrow;
  const int64_t index = view->offset + row;
  const char* fixed = view->buffer_views[1].data.as_char;
  switch (view->storage_type) {
    case NANOARROW_TYPE_STRING:
    case NANOARROW_TYPE_LARGE_STRING:
    case NANOARROW_TYPE_BINARY:
    case NANOARROW_TYPE_LARGE_BINARY: {
      const int64_t start = offset_at(view, index);
      return {view->buffer_views[2].data.as_char + start, offset_at(view, index + 1) - start};
    }
    case NANOARROW_TYPE_STRING_VIEW:
    case NANOARROW_TYPE_BINARY_VIEW: {
      // A view holds a short text itself, and says where a longer one is.
      struct {
        int32_t length, prefix, buffer, offset;
      } place;
      const char* bytes = fixed + index * sizeof place;
      std::memcpy(&place, bytes, sizeof place);
      if (place.length <= int32_t{sizeof place - sizeof place.length}) return {bytes + sizeof place.length, place.length};
      return {static_cast<const char*>(view->array->buffers[2 + place.buffer]) + place.offset, place.length};
    }
    case NANOARROW_TYPE_FIXED_SIZE_BINARY: return {fixed + index * (view->sinter_bits / 8), view->sinter_bits / 8};
    default: refuse_read(view, "text");
  }
}

inline ArrowBufferView ArrowArrayViewGetBytesUnsafe(const ArrowArrayView* view, int64_t row) {
  const ArrowStringView bytes = ArrowArrayViewGetStringUnsafe(view, row);
  return {{bytes.data}, bytes.size_bytes};
}

// As in the full library, the caller adds the view's own offset.
inline int64_t ArrowArrayViewListChildOffset(const ArrowArrayView* view, int64_t index) {
  const bool is_list = sinter::nanoarrow::has_offsets(view->storage_type) && view->n_children > 0;
  if (!is_list) sinter::nanoarrow::refuse_read(view, "a list");
  return sinter::nanoarrow::offset_at(view, index);
}
