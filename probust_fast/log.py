"""The library's logger. A set-up's steps are INFO, and a run that has to wait is a WARNING."""

import logging

logger = logging.getLogger("probust_fast")
