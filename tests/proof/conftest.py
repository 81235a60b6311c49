import json

import pytest

from tests.rtl.sets import need


@pytest.fixture
def prove(cli, tmp_path, monkeypatch):
    """Run `fpnuc prove` on a module `top`. Gives the result, or with exit 2 the message."""
    need("icarus")
    monkeypatch.chdir(tmp_path)

    def run(design, ports, path, *flags, code=0, source="top.v"):
        (tmp_path / source).write_text(design)
        (tmp_path / "map.toml").write_text(ports)
        method = "path.dp" if "\n" in path else path
        (tmp_path / "path.dp").write_text(path)
        words = "--method", method, "--top", "top", "--source", source, "--ports", "map.toml"
        result = cli("prove", *words, *flags, "--json", code=code)
        return result.stderr if result.exit_code == 2 else json.loads(result.stdout)

    return run
