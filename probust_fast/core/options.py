"""An option of a question: a flag of its command, a key of a study file, and a keyword."""

from dataclasses import KW_ONLY, dataclass
from typing import Literal

Form = Literal["one", "many", "one or many", "words", "by id", "filter", "limits"]
"""How often it is given, and what that makes. Words are one flag, but a list in a study."""

Use = Literal["keyword", "input", "running"]
"""An input says how to read the files, and is recorded in the result's settings. An option for
running changes no answer, and is no key of a study."""


@dataclass(frozen=True)
class Option:
    """`kind` is bool for a switch, Path for a file, a tuple for a choice, or the value's type."""

    flag: str  # its spellings; without a dash it is an argument
    kind: type | tuple[str, ...] = str
    metavar: str | None = None
    help: str = ""
    _: KW_ONLY
    default: object = None
    values: int = 1  # that follow the flag
    required: bool | str = False  # a text is the command's message where it is missing
    form: Form = "one"
    use: Use = "keyword"
    key: str = ""  # by default from the flag
    keyword: str = ""  # by default the key

    def __post_init__(self) -> None:
        key = self.key or self.flag.split()[-1].lstrip("-").replace("-", "_")
        vars(self).update(key=key, keyword=self.keyword or key)
