"""A seizure detector's density, scores and training."""

import pandas as pd
from matplotlib.figure import Figure

from .._base.figures import BLUE, ORANGE, subplots


def plot_density(table: pd.DataFrame) -> Figure:
    """Draw the probability, and shade the detected seizures."""
    fig, ax = subplots(size=(9, 2.8))
    minutes = table.onset / 60
    ax.fill_between(
        minutes, table.density, step="post", fc=ORANGE, alpha=0.5, label="detected"
    )
    ax.step(minutes, table.probability, where="post", c=BLUE, lw=1, label="probability")
    ax.set(xlabel="Time (min)", ylabel="Seizure", ylim=(-0.02, 1.02))
    fig.legend(loc="outside upper center", ncols=2, frameon=False)
    return fig


def plot_curve(curve: pd.DataFrame) -> Figure:
    """Draw false alarms against sensitivity, and both rates against the threshold."""
    fig, (left, right) = subplots(1, 2, size=(9, 3.2))
    left.plot(
        100 * curve.sensitivity, curve.false_alarms_per_day, "o-", c=BLUE, clip_on=False
    )
    left.set(xlabel="Sensitivity (%)", ylabel="False alarms a day", xlim=(0, 100))
    left.set_ylim(0, max(1.1 * curve.false_alarms_per_day.max(), 1))
    right.plot(curve.threshold, 100 * curve.sensitivity, c=BLUE, label="sensitivity")
    right.plot(
        curve.threshold, 100 * curve.specificity, "--", c=ORANGE, label="specificity"
    )
    right.set(
        xlabel="Threshold on the mean density", ylabel="Events (%)", ylim=(0, 102)
    )
    right.legend(frameon=False)
    return fig


def plot_history(history: pd.DataFrame) -> Figure:
    """Draw the losses of each pass."""
    fig, ax = subplots(size=(6, 3))
    ax.plot(history.index + 1, history.training_loss, ".-", c=BLUE, label="training")
    ax.plot(
        history.index + 1, history.validation_loss, ".--", c=ORANGE, label="validation"
    )
    ax.set(xlabel="Pass", ylabel="Cross-entropy", yscale="log")
    ax.legend(frameon=False)
    return fig
