"""The options that all solvers share."""

from collections.abc import Callable
from typing import Literal, NamedTuple, TypedDict

from ._scalars import count, flag

Method = Literal["auto", "tree", "cuppen", "rank-two-fused", "rank-two-repeated", "rank-two-direct"]
Progress = Callable[[float], object]


class Options(TypedDict, total=False):
    """The keywords that the package's docstring describes."""

    method: Method
    threads: int | None
    relative_accuracy: bool
    progress: Progress | None


class Control(NamedTuple):
    """Checked options, for the native module."""

    method: Method = "auto"
    threads: int | None = None
    relative_accuracy: bool = True
    progress: Progress | None = None


_DEFAULT = Control()


def control(options: Options) -> Control:
    if not options:
        return _DEFAULT
    for name in options:
        if name not in Control._fields:
            raise TypeError(f"got an unexpected keyword argument '{name}'")
    method, threads, relative_accuracy, progress = Control(**options)
    if not isinstance(method, str):
        raise TypeError(f"method must be a string, not {type(method).__name__}")
    if progress is not None and not callable(progress):
        raise TypeError(f"progress must be callable, not {type(progress).__name__}")
    threads = None if threads is None else count("threads", threads, least=1)
    return Control(method, threads, flag("relative_accuracy", relative_accuracy), progress)
