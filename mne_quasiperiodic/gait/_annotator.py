"""The base of the transformers that search a recording and annotate what they find."""

from typing import Any

import mne

from .._base.containers import gather
from .._base.messages import log_level
from .._base.transformer import Transformer
from .._utils.docs import fill_doc


class Annotator(Transformer):
    """A transformer that learns nothing, and searches each recording afresh.

    Subclasses write ``_search``, ``_keep`` and ``_annotate``.
    """

    _learns = False

    def _search(self, raw: mne.io.BaseRaw) -> Any:
        """Search a recording, and log and return the findings."""
        raise NotImplementedError

    def _keep(self, findings: Any) -> None:
        """Store the findings in the fitted attributes."""
        raise NotImplementedError

    def _annotate(self, raw: mne.io.BaseRaw, findings: Any) -> mne.io.BaseRaw:
        """Return a copy of the recording with the findings as annotations."""
        raise NotImplementedError

    def _fit(self, inst: mne.io.BaseRaw) -> None:
        self._keep(self._search(inst))

    def _transform(self, inst: mne.io.BaseRaw) -> mne.io.BaseRaw:
        return self._annotate(inst, self._search(inst))

    @fill_doc
    def fit_transform(self, inst: mne.io.BaseRaw, y: Any = None) -> mne.io.BaseRaw:
        """Search a recording once, keep the findings, and annotate a copy.

        Parameters
        ----------
        inst : mne.io.Raw
            The recording. It is not changed.
        %(y_ignored)s

        Returns
        -------
        out : mne.io.Raw
            A copy with the annotations.
        """
        with log_level(self.verbose):
            findings = self._search(gather(inst))
            self._keep(findings)
            return self._annotate(inst, findings)
