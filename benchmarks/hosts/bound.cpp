#include <nanobind/nanobind.h>

NB_MODULE(bound, module) {
    module.def("blend", [](double x, double y) { return 0.25 * x + y; });
}
