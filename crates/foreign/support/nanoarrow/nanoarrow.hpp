// The owning classes of the nanoarrow library, over our `nanoarrow.h`. One that is installed is used in its place.
#pragma once

#include <nanoarrow/nanoarrow.h>

#ifndef SINTER_OWN_NANOARROW
#include_next <nanoarrow/nanoarrow.hpp>
#else

#define NANOARROW_THROW_NOT_OK(call)                                                                    \
  do {                                                                                                  \
    if (const int sinter_status = (call)) {                                                             \
      throw nanoarrow::Exception(std::string(#call " failed: ") + std::strerror(sinter_status)); \
    }                                                                                                   \
  } while (0)

namespace nanoarrow {

struct Exception : std::runtime_error {
  using std::runtime_error::runtime_error;
};

template <class Structure>
class Unique {
 public:
  Unique() = default;
  explicit Unique(Structure* taken) : own_(std::exchange(*taken, {})) {}
  Unique(Unique&& other) : Unique(other.get()) {}
  Unique& operator=(Unique&& other) {
    if (this != &other) reset(other.get());
    return *this;
  }
  ~Unique() { reset(); }

  Structure* get() { return &own_; }
  const Structure* get() const { return &own_; }
  Structure* operator->() { return &own_; }
  const Structure* operator->() const { return &own_; }
  void move(Structure* out) { *out = std::exchange(own_, {}); }

  void reset() {
    if constexpr (requires { own_.release; }) {
      if (own_.release) own_.release(&own_);
    } else {
      ArrowArrayViewReset(&own_);
    }
  }
  void reset(Structure* taken) {
    reset();
    own_ = std::exchange(*taken, {});
  }

 private:
  Structure own_{};
};

using UniqueSchema = Unique<ArrowSchema>;
using UniqueArray = Unique<ArrowArray>;
using UniqueArrayView = Unique<ArrowArrayView>;

}  // namespace nanoarrow

#endif
