"""A question's options as click's flags."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import click

from ..core.options import Option

F = TypeVar("F", bound=Callable[..., Any])

_REPEATED = ("many", "one or many", "by id", "filter", "limits")


def flags_for(*options: Option) -> Callable[[F], F]:
    def add(command: F) -> F:
        for one in reversed(options):
            command = (
                _flag(one)(command) if one.flag[0] == "-" else click.argument(one.flag)(command)
            )
        return command

    return add


def _flag(option: Option) -> Callable[[F], F]:
    kind, names = option.kind, [*option.flag.split(), option.key]
    if kind is bool:
        return click.option(*names, is_flag=True, help=option.help)
    value = click.Choice(kind, case_sensitive=False) if isinstance(kind, tuple) else None
    convert = value or click.types.convert_type(str if kind is Path else kind)
    default: dict[str, Any] = {} if option.default is None else {"default": option.default}
    return click.option(
        *names,
        type=str if option.form in ("by id", "limits") else convert,
        multiple=option.form in _REPEATED,
        required=option.required is True,
        callback=partial(_gathered, option, convert),
        metavar=option.metavar,
        help=option.help,
        show_default=True,
        **default,
    )


def _gathered(
    option: Option, kind: Any, ctx: click.Context, param: click.Parameter, given: Any
) -> Any:
    def by_name(
        texts: Iterable[str], split: Callable[[str, str], tuple[str, str, str]]
    ) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for text in texts:
            name, sign, value = (part.strip() for part in split(text, "="))
            if not sign or not name:
                form = "COLUMN=VALUE" if option.form == "filter" else "ID=VALUE"
                raise click.BadParameter(f"{text!r} is not of the form {form}.", ctx, param)
            if (
                found.setdefault(name, new := kind.convert(value, param, ctx)) is not new
                and found[name] != new
            ):
                raise click.BadParameter(f"{name!r} is given twice. Keep one value.", ctx, param)
        return found

    if given is None and isinstance(option.required, str):
        raise click.UsageError(option.required)
    match option.form:
        case "one or many":
            return list(given) if len(given) > 1 else next(iter(given), None)
        case "by id":
            return by_name(given, str.rpartition)
        case "filter":
            return by_name(given, str.partition)
        case "limits":  # one number, or a dict by node in which "*" stands for the others
            general = [kind.convert(text, param, ctx) for text in given if "=" not in text][-1:]
            if by_node := by_name((text for text in given if "=" in text), str.rpartition):
                return {"*": general[0], **by_node} if general else by_node
            return next(iter(general), None)
    return given
