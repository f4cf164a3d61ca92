"""Run the command as ``python -m mne_quasiperiodic``."""

from .cli import main

raise SystemExit(main())
