"""A plain C3D writer, from the format's specification."""

import struct

import numpy as np

PROCESSORS = {"intel": 84, "dec": 85, "mips": 86}


def write_c3d(
    path,
    points,
    analog=None,
    *,
    first=1,
    processor="intel",
    scale=-1.0,
    extra=None,
    events=(),
):
    """Write one marker in mm, shape (n_frames, 3), at 100 Hz; NaN is an unseen marker.

    ``analog`` holds two stored values a frame, with an offset of 10 and a gain of 0.5.
    ``extra`` adds or replaces parameters. ``events`` are (seconds, label) in the header.
    """
    order = ">" if processor == "mips" else "<"

    def words(values):
        return np.asarray(values, int).astype(order + "u2").tobytes()

    def floats(values):
        if processor != "dec":
            return np.asarray(values, order + "f4").tobytes()
        ieee = (4 * np.asarray(values, "<f4")).tobytes()
        return b"".join(
            ieee[i + 2 : i + 4] + ieee[i : i + 2] for i in range(0, len(ieee), 4)
        )

    def entry(group, name, body):
        head = struct.pack("bb", len(name), group) + name.encode()
        return head + words([len(body) + 3]) + body + b"\0"

    def value(values):
        values = np.asarray(values)
        shape = list(values.shape[::-1])
        if values.dtype.kind == "U":
            shape = [16, *shape]
            kind = 255
            content = "".join(v.ljust(16) for v in values.ravel()).encode()
        elif values.dtype.kind == "f":
            kind = 4
            content = floats(values.ravel())
        else:
            kind = 2
            content = words(values.ravel())
        return bytes([kind, len(shape), *shape]) + content

    n_frames = len(points)
    parameters = {
        "POINT:USED": 1,
        "POINT:SCALE": scale,
        "POINT:RATE": 100.0,
        "POINT:DATA_START": 5,
        "POINT:FRAMES": min(n_frames, 65535),
        "POINT:LABELS": ["LHEE"],
        "POINT:UNITS": "mm",
        "ANALOG:USED": int(analog is not None),
        "ANALOG:RATE": 200.0,
        "ANALOG:LABELS": ["Fz"],
        "ANALOG:UNITS": ["N"],
        "ANALOG:OFFSET": [10],
        "ANALOG:SCALE": [0.25],
        "ANALOG:GEN_SCALE": 2.0,
    } | (extra or {})
    groups = list(dict.fromkeys(key.split(":")[0] for key in parameters))
    section = bytes([1, 0x50, 3, PROCESSORS[processor]])
    section += b"".join(entry(-i, name, b"") for i, name in enumerate(groups, 1))
    for key, values in parameters.items():
        group, name = key.split(":")
        section += entry(groups.index(group) + 1, name, value(values))

    n_analog = 0 if analog is None else 2
    ends = np.minimum([first, first + n_frames - 1], 65535)
    header = bytes([2, 0x50]) + words([1, n_analog, *ends, 0]) + floats([scale])
    header += words([5, n_analog]) + floats([100])
    header = header.ljust(298, b"\0") + words([12345, len(events), 0])
    header += floats([time for time, _ in events])
    header = header.ljust(396, b"\0") + "".join(s.ljust(4) for _, s in events).encode()

    frames = np.c_[np.nan_to_num(points) / abs(scale), -1.0 * np.isnan(points[:, 0])]
    if analog is not None:
        frames = np.c_[frames, np.reshape(analog, (-1, 2))]
    body = floats(frames.ravel()) if scale < 0 else words(np.rint(frames).ravel())
    content = header.ljust(512, b"\0") + section.ljust(1536, b"\0") + body
    path.write_bytes(content + bytes(-len(content) % 512))
    return path
