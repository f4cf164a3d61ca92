import inspect
import logging

import pytest

from mne_quasiperiodic._base.messages import applies_verbose, logger
from mne_quasiperiodic.io import read_motion


@applies_verbose
def level_inside(*, fail=False, verbose=None):
    """Return the log level at which the function runs."""
    if fail:
        raise ValueError("It failed.")
    return logger.level


@pytest.mark.parametrize(
    ("verbose", "expected"),
    [
        (None, logging.WARNING),  # the level of the test suite
        (True, logging.INFO),
        (False, logging.WARNING),
        ("error", logging.ERROR),
        (logging.DEBUG, logging.DEBUG),
    ],
)
def test_verbose_holds_for_the_call_alone(verbose, expected):
    assert level_inside(verbose=verbose) == expected
    assert level_inside() == logging.WARNING


def test_the_level_is_restored_after_an_error():
    with pytest.raises(ValueError, match="It failed"):
        level_inside(fail=True, verbose="debug")
    assert logger.level == logging.WARNING


def test_an_inner_call_inherits_the_level():
    @applies_verbose
    def outer(*, verbose=None):
        return level_inside()

    assert outer(verbose="error") == logging.ERROR


def test_the_function_keeps_its_name_docstring_and_signature():
    assert level_inside.__name__ == "level_inside"
    assert level_inside.__doc__.startswith("Return the log level")
    assert list(inspect.signature(level_inside).parameters) == ["fail", "verbose"]


def test_a_warning_names_the_line_that_called_the_package(tmp_path):
    table = tmp_path / "walk.csv"
    table.write_text("time (s),heel\n0,1\n0.02,2\n0.04,4\n0.06,3\n")
    with pytest.warns(RuntimeWarning, match="unit") as caught:
        read_motion(table)
    assert [warning.filename for warning in caught] == [__file__]
