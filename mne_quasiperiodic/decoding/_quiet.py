"""Keeping the log short where a model is called for each fold or window."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from .._base.messages import logger


@contextmanager
def without_info_lines() -> Iterator[None]:
    """Drop the log's lines below the level "warning".

    The log level itself stays as it is, so progress bars are still shown.
    """

    def is_warning(record: logging.LogRecord) -> bool:
        return record.levelno >= logging.WARNING

    logger.addFilter(is_warning)
    try:
        yield
    finally:
        logger.removeFilter(is_warning)
