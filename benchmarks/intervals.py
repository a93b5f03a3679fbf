"""How often do 95% intervals hold the truth? Every model, indicator and way to start, on two lengths of record.

    python benchmarks/intervals.py --save                the whole study, kept in intervals.csv for the manual
    python benchmarks/intervals.py memory "Markov"       only these parts or cases
    python benchmarks/intervals.py Markov --indicators mttf --records 1000 --seed 5 --csv answers.csv

Each record is simulated from a known model and fitted. It is then asked for every indicator, and the way to
start changes from one record to the next, so that each indicator meets each start. An answer that comes with
one of smnb's warnings, from the fit or the question, counts as warned. The rest must cover 90% to 98%.
"""

import argparse
import time
import warnings
import zlib
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from scipy.signal import lfilter
from tqdm import tqdm

import smnb
from smnb.core.laws import DiscreteWeibull, Geometric

UP, BAND = [2, 3], (0.90, 0.98)
TABLE = Path(__file__).with_suffix(".csv")

# Each indicator gives one row. Those of the first two groups start in an up state and in a down state.
FROM_UP: dict[str, Callable[..., Any]] = {
    "mttf": lambda m, **k: m.mttf(UP, **k),
    "vttf": lambda m, **k: m.vttf(UP, **k),
    "ttf_moment": lambda m, **k: m.ttf_moment(UP, 2, **k),
    "factorial_moment": lambda m, **k: m.factorial_moment(UP, 2, **k),
    "ttf_quantile": lambda m, **k: m.ttf_quantile(UP, 0.75, **k).iloc[-1],
    "ttf_distribution": lambda m, **k: m.ttf_distribution(UP, [2], **k).iloc[-1],
    "reliability": lambda m, **k: m.reliability(UP, [12], **k).iloc[-1],
    "failure_rate": lambda m, **k: m.failure_rate(UP, [3], **k).iloc[-1],
    "failure_rate, rg": lambda m, **k: m.failure_rate(UP, [3], kind="rg", **k).iloc[-1],
    "rocof": lambda m, **k: m.rocof(UP, [6], **k).iloc[-1],
    "transition_function": lambda m, **k: m.transition_function([8], **k).iloc[-1],
    "expected_visits": lambda m, **k: m.expected_visits([1], [20], **k).iloc[-1],
    "expected_time": lambda m, **k: m.expected_time([1], [20], **k).iloc[-1],
}
FROM_DOWN: dict[str, Callable[..., Any]] = {
    "mttr": lambda m, **k: m.mttr(UP, **k),
    "maintainability": lambda m, **k: m.maintainability(UP, [4], **k).iloc[-1],
    "availability": lambda m, **k: m.availability(UP, [6], **k).iloc[-1],
}
LONG_RUN: dict[str, Callable[..., Any]] = {
    "mut": lambda m, **k: m.mut(UP, **k),
    "mdt": lambda m, **k: m.mdt(UP, **k),
    "steady_availability": lambda m, **k: m.steady_availability(UP, **k),
    "limit_distribution": lambda m, **k: m.limit_distribution(**k).loc[2],
    "embedded_distribution": lambda m, **k: m.embedded_distribution(**k).loc[3],
    "entry_law": lambda m, **k: m.entry_law(UP, **k).loc[2],
    "mean_sojourn": lambda m, **k: m.mean_sojourn(**k).loc[2],
    "mean_recurrence": lambda m, **k: m.mean_recurrence(**k).loc[3],
}
INDICATORS = FROM_UP | FROM_DOWN | LONG_RUN

# A way to start is a pair of keyword arguments: for the indicators from up, and for those from down.
Starts = Mapping[str, tuple[dict[str, Any], dict[str, Any]]]
FRESH: Starts = {
    "state": ({"start": 2}, {"start": 1}),
    "mapping": ({"start": {2: 0.3, 3: 0.7}}, {"start": {1: 1.0}}),
    "set": ({"start": UP}, {"start": [1]}),
    "any moment": ({"start": UP, "elapsed": "any"}, {"start": [1], "elapsed": "any"}),
}
STARTS: Starts = {**FRESH, "elapsed": ({"start": 2, "elapsed": 2}, {"start": 1, "elapsed": 2})}


def pair(name: str, up: Any, down: Any) -> Starts:
    return {name: ({"start": up}, {"start": down})}


@dataclass(frozen=True)
class Case:
    """A true model, and a way to fit its records.

    `share` is the part of the records that a slow case takes. `options` go to every question, and `exact` to
    the true model's. `draw(truth, length, rng)` makes a record. `known` gives the true values of a truth that
    cannot be asked for them.
    """

    part: str
    truth: Callable[[], Any]
    fit: Callable[[Any], Any]
    starts: Starts = field(default_factory=lambda: STARTS)
    lengths: tuple[int, int] = (1_500, 20_000)
    draw: Callable[..., Any] = lambda truth, length, rng: truth.simulate(length, 2, rng)
    indicators: Mapping[str, Callable[..., Any]] = field(default_factory=lambda: INDICATORS)
    options: Mapping[str, Any] = field(default_factory=dict)
    exact: Mapping[str, Any] = field(default_factory=dict)
    known: Callable[[], Mapping[str, float]] | None = None
    share: float = 1.0


def only(*names: str) -> dict[str, Callable[..., Any]]:
    return {name: INDICATORS[name] for name in names}


JUMPS, STATES = [[0, 0.7, 0.3], [0.4, 0, 0.6], [0.2, 0.8, 0]], [1, 2, 3]
MAIN = only("mttf", "reliability", "availability", "mut", "steady_availability")


@cache
def markov() -> smnb.Markov:
    return smnb.Markov([[0.75, 0.17, 0.08], [0.1, 0.75, 0.15], [0.03, 0.12, 0.85]], STATES)


@cache
def markov_of_order_2() -> smnb.Markov:
    rows = markov().transition.to_numpy()
    after = [
        rows[now] if before == now else (rows[now] + 1 / 3) / 2 for before in range(3) for now in range(3)
    ]
    return smnb.Markov(after, STATES, order=2)


@cache
def semi_markov() -> smnb.SemiMarkov:
    laws = {1: DiscreteWeibull(0.7, 0.8), 2: DiscreteWeibull(0.85, 1.3), 3: DiscreteWeibull(0.75, 0.7)}
    return smnb.SemiMarkov(JUMPS, laws, STATES, initial={2: 0.6, 3: 0.4})


@cache
def second_order() -> smnb.SecondOrder:
    def middle(fall: float, leave: float) -> dict[int, Any]:
        return {1: (fall, Geometric(leave)), 3: (1 - fall, Geometric(leave))}

    kernel: dict[Any, Any] = {1: {2: (0.7, Geometric(0.3)), 3: (0.3, Geometric(0.3))}}
    kernel[3] = {1: (0.2, Geometric(0.2)), 2: (0.8, Geometric(0.2))}
    kernel |= {(1, 2, 1): middle(0.5, 0.3), (1, 2, 3): middle(0.8, 0.45), (3, 2): middle(0.25, 0.2)}
    return smnb.SecondOrder(kernel, STATES)


@cache
def indexed() -> smnb.Indexed:
    def regime(fall: float) -> smnb.SemiMarkov:
        return smnb.SemiMarkov([[0, 0.8, 0.2], [fall, 0, 1 - fall], [0, 1, 0]], Geometric(0.4), STATES)

    return smnb.Indexed([regime(0.7), regime(0.1)], edges=[2.0], memory=3)


@cache
def process(pace: float = 1.0) -> smnb.SemiMarkovProcess:
    "Every hazard is `pace` times that of the usual process."
    shapes, scales = np.array([0.9, 1.4, 0.8]), np.array([4, 5, 6])
    laws = [
        stats.weibull_min(k, scale=s) for k, s in zip(shapes, scales * pace ** (-1 / shapes), strict=True)
    ]
    return smnb.SemiMarkovProcess(JUMPS, dict(zip(STATES, laws, strict=True)), STATES)


def under_loads(truth: Any, length: int, rng: np.random.Generator) -> pd.DataFrame:
    "Three machines, under loads of 0, 1 and 2. Each unit of load adds half to every hazard, and `truth` has none."
    return pd.concat(process(1.5**load).simulate(length / 3, 2, rng).assign(load=load) for load in range(3))


def unloaded(record: pd.DataFrame) -> smnb.SemiMarkovProcess:
    rows = record[["state", "duration", "next", "load"]]
    return smnb.SemiMarkovProcess.fit(rows, law="weibull", depends_on="source", covariates=["load"]).at(
        load=0
    )


@cache
def noisy_markov() -> smnb.HiddenMarkov:
    return smnb.HiddenMarkov([[0.9, 0.1], [0.05, 0.95]], [stats.norm(0, 1), stats.norm(2.5, 1)], [0.5, 0.5])


def hidden(kind: type) -> Any:
    return kind(semi_markov(), [[0.1, 0.1, 0.8], [0.6, 0.3, 0.1], [0.2, 0.75, 0.05]], signals=[2, 3, 1])


def weather(truth: None, steps: int, rng: np.random.Generator) -> np.ndarray:
    "A measured value with time scales of 4, 20 and 100 steps, which no model here holds exactly."
    keep = np.exp(-1 / np.array([4, 20, 100]))
    noise = [
        lfilter([np.sqrt(1 - a**2)], [1, -a], rng.normal(size=steps), zi=[a * rng.normal()]) for a in keep
    ]
    return 7 + 2 * sum(part for part, _ in noise)


@cache
def counted_weather() -> dict[str, float]:
    "The long run of the weather, which is up above 3, counted in ten million steps."
    up = weather(None, 10**7, np.random.default_rng(0)) > 3
    runs = np.sum(up[1:] & ~up[:-1])
    return {"mut": up.sum() / runs, "mdt": (~up).sum() / runs, "steady_availability": up.mean()}


@cache
def plant() -> smnb.WindDiesel:
    lives = stats.weibull_min(1.5, scale=60), stats.weibull_min(2, scale=40)
    return smnb.WindDiesel(*lives, stats.lognorm(0.8, scale=20), stats.gamma(2, scale=10), 5)


PLANT_ROWS = {"mut": "mean_up_time", "mdt": "mean_down_time", "steady_availability": "availability"}


def with_gaps(truth: Any, length: int, rng: np.random.Generator) -> pd.Series:
    return truth.simulate(length, 2, rng).mask(rng.random(length) < 0.02)


def in_pieces(truth: Any, length: int, rng: np.random.Generator) -> list[np.ndarray]:
    "Sequences of 75 steps, each from the initial distribution."
    return [truth.simulate(75, rng=rng).to_numpy() for _ in range(length // 75)]


def labelled_jumps(record: pd.DataFrame) -> smnb.HiddenRenewal:
    return smnb.HiddenRenewal.fit(record["state"], record["signal"], record["time"])


def bands(values: np.ndarray) -> np.ndarray:
    return np.digitize(values, [3, 8], right=True) + 1


def without(*names: str) -> dict[str, Callable[..., Any]]:
    return {name: ask for name, ask in INDICATORS.items() if name not in names}


IN_TIME = without("factorial_moment", "failure_rate, rg")  # these are other names for two of the rest
COUNTED, ROCOF = only("mut", "mdt", "steady_availability"), only("rocof")
HIDDEN_STARTS = {name: STARTS[name] for name in ("state", "mapping", "elapsed")}
HISTORIES = pair(
    "history", smnb.History([2, 3, 2, 3, 2], [1, 3, 2, 4]), smnb.History([2, 3, 2, 1, 2, 1], [1] * 5)
)
PASTS = {**pair("previous state", (3, 2), (2, 1)), **pair("previous sojourn", (1, 2, 3), (2, 1, 1))}
WEATHER: dict[str, Any] = {
    "truth": lambda: None, "draw": weather, "known": counted_weather, "indicators": COUNTED, "lengths": (5_000, 50_000),
}  # fmt: skip

CASES = {
    "Markov": Case("discrete", markov, smnb.Markov.fit),
    "Markov, order 2": Case(
        "discrete", markov_of_order_2, partial(smnb.Markov.fit, order=2),
        {**FRESH, **pair("last states", (3, 2), (2, 1))}
    ),
    "SemiMarkov": Case("discrete", semi_markov, smnb.SemiMarkov.fit),
    "SemiMarkov, gaps, block": Case(
        "discrete", semi_markov, partial(smnb.SemiMarkov.fit, interval="block"), draw=with_gaps
    ),
    "SemiMarkov, bootstrap": Case(
        "discrete", semi_markov, smnb.SemiMarkov.fit, indicators=MAIN, share=0.5,
        options={"interval": "bootstrap", "replicates": 60},
    ),
    "SemiMarkov, many sequences": Case(
        "discrete", semi_markov, smnb.SemiMarkov.fit, pair("initial", "initial", 1), (1_500, 7_500), in_pieces,
        only("mttf", "reliability", "rocof", "mut"),
    ),
    "SemiMarkov, long memory, block": Case(
        "discrete", fit=lambda values: smnb.SemiMarkov.fit(bands(values), interval="block"), **WEATHER
    ),
    "SemiMarkov, long memory, long blocks": Case(
        "discrete", fit=lambda values: smnb.SemiMarkov.fit(bands(values)), options={"block": 1_000}, **WEATHER
    ),
    "Empirical": Case(
        "discrete", semi_markov, smnb.Empirical, {k: v for k, v in STARTS.items() if k != "mapping"}, draw=with_gaps,
        indicators=only("reliability", "availability", "maintainability"),
    ),
    "SemiMarkov, Weibull": Case("parametric", semi_markov, partial(smnb.SemiMarkov.fit, law="weibull"), share=0.5),
    "SemiMarkov, chosen by BIC": Case(
        "parametric", semi_markov, partial(smnb.SemiMarkov.fit, law="bic", depends_on="source"), share=0.5
    ),
    "SecondOrder": Case("memory", second_order, smnb.SecondOrder.fit, {**STARTS, **PASTS}),
    "SecondOrder, little merging": Case(
        "memory", second_order, smnb.SecondOrder.fit, PASTS, (8_000, 12_000), indicators=MAIN
    ),
    "Indexed": Case(
        "memory", indexed, partial(smnb.Indexed.fit, memory=3, classes=[2.0]),
        {**STARTS, **pair("index", (2, 2.5), (1, 1.5)), **HISTORIES}, lengths=(4_000, 20_000),
        options={"paths": 5_000}, exact={"paths": 200_000, "interval": "none"}, share=0.5,
    ),
    "Indexed, quantile classes": Case(
        "memory", indexed, partial(smnb.Indexed.fit, memory=3), {**FRESH, **HISTORIES}, (4_000, 20_000),
        indicators=only("mttf", "reliability", "mut"), exact={"paths": 200_000, "interval": "none"}, share=0.5,
    ),
    "MemoryChain": Case("memory", markov, partial(smnb.MemoryChain.fit, edges=[1, 2], labels=STATES), FRESH, share=0.5),
    "MemoryChain, long memory": Case(
        "memory", fit=partial(smnb.MemoryChain.fit, edges=[3, 8], labels=STATES), share=0.5, **WEATHER
    ),
    "SemiMarkovProcess": Case("continuous", process, smnb.SemiMarkovProcess.fit, indicators=IN_TIME, share=0.5),
    "SemiMarkovProcess, block": Case(
        "continuous", process, smnb.SemiMarkovProcess.fit, indicators=MAIN, options={"interval": "block"}
    ),
    "SemiMarkovProcess, Weibull": Case(
        "continuous", process, partial(smnb.SemiMarkovProcess.fit, law="weibull", depends_on="source"),
        indicators=IN_TIME, share=0.5,
    ),
    "SemiMarkovProcess, chosen by BIC": Case(
        "continuous", process, partial(smnb.SemiMarkovProcess.fit, law="bic", depends_on="source"),
        indicators=only("mttf", "mttr", "vttf", "reliability", "mut", "mdt"), share=0.5,
    ),
    "SemiMarkovProcess, covariates": Case(
        "continuous", process, unloaded, draw=under_loads, indicators=IN_TIME, share=0.5
    ),
    "HiddenMarkov, EM, bootstrap": Case(
        "hidden", noisy_markov, lambda y: smnb.HiddenMarkov.fit(y, states=2, emission="gaussian", starts=1, rng=0),
        lengths=(300, 2_000), draw=lambda truth, length, rng: truth.simulate(length, rng=rng)["signal"],
        indicators={"mut": lambda m, **k: m.mut([1], **k)}, options={"interval": "bootstrap", "replicates": 30},
        share=0.5,
    ),
    "HiddenSemiMarkov": Case(
        "hidden", partial(hidden, smnb.HiddenSemiMarkov),
        lambda record: smnb.HiddenSemiMarkov.fit(record["state"], record["signal"]), HIDDEN_STARTS, indicators=ROCOF,
    ),
    "HiddenRenewal": Case(
        "hidden", partial(hidden, smnb.HiddenRenewal), labelled_jumps, HIDDEN_STARTS, indicators=ROCOF
    ),
    "WindDiesel, simulated": Case(
        "diesel", plant, lambda table: table, lengths=(50_000, 300_000),
        draw=lambda truth, hours, rng: truth.simulate_indicators(hours, rng=rng),
        indicators={name: lambda table, row=row: table.loc[row] for name, row in PLANT_ROWS.items()},
        known=lambda: {name: plant().summary()[row] for name, row in PLANT_ROWS.items()},
    ),
}  # fmt: skip


def heard(work: Callable[[], Any]) -> tuple[Any, str]:
    "The result of `work`, or None if smnb refuses it, and the first warning or refusal."
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always", smnb.SmnbWarning)
        try:
            result = work()
        except smnb.SmnbError as error:
            return None, f"Refused: {error}"
    return result, next((str(w.message) for w in said if issubclass(w.category, smnb.SmnbWarning)), "")


def ask(case: Case, model: Any, indicator: str, start: str, options: Mapping[str, Any]) -> Any:
    begin = {} if indicator in LONG_RUN else case.starts[start][indicator in FROM_DOWN]
    return case.indicators[indicator](model, **begin, **options)


@cache
def true_value(name: str, indicator: str, start: str) -> float:
    case = CASES[name]
    if case.known is not None:
        return float(case.known()[indicator])
    value, said = heard(lambda: ask(case, case.truth(), indicator, start, case.exact))
    if value is None:
        raise RuntimeError(f"{name} has no true {indicator} from {start}. {said}")
    return float(value["estimate"])


def answers(
    name: str, length: str, records: int, seed: int, wanted: Collection[str] | None = None
) -> Iterator[dict[str, Any]]:
    "A row for each question that is put to each of `records` records of the case `name`."
    case = CASES[name]
    truth, steps, ways = case.truth(), case.lengths[length == "long"], list(case.starts)
    rng = np.random.default_rng([seed, zlib.crc32(name.encode()), steps])
    for record in tqdm(range(records), desc=f"{name}, {length}", leave=False, delay=2, disable=None):
        model, of_fit = heard(lambda: case.fit(case.draw(truth, steps, rng)))
        for turn, indicator in enumerate(case.indicators, record):
            if wanted and indicator not in wanted:
                continue
            start = "long run" if indicator in LONG_RUN else ways[turn % len(ways)]
            question = partial(ask, case, model, indicator, start, case.options)
            row, said = (None, "") if model is None else heard(question)
            true = true_value(name, indicator, start)
            yield {
                "case": name, "length": length, "record": record, "indicator": indicator, "start": start,
                "true": true, "estimate": np.nan if row is None else row["estimate"],
                "se": np.nan if row is None else row["se"],
                "covered": row is not None and bool(row["lower"] <= true <= row["upper"]), "warning": said or of_fit,
            }  # fmt: skip


def coverage(found: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """For each group: the share of answers that are warned, and how often all and the silent ones cover.

    The answers from one record are not independent, so the verdict counts records. It is "low" or "high" if
    a binomial test at the 1% level puts the silent answers' coverage outside the band.
    """
    found = found.assign(warned=found["warning"] != "")
    table = found.groupby(by, sort=False).agg(
        answers=("warned", "size"), warned=("warned", "mean"), all=("covered", "mean")
    )
    silent = found[~found["warned"]].groupby(by, sort=False)
    table = table.join(silent.agg(silent=("covered", "mean"), records=("record", "nunique")))
    n, share = table["records"].fillna(0), table["silent"].fillna(0)
    low = stats.binom.cdf(np.round(share * n), n, BAND[0]) < 0.01
    high = stats.binom.sf(np.round(share * n) - 1, n, BAND[1]) < 0.01
    return table.assign(records=n.astype(int), verdict=np.select([low, high], ["low", "high"], ""))


def summary(found: pd.DataFrame) -> pd.DataFrame:
    "The coverage of each case and length: of all its answers, by indicator, by start, and by kind of warning."
    cause = (
        found["warning"].str.replace(r"[-+]?\d+([.,] ?\d+)*", "N", regex=True).str.split(r"[:,.]| \(").str[0]
    )
    found, parts = found.assign(answers="all", cause=cause), {}
    for by in ("answers", "indicator", "start", "cause"):
        some = found[found[by] != ""]
        parts[by] = coverage(some.assign(group=some[by]), ["case", "length", "group"])
    return pd.concat(parts, names=["by"]).reset_index().round(3)


def save(table: pd.DataFrame) -> None:
    "Put these cases' rows in the stored table, and keep those of the other cases."
    old = pd.read_csv(TABLE) if TABLE.exists() else table[:0]
    kept = pd.concat([old[old["case"].isin(set(CASES) - set(table["case"]))], table])
    order = kept["case"].map(list(CASES).index).argsort(kind="stable")
    kept.iloc[order].to_csv(TABLE, index=False)


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parts = dict.fromkeys(case.part for case in CASES.values())
    parser.add_argument("chosen", nargs="*", help=f"cases, or the parts {', '.join(parts)}")
    parser.add_argument(
        "--records", type=int, default=100, help="records of each length, times a case's share"
    )
    parser.add_argument(
        "--indicators", nargs="+", choices=list(INDICATORS), help="ask only these", metavar="NAME"
    )
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--csv", help="write every answer to this file")
    parser.add_argument("--save", action="store_true", help=f"replace these cases' rows in {TABLE.name}")
    given = parser.parse_args()
    if unknown := set(given.chosen) - set(CASES) - set(parts):
        parser.error(f"There is no part or case {sorted(unknown)}. The cases are {list(CASES)}.")
    done, faults = [], 0
    for name, case in CASES.items():
        if given.chosen and not {name, case.part} & set(given.chosen):
            continue
        began, records = time.process_time(), max(round(given.records * case.share), 1)
        asked = (answers(name, length, records, given.seed, given.indicators) for length in ("short", "long"))
        if (found := pd.DataFrame(chain.from_iterable(asked))).empty:
            continue
        table = summary(found).assign(seconds=round(time.process_time() - began))
        print(f"\n{name}: {records} records of each length in {table['seconds'][0]} s of CPU")
        shown = table[table["by"].isin(["answers", "cause"]) | (table["verdict"] != "")]
        print(shown.drop(columns=["case", "seconds"]).to_string(index=False), flush=True)
        done.append(found)
        faults += (table["verdict"] != "").sum()
        if given.csv:
            pd.concat(done).to_csv(given.csv, index=False)
        if given.save:
            save(table)
    print(f"\n{faults} groups of answers lie outside the band with no warning.")
    return int(faults > 0)


if __name__ == "__main__":
    raise SystemExit(main())
