import inspect

import pytest

from mne_quasiperiodic._utils.docs import fill_doc


def with_docstring(text):
    def function():
        pass

    function.__doc__ = text
    return function


def test_an_entry_takes_the_indentation_of_its_placeholder():
    function = with_docstring("Summary.\n\n    %(sfreq)s\n    x : int\n")
    assert fill_doc(function) is function
    assert function.__doc__.splitlines()[2:] == [
        "    sfreq : float",
        "        Sampling rate in hertz.",
        "    x : int",
    ]


def test_a_class_is_filled_with_several_entries():
    @fill_doc
    class Estimator:
        """Summary.

        %(sfreq)s
        %(show)s
        """

    lines = inspect.getdoc(Estimator).splitlines()
    assert lines[2::2] == ["sfreq : float", "show : bool"]


@pytest.mark.parametrize(
    "text", [None, "Keep 5% of it.", "Format with %(sfreq)s here."]
)
def test_other_text_is_left_alone(text):
    assert fill_doc(with_docstring(text)).__doc__ == text


def test_an_unknown_entry_is_named():
    with pytest.raises(KeyError, match="no_such_entry"):
        fill_doc(with_docstring("Summary.\n\n    %(no_such_entry)s\n"))
