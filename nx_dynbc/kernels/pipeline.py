"""Numba's compiler, less the work that kernels do not need.

By itself Numba optimises each step twice and emits it as machine code, and then does all that again
in every caller. Here a step stays LLVM text, and only the whole kernel is optimised, once.
"""

import gc
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import compiler
from numba.core.base import BaseContext
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_machinery import FunctionPass, PassManager, register_pass
from numba.core.ir import Assign, Global
from numba.core.registry import CPUDispatcher, cpu_target
from numba.core.typed_passes import NativeLowering
from numba.core.typing import Signature
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.core.untyped_passes import IRProcessing
from numba.extending import lower_builtin

from nx_dynbc.kernels.lowering import ShortLowering
from nx_dynbc.kernels.tuples import argument_type

# These passes serve closures, with-blocks, exceptions and array expressions, which kernels lack.
_NEEDLESS = {
    "WithLifting",
    "InlineClosureLikes",
    "RewriteDynamicRaises",
    "MakeFunctionToJitFunction",
    "InlineInlinables",
    "FindLiterallyCalls",
    "LiteralUnroll",
    "LiteralPropagationSubPipelinePass",
    "NopythonRewrites",
}


_retired = False


def dispatcher(function: Callable[..., Any], thorough: bool, options: dict[str, Any]) -> Any:
    """What ``numba.njit`` would give, on this pipeline."""
    options = options | {"nopython": True, "nogil": True, "no_cfunc_wrapper": True}
    pipeline = Pipeline if thorough else _LightPipeline
    return _Dispatcher(function, targetoptions=options, pipeline_class=pipeline)


def retire() -> None:
    """Leave all steps to plain Numba from now on."""
    global _retired
    _retired = True


class _Dispatcher(CPUDispatcher):
    def typeof_pyval(self, value: object) -> types.Type:
        found = argument_type(value)
        self._types_active_call.add(found)  # Numba itself holds types only weakly
        return found

    def _compile_for_args(self, *arguments: object) -> object:
        # Compiling makes millions of objects, and the collector would walk them again and again.
        collecting = gc.isenabled()
        gc.disable()
        try:
            return super()._compile_for_args(*arguments)
        finally:
            if collecting:
                gc.enable()


class _StepLibrary(JITCodeLibrary):
    def _optimize_functions(self, module: binding.ModuleRef) -> None:
        module.data_layout = self._codegen._data_layout

    def finalize(self) -> None:
        self._finalized = True


class _KernelLibrary(_StepLibrary):
    level: int

    def finalize(self) -> None:
        for library in self._linking_libraries:  # the list grows as it is read
            if isinstance(library, _StepLibrary):
                new = set(library._linking_libraries) - set(self._linking_libraries)
                self._linking_libraries += sorted(new, key=library._linking_libraries.index)
        JITCodeLibrary.finalize(self)

    def _optimize_final_module(self) -> None:
        passes, builder = self._codegen._module_pass_manager(opt=self.level)
        passes.run(self._final_module, builder)


class Pipeline(compiler.CompilerBase):
    level = 3  # of LLVM's optimisation

    def define_pipelines(self) -> list[PassManager]:
        state = self.state
        kind = _StepLibrary if state.flags.no_compile else _KernelLibrary
        state.library = kind(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.level = self.level
        state.library.enable_object_caching()
        manager = compiler.DefaultPassBuilder.define_nopython_pipeline(state)
        manager.passes = [
            (ShortLowering if step is NativeLowering else step, purpose)
            for step, purpose in manager.passes
            if step.__name__ not in _NEEDLESS
        ]
        manager.add_pass_after(_PlainMinAndMax, IRProcessing)
        manager.finalize()
        return [manager]


class _LightPipeline(Pipeline):
    level = 1


def register_step(function: Callable[..., Any]) -> None:
    """Let compiled code call a plain function."""

    @cache
    def compiled(arguments: tuple[types.Type, ...]) -> compiler.CompileResult:
        flags = compiler.Flags()
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.forceinline, flags.nrt, flags.error_model = True, False, "numpy"
        contexts = cpu_target.typing_context, cpu_target.target_context
        return compiler.compile_extra(
            *contexts, function, arguments, None, flags, {}, pipeline_class=Pipeline
        )

    class Call(AbstractTemplate):
        key = function

        def generic(self, arguments: Sequence[types.Type], keywords: object) -> Signature | None:
            return None if _retired else compiled(tuple(map(_widened, arguments))).signature

    infer_global(function, types.Function(Call))

    @lower_builtin(function, types.VarArg(types.Any))
    def call(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, values: list[ir.Value]
    ) -> ir.Value:
        step = compiled(tuple(signature.args))
        context.add_linking_libs([step.library])
        # A step raises nothing, so its status goes unread.
        return context.call_internal_no_propagate(builder, step.fndesc, signature, values)[1]


def _widened(argument: types.Type) -> types.Type:
    """A constant or a short integer is passed as int64, and so needs no version of its own."""
    kind = types.unliteral(argument)
    return types.int64 if isinstance(kind, types.Integer) and kind.bitwidth < 64 else kind


def _min(a: Any, b: Any) -> Any:
    return b if b < a else a


def _max(a: Any, b: Any) -> Any:
    return b if b > a else a


@register_pass(mutates_CFG=False, analysis_only=False)
class _PlainMinAndMax(FunctionPass):
    """Numba's own go through its whole compiler for each pair of types. These take two numbers."""

    _name = "dynbc_min_and_max"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for statement in block.find_insts(Assign):
                if isinstance(statement.value, Global) and statement.value.name in ("min", "max"):
                    statement.value.value = _min if statement.value.name == "min" else _max
        return True


register_step(_min)
register_step(_max)
