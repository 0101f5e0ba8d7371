"""The library's logger. A set-up's steps are INFO, and a run that has to wait is a WARNING."""

import logging

logger = logging.getLogger("probust_fast")


def log_part(kind: str, done: int, total: int) -> None:
    """Before each of several parts that take about as long, so a bar can tell the time left."""
    logger.info(f"{kind} {done + 1:,} of {total:,}", extra={"part": (done, total)})
