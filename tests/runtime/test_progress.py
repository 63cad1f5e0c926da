from functools import partial
from types import SimpleNamespace

from resist._runtime import progress


def test_the_bar_forecasts_and_is_redrawn_only_now_and_then(monkeypatch, capsys):
    clock = partial(next, iter([0, 50, 50.1, 125]))
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=clock))
    bar = progress.ProgressBar("walks", 4)
    bar.advance()
    bar.advance()
    bar.close()
    lines = capsys.readouterr().err.split("\r")[1:]
    assert [line.split() for line in lines] == [
        ["walks", f"[{'.' * 24}]", "0%"],
        ["walks", f"[{'#' * 6}{'.' * 18}]", "25%", "2:30", "left"],
        ["walks", f"[{'#' * 12}{'.' * 12}]", "50%", "in", "2:05"],
    ]
    assert lines[-1].endswith("\n")
