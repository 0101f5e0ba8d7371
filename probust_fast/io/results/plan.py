"""The extension in a stored plan."""

from __future__ import annotations

from ... import checks
from ...errors import InputError
from ...files import PathLike, locate, naming, read_bytes
from ...results import FORMAT_VERSION, Plan
from ..json_file import as_object, check_format, parse_object


def read_extension(path: PathLike) -> dict[str, float]:
    """Read the extension of a stored plan.

    Parameters
    ----------
    path : path
        What `capacity --json` printed, or any JSON object with an "extension" by node.

    Returns
    -------
    dict
        New capacity by node.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import probust_fast as pf
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "plan.json")
    ...     _ = path.write_text('{"extension": {"exit1": 12.5}}')
    ...     print(pf.read_extension(path))
    {'exit1': 12.5}
    """
    file = locate(path)
    with naming(path):
        document = parse_object(read_bytes(file))
        if "plans" in document and "extension" not in document:
            raise InputError("There are plans for several levels. Give one of its 'plans' alone.")
        if "extension" not in document:
            raise InputError("There is no 'extension'. Give the output of `capacity --json`.")
        if "format" in document:
            check_format(document, Plan.format, "format_version", FORMAT_VERSION)
        return {
            name: checks.number(value, f"The extension at {checks.show(name)}", minimum=0)
            for name, value in as_object(document["extension"], "The extension").items()
        }
