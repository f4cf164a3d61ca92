"""A simulated walker with known events: foot markers, foot sensors and a trunk sensor."""

import mne
import numpy as np
from scipy.spatial.transform import Rotation

SIDES = ("left", "right")
FEET = {"left": "left_x", "right": "right_x"}
LIMBS = {side: [f"{side}_acc*", f"{side}_gyr*"] for side in SIDES}
STANCE = 0.62


def _bump(phase, start, stop):
    return np.sin(np.pi * np.clip((phase - start) / (stop - start), 0, 1))


def walk(*, stride=1.1, bouts=((3, 30),), duration=40, sfreq=100, belt=True, seed=0):
    """Return a Raw and each side's heel strikes; a bout is (start in s, strides)."""
    rng = np.random.default_rng(seed)
    t = np.arange(round(duration * sfreq) + 1) / sfreq
    channels = {}
    strikes = {}
    bounce = np.zeros(len(t))
    clocks = [
        start + np.cumsum(np.r_[0, rng.normal(stride / 2, 0.005, 2 * n + 1)])
        for start, n in bouts
    ]
    turn = Rotation.random(3, rng).as_matrix()
    for i, side in enumerate(SIDES):
        # Each cycle runs from one heel strike, through the stance, to the next.
        cycles = sum(
            np.interp(t, clock[i::2], np.arange(len(clock) // 2)) for clock in clocks
        )
        strikes[side] = np.concatenate([clock[i + 2 :: 2] for clock in clocks])
        phase = cycles % 1
        swing = np.clip((phase - STANCE) / (1 - STANCE), 0, 1)
        progress = (
            1.2 * (np.floor(cycles) + swing - np.sin(2 * np.pi * swing) / (2 * np.pi))
            + 0.6 * i
        )
        channels[f"{side}_x"] = (
            progress - belt * (1.2 * cycles + 0.6 * i) + rng.normal(0, 5e-4, len(t))
        )
        pitch = (
            5 * _bump(phase, STANCE, 1)
            - 7 * _bump(phase, 0.4, STANCE)
            - 3 * _bump(phase, 0, 0.1)
        )
        acc = np.array(
            [15 * np.sin(2 * np.pi * swing), 0 * t, 9.81 + 5 * _bump(phase, STANCE, 1)]
        )
        for kind, values in (
            ("acc", acc),
            ("gyr", np.array([0.1 * pitch, pitch / stride, 0 * t])),
        ):
            noisy = turn[i] @ values + rng.normal(0, 0.02, acc.shape)
            channels |= {
                f"{side}_{kind}_{axis}": x for axis, x in zip("xyz", noisy, strict=True)
            }
        for strike in strikes[side]:
            late = (t - strike) / 0.07
            bounce += 4 * late * np.exp(-(late**2) / 2)
    trunk = turn[2] @ [0 * t, 0.3 * bounce, 9.81 + bounce] + rng.normal(
        0, 0.03, (3, len(t))
    )
    channels |= {f"trunk_{axis}": x for axis, x in zip("xyz", trunk, strict=True)}
    info = mne.create_info(list(channels), sfreq, "misc")
    return mne.io.RawArray(np.array(list(channels.values())), info), strikes


def stumble(raw, time, size=0.2):
    """Lengthen both feet's reach around a time, as over an obstacle."""
    out = raw.copy()
    feet = raw.get_data(list(FEET.values()))
    swell = size * np.exp(-0.5 * ((raw.times - time) / 0.7) ** 2)
    out[list(FEET.values()), :] = feet + swell * (feet - feet.min()) / np.ptp(feet)
    return out


def forces(strikes, *, duration=40, sfreq=100, stance=0.68):
    """Return each foot's vertical force in newtons, which rises from zero at each strike."""
    t = np.arange(round(duration * sfreq) + 1) / sfreq
    data = np.random.default_rng(0).normal(0, 2, (2, len(t)))
    for row, side in zip(data, SIDES, strict=True):
        for strike in strikes[side]:
            phase = np.clip((t - strike) / stance, 0, 1)
            row += 800 * np.sin(np.pi * phase) + 250 * np.sin(3 * np.pi * phase)
    return mne.io.RawArray(
        data, mne.create_info(["left_grf", "right_grf"], sfreq, "misc")
    )


def named(sfreq=100, **channels):
    """Return a Raw of the given channels."""
    info = mne.create_info(list(channels), sfreq, "misc")
    return mne.io.RawArray(np.array(list(channels.values()), float), info)


def heel(t, lag=0.0, belt=False):
    """Return a heel's way in strides of 1 s and 1.2 m; it lands at whole seconds plus ``lag``."""
    whole, phase = np.divmod(t - lag, 1)
    swing = np.clip((phase - 0.6) / 0.4, 0, 1)
    return 1.2 * (whole + (1 - np.cos(np.pi * swing)) / 2 + lag - belt * t)


def rigid_foot(t, length, seed=0):
    """Return an inertial sensor, worn anyhow, on a foot that lands at whole seconds."""
    swing = np.clip((t % 1 - 0.6) / 0.4, 0, 1)
    wave = 2 * np.pi * swing
    forward = length * 2 * np.pi * np.sin(wave) / 0.4**2
    lift = 0.05 * (2 * np.pi / 0.4) ** 2 * (np.cos(wave) - np.cos(2 * wave)) / 2
    roll = np.clip((t % 1 - 0.45) / 0.55, 0, 1)
    pitch = 0.9 * np.sin(2 * np.pi * roll) * np.sin(np.pi * roll)
    acc = (
        Rotation.from_rotvec(np.outer(pitch, [0, 1, 0]))
        .inv()
        .apply(np.c_[forward, 0 * t, 9.80665 + lift])
    )
    gyro = np.outer(np.gradient(pitch, t), [0, 1, 0])
    mount = Rotation.random(None, np.random.default_rng(seed))
    return np.r_[mount.apply(acc).T, mount.apply(gyro).T]
