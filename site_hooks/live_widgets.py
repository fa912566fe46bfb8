"""The widgets for a static page: the same content, drawn beforehand on a coarser grid."""

import json
import warnings
from base64 import b64encode
from functools import cache, partial
from html import escape
from io import BytesIO
from itertools import product
from pathlib import Path

from PIL import Image

from seqlfdr import SeqlfdrWarning, SequentialTest, datasets, widgets
from seqlfdr._interface import explorer as contents
from seqlfdr._interface.explorer import widget_picture
from seqlfdr._interface.planning_widget import planning_content
from seqlfdr._interface.result import state_of
from seqlfdr._planning.what_if import planner_of


@cache
def _yeast_pilot():
    """The planning tutorial's."""
    yeast = datasets.yeast()
    pilot = yeast.data[~yeast.traits["excluded"]].groupby(yeast.groups).head(4)
    test = SequentialTest(statistic="counts", reference="WT", min_fold_change=1.5)
    return test.update(pilot, yeast.groups)


@cache
def _yeast_planner():
    return planner_of(state_of(_yeast_pilot()))


# Each widget's content, and the values of its sliders. Other controls keep their first value.
GRIDS = {
    "algorithm": (
        contents.algorithm_content,
        {
            "n": [10, 20, 40, 60, 80, 100, 120, 160, 240],
            "beta": [0.05, 0.10],
            "pi1": [0.2, 0.8],
            "effect": [0.25, 0.35],
        },
    ),
    "estimators": (
        contents.estimators_content,
        {
            "shift": [1, 1.5, 2, 2.5, 4],
            "m": [100, 1000, 100_000],
            "pi1": [0.2, 0.8],
            "min_shift": [0.8, 1.5],
        },
    ),
    "gap_rule": (
        partial(contents.gap_rule_content, track=lambda items, total: items),
        {"m": contents.GAP_SIZES, "pi1": [0.2, 0.5, 0.8], "effect": [0.5, 0.7, 1]},
    ),
    "data_driven": (
        contents.data_driven_content,
        {
            "pilot": [1, 10, 20, 30, 50, 70],
            "pi1": [0.2, 0.8],
            "effect": [0.25, 0.4],
            "seed": [1, 2],
        },
    ),
    "two_fits": (
        contents.two_fits_content,
        {
            "n": [1, 10, 20, 40, 60, 80, 100, 140, 200, 300],
            "pi1": [0.2, 0.8],
            "effect": [0.25, 0.4],
            "spread": [0, 0.2],
        },
    ),
    "planning": (
        lambda **values: planning_content(_yeast_planner(), **values),
        {"samples": [6, 8, 12, 16, 24], "depth": [0.05, 0.25, 1, 2], "budget": [0, 1500, 2500]},
    ),
}
SCRIPT = Path(__file__).with_name("live_widgets.js")


def _small_picture(png: bytes) -> str:
    picture = Image.open(BytesIO(png)).convert("RGB").quantize(48, Image.Quantize.FASTOCTREE)
    picture.save(packed := BytesIO(), "webp", lossless=True)
    return "data:image/webp;base64," + b64encode(packed.getvalue()).decode()


def _slider(label: str, values: list[float], start: float) -> str:
    shown = escape(json.dumps([f"{value:,g}" for value in values]))
    return (
        f'<label><span>{escape(label)}</span><input type="range" min="0" max="{len(values) - 1}" '
        f'value="{values.index(start)}" data-values="{shown}"><output>{start:,g}</output></label>'
    )


def live_html(name: str) -> str:
    """A widget as HTML that needs no kernel."""
    warnings.simplefilter("ignore", SeqlfdrWarning)
    try:
        arguments = [_yeast_pilot()] if name == "planning" else []
    except ConnectionError as error:
        warnings.warn(f"The planning page has no live widget: {error}", stacklevel=1)
        return "<p><i>This site was built offline, so the widget needs JupyterLab.</i></p>"
    (content, grid), controls = GRIDS[name], getattr(widgets, name)(*arguments).controls
    start = {key: control.value for key, control in controls.items()}
    frames = {}
    # The first slider moves fastest, which lets each content reuse what it has cached.
    for choice in product(*(enumerate(values) for values in reversed(grid.values()))):
        steps, values = zip(*reversed(choice), strict=True)
        message, figure = content(**start | dict(zip(grid, values, strict=True)))
        frames[",".join(map(str, steps))] = message, _small_picture(widget_picture(figure))
    labels = {key: controls[key].description.partition(":")[0] for key in grid}
    sliders = (_slider(labels[key], values, start[key]) for key, values in grid.items())
    titles = [escape(ax.get_title() or ax.get_ylabel()) for ax in figure.axes]
    panels = "".join(
        f'<div><img alt="{title}. The sentence above gives its outcome."></div>' for title in titles
    )
    data = json.dumps(frames).replace("</", r"<\/")
    return (
        f'<div class="live"><div class="live-controls">{"".join(sliders)}</div>'
        '<p aria-live="polite">This widget needs JavaScript.</p>'
        f'<div class="live-picture panels-{len(figure.axes)}">{panels}</div>'
        f'<script type="application/json">{data}</script>'
        f"<script>{SCRIPT.read_text('utf-8')}</script></div>"
    )
