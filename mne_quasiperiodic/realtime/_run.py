"""Running a model on live LSL streams."""

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from types import ModuleType
from typing import Any

import mne

from .._base.files import PathLike, refuse_existing
from .._base.messages import Verbose, applies_verbose, list_names, logger
from .._base.streaming import Result
from .._utils.checks import check_positive
from .._utils.docs import fill_doc
from ._feed import Feed
from ._inlet import Inlet
from ._lsl import open_lsl
from ._models import check_model
from ._publisher import Publisher
from ._recorder import Recorder
from ._replay import Replay, set_origins
from ._search import wait_for_streams

_POLL_INTERVAL = 0.005  # s between two looks at the streams
_LAST_SAMPLES_WAIT = 2.0  # s to wait for a replay's last samples


def describe(result: Result) -> str:
    """Return a result as one line."""
    fields = []
    for key, value in result.items():
        if key == "onset" or value is None:
            continue
        text = f"{value:.3g}" if isinstance(value, float) else str(value)
        fields.append(f"{key}={text}")
    onset = f"{result['onset']:9.2f} s  " if "onset" in result else ""
    return onset + "  ".join(fields)


def _print_result(result: Result) -> None:
    print(describe(result), flush=True)


def _make_replays(
    lsl: ModuleType,
    replay: mne.io.BaseRaw | Mapping[str, mne.io.BaseRaw] | None,
    speed: float,
) -> list[Replay]:
    if isinstance(replay, mne.io.BaseRaw):
        return [Replay(lsl, "replay", replay, speed)]
    if not replay:
        return []
    return [Replay(lsl, name, raw, speed) for name, raw in replay.items()]


def _make_feed(
    model: Any, inlets: Sequence[Inlet], max_delay: float, publisher: Publisher
) -> Feed | None:
    if model is None:
        return None
    sampled = [inlet for inlet in inlets if inlet.sfreq and not inlet.is_text]
    if not sampled:
        names = list_names([inlet.name for inlet in inlets])
        raise ValueError(
            f"The model needs a stream with a sampling rate, and {names} have none."
        )
    return Feed(model, sampled, max_delay, publisher.emit)


def _log_streams(inlets: Sequence[Inlet], network: bool) -> None:
    streams = []
    for inlet in inlets:
        rate = f"{inlet.sfreq:g} Hz" if inlet.sfreq else "no regular rate"
        streams.append(f"{inlet.name} ({rate})")
    where = "the network" if network else "this machine"
    logger.info(f"Live: receiving {list_names(streams)} on {where}.")


def _have_ended(
    replays: Sequence[Replay], n_received: list[int], last_sample_time: float
) -> bool:
    """Tell whether there are replays, and all that they sent has arrived or is overdue.

    Their streams come first in ``n_received``. An error in a replay's thread is raised here.
    """
    for replay in replays:
        if replay.error:
            raise replay.error
    if not replays or any(replay.is_alive() for replay in replays):
        return False
    if time.monotonic() > last_sample_time + _LAST_SAMPLES_WAIT:
        return True
    pairs = zip(n_received, replays, strict=False)
    return all(n_samples >= replay.raw.n_times for n_samples, replay in pairs)


def _receive(
    inlets: Sequence[Inlet],
    feed: Feed | None,
    recorder: Recorder | None,
    replays: Sequence[Replay],
    duration: float | None,
) -> None:
    """Pass the samples to the recorder and the model, until the time is up or the replays end."""
    start_time = time.monotonic()
    last_sample_time = start_time
    n_received = [0] * len(inlets)
    while duration is None or time.monotonic() < start_time + duration:
        for index, inlet in enumerate(inlets):
            chunk = inlet.pull()
            if chunk is None:
                continue
            last_sample_time = time.monotonic()
            n_received[index] += len(chunk.stamps)
            if recorder:
                stream_id = index + 1  # the inlets were declared first, in this order
                recorder.add_samples(stream_id, chunk.samples, chunk.stamps)
            if feed:
                feed.add(inlet, chunk.samples, chunk.stamps)
        if feed:
            feed.process()
        if _have_ended(replays, n_received, last_sample_time):
            return
        time.sleep(_POLL_INTERVAL)


@fill_doc
@applies_verbose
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
    verbose: Verbose = None,
) -> dict[str, int]:
    """Run a model on Lab Streaming Layer (LSL) streams, or record them, until Ctrl-C.

    It needs the extra ``live``.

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
        A file in the Extensible Data Format (XDF) for all the streams and the results. It is
        readable at any moment, and also gets what the model drops.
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
    %(verbose)s

    Returns
    -------
    counts : dict of str to int
        How many ``results`` there were, and how many rows of each status.

    See Also
    --------
    mne_quasiperiodic.read_model : Read a fitted model from its file.
    mne_quasiperiodic.io.read_xdf : Read the recording back.
    mne_quasiperiodic.decoding.GaitDecoder : Decode walking and cadence.
    mne_quasiperiodic.decoding.BalanceLossDetector : Detect a loss of balance.
    mne_quasiperiodic.decoding.SeizureDetector : Detect seizures.

    Notes
    -----
    1. The streams are found, on this machine unless ``network=True``.
    2. Each chunk is recorded as it arrives, and scaled to SI units by its stream's header.
    3. The model gets the samples in order. It starts afresh after a jump of over 0.5 s in the
       timestamps, or after it has fallen more than ``max_delay`` behind.
    4. A stream that goes away, or sends nothing for 2 s, is looked for by name until it is
       back.

    LSL has no passwords, and its outlets accept connections on every interface. Another
    machine that knows this one's address can read the results and a replay, unless a firewall
    stops it.

    Examples
    --------
    Replay a file with two simulated slips to a balance-loss detector, at ten times its speed.
    With ``network=False``, the default, no stream is looked for beyond this machine:

    >>> import mne
    >>> from mne_quasiperiodic import realtime
    >>> from mne_quasiperiodic.decoding import BalanceLossDetector
    >>> from mne_quasiperiodic.simulation import simulate_slips
    >>> steady = simulate_slips(interval=None, random_state=0).crop(0, 40)
    >>> detector = BalanceLossDetector().fit(steady)
    >>> _ = simulate_slips(random_state=1).crop(0, 17).save("walk_raw.fif")
    >>> rows = []
    >>> counts = realtime.run(
    ...     detector,
    ...     replay=mne.io.read_raw_fif("walk_raw.fif"),
    ...     speed=10,
    ...     max_delay=20,
    ...     network=False,
    ...     callback=rows.append,
    ... )
    >>> alarms = [row["onset"] for row in rows if row.get("state") == "balance_loss"]
    >>> sorted({round(onset, 1) for onset in alarms})
    [5.4, 15.8]
    """
    check_model(model)
    if model is None and record is None:
        raise ValueError(
            "There is nothing to do: give a model, or a file to record to."
        )
    check_positive("speed", speed)
    check_positive("max_delay", max_delay)
    check_positive("timeout", timeout)
    path = None
    if record is not None:
        path = Path(record).expanduser()
        refuse_existing([path], overwrite)

    # 1. Find the streams, among them the replays.
    lsl = open_lsl(network)
    publisher = Publisher(lsl, name, callback or _print_result)
    replays = _make_replays(lsl, replay, speed)
    descriptions = wait_for_streams(
        lsl,
        source_ids=[player.source_id for player in replays],
        names=[streams] if isinstance(streams, str) else streams,
        ignored_name=name,
        network=network,
        timeout=timeout,
    )
    with mne.use_log_level("warning"):
        inlets = [
            Inlet(lsl, stream, network, publisher.emit) for stream in descriptions
        ]
        feed = _make_feed(model, inlets, max_delay, publisher)
    _log_streams(inlets, network)

    # 2 to 4. Receive the samples. The models would otherwise log a line for each window.
    with ExitStack() as stack, mne.use_log_level("warning"):
        recorder = None
        if path is not None:
            recorder = stack.enter_context(closing(Recorder(path, overwrite)))
            for inlet in inlets:
                recorder.add_stream(inlet.xml)
            publisher.record_to(recorder, feed)
        set_origins(replays, lsl.local_clock())
        for player in replays:
            stack.callback(player.join)
            stack.callback(
                player.stop.set
            )  # callbacks run in reverse, so this one first
            player.start()
        with suppress(KeyboardInterrupt):
            _receive(inlets, feed, recorder, replays, duration)
        if feed:
            feed.finish()
    totals = ", ".join(f"{count} {kind}" for kind, count in publisher.counts.items())
    logger.info(f"Live: stopped after {totals}.")
    return dict(publisher.counts)
