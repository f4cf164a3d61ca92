import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from mne_quasiperiodic.viz.decoding import plot_cadences, plot_features, plot_states

TABLE = pd.DataFrame(
    {
        "onset": [0.0, 5, 10, 15],
        "duration": 5.0,
        "state": ["standing", "standing", "walking", "walking"],
        "probability": [0.1, 0.2, 0.8, 0.9],
        "cadence": [np.nan, np.nan, 1.6, 1.7],
        "confidence": [np.nan, np.nan, 0.5, 0.9],
        "rhythm": [0.6, 2.5, 1.6, 1.7],
    }
)


@pytest.mark.parametrize(
    ("plot", "arguments", "n_panels"),
    [
        (plot_features, (TABLE.probability, TABLE.rhythm, TABLE.state, "dB"), 1),
        (plot_cadences, (TABLE.rhythm, TABLE.state, 1.65), 2),
        (plot_states, (TABLE,), 2),
    ],
)
def test_plots_keep_to_the_users_axes(plot, arguments, n_panels):
    fig, (other, *axes) = plt.subplots(n_panels + 1)
    place = other.get_position().bounds
    assert plot(*arguments, axes=axes) is fig
    assert plt.get_fignums() == [fig.number]
    assert all(ax.has_data() for ax in axes)
    assert not other.has_data()
    assert other.get_position().bounds == place
    assert len({ax.get_xlim() for ax in axes}) == 1
    with pytest.raises(ValueError, match=f"needs {n_panels} axes"):
        plot(*arguments, axes=[other, *axes])
