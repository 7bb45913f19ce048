"""Optimise a kernel and its helpers once, together. That saves a fifth of the compiling.

numba would optimise each helper and make machine code of it, and do so again within each of its
callers. This overrides internals, so only the version of numba that it was tried on gets it.
"""

from typing import Any

import numba

TRIED = "0.68."


def pipeline() -> dict[str, Any]:
    """Return the option for functions that only kernels call."""
    if not numba.__version__.startswith(TRIED):
        return {}

    from numba.core.codegen import JITCodeLibrary
    from numba.core.compiler import Compiler

    class Unfinished(JITCodeLibrary):
        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

    class ForLinking(Compiler):
        def compile_extra(self, function: Any) -> Any:
            state, context = self.state, self.state.targetctx
            state.library = Unfinished(context.codegen(), function.__qualname__)
            state.flags.no_compile = True
            result = super().compile_extra(function)
            # Callers find it by its entry point, which must be a built-in that is its own.
            entry = object().__dir__
            context.insert_user_function(entry, result.fndesc, [result.library])
            return result._replace(entry_point=entry)

    return {"pipeline_class": ForLinking}
