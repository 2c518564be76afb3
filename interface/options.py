"""Options classes: the one statement of each option's name, default, range and help."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar, TypeVar, Union

from .errors import InputError
from .kinds import Kind
from .text import list_some, tr

if TYPE_CHECKING:
    from typing import dataclass_transform

    import pandas as pd
else:

    def dataclass_transform(**_):
        """Stand in for the type checkers' marker, which Python 3.9 lacks."""
        return lambda cls: cls


SourceLike = Union[str, "os.PathLike[str]", "pd.DataFrame"]
REQUIRED: Any = object()
_Other = TypeVar("_Other", bound="Options")


@dataclass(frozen=True)
class Option:
    """One option. ``label`` and ``help`` are English, and are translated where shown."""

    kind: Kind
    label: str
    help: str
    default: Any
    advanced: bool
    # When left unset, the variable or QGIS setting that ``setting_of`` names comes before the default.
    is_setting: bool = False

    @property
    def required(self) -> bool:
        return self.default is REQUIRED

    @property
    def default_text(self) -> str:
        """Return the default as it would be typed, or nothing when there is none."""
        if self.required or self.default is None or self.default is False:
            return ""
        values = self.default if isinstance(self.default, tuple) else (self.default,)
        return ",".join(f"{value:.10g}" if isinstance(value, float) else str(value) for value in values)


def option(
    kind: Kind,
    label: str,
    help: str,
    *,
    default: Any = REQUIRED,
    advanced: bool = False,
    setting: bool = False,
) -> Any:
    """Declare an option in the body of an ``Options`` class."""
    return Option(kind, label, help, default, advanced, setting)


def setting_of(name: str) -> str:
    """Return the name of the setting, and environment variable, that stands behind an option."""
    return "ALCANCE_" + name.upper()


def flag_of(name: str) -> str:
    """Return an option's command-line spelling."""
    return "--" + name.replace("_", "-")


@dataclass_transform(kw_only_default=True, frozen_default=True, field_specifiers=(option,))
class Options:
    """Checked, unchangeable values of a job's options. Share options by inheriting them."""

    declared: ClassVar[dict[str, Option]] = {}

    def __init_subclass__(cls) -> None:
        # Dialogs list the bases' options first, in the order that the bases are written.
        names = [name for base in cls.__bases__ for name in getattr(base, "declared", ())]
        names += [name for name, value in vars(cls).items() if isinstance(value, Option)]
        cls.declared = {name: getattr(cls, name) for name in names}

    @classmethod
    def keep_in_view(cls, *names: str) -> None:
        """Make these the everyday options, in this order, for a job that inherits too many."""
        others = {
            name: replace(one, advanced=True) for name, one in cls.declared.items() if name not in names
        }
        cls.declared = {**{name: replace(cls.declared[name], advanced=False) for name in names}, **others}

    def __init__(self, **values: Any) -> None:
        unknown = sorted(values.keys() - self.declared.keys())
        if unknown:
            raise InputError(tr("There is no option called {names}.", names=list_some(unknown)))
        for name, declared in self.declared.items():
            vars(self)[name] = _clean(name, declared, values.get(name))

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("Options cannot be changed: use replace().")

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{k}={v!r}' for k, v in vars(self).items())})"

    def replace(self: _Other, **changes: Any) -> _Other:
        """Return a copy with some values changed."""
        return self.convert(type(self), **changes)

    def convert(self, other: type[_Other], **changes: Any) -> _Other:
        """Return another job's options, carrying over every value that the two share."""
        shared = {name: value for name, value in vars(self).items() if name in other.declared}
        return other(**{**shared, **changes})


def _clean(name: str, declared: Option, value: Any) -> Any:
    named = {"label": tr(declared.label), "flag": flag_of(name)}
    if declared.is_setting and not value:
        value = os.environ.get(setting_of(name))
    if value is None or (isinstance(value, (str, list, tuple)) and not value):
        if declared.required:
            raise InputError(tr('"{label}" ({flag}) is needed.', **named))
        return declared.default
    try:
        return declared.kind.clean(value)
    except ValueError as expected:
        message = tr(
            '"{label}" ({flag}) must be {expected}, not {value}.',
            **named,
            expected=expected,
            value=repr(value),
        )
        raise InputError(message) from None
