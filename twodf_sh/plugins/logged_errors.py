"""Passing our errors on to Cobaya in the one form that it does not turn into a silent -inf."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from cobaya.log import LoggedError

from twodf_sh.errors import TwoDFError


@contextmanager
def logged_errors(log: logging.Logger) -> Iterator[None]:
    try:
        yield
    except TwoDFError as error:
        raise LoggedError(log, "%s", error) from error
