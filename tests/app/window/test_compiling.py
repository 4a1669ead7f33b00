import threading

import numba

from hypomine_app.state import compiling


def test_the_window_says_while_a_kernel_compiles(blank, qtbot):
    notice = blank.window.compile_notice
    assert not notice.isVisible()
    thread = threading.Thread(target=numba.njit(lambda x: x + 1), args=(1,))
    thread.start()
    qtbot.waitUntil(notice.isVisible, timeout=60_000)
    thread.join()
    qtbot.waitUntil(notice.isHidden, timeout=60_000)


def test_the_rest_is_compiled_by_one_process_that_ends_with_the_window(blank, monkeypatch):
    started, popen = [], compiling.subprocess.Popen

    def start(*arguments, **options):
        started.append(popen(*arguments, **options))
        return started[-1]

    monkeypatch.setattr(compiling.subprocess, "Popen", start)
    for warm in (True, False, False):
        monkeypatch.setattr(compiling, "is_warm", lambda warm=warm: warm)
        blank.window.compiling.compile_the_rest()
        assert len(started) == (not warm)
    assert started[0].args[-1] == "compile"
    blank.window.close()
    assert started[0].poll() is not None
