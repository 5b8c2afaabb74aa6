"""Lets compiled functions hand each other a large named tuple by its address.

Numba passes a tuple as all its members, which for the engine's state is some 400 numbers for each call. That
makes it slow to compile, and leaves no choice but to inline every function.
"""

# mypy: allow-untyped-decorators

from typing import Any, TypeVar

from numba import config, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

_Tuple = TypeVar("_Tuple")


class Reference(types.Type):  # type: ignore[misc]
    """The address of a named tuple. Its attributes are the tuple's, and an inner tuple is a reference too."""

    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"Reference({target})")

    @property
    def mangling_args(self) -> tuple[str, tuple[int]]:
        return "Reference", (self._code,)  # the full name would be in every function's symbol


@register_model(Reference)
class _Pointer(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, reference: Reference) -> None:
        super().__init__(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


@infer_getattr
class _Attributes(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        if name not in reference.target.fields:
            return None
        member = reference.target[reference.target.fields.index(name)]
        return Reference(member) if isinstance(member, types.BaseNamedTuple) else member


@lower_getattr_generic(Reference)
def _get(context: Any, builder: Any, reference: Reference, address: Any, name: str) -> Any:
    place = reference.target.fields.index(name)
    member = cgutils.gep_inbounds(builder, address, 0, place)
    if isinstance(reference.target[place], types.BaseNamedTuple):
        return member
    return _unchanging(builder, member)


def _unchanging(builder: Any, address: Any) -> Any:
    """Load a value part by part, and tell LLVM that no store changes it, so that it is loaded only once."""
    kind = address.type.pointee
    if not hasattr(kind, "elements"):
        value = builder.load(address)
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value
    value = kind(None)
    for place in range(len(kind.elements)):
        part = _unchanging(builder, cgutils.gep_inbounds(builder, address, 0, place))
        value = builder.insert_value(value, part, place)
    return value


@intrinsic
def _reference(typing: Any, target: Any) -> Any:
    return Reference(target)(target), lambda _, builder, __, values: cgutils.alloca_once_value(
        builder, *values
    )


def _itself(target: _Tuple) -> _Tuple:
    return target


# In compiled code: a reference to a copy of the tuple, to be handed to a function that is `apart`.
reference = _itself if config.DISABLE_JIT else _reference
