"""A plain XDF writer, from the format's specification."""

import struct


def _chunk(tag, content):
    return b"\x08" + struct.pack("<QH", len(content) + 2, tag) + content


def write_xdf(path, streams, offsets=None):
    """Write (name, type, nominal rate, [(label, unit)], times, rows) streams.

    ``offsets`` maps a name to the seconds that its sender's clock is behind.
    """
    parts = [b"XDF:", _chunk(1, b"<info><version>1.0</version></info>")]
    for key, (name, kind, rate, channels, times, rows) in enumerate(streams, 1):
        text = isinstance(rows[0][0], str)
        key = struct.pack("<I", key)
        listed = "".join(
            f"<channel><label>{label}</label><unit>{unit}</unit></channel>"
            for label, unit in channels
        )
        header = (
            f"<info><name>{name}</name><type>{kind}</type><nominal_srate>{rate}</nominal_srate>"
            f"<channel_count>{len(rows[0])}</channel_count><desc><channels>{listed}</channels></desc>"
            f"<channel_format>{'string' if text else 'double64'}</channel_format></info>"
        )
        parts += [
            _chunk(2, key + header.encode()),
            _chunk(4, key + struct.pack("<dd", times[0], (offsets or {}).get(name, 0))),
        ]
        for time, row in zip(times, rows, strict=True):
            values = b"".join(
                bytes([1, len(v.encode())]) + v.encode()
                if text
                else struct.pack("<d", v)
                for v in row
            )
            parts.append(
                _chunk(3, key + b"\x01\x01\x08" + struct.pack("<d", time) + values)
            )
    path.write_bytes(b"".join(parts))
    return path
