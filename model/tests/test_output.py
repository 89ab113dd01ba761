"""Output appears whole or not at all, and never costs the user a file."""

import os
import signal
import subprocess
import sys

import pytest

from fso_combiner import InputError
from fso_combiner.files.output import RECORD, output_folder


def write(target, command="run", **files):
    with output_folder(target, command) as folder:
        for name, text in files.items():
            (folder / name).write_text(text)


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir() if path.name != RECORD}


def test_new_output_replaces_all_of_the_old(tmp_path):
    write(tmp_path / "a b" / "out", a="1", b="1")
    write(tmp_path / "a b" / "out", a="2")
    assert contents(tmp_path / "a b" / "out") == {"a": "2"}
    assert [path.name for path in (tmp_path / "a b").iterdir()] == ["out"]


def test_other_files_stay(tmp_path):
    write(tmp_path, a="1", b="1")
    write(tmp_path, "rtl", c="1")
    (tmp_path / "notes").write_text("mine")
    write(tmp_path, a="2")
    assert contents(tmp_path) == {"a": "2", "c": "1", "notes": "mine"}


def test_the_current_folder_stays_the_current_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(".", a="1")
    write(".", a="2")
    assert contents(type(tmp_path)(".")) == {"a": "2"}


@pytest.mark.parametrize("written_by_us", [False, True])
def test_a_users_file_or_edit_is_never_replaced(tmp_path, written_by_us):
    write(tmp_path, a="1", **({"b": "1"} if written_by_us else {}))
    (tmp_path / "b").write_text("mine")
    with pytest.raises(InputError, match="b was not written by"):
        write(tmp_path, a="2", b="2")
    assert contents(tmp_path) == {"a": "1", "b": "mine"}


def test_a_file_is_not_a_folder(tmp_path):
    (tmp_path / "out").write_text("mine")
    with pytest.raises(InputError, match="it is a file"):
        write(tmp_path / "out", a="1")


@pytest.mark.parametrize(
    ("fault", "status", "message"),
    [
        ("resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)); (f / 'b').write_text('x' * 200)", 1, "File too large"),
        ("os.kill(os.getpid(), signal.SIGKILL)", -signal.SIGKILL, ""),
    ],
)
def test_a_full_disk_or_a_kill_leaves_the_old_output(tmp_path, fault, status, message):
    write(tmp_path / "out", a="1")
    script = (
        "import os, resource, signal, sys\nfrom fso_combiner.files.output import output_folder\n"
        f"with output_folder(sys.argv[1], 'run') as f:\n (f / 'a').write_text('2'); {fault}"
    )
    result = subprocess.run(
        [sys.executable, "-c", script, tmp_path / "out"], capture_output=True, text=True, env=os.environ
    )
    assert result.returncode == status
    assert message in result.stderr
    assert contents(tmp_path / "out") == {"a": "1"}
