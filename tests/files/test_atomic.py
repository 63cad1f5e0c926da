import os
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from resist._files.atomic import atomic_write

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX files")


def write(path, content=b"new", then=None):
    with atomic_write(path) as file:
        file.write(content)
        if then:
            raise then


@pytest.mark.parametrize("error", [OSError, KeyboardInterrupt])
def test_a_failed_write_leaves_only_the_old_file(tmp_path, error):
    write(tmp_path / "out", b"old")
    with pytest.raises(error):
        write(tmp_path / "out", then=error)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


@posix
def test_links_and_permissions_are_kept(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.write_bytes(b"old")
    target.chmod(0o640)
    link.symlink_to(target)
    write(link)
    assert link.is_symlink()
    assert target.read_bytes() == b"new"
    assert stat.S_IMODE(target.stat().st_mode) == 0o640


def test_a_new_file_has_the_usual_permissions(tmp_path):
    (tmp_path / "usual").touch()
    write(tmp_path / "new")
    assert (tmp_path / "new").stat().st_mode == (tmp_path / "usual").stat().st_mode


@pytest.mark.parametrize("name", ["missing/out", "missing/"])
def test_an_error_names_the_path_that_was_given(tmp_path, name):
    with pytest.raises(FileNotFoundError) as caught:
        write(f"{tmp_path}/{name}")
    assert caught.value.filename == f"{tmp_path}/{name}"
    assert not list(tmp_path.iterdir())


@posix
def test_a_pipe_is_written_in_place(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with ThreadPoolExecutor() as pool:
        received = pool.submit(pipe.read_bytes)
        write(pipe)
    assert received.result() == b"new"


@pytest.mark.parametrize("name", ["-", "/dev/stdout"])
def test_redirected_standard_output_is_appended_to(tmp_path, pytestconfig, name):
    (log := tmp_path / "log").write_bytes(b"old ")
    code = "from resist._files.atomic import atomic_write\n"
    code += f"with atomic_write({name!r}) as file: file.write(b'new')"
    with log.open("ab") as out:
        subprocess.run([sys.executable, "-c", code], stdout=out, cwd=pytestconfig.rootpath)
    assert log.read_bytes() == b"old new"


@posix
def test_an_open_descriptor_is_written_where_it_stands(tmp_path):
    with open(tmp_path / "log", "ab", buffering=0) as log:
        log.write(b"old ")
        write(f"/dev/fd/{log.fileno()}")
    assert (tmp_path / "log").read_bytes() == b"old new"


def test_what_is_no_path_is_refused():
    with pytest.raises(TypeError, match="expected the path of a file, not int"):
        write(3)
