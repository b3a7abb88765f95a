"""What a call that takes long does to the interpreter around it."""

import signal
import subprocess
import sys
import threading

import pytest

import kbound

ENDLESS = "p(a,b). p(Y,Z) :- p(X,Y)."


def endless():
    return kbound.KnowledgeBase().read_str(ENDLESS)


def test_other_threads_run_meanwhile():
    started = threading.Event()
    answered = threading.Event()

    def answer():
        started.wait()
        answered.set()

    def progress(_):
        # It never waits, so only the call itself can have let the other thread run.
        if answered.is_set():
            raise InterruptedError
        started.set()

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        threading.Thread(target=answer, daemon=True).start()
        with pytest.raises(InterruptedError):
            kbound.chase(endless(), timeout=60, progress=progress)
    finally:
        sys.setswitchinterval(interval)


def test_ctrl_c_raises_and_ends_the_work():
    script = f"""
import os, signal, time, kbound
kb = kbound.KnowledgeBase().read_str({ENDLESS!r})
threads = len(os.listdir("/proc/self/task"))
try:
    kbound.chase(kb, timeout=600, progress=lambda _: os.kill(os.getpid(), signal.SIGINT))
except KeyboardInterrupt:
    while len(os.listdir("/proc/self/task")) > threads:
        time.sleep(0.05)
    print(kbound.chase(kb, max_rank=2).depth)
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=120)
    assert (run.stdout, run.stderr) == (b"2\n", b"")


def test_nothing_is_printed_and_no_handler_installed(capfd):
    heard = []
    previous = signal.signal(signal.SIGINT, lambda *_: heard.append("signal"))
    try:
        result = kbound.chase(
            endless().read_str("q(X) :- p(X,Y), not r(X)."),
            timeout=0.7,
            progress=lambda _: signal.raise_signal(signal.SIGINT),
        )
    finally:
        signal.signal(signal.SIGINT, previous)
    assert len(heard) > 1 and result.stopped == "timeout" and result.warnings
    assert capfd.readouterr() == ("", "")


def test_progress_is_shown_on_request(capsys):
    kbound.chase(endless(), timeout=1.5, keep=[], progress=True)
    assert "rank" in capsys.readouterr().err


def test_the_command_stops_in_good_order_at_ctrl_c():
    line = [sys.executable, "-m", "kbound", "watch", "examples/staff.dlgp"]
    pipes = {name: subprocess.PIPE for name in ["stdin", "stdout", "stderr"]}
    with subprocess.Popen(line, **pipes) as process:
        assert process.stdout.readline().startswith(b"loaded")
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=60) == 3
        assert b"Traceback" not in process.stderr.read()


def run_forking(script):
    line = [sys.executable, "-W", "ignore::DeprecationWarning", "-c", script]
    return subprocess.run(line, capture_output=True, timeout=120)


def test_a_fork_neither_hangs_nor_uses_a_watch_of_its_parent():
    script = """
import os, threading, kbound
kb = kbound.KnowledgeBase().read_str("p(a). q(X) :- p(X).")
watch = kbound.watch(kb)
def chase_on():
    while is_forking:
        kbound.chase(kb)
is_forking = True
threading.Thread(target=chase_on).start()
for _ in range(50):
    if os.fork() == 0:
        try:
            watch.commit()
        except kbound.UsageError:
            del watch
            os._exit(kbound.chase(kb).derived)
    assert os.waitstatus_to_exitcode(os.wait()[1]) == 1
is_forking = False
print(watch.insert("p(b)").commit().derived)
"""
    run = run_forking(script)
    assert (run.stdout, run.stderr) == (b"2\n", b"")


def test_a_fork_can_change_what_a_thread_of_its_parent_is_changing():
    script = """
import os, signal, threading, kbound
kb = kbound.KnowledgeBase()
is_adding, has_forked = threading.Event(), threading.Event()
def rows():
    is_adding.set()
    has_forked.wait()
    yield ("a",)
threading.Thread(target=lambda: kb.add_table("p", rows())).start()
is_adding.wait()
if os.fork() == 0:
    signal.alarm(60)
    os._exit(kbound.chase(kb.add_table("p", [("b",), ("c",)])).input)
has_forked.set()
print(os.waitstatus_to_exitcode(os.wait()[1]))
"""
    run = run_forking(script)
    assert (run.stdout, run.stderr) == (b"2\n", b"")
