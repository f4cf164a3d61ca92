"""A seizure detector's density, scores and training."""

from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from .._base.figures import BLUE, ORANGE, make_panels


def plot_density(table: pd.DataFrame, *, axes: Any = None) -> Figure:
    """Draw the probability, and shade the detected seizures, in one Axes."""
    fig, ax = make_panels(axes, size=(9, 2.8))
    minutes = table.onset / 60
    ax.fill_between(
        minutes, table.density, step="post", fc=ORANGE, alpha=0.5, label="detected"
    )
    ax.step(minutes, table.probability, where="post", c=BLUE, lw=1, label="probability")
    ax.set(xlabel="Time (min)", ylabel="Seizure", ylim=(-0.02, 1.02))
    if axes is None:
        fig.legend(loc="outside upper center", ncols=2, frameon=False)
    else:
        ax.legend()
    return fig


def plot_curve(curve: pd.DataFrame, *, axes: Any = None) -> Figure:
    """Draw two Axes: false alarms against sensitivity, then both rates by threshold."""
    fig, (alarms_ax, rates_ax) = make_panels(axes, 1, 2, size=(9, 3.2))
    sensitivity = 100 * curve.sensitivity
    specificity = 100 * curve.specificity
    false_alarms = curve.false_alarms_per_day

    alarms_ax.plot(sensitivity, false_alarms, "o-", c=BLUE, clip_on=False)
    alarms_ax.set(xlabel="Sensitivity (%)", ylabel="False alarms a day", xlim=(0, 100))
    alarms_ax.set_ylim(0, max(1.1 * false_alarms.max(), 1))

    rates_ax.plot(curve.threshold, sensitivity, c=BLUE, label="sensitivity")
    rates_ax.plot(curve.threshold, specificity, "--", c=ORANGE, label="specificity")
    rates_ax.set(
        xlabel="Threshold on the mean density", ylabel="Events (%)", ylim=(0, 102)
    )
    rates_ax.legend(frameon=False)
    return fig


def plot_history(history: pd.DataFrame, *, axes: Any = None) -> Figure:
    """Draw the losses of each pass, in one Axes."""
    fig, ax = make_panels(axes, size=(6, 3))
    passes = history.index + 1
    ax.plot(passes, history.training_loss, ".-", c=BLUE, label="training")
    ax.plot(passes, history.validation_loss, ".--", c=ORANGE, label="validation")
    ax.set(xlabel="Pass", ylabel="Cross-entropy", yscale="log")
    ax.legend(frameon=False)
    return fig
