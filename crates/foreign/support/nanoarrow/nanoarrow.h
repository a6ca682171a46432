// The Arrow C data interface, and the usual calls of the nanoarrow library: those that read an array, and those that
// build a table of numbers, truth values and texts. A nanoarrow that is installed is used in its place.
#pragma once

#if __has_include_next(<nanoarrow/nanoarrow.h>)
#include_next <nanoarrow/nanoarrow.h>
#else
#define SINTER_OWN_NANOARROW

#include <cerrno>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#ifndef ARROW_C_DATA_INTERFACE
#define ARROW_C_DATA_INTERFACE
#define ARROW_FLAG_DICTIONARY_ORDERED 1
#define ARROW_FLAG_NULLABLE 2
#define ARROW_FLAG_MAP_KEYS_SORTED 4

struct ArrowSchema {
  const char* format;
  const char* name;
  const char* metadata;
  int64_t flags;
  int64_t n_children;
  ArrowSchema** children;
  ArrowSchema* dictionary;
  void (*release)(ArrowSchema*);
  void* private_data;
};

struct ArrowArray {
  int64_t length;
  int64_t null_count;
  int64_t offset;
  int64_t n_buffers;
  int64_t n_children;
  const void** buffers;
  ArrowArray** children;
  ArrowArray* dictionary;
  void (*release)(ArrowArray*);
  void* private_data;
};
#endif

#define NANOARROW_OK 0
#define NANOARROW_RETURN_NOT_OK(call)                         \
  do {                                                        \
    if (const int sinter_status = (call)) return sinter_status; \
  } while (0)

typedef int ArrowErrorCode;

struct ArrowError {
  char message[1024];
};

struct ArrowStringView {
  const char* data;
  int64_t size_bytes;
};

inline void ArrowErrorInit(ArrowError* error) {
  if (error) error->message[0] = 0;
}
inline const char* ArrowErrorMessage(ArrowError* error) { return error ? error->message : ""; }
inline void ArrowSchemaRelease(ArrowSchema* schema) { schema->release(schema); }
inline void ArrowArrayRelease(ArrowArray* array) { array->release(array); }

#include "sinter_building.h"
#include "sinter_reading.h"

#endif
