import signal
import sys
from types import SimpleNamespace

import pytest

from cockpit.cli import main


@pytest.fixture
def mvrrt(capsys, monkeypatch, tmp_path):
    """Runs a command line in this process, in `tmp_path`, with no display."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / ".state"))
    monkeypatch.setattr("cockpit.window.display.has_display", lambda: False)
    on_termination = signal.getsignal(signal.SIGTERM)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["mvrrt", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(status=ended.value.code or 0, out=out, err=err)

    yield run
    signal.signal(signal.SIGTERM, on_termination)
