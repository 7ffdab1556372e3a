"""The flow diagram, drawn from a model's transitions."""

import cmath
import math
import re
import textwrap
from collections.abc import Sequence

import matplotlib.pyplot as plt
import sympy as sp
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.patches import Ellipse, FancyArrowPatch

from ..core.errors import shorten
from ..core.formulas import write
from ..formats.sources import ModelLike, load
from ..notation.names import NAME
from ..notation.subscripts import split
from ..notation.typesetting import latex, latex_name, unicode_name
from ..structure.flows import flows_of
from ..structure.written import WrittenModel
from .figures import show
from .layout import arrange, passes
from .palette import colour

_RADIUS, _REACH, _WIDTH, _HEIGHT = 0.3, 0.5, 2.2, 1.8
_CAPTION = "The flows of the model, each with its total rate."
_MOST_IN_FULL = 10
_LONGEST_LABEL = 15  # letters and signs in a row; a longer rate is left to the equations


def flow_diagram(
    model: ModelLike,
    caption: str = _CAPTION,
    *,
    bare: bool = False,
    number: str = "",
) -> None:
    """Show the compartments as circles, and the flows between them as arrows.

    Args:
        model: A model, or its key or path.
        caption: What stands below it.
        bare: Leave out the rates, the births and the deaths.
        number: The figure's number.

    >>> book.flow_diagram("town", "The town.")
    **Figure.** The town.
    """
    model = load(model)
    counters = _counters(model)
    rates, infected = _arrows(model, counters), model.families(model.infected)
    names = [x for x in model.families(model.initial) if x not in counters]
    if model.strata:
        bare = bare or not model.transitions
        if caption == _CAPTION:
            caption = "The flows of the model, at each level. Moves between levels are not drawn."
    links = [(a, b) for a, b in rates if a and b]
    # What enters an infected compartment from outside, such as water, is shed by someone.
    shedding = [
        (x, b)
        for (a, b), rate in rates.items()
        for x in infected
        if not a and b in infected and x != b and _holds(model, rate, x)
    ]
    grid = arrange(names, links + shedding)
    labels = {x: _name_label(model.strata.title(x) if model.strata else x) for x in grid}
    # A long name gets a wider oval, and the columns move apart to match.
    wide = {x: max(_RADIUS, 0.08 + 0.062 * letters) for x, (_, letters) in labels.items()}
    width = _WIDTH + 1.3 * (max(wide.values()) - _RADIUS)

    def rim(name: str, way: complex) -> complex:
        return at[name] + way / abs(complex(way.real / wide[name], way.imag / _RADIUS))

    is_crowded = len(grid) > _MOST_IN_FULL or any(letters for _, letters in labels.values())
    if per_member := is_crowded and caption == _CAPTION:
        caption = "The flows of the model. A rate on an arrow is for each member of its source."

    def shown(a: str, b: str) -> sp.Expr:
        return sp.factor_terms(rates[a, b] / sp.Symbol(a)) if per_member and a else rates[a, b]

    def join(a: str, b: str, bend: float, dotted: bool = False) -> None:
        way, turn = at[b] - at[a], cmath.rect(1, 2.5 * bend)
        _arrow(ax, rim(a, way / turn), rim(b, -way * turn), bend, dotted)

    at = {x: complex(place.real * width, place.imag * _HEIGHT) for x, place in grid.items()}
    ax = plt.subplots()[1]
    ax.set_position((0, 0, 1, 1))
    centre = sum(at.values()) / len(at)
    busy: dict[str, list[complex]] = {name: [] for name in at}
    for a, b in links:
        blocked = any(passes(grid[a], grid[b], place) for place in grid.values())
        bend = 0.3 if blocked else 0.16 if (b, a) in rates else 0
        join(a, b, bend)
        along = (at[b] - at[a]) / abs(at[b] - at[a])
        middle = (at[a] + at[b]) / 2 - 0.5j * bend * (at[b] - at[a])
        side = -1j * along
        if not bend and ((middle - centre + 0.05j) / side).real < 0:
            side = -side
        slanted = abs(along.real * along.imag) > 0.1
        if not bare:
            _label(ax, middle + (0.05 + 0.3 * bend) * side, side, shown(a, b), slanted)
        busy[a] += [along, along + 0.45 * side]
        busy[b] += [-along, -along + 0.45 * side]
    for a, b in shedding:
        blocked = any(passes(grid[a], grid[b], place) for place in grid.values())
        join(a, b, 0.3 * (blocked or (a, b) in rates), dotted=True)
        busy[a].append(at[b] - at[a])
        busy[b].append(at[a] - at[b])
    for a, b in rates:
        if not (bare or (a and b)) and (a or b not in [end for _, end in shedding]):
            name = a or b
            near = [
                place - at[name] for place in at.values() if 0 < abs(place - at[name]) < width + 0.1
            ]
            way = _free_direction(busy[name] + near, -1j if a else -1)
            busy[name].append(way)
            ends = rim(name, way), rim(name, way) + _REACH * way
            _arrow(ax, *(ends if a else ends[::-1]), 0)
            _label(ax, ends[1] + 0.03 * way, way, shown(a, b))
    for name, place in at.items():
        shade = colour(name, names)
        red, green, blue = (0.8 + 0.2 * part for part in to_rgb(shade))
        look = {"fc": (red, green, blue), "ec": shade, "lw": 2}
        ax.add_patch(Ellipse((place.real, place.imag), 2 * wide[name], 2 * _RADIUS, **look))  # type: ignore[arg-type]
        text, letters = labels[name]
        size = (
            13
            if letters
            else min(18, 50 / len(name.replace("_", "")), (18, 14, 10.5)[min(2, text.count(","))])
        )
        ax.text(place.real, place.imag, text, ha="center", va="center", size=size, linespacing=0.9)
    _fit(ax)
    moves = ", ".join(f"{a} to {b}" for a, b in links)
    if (
        len(ax.texts) - len(at) < len(rates) - len({b for _, b in shedding})
        and caption.startswith("The flows of the model")
        and not bare
    ):
        caption += " Long rates are left out."
    caption += " Dotted arrows show shedding, which moves nobody." * bool(shedding)
    show(caption, alt=f"Flow diagram of {', '.join(at)}. Arrows lead from {moves}.", number=number)


def _arrows(model: WrittenModel, counters: set[str]) -> dict[tuple[str, str], sp.Expr]:
    """Return the total rate between each pair of compartments; "" is the outside."""
    rates: dict[tuple[str, str], sp.Expr] = {}
    family = {x: name for name, members in model.families(model.initial).items() for x in members}
    for event in (model.strata and model.strata.transitions) or flows_of(model).transitions:
        for source in [x for x in event.sources if event.change(x) < 0] or [""]:
            for target in [x for x in event.targets if event.change(x) > 0] or [""]:
                a, b = (family.get(x, split(x)[0]) for x in (source, target))
                if a != b and b not in counters:
                    rates[a, b] = sp.factor_terms(rates.get((a, b), 0) + event.rate)
    return rates


def _counters(model: WrittenModel) -> set[str]:
    """Return the families that only count events, which would clutter a compact diagram."""
    if not model.strata:
        return set()
    events, used = model.strata.transitions, model.parts()
    beside = {split(x)[0] for event in events for x in list(event.targets)[1:]}
    families = model.families(model.initial)
    return {name for name in beside if used.isdisjoint(map(sp.Symbol, families[name]))}


def _holds(model: WrittenModel, rate: sp.Expr, family: str) -> bool:
    held = [x.name for x in model.expand(rate).free_symbols]
    return family in {*model.families(held), *(split(x)[0] for x in held)}


def _free_direction(busy: Sequence[complex], liked: complex) -> complex:
    def room(way: complex) -> float:
        nearest = min((abs(cmath.phase(way / other)) for other in busy), default=math.pi)
        square = abs(way.real * way.imag) < 0.1
        return min(nearest, 1.1) - 0.02 * abs(cmath.phase(way / liked)) + 0.05 * square

    return max((cmath.rect(1, k * math.pi / 4) for k in range(8)), key=room)


def _name_label(name: str) -> tuple[str, int]:
    """Return a symbol and 0, or else words on one or two lines, and the length of the longer."""
    if len(split(name)[0].replace("_", "")) <= 3:
        return f"${latex_name(name)}$", 0
    words = shorten(split(name)[0], 30).replace("_", " ")
    lines = textwrap.wrap(words, max(len(words) // 2 + 3, *map(len, words.split())))
    return "\n".join(lines), max(map(len, lines))


def _arrow(ax: Axes, start: complex, end: complex, bend: float, dotted: bool = False) -> None:
    ends = (start.real, start.imag), (end.real, end.imag)
    look = {
        "arrowstyle": "-|>",
        "connectionstyle": f"arc3,rad={0.8 * bend}",
        "ls": ":" if dotted else "-",
    }
    ax.add_patch(FancyArrowPatch(*ends, mutation_scale=14, color="0.3", lw=1.2, **look))  # type: ignore[arg-type]


def _label(ax: Axes, place: complex, away: complex, rate: sp.Expr, slanted: bool = False) -> None:
    lengths = (
        len(re.sub(r"[* ]|\[[^]]*\]", "", re.sub(NAME, lambda x: unicode_name(x[0]), write(part))))
        for part in sp.fraction(rate)
    )
    if max(lengths) > _LONGEST_LABEL:
        return
    ha = "left" if away.real > 0.3 else "right" if away.real < -0.3 else "center"
    va = "bottom" if away.imag > 0.3 else "top" if away.imag < -0.3 else "center"
    text = latex(rate).replace(r"\left(", "(").replace(r"\right)", ")").replace(r"\frac", r"\dfrac")
    turn = (math.degrees(cmath.phase(away)) % 180 - 90) if slanted else 0
    look = {
        "ha": "center" if slanted else ha,
        "va": va,
        "rotation": turn,
        "rotation_mode": "anchor",
    }
    ax.text(place.real, place.imag, f"${text}$", size=12.5, **look)  # type: ignore[arg-type]


def _fit(ax: Axes) -> None:
    """Size the figure to the drawing, at a fixed scale so that labels keep their room."""
    figure, inches = plt.gcf(), 0.85
    ax.set(xlim=(0, 1), ylim=(0, 1))
    ax.set_axis_off()
    figure.set_size_inches(inches, inches)
    boxes = [
        part.get_window_extent().transformed(ax.transData.inverted())
        for part in (*ax.texts, *ax.patches)
    ]
    box = boxes[0].union(boxes).padded(0.12)
    ax.set(xlim=(box.x0, box.x1), ylim=(box.y0, box.y1))
    figure.set_size_inches(box.width * inches, box.height * inches)
