"""Each job of the welcome page, from a first start to its first verified tour, with the mouse and keyboard.

Run from the checkout: xvfb-run -s "-screen 0 1366x768x24" python -m tests.benchmarks.jobs [FOLDER [JOB ...]]

The folder gets a screenshot of each job's dialog and of its result, and the tour's solution and scenario.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

from PySide6.QtWidgets import QApplication

from engine.formats.scenario import write_scenario
from engine.formats.solution import write_solution
from gtoc5_gui.app import open_window
from tests.gtoc5_gui.conftest import User

TYPED = {
    "competition": None,
    "tour": {},
    "flybys": {},
    "one": {"target": "Apophis"},
    "reach": {},
    "paper": None,
}


def follow(user, job, folder):
    def shoot(name):
        user.pause(1)
        user.window.screen().grabWindow(0).save(str(folder / f"{job}-{name}.png"))

    user.click(user.window.welcome.buttons[f"job_{job}"])
    if TYPED[job] is not None:
        shoot("dialog")
        user.confirm(**TYPED[job])
    began = time.monotonic()
    user.until(lambda: user.verified)
    print(f"{job:12} after {time.monotonic() - began:3.0f} s: {user.verified[0].headline}", flush=True)
    if job in ("one", "reach"):
        user.finish()
    shoot("result")
    write_solution(folder / f"{job}.txt", user.verified[0].problem, user.verified[0].tour)
    write_scenario(folder / f"{job}.toml", user.verified[0].problem.scenario)


def main(folder=None, *jobs):
    application = QApplication([])
    for job in jobs or TYPED:
        with tempfile.TemporaryDirectory() as home:
            os.environ.update(XDG_CONFIG_HOME=home, XDG_STATE_HOME=home)
            with open_window() as window:
                window.show()
                follow(User(window), job, Path(folder or home))
            window.close()
            application.processEvents()


if __name__ == "__main__":
    main(*sys.argv[1:])
