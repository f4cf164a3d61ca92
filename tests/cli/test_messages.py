"""What the commands print: their help, and none of the methods' log."""

import logging
import subprocess
import sys

import pytest

from mne_quasiperiodic.cli import main
from mne_quasiperiodic.cli._arguments import make_parser
from support.interface import flags

COMMANDS = [name for name, usage in flags().items() if not usage]


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        make_parser().parse_args([*command.split()[1:], "--help"])
    assert capsys.readouterr().out.startswith(f"usage: {command}")


def test_the_methods_log_is_not_printed(light, capsys):
    light.save("a_raw.fif")
    logged = []

    def keep(record):
        if "mne_quasiperiodic" in record.pathname:
            logged.append(record.getMessage())
        return True

    logger = logging.getLogger("mne")
    logger.addFilter(keep)
    try:
        assert main(["fnirs", "a_raw.fif", "-o", "out", "--glm"]) == 0
    finally:
        logger.removeFilter(keep)
    printed = "".join(capsys.readouterr())
    # The verdict words the band as the log does.
    only_logged = [line for line in logged if not line.startswith("Band: ")]
    assert only_logged
    assert not [line for line in only_logged if line in printed]


def test_a_batchs_workers_do_not_print_the_log(light, tmp_path):
    (tmp_path / "study").mkdir()
    light.save(tmp_path / "study/a_raw.fif")
    words = ["batch", "fnirs", str(tmp_path / "study"), "-o", str(tmp_path / "out")]
    done = subprocess.run(
        [sys.executable, "-m", "mne_quasiperiodic", *words],
        capture_output=True,
        text=True,
        check=True,
    )
    first_words = [line.split()[0] for line in done.stdout.splitlines()]
    assert first_words == ["Found", "[1/1]", "1", "Report:"]
