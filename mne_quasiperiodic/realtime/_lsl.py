"""Opening the Lab Streaming Layer (LSL), which is confined to this machine by default.

Every other module gets the library from here, so the settings precede its first call.
"""

from types import ModuleType

from .._base.extras import require

# A malformed text would make LSL fall back to the network, so a test checks where it sends.
_THIS_MACHINE = """\
[ports]
IPv6 = disable
[multicast]
ResolveScope = machine
ListenAddress = 127.0.0.1
MachineAddresses = {127.0.0.1}
[lab]
KnownPeers = {127.0.0.1}
[tuning]
MulticastMinRTT = 0.02
UnicastMinRTT = 0.1
[log]
level = -3
"""
_uses_network: bool | None = None  # None until LSL is first opened


def open_lsl(network: bool) -> ModuleType:
    """Return ``mne_lsl.lsl``. LSL reads its settings once, so the first call decides."""
    global _uses_network
    lsl = require("mne_lsl.lsl", "live")
    if _uses_network is None:
        if not network:
            lsl.set_config_content(_THIS_MACHINE)
        _uses_network = bool(network)
    elif _uses_network != bool(network):
        raise RuntimeError(
            f"LSL already runs with network={_uses_network}; restart Python to change that."
        )
    return lsl
