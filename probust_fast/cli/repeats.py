"""A flag that takes one value keeps its last, and warns if that drops another."""

from copy import copy
from typing import Any

import click

from ..core.notices import Notice


class Command(click.Command):
    """Its function gets the warnings among the flags, as `remarks`."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        words = list(args)
        rest = super().parse_args(ctx, args)
        if not ctx.resilient_parsing:
            ctx.params["remarks"] = _dropped(self, ctx, words)
        return rest


def _dropped(command: click.Command, ctx: click.Context, words: list[str]) -> tuple[Notice, ...]:
    """Parses the words again, with every flag repeatable."""
    twins = [copy(param) for param in command.params]
    for twin in twins:
        twin.multiple = isinstance(twin, click.Option) and not twin.is_flag
    given = click.Command(None, params=twins).make_parser(ctx).parse_args(words)[0]
    found = []
    for param, twin in zip(command.params, twins, strict=True):
        texts = given.get(str(param.name)) if twin.multiple else None
        if param.multiple and texts:  # of limits by node, the one for all nodes is single
            texts = [text for text in texts if param.metavar == "V|ID=V" and "=" not in text]
        if texts and len({_meaning(param, text) for text in texts}) > 1:
            shown = [text if isinstance(text, str) else " ".join(text) for text in texts]
            text = (
                f"{param.opts[-1]} is given as {' and as '.join(dict.fromkeys(shown))}. "
                f"It takes one value, so only the last counts: {shown[-1]}."
            )
            found.append(Notice("flag-repeated", text))
    return tuple(found)


def _meaning(param: click.Parameter, text: Any) -> object:
    """So that 0.9 and 0.90 are one value."""
    if not isinstance(text, str):
        return tuple(_meaning(param, part) for part in text)
    kind: Any = click.FLOAT if param.multiple else param.type
    try:
        return kind.convert(text, param, None)
    except click.BadParameter:
        return text
