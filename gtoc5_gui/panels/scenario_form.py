"""The form of one table of the open scenario."""

from dataclasses import replace

from engine.problem.parameters import Parameters
from engine.problem.plausibility import faults
from engine.problem.scenario import Scenario
from gtoc5_gui.state.session import Session
from gtoc5_gui.widgets.form import FormPlan, ParameterForm


class ScenarioForm(ParameterForm):
    """It takes only what makes sense with the scenario's other tables."""

    def __init__(
        self, session: Session, key: str, title: str, default: Parameters, plan: FormPlan | None = None
    ) -> None:
        super().__init__(getattr(session.document.scenario, key) or default, title, default, plan)
        self._session, self._key = session, key
        self.edited.connect(
            lambda value: session.editor.edit_scenario("Change the scenario", self._with(value))
        )
        session.editor.changed.connect(self._follow)

    def check(self, value: Parameters) -> None:
        """A fault that the scenario came with is let be, so that it can be mended a field at a time."""
        if not faults(self._session.document.scenario):
            for fault in faults(self._with(value)):
                raise fault
        self._with(value)

    def _with(self, value: Parameters) -> Scenario:
        return replace(self._session.document.scenario, **{self._key: value})  # type: ignore[arg-type]

    def _follow(self) -> None:
        if value := getattr(self._session.document.scenario, self._key):
            self.follow(value)
