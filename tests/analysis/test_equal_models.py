"""Equal models get equal answers, however they are written. All of them share one process.

Each seed gives a random model as a list of flows, with its new infections marked. R0 is computed
from those in plain SymPy and SciPy. The model is then rewritten in several ways, and each way must
give that R0 and the same other results. `TYPHOID_RANDOM_MODELS=0:2000` runs more seeds.
"""

import os
import random
import warnings
from dataclasses import dataclass, field, replace

import numpy as np
import pytest
import sympy as sp
import tomli_w
from scipy.integrate import solve_ivp

import typhoid_core as tc
from typhoid_core.core.formulas import write
from typhoid_core.notation.expressions import parse

SEEDS = range(*map(int, os.environ.get("TYPHOID_RANDOM_MODELS", "0:12").split(":")))


@dataclass
class Recipe:
    start: dict = field(default_factory=dict)
    values: dict = field(default_factory=dict)
    infected: list = field(default_factory=list)
    flows: list = field(default_factory=list)  # a source or None, a target or None, and a rate
    definitions: dict = field(default_factory=dict)
    given_equations: dict = field(default_factory=dict)

    def equations(self):
        sides = dict.fromkeys(self.start, sp.S.Zero)
        for source, target, rate in self.flows:
            for x, sign in ((source, -1), (target, 1)):
                if x is not None:
                    sides[x] += sign * rate
        return self.given_equations or sides

    def toml(self):
        def table(entries):
            return {str(name): write(sp.S(value)) for name, value in entries.items()}

        document = {"infected": list(map(str, self.infected))}
        if self.given_equations:
            document["equations"] = table(self.given_equations)
        else:
            lines = (f"{a or ''} -> {b or ''} : {write(rate)}" for a, b, rate in self.flows)
            document["transitions"] = list(lines)
        tables = {"definitions": self.definitions, "parameters": self.values, "initial": self.start}
        return tomli_w.dumps(document | {name: table(one) for name, one in tables.items()})

    def paste(self):
        lines = [f"d{x}/dt = {write(side)}" for x, side in self.equations().items()]
        lines += [f"{x} = {write(value)}" for x, value in (self.definitions | self.values).items()]
        lines += [f"{x}(0) = {size}" for x, size in self.start.items()]
        return "\n".join([*lines, f"infected: {', '.join(map(str, self.infected))}"])


def random_recipe(seed):
    chance, recipe = random.Random(seed), Recipe()
    flows = recipe.flows

    def value(name, low, high, may_be_zero=False):
        number = sp.Rational(f"{chance.uniform(low, high):.3g}")
        if chance.random() < 0.06 and sp.Symbol(name) not in recipe.values:
            return number  # written into the rate
        is_zero = may_be_zero and chance.random() < 0.25
        recipe.values.setdefault(sp.Symbol(name), sp.S.Zero if is_zero else number)
        return sp.Symbol(name)

    def compartment(name, size, infected=False):
        recipe.start[x := sp.Symbol(name)] = size
        recipe.infected += [x] if infected else []
        return x

    def maybe(probability):
        return chance.random() < probability

    S, R = compartment("S", 90), compartment("R", 0)
    V = compartment("V", 5) if maybe(0.35) else None
    strains = []
    for k in ("a", "b")[: 1 + maybe(0.3)]:
        E = compartment(f"E{k}", 0, True) if maybe(0.3) else None
        I = compartment(f"I{k}", 2, True)
        C = compartment(f"C{k}", 1, True) if maybe(0.3) else None
        strains.append((k, E, I, C))
    people = list(recipe.start)
    N = sum(people)

    births = chance.choice(["constant", "constant", "replacing", "none", "logistic"])
    if births != "none":
        mu = value("mu", 0.01, 0.05, may_be_zero=births == "replacing")
        flows += [(x, None, mu * x) for x in people]
        born = {
            "constant": lambda: value("A", 1, 4),
            "replacing": lambda: mu * N,
            "logistic": lambda: value("r", 0.1, 0.3) * N,
        }[births]()
        flows.append((None, S, born))
        if births == "logistic":
            crowding = value("crowd", 0.001, 0.003)
            flows += [(x, None, crowding * x * N) for x in people]
    if V:
        flows += [(S, V, value("phi", 0.01, 0.1, True) * S), (V, S, value("w", 0.02, 0.1) * V)]
    if maybe(0.5):
        flows.append((R, S, value("theta", 0.02, 0.2, True) * R))

    def add_strain(k, E, I, C):
        shedding = I + value(f"eta{k}", 0.1, 0.5, True) * C if C else I
        beta = value(f"beta{k}", 0.2, 2)
        force = chance.choice(
            [
                lambda: beta * shedding / 100,
                lambda: beta * shedding / N,
                lambda: beta * shedding / (100 * (1 + value(f"sat{k}", 0.05, 0.5, True) * I)),
                lambda: (beta - value(f"fear{k}", 0.05, 0.15) * I / (value("m", 2, 9) + I)) * I / N,
                lambda: beta * (1 - sp.exp(-value(f"dose{k}", 0.005, 0.02) * shedding)),
                lambda: beta ** value("order", 0.7, 0.99) * shedding / 100,
                lambda: beta * shedding * S ** (value("power", 0.7, 1.2) - 1) / 100,
                lambda: beta * (1 - value(f"care{k}", 0.1, 0.9) * sp.exp(-I / 9)) * shedding / N,
            ]
        )()
        if maybe(0.35):
            B = compartment(f"B{k}", 50, True)
            flows.extend(
                [(None, B, value(f"xi{k}", 2, 9) * I), (B, None, value("decay", 0.3, 1) * B)]
            )
            half = value("K", 200, 900)
            dose = chance.choice([B / (half + B), 1 - sp.exp(-B / half), 1 - half / (half + B)])
            force += value(f"betaW{k}", 0.1, 0.5, True) * dose
        leak = 1 - value("eps", 0.3, 0.9, True) if V and k == "a" else None
        share = value(f"p{k}", 0.1, 0.4, True) if C and not E and maybe(0.5) else 0
        for source, rate in [(S, force * S), *([(V, leak * force * V)] if leak else [])]:
            flows.append((source, E or I, (1 - share) * rate))
            flows.extend([(source, C, share * rate)] if share else [])
        flows.extend([(E, I, value(f"sigma{k}", 0.3, 1) * E)] if E else [])
        if C:
            flows.extend(
                [(I, C, value(f"q{k}", 0.02, 0.1) * I), (C, R, value(f"g{k}", 0.05, 0.2) * C)]
            )
        gamma = value(f"gamma{k}", 0.2, 0.5)
        recovery = chance.choice(
            [
                lambda: gamma,
                lambda: gamma + value(f"treat{k}", 0.2, 2, True) / (1 + value("wait", 0.2, 2) * I),
                lambda: (
                    gamma
                    + (value(f"best{k}", 0.1, 0.9) - gamma) * (b := value("beds", 1, 5)) / (I + b)
                ),
                lambda: gamma + (value(f"best{k}", 0.1, 0.9) - gamma) * sp.exp(-I / 3),
            ]
        )()
        flows.append((I, chance.choice([R, R, S]), recovery * I))
        flows.extend(
            [(I, None, value("delta", 0.01, 0.05, True) * I)] if births == "constant" else []
        )

    for strain in strains:
        add_strain(*strain)
    if len(strains) == 2 and maybe(0.5):
        flows.append(
            (strains[0][2], strains[1][2], value("mutate", 0.01, 0.05, True) * strains[0][2])
        )
    used = set().union(*(rate.free_symbols for *_, rate in flows))
    return replace(recipe, values={x: size for x, size in recipe.values.items() if x in used})


def true_r0(recipe):
    """Return the infected to S, run without them, and apply the next-generation method."""
    state, sick = list(recipe.start), recipe.infected
    numbers = {name: sp.Float(value) for name, value in recipe.values.items()}
    nobody = dict.fromkeys(sick, 0)
    sides = sp.Matrix(list(recipe.equations().values())).xreplace(numbers)
    start = recipe.start | nobody
    start[sp.Symbol("S")] += sum(recipe.start[x] for x in sick if x.name[0] != "B")
    slope = sp.lambdify([state], list(sides.xreplace(nobody)))
    run = solve_ivp(
        lambda _, x: slope(x), (0, 2e4), list(start.values()), "BDF", rtol=1e-10, atol=1e-12
    )
    free = dict(zip(state, run.y[:, -1], strict=True)) | nobody
    new = [
        sum(rate for a, b, rate in recipe.flows if b == x and a is not None and a not in sick)
        for x in sick
    ]
    F, J = (
        np.array(rows.jacobian(sick).xreplace(free), dtype=float)
        for rows in (sp.Matrix(new).xreplace(numbers), sides[[state.index(x) for x in sick], :])
    )
    return max(abs(np.linalg.eigvals(F @ np.linalg.inv(F - J))))


def with_each_rate(recipe, rewrite):
    return replace(recipe, flows=[(a, b, rewrite(rate)) for a, b, rate in recipe.flows])


def as_equations(recipe, rewrite=lambda side: side):
    sides = recipe.equations()
    return replace(recipe, given_equations={x: rewrite(side) for x, side in sides.items()})


def over_one_denominator(formula):
    above, below = sp.together(formula).as_numer_denom()
    return (sp.expand_mul(above) if sp.count_ops(above) < 150 else above) / below


def with_definitions(recipe, chance):
    """Move brackets, and whole rates, into definitions."""
    definitions = {}

    def moved(part):
        part = part.func(*map(moved, part.args)) if part.args else part
        if (part.is_Add or part.is_Mul) and chance.random() < 0.4:
            return definitions.setdefault(part, sp.Symbol(f"def{len(definitions)}"))
        return part

    recipe = with_each_rate(recipe, moved)
    return replace(recipe, definitions={name: part for part, name in definitions.items()})


def shuffled_and_renamed(recipe, chance):
    """Return the recipe in another order and under other names, and those names."""
    pool = [f"{letter}{number}" for letter in "INKSxbz" for number in range(1, 9)]
    old = [*recipe.start, *recipe.values]
    names = dict(zip(old, map(sp.Symbol, chance.sample(pool, len(old))), strict=True))

    def mixed(items):
        return chance.sample(list(items), len(items))

    flows = [(names.get(a), names.get(b), rate.xreplace(names)) for a, b, rate in recipe.flows]
    start, values = (
        {names[name]: value for name, value in mixed(table.items())}
        for table in (recipe.start, recipe.values)
    )
    infected = mixed([names[x] for x in recipe.infected])
    return Recipe(start, values, infected, mixed(flows)), names


def rewritings(recipe, chance, folder):
    """Yield a label, the model, and what each of the recipe's names is called in it."""
    other, names = shuffled_and_renamed(recipe, chance)
    rewrite = chance.choice([sp.expand, over_one_denominator, sp.factor_terms])
    yield "transitions", tc.parse_model(with_each_rate(other, rewrite).toml()), names
    yield "equations", tc.parse_model(as_equations(recipe).toml()), {}
    yield "expanded", tc.parse_model(as_equations(other, sp.expand).toml()), names
    yield "one fraction", tc.parse_model(as_equations(other, over_one_denominator).toml()), names
    yield "each rate", tc.parse_model(as_equations(with_each_rate(other, rewrite)).toml()), names
    yield "definitions", tc.parse_model(as_equations(with_definitions(other, chance)).toml()), names
    pace = chance.choice([365, sp.Rational(1, 365), 86400])
    faster = with_each_rate(recipe, lambda rate: pace * rate)
    yield "time", tc.parse_model(as_equations(faster).toml()), {}
    yield "paste", tc.parse_model(other.paste()), names
    written = tc.parse_model(chance.choice([other, as_equations(other)]).toml())
    (folder / "model.xml").write_text(tc.export(written, to="sbml"), "utf-8")
    yield "SBML", tc.load(folder / "model.xml"), names
    yield "TOML", tc.parse_model(tc.export(written, to="toml")), names


def results(model, recipe, names):
    """Return what `analyse` finds, as numbers in the recipe's order."""
    found = tc.analyse(model).to_dict()

    def in_order(table, keys):
        return [table[names.get(key, key).name] for key in keys]

    states = [found["disease_free"], *found["endemic"]]
    return found, {
        "R0": found["R0"],
        "states": [size for one in states for size in in_order(one["state"], recipe.start)],
        "stable": [one["stable"] for one in states],
        "bifurcation": found["bifurcation"],
        "sensitivity": in_order(found["sensitivity"], recipe.values),
        "critical": in_order(found["critical"], recipe.values),
        "suspicions": len([x for x in found["warnings"] if "numerical" not in x]),
    }


def assert_formula_is_true_elsewhere(recipe, model, found, chance):
    """Move every value that the formula's conditions leave free, zeros included."""
    formula = parse(found["R0_formula"], model.parameters)
    conditions = [
        sp.sympify(text.replace(" = ", " - "), {x.name: x for x in recipe.values})
        for text in found["R0_conditions"]
    ]
    held = set().union(*(one.free_symbols for one in conditions if not one.is_Relational))
    values = {
        name: value if name in held else sp.Float((value or 0.05) * chance.uniform(0.6, 1.1))
        for name, value in recipe.values.items()
    }
    if all(one.xreplace(values) for one in conditions if one.is_Relational):
        expected = true_r0(replace(recipe, values=values))
        assert float(formula.xreplace(values)) == pytest.approx(expected, rel=1e-5, abs=1e-8)
        swept = tc.sweep_r0(model, [{name.name: float(value) for name, value in values.items()}])
        assert swept.item() == pytest.approx(expected, rel=1e-5, abs=1e-8)


def arrows(model, names):
    back = {new.name: old.name for old, new in names.items()}
    ends = ((event.sources, event.targets) for event in tc.flows(model).transitions)
    return {tuple(tuple(back.get(x, x) for x in end) for end in pair) for pair in ends}


def assert_flows_add_up(model, chance):
    """Each flow is non-negative, and together they give the equations."""
    at = {x: sp.Float(chance.uniform(1, 9)) for x in model.state}
    at |= {sp.Symbol(name): sp.Float(value) for name, value in model.values.items()}
    rates = {
        event: float(model.expand(event.rate).xreplace(at)) for event in tc.flows(model).transitions
    }
    rounding_error = 1e-9 * max(rates.values())
    assert min(rates.values()) > -rounding_error
    for name, side in model.equations.items():
        total = sum(event.change(name) * rate for event, rate in rates.items())
        assert total == pytest.approx(float(side.xreplace(at)), abs=rounding_error)


def agree(one, other):
    if isinstance(one, list):
        return len(one) == len(other) and all(map(agree, one, other))
    if isinstance(one, float) and isinstance(other, float):
        return one == pytest.approx(other, rel=1e-5, abs=1e-6)
    return one == other


@pytest.mark.parametrize("seed", SEEDS)
def test_every_way_of_writing_a_model_gives_the_same_answers(seed, tmp_path):
    recipe, chance = random_recipe(seed), random.Random(seed)
    model = tc.parse_model(recipe.toml())
    found, expected = results(model, recipe, {})
    assert expected["R0"] == pytest.approx(true_r0(recipe), rel=1e-6)
    assert not tc.slips(model)
    if found["R0_formula"]:
        assert_formula_is_true_elsewhere(recipe, model, found, chance)
    with warnings.catch_warnings(action="error", category=tc.TyphoidWarning):
        ways = list(rewritings(recipe, chance, tmp_path))
    # With a number for the death rate, births that balance it cannot be told from transfers.
    are_births_clear = sp.Symbol("mu") in recipe.values
    for label, other, names in ways:
        if are_births_clear:
            assert arrows(other, names) == arrows(model, {}), label
        assert tc.reproduction_number(other).value == pytest.approx(expected["R0"]), label
        assert_flows_add_up(other, chance)
        assert (tc.slips(other), tc.flows(other).doubts) == ([], ()), label
    for label, other, names in chance.sample(ways, 2):
        for key, value in results(other, recipe, names)[1].items():
            assert agree(value, expected[key]), (label, key, value, expected[key])
