"""Turn a kernel into an object file that needs nothing but CPython and the C library.

Numba compiles the kernel, with an entry point that is written for the kinds of its arguments. `runtime.ll` then takes
the place of Numba's own allocator.
"""

from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba import types
from numba.extending import overload, register_jitable

from lattice_store.support.machine_code.keeping import Code
from lattice_store.support.machine_code.kinds import Kind, Source, is_array

_OBJECT = types.CPointer(types.voidptr)  # a Python object, as a row of words
_DATA, _SHAPE, _STRIDES = (object.__basicsize__ // 8 + word for word in (0, 2, 3))  # in NumPy's PyArrayObject
_PYTHON = {
    "PyTuple_GetItem": _OBJECT(_OBJECT, types.intp),
    "PyLong_AsLongLong": types.int64(_OBJECT),
    "PyFloat_AsDouble": types.float64(_OBJECT),
    "PyObject_IsTrue": types.intc(_OBJECT),
    "PyTuple_New": _OBJECT(types.intp),
    "PyTuple_SetItem": types.intc(_OBJECT, types.intp, _OBJECT),
    "PyLong_FromLongLong": _OBJECT(types.int64),
    "PyFloat_FromDouble": _OBJECT(types.float64),
    "PyBool_FromLong": _OBJECT(types.long_),
    "PyByteArray_FromStringAndSize": _OBJECT(types.voidptr, types.intp),
    "PyEval_SaveThread": types.intp(),
    "PyEval_RestoreThread": types.void(types.intp),
    "PyErr_NoMemory": _OBJECT(),
}
_ENTRY = """
def entry(given):
    arguments = {arguments}
    thread = PyEval_SaveThread() if {size} >= {least_parallel_size} else 0
    try:
        result = kernel(*arguments)
    except Exception:
        if thread:
            PyEval_RestoreThread(thread)
        return PyErr_NoMemory()
    if thread:
        PyEval_RestoreThread(thread)
    return to_python(result)
"""


def compile_kernel(source: Source, kind: Kind, name: str, machine: Any, least_parallel_size: int) -> Code:
    """Its one function, `name`, takes a tuple of arguments."""
    scope = {name: types.ExternalFunction(name, signature) for name, signature in _PYTHON.items()}
    scope |= {"np": np, "carray": numba.carray, "kernel": _jitable(source), "to_python": lambda result: None}
    result_kinds = []

    @overload(scope["to_python"])
    def to_python(result):  # type: ignore[no-untyped-def]  # Numba wants it spelled as the function that it returns
        result_kinds.append(_kind_of_type(result))
        lines = _to_python(result_kinds[-1], "result", "made")
        return _defined("to_python", "\n    ".join(["def to_python(result):", *lines, "return made"]), scope)

    arguments = _from_python(kind, "given", scope)
    size = "arguments[0]" if kind[1] is int else _size(kind[1], "arguments[0]")
    text = _ENTRY.format(arguments=arguments, size=size, least_parallel_size=least_parallel_size)
    entry = _defined("entry", text, scope)
    compiled = numba.cfunc(_OBJECT(_OBJECT))(entry)
    return Code(_object_file(compiled.inspect_llvm(), compiled.native_name, name, machine), result_kinds[-1])


@cache
def _jitable(source: Source) -> Any:
    """A copy of the function that Numba can call, and that calls such copies."""
    scope = {name: _jitable(it) if isinstance(it, Source) else it for name, it in source.globals.items()}
    function = source.function
    copy = FunctionType(function.__code__, scope | {"__name__": function.__module__}, None, function.__defaults__)
    return register_jitable(error_model="numpy", forceinline=type(source) is Source)(copy)


def _defined(name: str, text: str, scope: dict[str, Any]) -> Any:
    scope = {**scope, "__name__": __name__}
    exec(text, scope)
    return scope[name]


def _from_python(kind: Kind, value: str, scope: dict[str, Any]) -> str:
    """An expression for what the Python object `value` holds. The types that it names are added to `scope`."""
    named = f"type_{len(scope)}"
    scope[named] = kind[0] if isinstance(kind, tuple) else kind
    if is_array(kind):
        _, dimensions, is_contiguous = kind
        shape, strides = (
            f"({''.join(f'carray({value}[{word}], {dimensions}, np.intp)[{axis}],' for axis in range(dimensions))})"
            for word in (_SHAPE, _STRIDES)
        )
        array = f"carray({value}[{_DATA}], {shape}, {named})"
        return array if is_contiguous else f"np.lib.stride_tricks.as_strided({array}, {shape}, {strides})"
    if isinstance(kind, tuple):
        items = [_from_python(it, f"PyTuple_GetItem({value}, {at})", scope) for at, it in enumerate(kind[1:])]
        return f"{'' if kind[0] is tuple else named}({', '.join(items)},)"
    if kind in (bool, np.bool_):
        return f"PyObject_IsTrue({value}) != 0"
    if kind in (int, float, np.float32):
        return f"PyLong_AsLongLong({value})" if kind is int else f"{named}(PyFloat_AsDouble({value}))"
    raise TypeError(f"a kernel cannot take a {kind.__name__}")


def _size(kind: Kind, value: str) -> str:
    """An expression for the number of elements in its arrays."""
    if is_array(kind):
        return f"{value}.size"
    parts = kind[1:] if isinstance(kind, tuple) else ()
    return " + ".join(_size(it, f"{value}[{at}]") for at, it in enumerate(parts)) or "0"


def _to_python(kind: Kind, value: str, made: str) -> list[str]:
    """Statements that make a Python object of `value`, and call it `made`."""
    if is_array(kind):
        lines = [f"{made}_array = np.ascontiguousarray({value})"]
        lines += [f"{made}_0 = PyByteArray_FromStringAndSize({made}_array.ctypes, {made}_array.nbytes)"]
        lines += _to_python((tuple, *[int] * kind[1]), f"{value}.shape", f"{made}_1")
        count = 2
    elif isinstance(kind, tuple):
        lines = [line for at, it in enumerate(kind[1:]) for line in _to_python(it, f"{value}[{at}]", f"{made}_{at}")]
        count = len(kind) - 1
    else:
        maker = {int: "PyLong_FromLongLong", float: "PyFloat_FromDouble"}.get(kind, "PyBool_FromLong")
        return [f"{made} = {maker}({value if kind else 0})"]
    items = [f"PyTuple_SetItem({made}, {at}, {made}_{at})" for at in range(count)]
    return [*lines, f"{made} = PyTuple_New({count})", *items]


def _kind_of_type(given: Any) -> Kind:
    match given:
        case types.Array():
            return np.dtype(getattr(given.dtype, "dtype", str(given.dtype))), given.ndim, True
        case types.BaseTuple():
            return getattr(given, "instance_class", tuple), *map(_kind_of_type, given)
        case types.Boolean():
            return bool
        case types.Integer():
            return int
        case types.Float():
            return float
        case types.NoneType():
            return None
    raise TypeError(f"a kernel cannot give a {given}")


def _object_file(assembly: str, entry: str, name: str, machine: Any) -> bytes:
    module = llvm.parse_assembly(assembly)
    runtime = llvm.parse_assembly(Path(__file__).with_name("runtime.ll").read_text(encoding="utf-8"))
    runtime.triple, runtime.data_layout = module.triple, module.data_layout
    module.link_in(runtime)
    for value in *module.functions, *module.global_variables:
        if not value.is_declaration and value.name != entry and not value.name.startswith("llvm."):
            value.linkage = "internal"
    module.get_function(entry).name = name
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(3))
    passes.getModulePassManager().run(module, passes)
    if needed := [it.name for it in module.functions if it.is_declaration and it.name.startswith(("numba", "NRT"))]:
        raise TypeError(f"{name} needs {', '.join(needed)}, which runtime.ll does not have")
    return bytes(machine.emit_object(module))
