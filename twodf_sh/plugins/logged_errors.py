"""Passing our errors on to Cobaya in the one form that it does not turn into a silent -inf."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from cobaya.log import LoggedError
from cobaya.theory import Theory

from twodf_sh.errors import OutsideModel, TwoDFError
from twodf_sh.fitting.edges import Edges

Result = TypeVar("Result")


@contextmanager
def logged_errors(log: logging.Logger) -> Iterator[None]:
    try:
        yield
    except TwoDFError as error:
        raise LoggedError(log, "%s", error) from error


def unless_rejected(theory: Theory, edges: Edges, calculate: Callable[[], Result]) -> Result | None:
    """A theory's result, or None at a chain's point outside its domain. Outside a chain it is an error."""
    with logged_errors(theory.log):
        try:
            return calculate()
        except OutsideModel as error:
            if not theory.provider.model.prior.d():
                raise
            edges.reject(error)
            return None
