"""The base class of every transformer."""

from typing import Any, Self

from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from .._utils.docs import fill_doc
from .containers import Instance, gather
from .messages import Verbose, log_level
from .models import Saveable


class Transformer(
    Saveable, TransformerMixin, BaseEstimator, auto_wrap_output_keys=None
):  # type: ignore[call-arg]
    """A scikit-learn transformer on MNE objects and arrays.

    Subclasses write ``_fit`` and ``_transform``. One that learns nothing sets
    ``_learns = False``, and may then be used without fitting.
    """

    verbose: Verbose
    _learns = True

    def _fit(self, inst: Instance) -> None:
        raise NotImplementedError

    def _transform(self, inst: Instance) -> Instance:
        raise NotImplementedError

    @fill_doc
    def fit(self, inst: Instance, y: Any = None) -> Self:
        """Check the settings against the data, and learn what the method needs.

        Parameters
        ----------
        %(inst)s
        %(y_ignored)s

        Returns
        -------
        self : object
            The fitted transformer.
        """
        with log_level(self.verbose):
            self._fit(gather(inst))
        return self

    @fill_doc
    def transform(self, inst: Instance) -> Instance:
        """Apply the method.

        Parameters
        ----------
        %(inst)s

        Returns
        -------
        %(out)s
        """
        check_is_fitted(self)
        with log_level(self.verbose):
            return self._transform(gather(inst))

    @fill_doc
    def fit_transform(self, inst: Instance, y: Any = None) -> Instance:
        """Fit to the data, then transform them.

        Parameters
        ----------
        %(inst)s
        %(y_ignored)s

        Returns
        -------
        %(out)s
        """
        inst = gather(inst)
        return self.fit(inst, y).transform(inst)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = self._learns
        tags.input_tags.three_d_array = True
        tags.input_tags.allow_nan = True
        return tags
