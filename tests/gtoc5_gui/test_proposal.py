"""An analyst's whole job, from a first start, with the mouse and the keyboard: the tutorial's second half."""

import csv

import pypdf
import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest

WHERE = "diameter > 100 m and i < 2 and a < 1.25"  # the tutorial's is wider, and takes longer


def cells(table, title):
    headers, rows = table.cells()
    return [row[headers.index(title)].text for row in rows]


def find_targets(user):
    window = user.window
    user.click(window.welcome.buttons["job_reach"])
    fields = user.dialog.form.fields
    user.choose(fields["engine"], "NSTAR")
    QTest.mouseClick(fields["returns"], Qt.MouseButton.LeftButton, pos=QPointF(8, 8).toPoint())
    assert fields["array_kw"].isVisible() and not fields["thrust_n"].isVisible()
    assert user.dialog.frameGeometry().height() < 600
    user.confirm(name="Pebble", where=WHERE, launch_mass_kg=600, final_mass_kg=400, stay_days=90)
    user.until(lambda: user.verified and not user.session.busy)
    user.settle()
    user.choose(window.reach.colour, "By Diameter")
    assert "estimated from H" in window.reach.key.text()


def compare_three(user):
    window, table = user.window, user.window.asteroids.table
    header, place = table.horizontalHeader(), table.model().headers.index("≈ kg")
    for _ in range(2):
        user.click(header, QPointF(header.sectionViewportPosition(place) + 10, 8))
    user.click_row(table, 0)
    user.click_row(table, 2, Qt.KeyboardModifier.ShiftModifier)
    names = [table.model().index(line, 0).data() for line in range(3)]
    assert {label.toPlainText() for label in window.reach.labels if label.isVisible()} == set(names)
    user.click(window.reach.optimise)
    user.finish()
    totals = window.compare.tables["Totals"]
    assert totals.isVisible() and sorted(cells(totals, "Tour")) == sorted(names)
    assert (
        all(text.startswith("≈") for text in cells(totals, "Diameter")) and len(cells(totals, "Return")) == 3
    )
    assert window.compare.tables["Events"].texts()[-1][0] == "return"
    assert "J" not in window.results.table.cells()[0]


def sweep_the_best(user):
    window = user.window
    user.click_row(window.results.table, 0)
    user.look_at("Trades")
    user.click(window.trades.buttons["sweep"])
    power, engine = user.dialog.rows
    user.type(power.values, "2 to 4 by 2", enter=False)
    user.choose(engine.setting, "Engine", exactly=True)
    user.type(engine.values, "NSTAR; XIPS-25", enter=False)
    assert user.dialog.count.text().startswith("4 cases")
    user.confirm(array_kg_per_kw=12)
    user.finish()
    table = window.cases.table
    final, net = ([float(text) for text in cells(table, title)] for title in ("Final kg", "Net kg"))
    assert net == pytest.approx([kg - 12 * kw for kg, kw in zip(final, [2, 2, 4, 4], strict=True)], abs=0.11)
    assert user.session.results.current.net_kg == pytest.approx(max(net), abs=0.06)
    view = window.trades.sweep
    user.click(view.plot, view.plot.to_pixel(*view.points[:, 2]))
    assert user.session.results.current.title == "Case 3 [4 kW, NSTAR]"
    user.click(view.as_map)
    user.click(view.plot, view.plot.to_pixel(*view.points[:, net.index(max(net))]))
    assert user.session.results.current.net_kg == pytest.approx(max(net), abs=0.06)


def test_from_a_first_start_to_a_report(start, tmp_path):
    with start() as user:
        window = user.window
        find_targets(user)
        compare_three(user)
        sweep_the_best(user)
        best = user.session.results.current
        user.click(window.trades.buttons["export_trade"], answer=tmp_path)
        user.type(window.trades.boxes["points"], "3")
        user.click(window.trades.buttons["trade_launch"])
        user.finish()
        user.click(window.trades.buttons["export_trade"], answer=tmp_path)
        user.do("save", tmp_path / "pebble.gtoc5")
        user.settle()

    with start() as user:
        window = user.window
        user.click(window.welcome.recent[0])
        user.settle()
        user.look_at("Cases")
        user.click_row(window.cases.table, int(best.title.split()[1]) - 1)
        assert user.session.results.current.problem.scenario == best.problem.scenario
        user.click(window.buttons["export_all"], answer=tmp_path / "report")
        user.settle()

    text = " ".join(
        " ".join(page.extract_text().split())
        for page in pypdf.PdfReader(tmp_path / "report/report.pdf").pages
    )
    assert text.count(best.problem.scenario.name) and best.problem.scenario.name.startswith("Pebble [")
    assert all(part in text for part in ("Timeline", "Launch period", "Mass budget", "Geometry", "Warnings"))
    assert not any(word in text for word in ("J =", "drop", "Not studied", "scores"))
    for name in ("trade.csv", "report/launch_period.csv"):
        rows = list(csv.DictReader((tmp_path / name).read_text(encoding="utf-8").splitlines()))
        assert len(rows) == 3 and all(
            float(row["c3_km2_s2"]) <= 9.001 and row["declination_deg"] for row in rows
        )
    assert len((tmp_path / "sweep.csv").read_text(encoding="utf-8").splitlines()) == 5
