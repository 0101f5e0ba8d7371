"""A question's options as click's flags."""

from collections.abc import Callable, Iterable
from functools import reduce
from pathlib import Path
from typing import Any, TypeVar

import click

from ..core.options import Option

F = TypeVar("F", bound=Callable[..., Any])

_REPEATED = ("many", "one or many", "by id", "filter", "limits")


def flags_for(*options: Option) -> Callable[[F], F]:
    return lambda command: reduce(lambda to, one: _flag(one)(to), reversed(options), command)


def _flag(option: Option) -> Callable[[F], F]:
    kind, names, repeats = option.kind, [*option.flag.split(), option.key], option.form in _REPEATED
    if not option.flag.startswith("-"):
        return click.argument(option.flag)
    if kind is bool:
        return click.option(*names, is_flag=True, help=option.help)
    choice = click.Choice(kind, case_sensitive=False) if isinstance(kind, tuple) else None
    value = choice or click.types.convert_type(str if kind is Path else kind)
    default: dict[str, Any] = {} if option.default is None else {"default": option.default}
    text, gap, remark = option.help.partition("  [")
    return click.option(
        *names,
        type=str if option.form in ("by id", "limits") else value,
        nargs=option.values,
        multiple=repeats,
        required=option.required is True,
        callback=lambda ctx, param, given: _gathered(option, value, given),
        metavar=option.metavar,
        help=text + " Repeatable." * repeats + gap + remark,
        show_default=True,
        **default,
    )


def _by_name(option: Option, kind: Any, texts: Iterable[str]) -> dict[str, Any]:
    """A column's value may hold a sign "=", and so may a node's id."""
    found: dict[str, Any] = {}
    is_filter = option.form == "filter"
    split, what = (str.partition, "COLUMN") if is_filter else (str.rpartition, "ID")
    for text in texts:
        name, sign, value = (part.strip() for part in split(text, "="))
        if not sign or not name:
            raise click.BadParameter(f"{text!r} is not of the form {what}=VALUE.")
        if is_filter and name in found:  # any of its values will do
            earlier = found[name] if isinstance(found[name], list) else [found[name]]
            found[name] = [*earlier, value]
            continue
        if name in found and found[name] != kind(value):
            raise click.BadParameter(f"{name!r} is given twice. Keep one value.")
        found[name] = kind(value)
    return found


def _gathered(option: Option, kind: Any, given: Any) -> Any:
    if not given and isinstance(option.required, str):
        raise click.UsageError(option.required)
    match option.form:
        case "one or many":
            return list(given) if len(given) > 1 else next(iter(given), None)
        case "by id" | "filter":
            return _by_name(option, kind, given)
        case "limits":  # one number, or a dict by node in which "*" stands for the others
            general = [kind(text) for text in given if "=" not in text][-1:]
            if by_node := _by_name(option, kind, (text for text in given if "=" in text)):
                return {"*": general[0], **by_node} if general else by_node
            return next(iter(general), None)
    return given
