"""Plainly valid values of a command's parameters, converted without Typer.

Typer imports Pydantic to check them, which takes longer than decoding a few minutes of speech. It still gets every
value that is in any doubt, and so words every error.
"""

import os
import re
from collections.abc import Callable
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

_SPELLING = {int: r"-?[0-9]{1,18}", float: r"-?[0-9]{1,18}(\.[0-9]+)?"}


def process_value(
    annotation: Any, is_required: bool, check: Callable[[Any, Any], Any], context: Any, given: Any
) -> Any:
    """`check` is the parameter's own `process_value`."""
    if given is None and not is_required:
        return None
    value = _plain(annotation, given)
    return check(context, given) if value is None else value


def _plain(annotation: Any, given: Any) -> Any:
    """None if it is in doubt."""
    origin, parts = get_origin(annotation), [it for it in get_args(annotation) if it is not NoneType]
    if origin is Annotated or (origin in (Union, UnionType) and len(parts) == 1):
        return _plain(parts[0], given)
    if origin is Literal:
        return given if given in parts else None
    if origin is list and isinstance(given, list | tuple):
        items = [_plain(parts[0], it) for it in given]
        return items if items and None not in items else None
    if type(given) is annotation:
        return given
    if isinstance(given, str) and annotation in _SPELLING and re.fullmatch(_SPELLING[annotation], given):
        return annotation(given)
    if isinstance(given, str) and annotation is Path and (not os.path.exists(given) or os.access(given, os.R_OK)):  # noqa: PTH110
        return Path(given)
    return None
