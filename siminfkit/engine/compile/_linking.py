"""Saves a third of the first compile.

Numba optimises every function and turns it into machine code, and then does both again inside
each caller. Our inner kernels are only ever linked into an entry point, so once is enough.
This overrides hooks that numba does not publish, which is why pyproject.toml caps its version.
"""

from types import FunctionType

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _CodegenWithoutEnvironment:
    """An environment is for calls back into Python, which kernels never make."""

    def __init__(self, codegen: object) -> None:
        self._wrapped = codegen

    def __getattr__(self, name: str) -> object:
        return getattr(self._wrapped, name)

    def set_env(self, name: str, environment: object) -> None:
        pass


class _LinkOnlyLibrary(JITCodeLibrary):  # type: ignore[misc]
    @property
    def codegen(self) -> object:
        return _CodegenWithoutEnvironment(self._codegen)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class LinkOnlyCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: FunctionType) -> object:
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)
