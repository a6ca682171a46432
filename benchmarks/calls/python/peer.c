/* Embeds Python, and calls a function of `steps.py` in a loop. */
#include <Python.h>

static PyObject *define(const char *name, const char *code) {
    PyRun_SimpleString(code);
    return PyObject_GetAttrString(PyImport_AddModule("__main__"), name);
}

static void integers(long n) {
    PyObject *mix = define("mix", "def mix(total: int, i: int) -> int:\n    return (total + i) % 65536\n");
    long total = 0;
    for (long i = 0; i < n; i++) {
        PyObject *arguments[] = {PyLong_FromLong(total), PyLong_FromLong(i)};
        PyObject *result = PyObject_Vectorcall(mix, arguments, 2, NULL);
        if (!result) exit(1);
        total = PyLong_AsLong(result);
        Py_DECREF(arguments[0]);
        Py_DECREF(arguments[1]);
        Py_DECREF(result);
    }
    printf("%ld\n", total);
}

static void reals(long n) {
    PyObject *increment = define("increment", "def increment(x: float) -> float:\n    return x + 1\n");
    double total = 0;
    for (long i = 0; i < n; i++) {
        PyObject *argument = PyFloat_FromDouble(total);
        PyObject *result = PyObject_Vectorcall(increment, &argument, 1, NULL);
        if (!result) exit(1);
        total = PyFloat_AsDouble(result);
        Py_DECREF(argument);
        Py_DECREF(result);
    }
    printf("%.0f\n", total);
}

int main(int count, char **words) {
    long n = atol(words[count - 1]);
    Py_Initialize();
    if (strcmp(words[1], "integers") == 0) {
        integers(n);
    } else {
        reals(n);
    }
    return Py_FinalizeEx();
}
