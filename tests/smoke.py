"""Tries a built program as its user does, also through an emulator: smoke.py PROGRAM [--windows]."""

import json
import os
import pty
import signal
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
import wave
from pathlib import Path

PATIENCE = 300


def wait_for(what, happened):
    deadline = time.time() + PATIENCE
    while not happened():
        assert time.time() < deadline, f"still waiting for {what}"
        time.sleep(0.05)


def seconds_of_calls(folder):
    """Of each call that is whole, with its record."""
    lengths = []
    for path in folder.rglob("*.wav"):
        with wave.open(str(path)) as audio:
            lengths.append(audio.getnframes() / audio.getframerate())
        assert json.loads(path.with_suffix(".json").read_text())["talkgroup"]
    return lengths


def demo_leaves_speech(program, folder):
    subprocess.run([program, "demo"], cwd=folder, check=True, capture_output=True, timeout=PATIENCE)
    lengths = seconds_of_calls(folder)
    assert len(lengths) == 3 and min(lengths) > 1, lengths


def dashboard_serves_until_ctrl_c(program, folder):
    with socket.create_server(("127.0.0.1", 0)) as free:
        address = f"127.0.0.1:{free.getsockname()[1]}"

    def get(route):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        return opener.open(f"http://{address}{route}", timeout=PATIENCE).read()

    def clear_calls():
        try:
            return [call for call in json.loads(get("/api/calls")) if call["audio"]]
        except OSError:
            return []

    command = [program, "demo", f"--web={address}"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as run:
        try:
            wait_for("a call in the history", clear_calls)
            assert b"p25flow" in get("/") and get(clear_calls()[0]["audio"]).startswith(b"RIFF")
            run.send_signal(signal.SIGINT)
            assert run.wait(PATIENCE) == 0
        finally:
            run.kill()


def closing_the_terminal_finishes_the_call(program, folder):
    generate = [program, "generate", "c4fm-voice", "call.cu8", "--seconds", "6"]
    subprocess.run(generate, cwd=folder, check=True, capture_output=True, timeout=PATIENCE)
    samples = (folder / "call.cu8").read_bytes()

    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(PATIENCE)
        radio = f"rtl_tcp://127.0.0.1:{server.getsockname()[1]}"
        process, terminal = pty.fork()
        if process == 0:
            os.chdir(folder)
            os.execv(program, [program, "decode", radio, "--rate", "48k", "--center", "851M"])

        with server.accept()[0] as client:
            client.sendall(b"RTL0" + bytes(8) + samples[: len(samples) // 2])
            wait_for("the call", lambda: any(path.stat().st_size > 8000 for path in folder.glob("calls/*.part")))
            assert not seconds_of_calls(folder)

            os.close(terminal)
            os.waitpid(process, 0)

    lengths = seconds_of_calls(folder)
    assert len(lengths) == 1 and lengths[0] >= 0.5, lengths


if __name__ == "__main__":
    checks = [demo_leaves_speech, dashboard_serves_until_ctrl_c]
    # Wine dies with its terminal. The program's tests close its console as Windows does.
    if "--windows" not in sys.argv:
        checks.append(closing_the_terminal_finishes_the_call)

    for check in checks:
        with tempfile.TemporaryDirectory() as name:
            check(os.path.abspath(sys.argv[1]), Path(name))
        print("ok  ", check.__name__.replace("_", " "), flush=True)
