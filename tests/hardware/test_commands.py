import os
import re
from pathlib import Path

import pytest
from typer.testing import CliRunner

from cockpit.cli import app
from worlds.errors import InputError

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize(
    ("port", "status", "said"), [("simulated", 0, "ok"), ("{}/[bold]gone", 3, "[bold]gone does not")]
)
def test_check_exits_3_on_a_fault_and_prints_names_as_they_are(tmp_path, port, status, said):
    scanner = f"{{name: front, port: '{port.format(tmp_path)}', mount: {{x: 2}}}}"
    (tmp_path / "rig.yaml").write_text(f"scanners: [{scanner}]\ndrive: simulated")
    result = CliRunner().invoke(app, ["check", str(tmp_path / "rig.yaml")])
    assert result.exit_code == status
    assert said in result.output


@pytest.mark.parametrize(
    "option",
    [
        ("--baud", "115200"),
        ("--drift", "2"),
        ("--drift", "nan"),
        ("--fault", "gremlins"),
        ("--fault", "pose-silent"),
        ("--kit", "pacmod"),
        ("--kit", "raptor"),
        ("--kit", "raptor", "--dbc", str(ROOT / "hardware/bywire/kits/mvrrt.dbc")),
    ],
)
def test_emulate_refuses_a_bad_option_before_it_writes_anything(tmp_path, option):
    result = CliRunner().invoke(app, ["emulate", "golf-cart", "--write-rig", str(tmp_path / "rig.yaml"), *option])
    assert isinstance(result.exception, InputError)
    assert not any(tmp_path.iterdir())


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs pseudo-terminals")
def test_emulate_keeps_a_copy_of_a_rig_file_that_is_not_its_own(tmp_path, monkeypatch):
    monkeypatch.setattr("cockpit.commands.emulate._serve", lambda *_: None)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    (rig := tmp_path / "rig.yaml").write_text(measured := "# the real cart\nscanners: simulated\n")
    for _ in range(2):
        assert CliRunner().invoke(app, ["emulate", "overtake", "--write-rig", str(rig)]).exit_code == 0
    assert "slcan" in rig.read_text()
    assert {file.name: file.read_text() for file in tmp_path.iterdir() if file != rig} == {"rig.yaml.1.bak": measured}


def test_every_test_that_the_safety_page_names_is_in_the_file_above_it():
    sections = re.split(r"\]\(\.\./(tests/\S+\.py)\)", (ROOT / "docs" / "safety.md").read_text(encoding="utf-8"))[1:]
    assert sections
    for file, section in zip(sections[::2], sections[1::2], strict=True):
        for name in re.findall(r"`(test_\w+)`", section):
            assert f"def {name}(" in (ROOT / file).read_text(encoding="utf-8")
