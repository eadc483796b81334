"""Trials of `fit` on made-up runs: how often it finds a known law, claims a gain from noise, and
how long a thousand runs take. Run it from the checkout: python -m benchmarks.fit_trials
"""

import time

import numpy as np

from verification.fitting.fit import fit_runs
from verification.inputs.expression import parse_expression
from verification.inputs.parameters import Parameter
from verification.records import Comparison, Measurement, Record

RANGES = {"a": (15, 45), "b": (0.6, 2), "c": (0.5, 2), "d": (2, 6)}
RATIOS = {"b/a": 0.05, "c/a": 0.04, "d/a": 0.14, "c/b": 1, "b/d": 0.3, "c/d": 0.3}  # typical values
TRIALS = 20


def made_up(law: str, count: int, noise: float, seed: int) -> list[Record]:
    """Runs of a quantity that follows a law, and whose formula is 1."""
    random, runs = np.random.default_rng(seed), []
    expression = parse_expression(law, map(Parameter, RANGES))
    formulas = {"one": Comparison(value=1, error_percent=0, verdict="fail", description="1")}
    for number in range(count):
        part = {name: float(random.uniform(*ends)) for name, ends in RANGES.items()}
        value = expression(part) * (1 + noise * random.normal())
        solid = Measurement(
            unit="",
            value=value,
            uncertainty=value / 1e4,
            convergence="monotonic",
            formulas=formulas,
        )
        settings = {"tolerance": 5, "accuracy": 0.1, "max_unknowns": 1}
        units = dict.fromkeys(RANGES, "mm")
        runs.append(
            Record(
                id=str(number), case="made-up", status="ok", parameters=part, units=units,
                quantities={"y": solid}, **settings,
            )
        )  # fmt: skip
    return runs


def random_law(terms: int, seed: int) -> str:
    """One plus terms of one or two ratios, each worth about a tenth."""
    random, pieces = np.random.default_rng(seed), ["1"]
    for first in random.choice(list(RATIOS), terms, replace=False):
        factors = {first: random.choice([0.5, 1, 2])}
        if random.random() < 0.3:
            factors.setdefault(random.choice(list(RATIOS)), 1)
        size = np.prod([RATIOS[ratio] ** power for ratio, power in factors.items()])
        powers = [f"({ratio})^{power}" for ratio, power in factors.items()]
        pieces.append("*".join([f"{random.uniform(0.05, 0.2) / size:.2g}", *powers]))
    return " + ".join(pieces)


def main() -> None:
    for terms in (1, 2, 3, 4):
        studies = (made_up(random_law(terms, seed), 64, 0, seed) for seed in range(TRIALS))
        fits = [fit_runs(runs, "y", None, None, None).fit for runs in studies]
        exact = sum(fit.terms <= terms and fit.held_out_worst_percent < 1e-3 for fit in fits)
        print(f"laws of {terms} terms, 64 runs: {exact} of {TRIALS} recovered exactly", flush=True)
    for count in (15, 40):
        studies = (made_up("1", count, 0.05, seed) for seed in range(TRIALS))
        gains = sum(fit_runs(runs, "y", None, None, None).fit.gain for runs in studies)
        print(f"pure noise, {count} runs: a gain claimed in {gains} of {TRIALS}", flush=True)
    for law in (random_law(3, 0), "exp(5*b/a)*(1 + 0.2*tanh(c/d))*(1 + ln(1 + b/c))"):
        runs = made_up(law, 1000, 0.001, 0)
        start = time.process_time()
        fit = fit_runs(runs, "y", None, None, None).fit
        print(f"1,000 runs of {law}: {time.process_time() - start:.1f} s for {fit.expression}")


if __name__ == "__main__":
    main()
