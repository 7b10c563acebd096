"""Load a kernel's machine code into this process, and call it."""

import ctypes
import hashlib
import inspect
import sys
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from lattice_store.support.machine_code import keeping
from lattice_store.support.machine_code.kinds import Kind, Source, describe, is_array, kind_of

_ENTRY = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.py_object)
_loading = threading.Lock()


class Kernel(Source):
    def __init__(self, function: Callable[..., Any], least_parallel_size: int = 0) -> None:
        """It releases the GIL if its first argument is at least this number, or its arrays have so many elements."""
        super().__init__(function)
        self._least_parallel_size = least_parallel_size
        self._loaded: dict[Kind, tuple[Callable[[Any], Any], Kind]] = {}

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if named:
            arguments = inspect.signature(self.function).bind(*arguments, **named).args
        kind = kind_of(arguments)
        entry, result_kind = self._loaded.get(kind) or self._load(kind)
        return _rebuilt(result_kind, entry(arguments))

    def _load(self, kind: Kind) -> tuple[Callable[[Any], Any], Kind]:
        with _loading:
            if kind not in self._loaded:
                import llvmlite.binding as llvm

                description = describe((self, kind, self._least_parallel_size))
                digest = hashlib.sha256(f"{_circumstances()}{description}".encode()).hexdigest()
                name = f"{self.function.__name__.strip('_<>')}_{digest[:32]}"
                code = keeping.find(name)
                if code is None:
                    from lattice_store.support.machine_code.compiler import compile_kernel

                    code = compile_kernel(self, kind, name, _machine(), self._least_parallel_size)
                    keeping.keep(name, code)
                engine = _engine()
                engine.add_object_file(llvm.ObjectFileRef.from_data(code.object_file))
                engine.finalize_object()
                self._loaded[kind] = _ENTRY(engine.get_function_address(name)), code.result_kind
            return self._loaded[kind]


def _rebuilt(kind: Kind, value: Any) -> Any:
    """An array comes as its bytes and its shape, and a named tuple as a plain one."""
    if is_array(kind):
        return np.ndarray(value[1], kind[0], value[0])
    if isinstance(kind, tuple):
        return tuple.__new__(kind[0], map(_rebuilt, kind[1:], value))
    return None if kind is None else value


@cache
def _processor() -> tuple[str, str, str]:
    import llvmlite.binding as llvm

    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # LLVM cannot tell on every system
        features = ""
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


@cache
def _circumstances() -> str:
    """All else that shapes the machine code."""
    compiler = [Path(__file__).with_name(name).read_text(encoding="utf-8") for name in ("compiler.py", "runtime.ll")]
    return "".join([sys.implementation.cache_tag, str(object.__basicsize__), *_processor(), *compiler])


def _machine() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, name, features = _processor()
    relocation = "static" if triple.startswith("x86") else "pic" if triple.startswith("p") else "default"
    return llvm.Target.from_triple(triple).create_target_machine(name, features, opt=3, reloc=relocation, jit=True)


@cache
def _engine() -> Any:
    import llvmlite.binding as llvm

    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
