"""A named tuple of arrays and numbers, as one pointer in compiled code.

Numba would pass every field of every array on its own, so that a step with three tuples has over
200 arguments, and most of the time to compile goes into moving them about. A kernel reads a
bundle's fields by name. It cannot unpack a bundle, make one, or set a field.
"""

import hashlib
from typing import Any

from llvmlite import ir
from numba import typeof, types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.datamodel import DataModelManager
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, lower_getattr_generic, models, register_model, unbox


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
