"""The window where pykep is missing, and with a Mac's conventions."""

import pytest
from PySide6.QtGui import QAction

from engine import system
from gtoc5_gui.studies import base
from gtoc5_gui.widgets import form


@pytest.fixture
def without_pykep(monkeypatch):
    for module in (base, form):
        monkeypatch.setattr(module, "has_pykep", lambda: False)


@pytest.fixture
def on_a_mac(monkeypatch):
    monkeypatch.setattr(system, "IS_MAC", True)


def test_stages_on_pykep_are_greyed_and_say_why(without_pykep, user):
    user.do("studies")
    studies = {each.title: each for each in user.window.findChildren(base.Study)}
    buttons = [
        (text, each.isEnabled())
        for study in studies.values()
        if study.is_on_pykep
        for text, each in study.buttons.items()
    ]
    assert [is_on for text, is_on in buttons if text.startswith("Run")] == [False] * 4
    assert ("Open…", True) in buttons
    fields = [
        each.fields[name]
        for each in user.window.findChildren(form.ParameterForm)
        for name in ("staged", "optimised_launches")
        if name in each.fields
    ]
    assert fields and all(not each.isEnabled() and "WSL" in each.toolTip() for each in fields)


def test_a_mac_gets_its_own_keys_and_menus(on_a_mac, user):
    actions = user.window.act
    keys = [
        each.toString() for action in actions.values() for each in action.shortcuts() if not each.isEmpty()
    ]
    assert len(keys) == len(set(keys)) and not {"Ctrl+Space", "Ctrl+M", "Ctrl+H", "Ctrl+Tab", "Del"} & set(
        keys
    )
    moved = {name for name, each in actions.items() if each.menuRole() != QAction.MenuRole.NoRole}
    assert moved == {"quit", "about"}
