"""From a slider's move to the encoded frame, solver included, for every figure of the course."""

import statistics
import sys
import time

import matplotlib
from convert import lesson_files
from IPython.core.interactiveshell import InteractiveShell
from IPython.core.pylabtools import select_figure_formats
from IPython.utils.capture import capture_output

from tests.benchmarks.peer import live_figures, moved_controls, notches, twin


def seconds_for_each_move(widgets, count):
    """The mean over `count` notches of each widget, so that redrawn axes count too."""
    spent = []
    for widget in widgets:
        home = widget.value
        for position in notches(widget, count):
            start = time.process_time()
            widget.value = position
            spent.append(time.process_time() - start)
        widget.value = home
    return statistics.mean(spent)


def measure(prefixes=None):
    matplotlib.use("module://matplotlib_inline.backend_inline")
    shell = InteractiveShell.instance()
    shell.display_formatter.active_types = shell.display_formatter.format_types
    select_figure_formats(shell, {"png"}, bbox_inches="tight")
    ratios, times = {}, []
    for lesson in lesson_files(prefixes):
        for figure in live_figures(lesson.stem):
            name = f"`{figure._function.__name__}` in lesson {lesson.stem[:2]}"
            with capture_output() as captured:
                theirs = seconds_for_each_move(twin(figure).kwargs_widgets, 4)
            assert any("image/png" in output.data for output in captured.outputs), name
            ours = seconds_for_each_move([c.widget for c in moved_controls(figure).values()], 4)
            ratios[name] = theirs / ours
            times.append(ours)
            print(f"{name}: {1000 * ours:.0f} ms against {1000 * theirs:.0f}", file=sys.stderr)
            figure.close()
    worst = min(ratios, key=ratios.get)
    result = (
        f"median {statistics.median(ratios.values()):.1f} times sooner "
        f"({1000 * statistics.median(times):.0f} ms); least {ratios[worst]:.1f}, for {worst}"
    )
    return [(f"Slider to new frame, {len(ratios)} figures", "`interact` and pyplot", result)]
