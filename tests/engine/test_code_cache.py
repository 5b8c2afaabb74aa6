"""Where compiled code goes when the usual places will not do."""

import os
import runpy
import tempfile

import pytest
from numba import config
from numba.core import caching

from skillsim.engine import jit


def test_without_a_folder_to_write_to_the_engine_still_compiles_and_says_so(monkeypatch, capsys):
    def advance(number):
        return 2 * number

    advance.__module__ = "skillsim.example"
    monkeypatch.setattr(caching.CacheImpl, "_locator_classes", [])
    monkeypatch.setattr(jit._Notice, "ending", None)
    assert jit.compiled(advance)(4) == 8
    assert "set NUMBA_CACHE_DIR" in capsys.readouterr().err


@pytest.mark.parametrize("is_private", [True, False])
def test_a_user_without_a_home_gets_a_private_temporary_folder(tmp_path, monkeypatch, is_private):
    pwd = pytest.importorskip("pwd")
    monkeypatch.setattr(pwd, "getpwuid", lambda user: {}[user])
    for variable in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setattr(config, "CACHE_DIR", "")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(jit._Notice, "ending", None)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "source.py").write_text("def double(number):\n    return 2 * number\n")
    (tmp_path / "__pycache__").touch()  # as good as a read-only installation, even for root
    own = tmp_path / f"skillsim-{os.getuid()}"
    if not is_private:
        own.mkdir()
        own.chmod(0o777)

    assert jit.compiled(runpy.run_path(str(tmp_path / "source.py"))["double"])(4) == 8
    assert [file.parent.parent for file in tmp_path.rglob("*.nbi")] == [own] * is_private
    assert not (tmp_path / "~").exists()
