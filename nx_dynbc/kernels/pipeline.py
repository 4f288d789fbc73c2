"""Numba's compiler, less the work that kernels do not need.

By itself Numba optimises each step twice and emits it as machine code, and then does all that again
in every caller. Here a step stays LLVM text, and only the whole kernel is optimised, once.
"""

import gc
import hashlib
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from llvmlite import binding, ir
from numba import typeof, types
from numba.core import cgutils, compiler
from numba.core.base import BaseContext
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_machinery import FunctionPass, PassManager, register_pass
from numba.core.datamodel import DataModelManager
from numba.core.ir import Assign, Block, Global, Var
from numba.core.lowering import Lower
from numba.core.registry import CPUDispatcher, cpu_target
from numba.core.typed_passes import NativeLowering
from numba.core.typing import Signature
from numba.core.typing.templates import (
    AbstractTemplate,
    AttributeTemplate,
    infer_getattr,
    infer_global,
)
from numba.core.untyped_passes import IRProcessing
from numba.extending import (
    NativeValue,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)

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


# A named tuple of arrays and numbers, as one pointer in compiled code.
#
# Numba would pass every field of every array on its own, so that a step with three tuples has over
# 200 arguments, and most of the time to compile goes into moving them about. A kernel reads a
# bundle's fields by name. It cannot unpack a bundle, make one, or set a field.


class Bundle(types.Type):
    def __init__(self, fields: dict[str, types.Type]) -> None:
        self.fields = fields
        super().__init__(f"Bundle({', '.join(f'{k}: {v}' for k, v in fields.items())})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        """Symbols stay short, and yet differ between any two kinds of bundle."""
        return f"Bundle{hashlib.sha256(self.name.encode()).hexdigest()[:16]}", ()


def argument_type(value: Any) -> types.Type:
    """Read-only arrays have the type of writable ones, so that both share their machine code."""
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return Bundle(dict(zip(value._fields, map(argument_type, value), strict=True)))
    found = typeof(value)
    return found.copy(readonly=False) if isinstance(found, types.Array) else found


@register_model(Bundle)
class _Model(models.PrimitiveModel):
    """A pointer to a struct of the fields, in which a bundle within a bundle lies whole."""

    def __init__(self, manager: DataModelManager, bundle: Bundle) -> None:
        members = [
            manager[field].struct if isinstance(field, Bundle) else manager[field].get_value_type()
            for field in bundle.fields.values()
        ]
        self.struct = ir.LiteralStructType(members)
        super().__init__(manager, bundle, self.struct.as_pointer())


@infer_getattr
class _BundleFields(AttributeTemplate):
    key = Bundle

    def generic_resolve(self, bundle: Bundle, name: str) -> types.Type | None:
        return bundle.fields.get(name)


@lower_getattr_generic(Bundle)
def _read_field(
    context: BaseContext, builder: ir.IRBuilder, bundle: Bundle, pointer: ir.Value, name: str
) -> ir.Value:
    address = cgutils.gep_inbounds(builder, pointer, 0, list(bundle.fields).index(name))
    if isinstance(bundle.fields[name], Bundle):
        return address
    value = builder.load(address)
    # No store can change a field, so LLVM need not read it again after each one.
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@unbox(Bundle)
def _unbox(bundle: Bundle, source: ir.Value, c: Any) -> NativeValue:
    """The struct lives on the stack, and the caller's tuple keeps the arrays alive."""
    pointer = cgutils.alloca_once(c.builder, c.context.data_model_manager[bundle].struct)
    _fill(bundle, source, pointer, c)
    return NativeValue(pointer, is_error=c.pyapi.c_api_error())


def _fill(bundle: Bundle, source: ir.Value, pointer: ir.Value, c: Any) -> None:
    for index, field in enumerate(bundle.fields.values()):
        item = c.pyapi.tuple_getitem(source, index)
        address = cgutils.gep_inbounds(c.builder, pointer, 0, index)
        if isinstance(field, Bundle):
            _fill(field, item, address, c)
        elif isinstance(field, types.Array):
            c.pyapi.numba_array_adaptor(item, c.builder.bitcast(address, c.pyapi.voidptr))
        else:
            c.builder.store(c.unbox(field, item).value, address)


class _Lower(Lower):
    """Shorter LLVM text for what kernels do most. Its length sets their time to compile."""

    def pre_lower(self) -> None:
        super().pre_lower()
        if not self.flags.forceinline:
            # Inlined into its wrapper, a kernel could read a bundle before that has filled it.
            self.function.attributes.add("noinline")

    def lower_block(self, block: Block) -> None:
        self._cur_ir_block = block
        for statement in block.body:
            self.loc = statement.loc
            self.lower_inst(statement)

    def alloca_lltype(self, name: str, kind: ir.Type, datamodel: object = None) -> ir.Value:
        """Numba would also ask LLVM for the variable's size, which only a debugger needs."""
        return cgutils.alloca_once(self.builder, kind, name=name)

    def delvar(self, name: str) -> None:
        """With no reference counts there is nothing to release."""

    def lower_getitem(
        self, result: types.Type, expression: Any, array: Var, index: Var, signature: Signature
    ) -> ir.Value:
        address = self._address(array, index)
        if address is None:
            return super().lower_getitem(result, expression, array, index, signature)
        dtype = self.typeof(array.name).dtype
        value = self.context.unpack_value(self.builder, dtype, address)
        return self.context.cast(self.builder, value, dtype, result)

    def lower_setitem(self, array: Var, index: Var, value: Var, signature: Signature) -> None:
        address = self._address(array, index)
        if address is None:
            return super().lower_setitem(array, index, value, signature)
        dtype = self.typeof(array.name).dtype
        return self.context.pack_value(self.builder, dtype, self._cast_var(value, dtype), address)

    def _address(self, array: Var, index: Var) -> ir.Value | None:
        """Of one number in a contiguous array. Numba itself does every other kind of indexing."""
        kind, given, builder = self.typeof(array.name), self.typeof(index.name), self.builder
        several = isinstance(given, types.BaseTuple)
        axes = list(given) if several else [given]
        if not (
            isinstance(kind, types.Array)
            and (kind.layout, kind.ndim) == ("C", len(axes))
            and isinstance(kind.dtype, types.Number | types.Boolean)
            and all(isinstance(axis, types.Integer) for axis in axes)
        ):
            return None
        field = self.context.data_model_manager[kind].get_field_position
        struct, places, offset = self.loadvar(array.name), self.loadvar(index.name), None
        for number, axis in enumerate(axes):
            place = builder.extract_value(places, number) if several else places
            place = self.context.cast(builder, place, axis, types.intp)
            length = builder.extract_value(struct, [field("shape"), number])
            if axis.signed:  # a negative index counts from the end
                negative = builder.icmp_signed("<", place, place.type(0))
                place = builder.select(negative, builder.add(place, length), place)
            offset = place if offset is None else builder.add(builder.mul(offset, length), place)
        return builder.gep(builder.extract_value(struct, field("data")), [offset])


@register_pass(mutates_CFG=True, analysis_only=False)
class ShortLowering(NativeLowering):
    _name = "dynbc_lowering"
    lowering_class = _Lower
