"""Marked functions as machine code. Only work that repays it imports this, and with it Numba."""

import logging
import pickle
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import CellType, FunctionType, ModuleType
from typing import Any

import numba
from numba.core import caching, compiler, serialize
from numba.core.ccallback import CFunc
from numba.extending import register_jitable

from verhulst.engine.jit import cache, instructions
from verhulst.engine.jit.entries import Entry
from verhulst.engine.jit.marks import is_our_module, mark_of, names_in
from verhulst.engine.jit.state import State

State.started = True
_TRANSLATED: dict[Any, Any] = {}
_NOTICE = threading.local()


def translate(function: Any) -> Any:
    """What compiled code calls in place of a marked function. Anything else is left as it is."""
    if (mark := mark_of(function)) is None:
        return function
    if function not in _TRANSLATED:
        if mark.source is None:
            _TRANSLATED[function] = instructions.make(**mark.options)
        else:
            # Without a word on allocation, it is compiled to suit each caller.
            decorator = numba.njit if "_nrt" in mark.options else register_jitable
            _TRANSLATED[function] = decorator(**mark.options)(_twin(mark.source))
        if isinstance(function, Entry) and function.is_cached:
            _TRANSLATED[function]._cache = FunctionCache(function.name)
    return _TRANSLATED[function]


def specialise(dispatcher: Any, arguments: tuple[Any, ...]) -> None:
    dispatcher.compile(tuple(map(numba.typeof, arguments)))


def callback(source: Any, kinds: tuple[Any, ...], options: dict[str, Any], name: str | None) -> Any:
    """A function with an address. It is cached if it has a name."""
    signature = instructions.signature_of(kinds)
    compiled: Any = CFunc(_twin(source), (signature.args, signature.return_type), {}, options)
    if name:
        compiled._cache = FunctionCache(name)
    else:
        _announce("Compiling this model, which takes a few seconds.")
    compiled.compile()
    return compiled


def _twin(source: Any) -> Any:
    """A copy of a function that sees the compiled form of each marked one."""
    names, scope = names_in(source.__code__), dict(source.__globals__)
    for name in names & scope.keys():
        if is_our_module(scope[name]):
            inside = vars(scope[name])
            scope[name] = ModuleType(scope[name].__name__)
            vars(scope[name]).update({key: translate(inside[key]) for key in names & inside.keys()})
        else:
            scope[name] = translate(scope[name])
    cells = tuple(CellType(translate(cell.cell_contents)) for cell in source.__closure__ or ())
    twin = FunctionType(source.__code__, scope, source.__name__, source.__defaults__, cells)
    twin.__qualname__ = source.__qualname__
    return twin


class FunctionCache(caching.NullCache):  # type: ignore[misc]
    """What Numba asks for a function before it compiles one, and gives the result to after."""

    def __init__(self, name: str) -> None:
        self._name = name

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        if body := cache.read(self._name, f"{signature} {context.codegen().magic_tuple()}"):
            with suppress(Exception):  # whatever is wrong with the file, compiling again mends it
                return compiler.CompileResult._rebuild(context, *pickle.loads(body))
        kept = "Later runs reuse it."
        unkept = "No folder can keep it: set NUMBA_CACHE_DIR to one that you can write to."
        _announce(
            "Compiling numerical code for this work, which takes some seconds. "
            + (kept if cache.folder() else unkept)
        )
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if not result.library.has_dynamic_globals:  # their addresses last for one run
            variant = f"{signature} {result.codegen.magic_tuple()}"
            cache.write(self._name, variant, serialize.dumps(result._reduce()))


@contextmanager
def one_notice() -> Iterator[None]:
    """Whatever is compiled inside makes one wait, so it is announced once."""
    _NOTICE.given = []
    try:
        yield
    finally:
        del _NOTICE.given


def _announce(message: str) -> None:
    given = getattr(_NOTICE, "given", [])
    if not given:
        logging.getLogger("verhulst").warning(message)
    given.append(message)
