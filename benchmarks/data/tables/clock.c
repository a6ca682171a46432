#include <stdint.h>
#include <time.h>

// `result` only makes the caller finish its work before it asks.
double milliseconds(int64_t clock, int64_t result) {
  (void)result;
  struct timespec now;
  clock_gettime((clockid_t)clock, &now);
  return now.tv_sec * 1e3 + now.tv_nsec / 1e6;
}
