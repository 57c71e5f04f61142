"""What the window tells the user: lines for the log, and alerts."""

from collections import deque
from datetime import datetime

from gtoc5_gui.state.journal import LOG_LINES
from gtoc5_gui.state.runs import Run
from gtoc5_gui.state.signals import Alert, Signal


class Log:
    def __init__(self) -> None:
        self.lines: deque[str] = deque(maxlen=LOG_LINES)
        self.written = Signal()  # with the line, and its run or None
        self.alerted = Signal()  # with an Alert
        self.moved_on = Signal()  # the user has done something else, so the last warning may no longer hold

    def write(self, text: str, run: Run | None = None) -> None:
        self.lines.append(line := f"{datetime.now():%H:%M:%S}  {text}")
        if run and run.journal:
            run.journal.lines.append(line)
            run.journal.version += 1
        self.written.emit(line, run)

    def alert(self, alert: Alert, run: Run | None = None) -> None:
        self.write(alert.text, run)
        self.alerted.emit(alert)
