"""Compiles a function as part of the compiled function that calls it, and not by itself.

Numba optimises each function and makes machine code for it, together with all that it calls. With the event
loop ten calls deep, the same code would be compiled ten times.
"""

# mypy: allow-untyped-decorators

from collections.abc import Callable
from functools import cache
from typing import Any

from numba import types
from numba.core import compiler, typing
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin


class _OnlyForLinking(JITCodeLibrary):  # type: ignore[misc]
    """Holds a function's LLVM code as it is. If Numba renames these methods, compiling is only slower."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True


def let_compiled_code_call(function: Callable[..., Any], *, inline: bool) -> None:
    """Register a plain function with Numba. It takes positional arguments only, and creates no arrays."""

    @cache
    def translated(arguments: tuple[Any, ...]) -> Any:
        flags, target = compiler.Flags(), cpu_target.target_context
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.nrt, flags.error_model = False, "numpy"
        flags.forceinline = inline
        library = _OnlyForLinking(target.codegen(), function.__name__)
        result = compiler.compile_extra(
            cpu_target.typing_context, target, function, arguments, None, flags, {}, library
        )
        if not inline:
            library.get_function(result.fndesc.llvm_func_name).add_function_attribute("noinline")
        return result

    class Signature(AbstractTemplate):  # type: ignore[misc]
        key = staticmethod(function)

        def generic(self, arguments: tuple[Any, ...], keywords: Any) -> Any:
            found = translated(tuple(map(types.unliteral, arguments))).signature
            return typing.signature(found.return_type, *found.args)

    infer_global(function, types.Function(Signature))

    @lower_builtin(function, types.VarArg(types.Any))
    def _call(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = translated(tuple(signature.args))
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, signature, values)
