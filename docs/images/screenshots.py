"""Makes the pictures in this folder from a real search.

Run from the checkout: xvfb-run -s "-screen 0 1920x1080x24" .venv/bin/python docs/images/screenshots.py
"""

import argparse
import os
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer
from PySide6.QtWidgets import QApplication

from engine.formats.catalogues.reader import read_catalogue
from engine.formats.variations import variation
from engine.installation import RESOURCES
from engine.methods.sweeps import Sweep
from gtoc5_gui.app import open_window
from gtoc5_gui.state import imports
from gtoc5_gui.state.builder import Place
from gtoc5_gui.widgets.form_dialog import FormDialog
from gtoc5_gui.window import Window

WIDTH, HEIGHT = 1600, 900


def wait(condition: Callable[[], object]) -> None:
    while True:
        loop = QEventLoop()
        QTimer.singleShot(700, loop.quit)
        loop.exec()
        if condition():
            return


def save(window: Window, path: Path) -> None:
    wait(lambda: window.space.canvas.settled and not window.session.quick.busy)
    wait(lambda: window.space.canvas.settled)
    if not window.grab().save(str(path)):
        raise SystemExit(f"cannot write {path}")
    print(path)


def take_pictures(window: Window, score: float, folder: Path) -> None:
    session, act, builder = window.session, window.act, window.commands.builder
    session.editor.apply_preset("Thorough")
    act["run"].trigger()
    wait(
        lambda: (
            not session.busy
            or (act["export_all"].isEnabled() and session.results.current.tour.score >= score)
        )
    )
    if not (session.busy and (best := session.results.current)):
        raise SystemExit("\n".join(["The search ended early:", *session.log.lines]))
    itinerary = best.tour.itinerary
    session.results.show(best)
    session.clock.move_to(itinerary.launch_mjd + 0.6 * itinerary.flight_days)
    window.reveal("Progress")
    save(window, folder / "workbench.png")
    window.reveal("Legs")

    act["stop"].trigger()
    act["dark"].trigger()
    act["edit_by_hand"].trigger()
    wait(lambda: not session.quick.busy)
    builder.aim(Place.REPLACE, itinerary.visited[len(itinerary.visited) // 2])
    wait(lambda: not session.quick.busy)
    builder.choose_target(builder.options[0].body)
    session.results.show(best)
    window.space.frame.setCurrentText("Rotating with the Earth")
    window.space.top.click()
    save(window, folder / "building.png")


def picture_proposal(window: Window, folder: Path) -> None:
    """The tutorial's second half."""
    session, act = window.session, window.act
    act["job_reach"].trigger()
    form = (dialog := window.findChildren(FormDialog)[-1]).form
    rules = {
        "launch_mass_kg": 600.0,
        "final_mass_kg": 400.0,
        "engine": "NSTAR",
        "stay_days": 90.0,
        "returns": True,
    }
    form.set_value(
        replace(form.value, name="Pebble", where="diameter > 100 m and i < 5 and a < 1.5", **rules)
    )
    dialog.accept()
    wait(lambda: session.results.all and not session.busy)
    session.selection.colour_by("diameter")
    session.selection.select(map(session.problem.catalogue.find, ("2001 CQ36", "2011 CG2", "Itokawa")))
    act["optimise_reached"].trigger()
    wait(lambda: not session.busy)
    save(window, folder / "targets.png")

    chosen = session.results.picked[-1]
    session.selection.select(())
    varied = variation("array_kw", "1.5 to 3.5 by 0.5"), variation("engine", "NSTAR; XIPS-25; BPT-4000")
    session.jobs.sweep(Sweep(chosen.problem, (chosen.tour.itinerary,), varied, 12.0))
    wait(lambda: not session.busy)
    for name in ("Trades", "Cases"):
        window.reveal(name)
    save(window, folder / "sweep.png")


def picture_flybys(window: Window, catalogue: Path, folder: Path) -> None:
    session = window.session
    imports.open_scenario(session, Path("gtoc4"))
    imports.use_catalogue(session, imports.index_of(session, read_catalogue(catalogue).catalogue))
    imports.open_itinerary(session, RESOURCES / "examples" / "gtoc4_55.csv")
    wait(lambda: window.act["optimise_mass"].isEnabled())
    window.act["optimise_mass"].trigger()
    wait(lambda: not session.busy)
    for name in ("Plots", "Legs"):
        window.reveal(name)
    save(window, folder / "gtoc4.png")


def main() -> None:
    parser = argparse.ArgumentParser(description="Make the manual's pictures from a real search.")
    parser.add_argument("--score", type=float, default=19, help="search until a tour has this")
    parser.add_argument("--out", type=Path, default=Path(__file__).parent, metavar="DIR")
    parser.add_argument("--gtoc4", type=Path, metavar="FILE", help="its asteroids, for its picture")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as home:
        os.environ.update(XDG_CONFIG_HOME=home, XDG_STATE_HOME=home)  # a new user's window
        application = QApplication([])
        with open_window() as window:
            window.resize(WIDTH, HEIGHT)
            window.show()
            picture_proposal(window, options.out)
            window.storage.new()
            if options.gtoc4:
                picture_flybys(window, options.gtoc4, options.out)
                window.storage.new()
            take_pictures(window, options.score, options.out)
        application.quit()


if __name__ == "__main__":
    main()
