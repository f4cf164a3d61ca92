"""The one door to LSL, which is confined to this machine before its first call."""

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
_scope: list[bool] = []


def open_lsl(network: bool) -> ModuleType:
    """Return ``mne_lsl.lsl``. LSL reads its settings once, so the first call decides."""
    lsl = require("mne_lsl.lsl", "live")
    if not _scope:
        if not network:
            lsl.set_config_content(_THIS_MACHINE)
        _scope.append(network)
    elif _scope != [network]:
        raise RuntimeError(
            f"LSL already runs with network={_scope[0]}; restart Python to change that."
        )
    return lsl
