"""The questions that are commands, by the names of their files."""

from __future__ import annotations

import ast
import importlib
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, cast

from ...core.options import Option
from .common import options

if TYPE_CHECKING:
    from ...core.results import Result
    from .common.question import Question


QUESTIONS = [
    "backtest",
    "capacity",
    "fit",
    "flow",
    "headroom",
    "probability",
    "reinforce",
    "report",
    "request",
    "validate",
]


def load(name: str) -> Question:
    question: Question = importlib.import_module(f".{name}", __package__).QUESTION
    return question


def question_of(result: Result) -> Question | None:
    return next((one for one in map(load, QUESTIONS) if isinstance(result, one.result)), None)


@cache
def heading(name: str) -> tuple[str, Sequence[Option]]:
    """A question's help and options, read off its file. To import it would make `--help` slow."""
    tree = ast.parse((file := Path(__file__).with_name(f"{name}.py")).read_bytes())
    declaration = next(
        node.value
        for node in tree.body
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "QUESTION"
    )
    given = {part.arg: part.value for part in cast(ast.Call, declaration).keywords}
    code = compile(ast.Expression(given["options"]), file, "eval")
    known = {"options": options, "Option": Option, "Path": Path}
    return (ast.get_docstring(tree) or "").split("\n\n")[0], eval(code, known)
