"""How much a second task changes a measure of gait."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._base.messages import Verbose, applies_verbose, logger, plural
from .._utils.docs import fill_doc


def _percent_fall(single: ArrayLike, dual: ArrayLike) -> np.ndarray:
    """Return the cost of each value, and log how many have none."""
    single = np.asarray(single, float)
    dual = np.asarray(dual, float)
    divisor = np.where(single == 0, np.nan, single)
    cost = 100 * (single - dual) / divisor

    text = f"dual_task_cost: compared {plural(cost.size, 'value')}"
    n_undefined = np.count_nonzero(np.isnan(cost))
    if n_undefined:
        text += f"; the cost of {n_undefined} is NaN, for a missing value or a zero"
    logger.info(f"{text}.")
    return cost


@fill_doc
@applies_verbose
def dual_task_cost(single: Any, dual: Any, *, verbose: Verbose = None) -> Any:
    """Return by how many percent a measure falls under a second task.

    Patashov 2021 :footcite:`Patashov2021` defines this cost for step and stride regularity.

    Parameters
    ----------
    single, dual : float | array-like | pandas.DataFrame
        The measure without and with the second task, or two tables from
        :func:`accelerometry_features`.
    %(verbose)s

    Returns
    -------
    cost : float | ndarray | pandas.DataFrame
        ``100 * (single - dual) / single``, NaN where ``single`` is zero. For tables, their
        common rows with the columns ``single``, ``dual`` and ``cost``.

    See Also
    --------
    accelerometry_features : Make the tables.
    stride_summary : Give other measures to compare, such as speed.

    Notes
    -----
    A positive measure that rises under the second task, as variability often does, has a
    negative cost.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    A stride regularity falls from 0.8 to 0.6:

    >>> from mne_quasiperiodic.gait import dual_task_cost
    >>> round(float(dual_task_cost(0.8, 0.6)), 1)
    25.0
    """
    if not isinstance(single, pd.DataFrame):
        return _percent_fall(single, dual)
    table = pd.merge(
        single.rename(columns={"value": "single"}),
        dual.rename(columns={"value": "dual"}),
        on=["feature", "channel"],
        validate="1:1",
    )
    if table.empty:
        raise ValueError(
            "The two tables share no feature of the same channel. Give the channels the same "
            "names in both recordings."
        )
    return table.assign(cost=_percent_fall(table.single, table.dual))
