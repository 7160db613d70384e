"""Shows cue, intent and velocity as they change."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.live import Live
from rich.text import Text

from eeg_mi_ros.cli.demo.moments import Moment


@contextmanager
def live_view(*, synthetic: bool) -> Iterator[Callable[[Moment], None]]:
    """Yield a function that shows a moment on standard error.

    Each change of cue, intent or state prints a line. On a terminal, the last line updates live.
    """
    console = Console(stderr=True, soft_wrap=True)
    shown = None

    def show(moment: Moment) -> None:
        nonlocal shown
        line = Text(
            f"{moment.time:5.1f} s  cue {moment.cue or '-':<5}  intent {moment.intent:<7}  "
            f"{moment.velocity.linear:4.2f} m/s {moment.velocity.angular:+5.2f} rad/s  "
            f"{moment.state:<8}{'  synthetic' * synthetic}"
        )
        if shown != (moment.cue, moment.intent, moment.state):
            shown = (moment.cue, moment.intent, moment.state)
            console.print(line)
        live.update(Text(line.plain, style="bold"))

    with Live(console=console, transient=True, redirect_stdout=False) as live:
        yield show
