"""Running a model on live LSL streams."""

import json
import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from types import ModuleType
from typing import Any

import mne
import numpy as np

from .._base.files import PathLike, plain, refuse_existing
from .._base.messages import list_names
from .._base.streaming import Result
from .._utils.checks import check_positive
from ._feed import Feed
from ._inlet import Inlet, visible
from ._lsl import open_lsl
from ._models import check_model
from ._recorder import Recorder
from ._replay import Replay

_POLL = 0.005  # s
_DRAIN = 2.0  # s to wait for a replay's last samples


def describe(result: Result) -> str:
    """Return a result as one line."""
    shown = {
        k: f"{v:.3g}" if isinstance(v, float) else v
        for k, v in result.items()
        if v is not None and k != "onset"
    }
    when = f"{result['onset']:9.2f} s  " if "onset" in result else ""
    return when + "  ".join(f"{key}={value}" for key, value in shown.items())


def _find(
    lsl: ModuleType,
    network: bool,
    streams: Sequence[str],
    replays: Sequence[Replay],
    own: str,
    timeout: float,
) -> list[Any]:
    """Wait for the replays and the named streams; without either, take all that there are."""
    deadline = time.monotonic() + timeout
    wanted = [
        *(("source_id", r.source_id) for r in replays),
        *(("name", n) for n in streams),
    ]
    while True:
        seen = [
            stream
            for stream in visible(lsl, network, 1.0 if network or not wanted else 0.2)
            if stream.name != own
        ]
        found = [
            next((s for s in seen if getattr(s, key) == value), None)
            for key, value in wanted
        ] or seen
        if found and all(stream is not None for stream in found):
            return found
        if time.monotonic() > deadline:
            where = (
                "on the network"
                if network
                else "on this machine (network=True, or --network, looks further)"
            )
            raise TimeoutError(
                f"No LSL stream{' named ' + list_names(streams) if streams else ''} was found {where}. "
                f"Visible streams: {list_names([stream.name for stream in seen]) or 'none'}."
            )


def _loop(
    inlets: Sequence[Inlet],
    feed: Feed | None,
    recorder: Recorder | None,
    replays: Sequence[Replay],
    duration: float | None,
) -> None:
    began = heard = time.monotonic()
    received = [0] * len(inlets)
    while duration is None or time.monotonic() < began + duration:
        for key, inlet in enumerate(inlets):
            if chunk := inlet.pull():
                heard = time.monotonic()
                received[key] = received[key] + len(chunk[1])
                if recorder:
                    recorder.add_samples(key + 1, *chunk)
                if feed:
                    feed.add(inlet, *chunk)
        if feed:
            feed.process()
        for replay in replays:
            if replay.error:
                raise replay.error
        if replays and not any(replay.is_alive() for replay in replays):
            whole = all(
                n >= replay.raw.n_times
                for n, replay in zip(received, replays, strict=False)
            )
            if whole or time.monotonic() > heard + _DRAIN:
                return
        time.sleep(_POLL)


def run(
    model: Any = None,
    *,
    streams: str | Sequence[str] = (),
    replay: mne.io.BaseRaw | Mapping[str, mne.io.BaseRaw] | None = None,
    speed: float = 1.0,
    record: PathLike | None = None,
    overwrite: bool = False,
    duration: float | None = None,
    max_delay: float = 10.0,
    timeout: float = 10.0,
    network: bool = False,
    name: str = "mne-quasiperiodic",
    callback: Callable[[dict[str, Any]], None] | None = None,
) -> dict[str, int]:
    """Run a model on LSL streams, or record them, until Ctrl-C. It needs the extra ``live``.

    Each result is a row of the model's ``predict_table``, with ``onset`` in seconds from the
    first sample. It is printed, and published as JSON on a marker stream. A row with a
    ``status`` tells of a stream that ``stalled`` or ``resumed``, of a ``gap``, or of samples
    ``dropped`` to catch up; after the last two the model starts afresh.

    Parameters
    ----------
    model : GaitDecoder | BalanceLossDetector | SeizureDetector | "fnirs" | None
        Fitted. ``"fnirs"`` reports bad pairs, spikes and the share of motion every 5 s, from
        the last 30 s of channels named like ``S1_D1 760``. None only records.
    streams : str | list of str
        The streams' names; by default all that are found. The model runs at the rate of the
        first one that has its brain signals; what it needs of the others is interpolated.
    replay : mne.io.Raw | dict of str to mne.io.Raw | None
        Recordings to play as streams, for trying it without hardware. The run ends with them.
    speed : float
        How many times faster than real time they play.
    record : path-like | None
        An XDF file for all the streams and the results. It is readable at any moment, and also
        gets what the model drops.
    overwrite : bool
        Whether that file may be replaced.
    duration : float | None
        Seconds after which to stop.
    max_delay : float
        Seconds of samples that may wait for the model, before the oldest are dropped.
    timeout : float
        Seconds to wait for the streams.
    network : bool
        Whether to look beyond this machine. LSL reads this setting at its first use in a process,
        so call this function before any other LSL code.
    name : str
        The marker stream's name.
    callback : callable | None
        Gets each row as a dict, in place of printing it. Missing values are None.

    Returns
    -------
    counts : dict of str to int
        How many ``results`` there were, and how many rows of each status.
    """
    check_model(model)
    if model is None and record is None:
        raise ValueError(
            "There is nothing to do: give a model, or a file to record to."
        )
    for key, value in (
        ("speed", speed),
        ("max_delay", max_delay),
        ("timeout", timeout),
    ):
        check_positive(key, value)
    path = None if record is None else Path(record).expanduser()
    refuse_existing(filter(None, [path]), overwrite)
    lsl = open_lsl(network)
    counts = Counter({"results": 0})
    recorder = None
    description = lsl.StreamInfo(name, "Markers", 1, 0, "string", name)
    outlet = lsl.StreamOutlet(description)

    def emit(result: Result) -> None:
        result = {key: plain(value) for key, value in result.items()}
        text = json.dumps(result)
        now = lsl.local_clock()
        counts[result.get("status", "results")] += 1
        outlet.push_sample([text], now)
        if recorder:
            stamp = (
                feed.origin + result["onset"]
                if feed and feed.origin and "onset" in result
                else now
            )
            recorder.add_samples(len(inlets) + 1, [[text]], np.array([stamp]))
        (callback or (lambda row: print(describe(row), flush=True)))(result)

    played = {"replay": replay} if isinstance(replay, mne.io.BaseRaw) else replay or {}
    replays = [Replay(lsl, key, raw, speed) for key, raw in played.items()]
    with ExitStack() as stack, mne.use_log_level("warning"):
        found = _find(
            lsl,
            network,
            [streams] if isinstance(streams, str) else streams,
            replays,
            name,
            timeout,
        )
        inlets = [
            Inlet(
                lsl,
                s,
                network,
                lambda stream, status: emit({"status": status, "stream": stream}),
            )
            for s in found
        ]
        regular = [inlet for inlet in inlets if inlet.sfreq and not inlet.is_text]
        if model is not None and not regular:
            raise ValueError(
                "The model needs a stream with a sampling rate, and "
                f"{list_names([i.name for i in inlets])} have none."
            )
        feed = None if model is None else Feed(model, regular, max_delay, emit)
        if path:
            stack.callback((recorder := Recorder(path, overwrite)).close)
            for number, xml in enumerate(
                [*(inlet.xml for inlet in inlets), description.as_xml], 1
            ):
                recorder.add_stream(number, xml)
        dates = [own.raw.info["meas_date"] for own in replays]
        now = lsl.local_clock()
        for own, date in zip(replays, dates, strict=True):
            own.origin = now + (
                (date - min(dates)).total_seconds() if all(dates) else 0
            )
            stack.callback(own.join)
            stack.callback(own.stop.set)
            own.start()
        with suppress(KeyboardInterrupt):
            _loop(inlets, feed, recorder, replays, duration)
        if feed:
            feed.finish()
    return dict(counts)
