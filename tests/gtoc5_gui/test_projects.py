"""Files, and not losing work."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import psutil
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QApplication, QLabel

from gtoc5_gui import theme
from gtoc5_gui.app import start_up
from gtoc5_gui.panels.catalogue_preview import CataloguePreview
from gtoc5_gui.state.recovery import SessionFolder
from gtoc5_gui.state.runner import RunState

CATALOGUE = """name,epoch_mjd,a,e,i,node,argp,M
<b>x,59000,1.03,0.05,1,10,20,30
=1+1,59000,1.05,0.06,2,40,50,60
Visitor,59000,1.1,1.2,3,70,80,90
"""


def drop(user, path):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path))])
    how = Qt.DropAction.CopyAction, data, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
    QApplication.sendEvent(user.window, QDragEnterEvent(QPoint(9, 9), *how))
    QApplication.sendEvent(user.window, QDropEvent(QPointF(9, 9), *how))
    user.settle()


def test_a_project_and_the_windows_habits_come_back(start, problem, sample_tour, tmp_path):
    path = tmp_path / "work.gtoc5"
    with start() as user:
        window, session = user.window, user.session
        session.results.add(sample_tour, problem)
        session.editor.edit("", draft=sample_tour.itinerary)
        session.editor.mark([7], "excluded")
        user.type(window.search.forms["beam"].fields["first_width"], "77")
        user.type(window.scenario.forms["spacecraft"].fields["isp_s"], "2500")
        user.do("dark")
        user.do("mjd")
        window.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, window.docks.all["Tours"])
        saved = session.document
        user.do("quit", None)
        assert window.isVisible()
        user.do("quit", "Save", path)
        user.until(lambda: not window.isVisible())
    with start() as user:
        window, session = user.window, user.session
        start_up(window)
        user.settle()
        assert not session.results.all  # nothing to recover
        assert theme.current() is theme.DARK
        assert window.dockWidgetArea(window.docks.all["Tours"]) == Qt.DockWidgetArea.RightDockWidgetArea
        window.menus.recent.aboutToShow.emit()
        window.menus.recent.actions()[0].trigger()
        user.settle()
        assert replace(session.document, asteroids=saved.asteroids) == saved
        [result] = user.verified
        assert result.problem.scenario == problem.scenario != saved.scenario
        assert session.library.is_native(result)
        assert window.legs.table.texts()[0][6] == f"{sample_tour.itinerary.launch_mjd:.2f}"
        assert not window.isWindowModified()


def test_a_damaged_project_or_a_failed_save_loses_nothing(user, samples, tmp_path):
    damaged = tmp_path / "damaged.gtoc5"
    damaged.write_bytes(content := (samples / "format_1.gtoc5").read_bytes()[:5000])
    user.session.editor.mark([7], "excluded")
    user.answers.append("Discard")
    drop(user, damaged)
    assert "damaged" in user.alert
    assert damaged.read_bytes() == content
    user.do("quit", "Save", damaged / "work.gtoc5")
    user.settle()
    assert "Cannot write" in user.alert
    assert user.window.isVisible()
    assert user.session.problem.picks.excluded == {7}
    user.do("open", samples / "format_1.gtoc5", "Discard")
    user.settle()
    assert user.verified


def test_a_catalogue_is_previewed_and_its_names_stay_text(user, tmp_path):
    window, path = user.window, tmp_path / "mine.csv"
    path.write_text(CATALOGUE)
    drop(user, path)
    preview = window.findChild(CataloguePreview)
    assert [row[1] for row in preview.rows.texts()] == ["<b>x", "=1+1"]
    [(line, name, reason)] = preview.left_out.texts()
    assert (line, name, "1.2" in reason) == ("4", "Visitor", True)
    assert len(user.session.problem.catalogue) == 7075
    assert preview.warnings.isVisible() and "Low precision" in preview.warnings.text()
    user.click(preview.use)
    assert len(window.asteroids.shown_ids()) == 2

    user.do("new_draft")
    user.settle()
    table = window.build.options
    table.selectAll()
    for line in range(2):
        user.click_row(table, line)
        user.settle()
        for label in window.findChildren(QLabel):
            assert "<b>x" not in label.text() or label.textFormat() == Qt.TextFormat.PlainText
            assert "<b>x" not in label.toolTip()
    user.do("undo")
    assert len(window.asteroids.shown_ids()) == 7075


def test_a_catalogue_that_lacks_columns_cannot_be_taken(user, tmp_path):
    (tmp_path / "thin.csv").write_text("name,a,e,i\nEros,1.46,0.22,10.8\n")
    user.do("open_catalogue", tmp_path / "thin.csv")
    user.settle()
    preview = user.window.findChild(CataloguePreview)
    assert "epoch" in preview.notes.text()
    assert not preview.use.isEnabled()
    preview.reject()


def test_after_the_window_is_killed_the_next_start_recovers_and_resumes(start):
    script = Path(__file__).with_name("doomed_window.py")
    with subprocess.Popen([sys.executable, script], stdout=subprocess.PIPE, text=True) as doomed:
        try:
            score = float(doomed.stdout.readline())
            children = psutil.Process(doomed.pid).children(recursive=True)
            assert SessionFolder.orphan() is None  # a window that lives is left alone
        finally:
            doomed.kill()
    with start() as user:
        user.until(lambda: not any(each.is_running() and each.status() != "zombie" for each in children), 30)
        start_up(user.window)
        user.settle()
        assert "recovered" in user.alert
        assert user.verified[0].tour.score >= score
        assert user.session.problem.picks.excluded == {7}
        assert user.window.isWindowModified()
        user.click(user.window.banner.offer)
        user.until(lambda: user.session.runner.state is RunState.RUNNING and user.session.runner.progress)
        assert user.session.runner.job.problem.scenario.mission.duration_days == 900
