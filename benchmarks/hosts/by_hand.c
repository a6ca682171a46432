// The quickest extension that CPython's API allows: no keywords, and the arguments in an array.
#include <Python.h>

static PyObject *blend(PyObject *module, PyObject *const *arguments, Py_ssize_t count) {
    if (count != 2) return PyErr_Format(PyExc_TypeError, "blend() takes 2 arguments");
    double x = PyFloat_AsDouble(arguments[0]);
    if (x == -1 && PyErr_Occurred()) return NULL;
    double y = PyFloat_AsDouble(arguments[1]);
    if (y == -1 && PyErr_Occurred()) return NULL;
    return PyFloat_FromDouble(0.25 * x + y);
}

static PyMethodDef functions[] = {{"blend", (PyCFunction)(void (*)(void))blend, METH_FASTCALL, NULL}, {NULL}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "by_hand", NULL, 0, functions};

PyMODINIT_FUNC PyInit_by_hand(void) { return PyModuleDef_Init(&definition); }
