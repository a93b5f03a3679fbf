"""Saving and loading: round trips, the files of format 1, and files that have been harmed."""

import copy
import enum
import json
import pickle
from functools import cache
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import smnb
from smnb import laws
from smnb.storage.files import KINDS, load, save
from smnb.storage.format import Fields, checksum, from_text, to_text

FIXTURES = Path(__file__).parent / "data" / "format_1"
pytestmark = pytest.mark.filterwarnings("ignore::smnb.SmnbWarning")

P, UP, SWAP = [[0, 0.7, 0.3], [0.6, 0, 0.4], [0.5, 0.5, 0]], [1, 2], [[0, 1], [1, 0]]
B = [[0.8, 0.2], [0.6, 0.4], [0.1, 0.9]]
LAWS = {(1, 2): laws.DiscreteWeibull(0.6, 0.9), (1, 3): laws.Poisson(1.5), (2, 1): laws.Uniform(4)}
LAWS |= {(2, 3): laws.NegativeBinomial(2.5, 0.6), (3, 1): [0.2, 0, 0.8], (3, 2): stats.binom(4, 0.3, loc=1)}
TIMES = {1: stats.weibull_min(1.5, scale=9), 2: stats.gamma(2, scale=3), 3: stats.expon(scale=2)}


def chain(**options):
    return smnb.SemiMarkov(P, LAWS, [1, 2, 3], **options)


def record(seed=0):
    "Ten-minute states with a gap."
    path = chain().simulate(700, start=1, rng=seed).to_numpy(float)
    path[200:215] = np.nan
    return pd.Series(path, pd.date_range("2024-01-01", periods=700, freq="10min"))


def wind():
    return smnb.datasets.mast().loc["2017-01"].iloc[::6]


def memory_chain():
    memories = [[smnb.Memory("angle", 2), smnb.Memory("index", 2, 3)], [smnb.Memory("mean", 3)], []]
    return smnb.MemoryChain.fit(wind(), [3, 8], memories, labels=[3, 1, 2])


def log(seed=0):
    table = smnb.SemiMarkovProcess(P, TIMES, [1, 2, 3]).simulate(400, rng=seed)
    hours = pd.to_timedelta((table["start"] * 3600).round(), "s")
    return table.assign(start=pd.Timestamp("2024-03-25", tz="Europe/Berlin") + hours)


def indexed():
    models = [
        smnb.SemiMarkov([[0, 1, 0], [0, 0, 1], [1, 0, 0]], {1: k, 2: 2, 3: [0.99, 0.01]}, [1, 2, 3])
        for k in (1, 3)
    ]
    return smnb.Indexed(models, [2.0], memory=1)


def second_order():
    kernel = {
        1: {2: (0.7, laws.Geometric(0.5)), 3: (0.3, 2)},
        (3, 1): {2: (1, 1)},
        (3, 1, 3): {3: (1, [0.5, 0.5])},
    }
    kernel |= {(1, 2): {1: (0.5, 2), 3: (0.5, laws.Poisson(1))}, 3: {1: (1, laws.Uniform(4))}}
    return smnb.SecondOrder(kernel, [1, 2, 3], initial=1)


def hidden(kind, how):
    model = kind(chain(initial=1), B, ["ok", "alarm"])
    seen = model.simulate(300, rng=0)
    y, times = seen["signal"].where(seen.index != 5), [seen["time"]] if "time" in seen else []
    if how == "labelled":
        return kind.fit(seen["state"], seen["signal"], *times)
    return model.baum_welch(y, *times, iterations=2, tolerance=5, update=["emission", "transition"])


MODELS = {
    "semi_markov": lambda: chain(initial={1: 0.25, 2: 0.75}, step="10min"),
    "semi_markov_shared_law": lambda: smnb.SemiMarkov([*P[:2], [0, 0, 1]], laws.Geometric(0.3), [1, 2, 3], 1),
    "semi_markov_fitted": lambda: smnb.SemiMarkov.fit([record(), record(1)], [9, 3, 1, 2], interval="block"),
    "semi_markov_chosen": lambda: smnb.SemiMarkov.fit(record(), law="aic", censoring="both", initial="limit"),
    "semi_markov_parametric": lambda: smnb.SemiMarkov.fit(
        record(), law={1: "weibull", 2: "table", 3: "negative_binomial"}, depends_on="source"
    ),
    "markov": lambda: smnb.Markov(np.roll(P, 1, axis=1), [1, 2, 3], 1),
    "markov_order_2": lambda: smnb.Markov(
        np.vstack([P, P[::-1], B @ np.array(P[:2])]), [1, 2, 3], 1, order=2
    ),
    "markov_fitted": lambda: smnb.Markov.fit(record(), [9, 3, 1, 2], order=3),
    "markov_chosen": lambda: smnb.Markov.fit(record(), order="bic"),
    "second_order": second_order,
    "second_order_fitted": lambda: smnb.SecondOrder.fit(record(), [9, 3, 1, 2], min_count=10),
    "second_order_raw": lambda: smnb.SecondOrder.fit(record(), raw=True, dead_ends="drop"),
    "indexed": indexed,
    "indexed_fitted": lambda: smnb.Indexed.fit(
        record(), 2, [9, 3, 1, 2], reward=lambda state, s: state / s, classes=3, min_count=10
    ),
    "lifted": lambda: built("indexed").lifted,
    "lifted_fitted": lambda: built("indexed_fitted").lifted,
    "memory_chain": lambda: memory_chain().reweighted([0.5, 0.3, 0.2]),
    "memory_chain_member": lambda: memory_chain().chains[1],
    "process": lambda: smnb.SemiMarkovProcess(
        P, TIMES | {2: 4, 3: smnb.Atoms([1, 3], [0.5, 0.5])}, [1, 2, 3], "days"
    ),
    "process_empirical": lambda: smnb.SemiMarkovProcess.fit([log(), log(1)], time_unit="hours"),
    "process_parametric": lambda: smnb.SemiMarkovProcess.fit(
        log(), law={1: ["weibull", "exponential"], (2, 1): "gamma", 2: "lognormal", 3: "loglogistic"}
    ),
    "process_by_source": lambda: smnb.SemiMarkovProcess.fit(log(), law="weibull", depends_on="source"),
    "hidden_markov": lambda: smnb.HiddenMarkov(P, B, [1, 0, 0], [1, 2, 3], ["ok", "alarm"]),
    "hidden_markov_em": lambda: built("hidden_markov").baum_welch(
        ["ok", "ok", "alarm", "ok"] * 9, iterations=2
    ),
    "hidden_renewal": lambda: smnb.HiddenRenewal(chain(), B, ["ok", "alarm"], initial=2),
    "hidden_renewal_labelled": lambda: hidden(smnb.HiddenRenewal, "labelled"),
    "hidden_renewal_em": lambda: hidden(smnb.HiddenRenewal, "em"),
    "hidden_semi_markov": lambda: smnb.HiddenSemiMarkov(chain(initial=1), B, ["ok", "alarm"]),
    "hidden_semi_markov_labelled": lambda: hidden(smnb.HiddenSemiMarkov, "labelled"),
    "hidden_semi_markov_em": lambda: hidden(smnb.HiddenSemiMarkov, "em"),
    "wind_diesel": lambda: smnb.WindDiesel(
        stats.gamma(a=4, scale=60),
        stats.truncnorm(-2, np.inf, 300, 100),
        [2, 5, 30],
        6,
        fuel_time=8,
        standby_life=np.inf,
    ),
    "turbine": lambda: smnb.Turbine.preset("10kW"),
}


@cache
def built(name):
    return MODELS[name]()


def answers(model):
    "Answers that involve no random numbers, and so must hold in every release."
    if isinstance(model, smnb.Turbine):
        return [model.output([3.4, 3.6, 7, 25, 26]), model.speed_up(10, 0.14)]
    if isinstance(model, smnb.WindDiesel):
        return [model.summary(), model.transition]
    y = ["ok", "ok", "alarm", "alarm", "ok", "alarm"]
    if isinstance(model, smnb.HiddenMarkov):
        return [model.loglik(y), model.smooth(y)]
    if isinstance(model, smnb.HiddenRenewal | smnb.HiddenSemiMarkov):
        times = [[0, 1, 2, 3, 4, 5]] if isinstance(model, smnb.HiddenRenewal) else []
        return [model.rocof(["ok"], 4, start=1).iloc[:, :2], model.loglik(y, *times)]
    if isinstance(model, smnb.Indexed):  # its own answers are simulated
        model = model.lifted
    found = [
        model.mttf(UP, interval="asymptotic").iloc[:, :2],
        model.mttr(UP, interval="asymptotic").iloc[:, :2],
    ]
    if isinstance(model, smnb.SemiMarkovProcess):
        return [*found, model.transition, model.sojourn_cdf(1, None, [1, 5]).iloc[:, :2]]
    later = (
        wind().iloc[100:112] if isinstance(model, smnb.MemoryChain) else [3, 1, 1, 2, 3, 3, 3, 1, None, 2, 1]
    )
    found += [
        model.reliability(UP, 3, start=1, interval="asymptotic").iloc[:, :2],
        model.forecast(later, UP, [2]),
    ]
    return found + [model.bic(record(2).to_numpy()[:9])] if hasattr(model, "bic") else found


def everything(model):
    "Those, and all else that the model shows, resamples or simulates."
    start, again = (2, 1, 2) if isinstance(model, smnb.SecondOrder) else 1, {"replicates": 2, "rng": 0}
    questions = [
        lambda: repr(model),
        lambda: model._repr_html_(),
        lambda: model.simulate(60, rng=1),
        lambda: model.simulate(60, start=start, rng=1),
        lambda: model.mttf(UP),
        lambda: model.mttf(UP, interval="block"),
        lambda: model.mttf(UP, interval="block", block=50),
        lambda: model.mttf(UP, interval="bootstrap", block=50, **again),
        lambda: model.mttf(UP, method="monte_carlo", paths=50),
        lambda: model.availability(UP, 5),
        lambda: model.availability(UP, 5, start=1, method="exact"),
        lambda: model.rocof(["ok"], 3, interval="bootstrap", **again),
        lambda: (model.loglik(), model.bic()),
        lambda: model.parameters(),
        lambda: model.criteria(),
        lambda: model.lifted.mttf(UP),
        lambda: model.observations.astype(str),
    ]
    shown = "states signals initial step selection contexts shares fit_options convergence departures free_parameters"
    found = answers(model)
    for question in questions + [lambda name=name: getattr(model, name) for name in shown.split()]:
        try:
            found.append(question())
        except (smnb.SmnbError, AttributeError, TypeError) as error:  # not a question for this kind of model
            found.append(type(error))
    return found


def assert_same(ours, theirs):
    for a, b in zip(ours, theirs, strict=True):
        if isinstance(a, pd.DataFrame | pd.Series):
            pd.testing.assert_frame_equal(pd.DataFrame(a), pd.DataFrame(b), check_exact=True)
        else:
            assert repr(a) == repr(b)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.slow
def test_a_loaded_model_is_the_saved_one(name, tmp_path):
    loaded = load(path := save(model := built(name), tmp_path / "model.json"))
    assert type(loaded) is type(model)
    assert_same(everything(loaded), everything(model))
    assert save(loaded, tmp_path / "again.json").read_bytes() == path.read_bytes()
    json.loads(path.read_bytes(), parse_constant=pytest.fail)


def test_files_of_format_1_give_their_answers():
    expected, kinds = json.loads((FIXTURES / "answers.json").read_text()), set()
    for name, numbers in expected.items():
        kinds.add(json.loads((path := FIXTURES / f"{name}.json").read_text())["kind"])
        for ours, theirs in zip(answers(load(path)), numbers, strict=True):
            assert_allclose(np.ravel(ours), np.array(theirs, dtype=float), rtol=1e-6, atol=1e-9, err_msg=name)
    assert len(kinds) == 12 and kinds <= set(KINDS)


def test_every_public_model_has_a_kind():
    classes = [value for value in vars(smnb).values() if isinstance(value, type)]
    models = {kind for kind in classes if hasattr(kind, "simulate") and kind is not smnb.Analysis}
    assert len(models) >= 9 and models <= {kind.model for kind in KINDS.values()}


@pytest.mark.parametrize(
    "labels",
    [
        [1, 2],
        [1.0, 2.5],
        ["1", "é<\n"],
        [True, False],
        [("a", 1), ("a", (2.0, None))],
        [1, "1"],
        [np.inf, 2**70],
    ]
    + [[False, 2.0], list(pd.interval_range(0.0, 2.0))],
    ids=repr,
)
def test_labels_keep_their_types(labels, tmp_path):
    models = [
        smnb.SemiMarkov(SWAP, 2, labels),
        smnb.SemiMarkov.fit(pd.Series(labels * 9, dtype=object), labels),
    ]
    models += [smnb.HiddenMarkov(SWAP, SWAP, [1, 0], labels, labels), smnb.Markov(SWAP * 2, labels, order=2)]
    models += [smnb.SemiMarkovProcess.fit([(label, 1.0) for label in labels * 9])]
    for model in models:
        assert repr(list(load(save(model, tmp_path / "model.json")).states)) == repr(list(model.states))


@pytest.mark.parametrize(
    "column",
    [
        [0.5, 2.0],
        [1, 2],
        ["a", None],
        [1.5, np.nan],
        pd.to_timedelta([1, None], "h"),
        pd.to_datetime(["2024", None]),
    ]
    + [pd.to_datetime(["2024-01-01 00:00-03:30"] * 2), pd.date_range("2024", periods=2, tz="UTC")],
)
def test_the_columns_of_a_log_survive(column, tmp_path):
    model = smnb.SemiMarkovProcess.fit(
        pd.DataFrame({"start": column, "state": [1, 2], "duration": 1, "next": [2, 1]})
    )
    ours, theirs = (m.observations["start"] for m in (load(save(model, tmp_path / "model.json")), model))
    assert list(ours.isna()) == list(theirs.isna()) and list(map(str, ours.dropna())) == list(
        map(str, theirs.dropna())
    )


def test_what_cannot_be_saved_leaves_the_old_file(tmp_path):
    class Own(laws.Geometric):
        pass

    class Impostor(type(stats.expon)):
        pass

    class Child(smnb.SemiMarkov):
        pass

    before = (path := save(built("turbine"), tmp_path / "model.json")).read_bytes()
    histogram = stats.rv_histogram(([1, 2], [0, 1, 2]))
    bad = [smnb.SemiMarkov(SWAP, Own(0.5)), smnb.SemiMarkov(SWAP, 1, list(enum.Enum("Mode", "on off")))]
    bad += [smnb.WindDiesel(100, 100, law, 1, 0) for law in (histogram, Impostor(a=0.0, name="expon")())]
    for model in [*bad, Child(SWAP, 1), None, "model.json", pd.DataFrame()]:
        with pytest.raises(smnb.ModelError, match="Cannot save"):
            save(model, path)
    with mock.patch("os.fsync", side_effect=OSError(28, "No space left on device")), pytest.raises(OSError):
        save(built("markov"), path)
    assert path.read_bytes() == before and list(tmp_path.iterdir()) == [path]


def test_another_kind_of_file_is_not_lost(tmp_path):
    model, path = built("markov"), tmp_path / "data.csv"
    for copy_name, content in [("data.csv.bak", "time,speed"), ("data.csv.bak1", '{"smnb": "0.1"}')]:
        path.write_text(content)
        with pytest.raises(smnb.SmnbError, match="not a saved smnb model"):
            save(model, path, overwrite=False)
        with pytest.warns(smnb.DataWarning, match=copy_name):
            assert type(load(save(model, path))) is smnb.Markov
        assert (tmp_path / copy_name).read_text() == content
    save(model, path, overwrite=False), save(model, path)
    save(model, tmp_path / "data.csv.bak", overwrite=True)
    assert len(list(tmp_path.iterdir())) == 3


def sealed(file):
    return json.dumps(file | {"sha256": checksum(file["kind"], file["model"])})


def test_damaged_foreign_and_newer_files_get_a_clear_error(tmp_path):
    file, path = json.loads(text := (FIXTURES / "semi_markov.json").read_text()), tmp_path / "model.json"
    cases = {text[:cut]: "cut short" for cut in range(0, len(text) - 2, 37)}
    cases |= {text.replace("0.6", other, 1): "damaged" for other in ("0.7", "NaN", "1e999")}
    cases |= {
        other: "not a model saved by smnb" for other in ("[]", '{"format": 1}', "time,speed", "[" * 10**5)
    }
    cases[text.replace('"format": 1', '"format": 1, "format": 1')] = "twice"
    cases[json.dumps(file | {"format": 2, "model": None})] = "newer smnb"
    cases |= {json.dumps(file | {"format": other}): "format" for other in (0, "1", 1.0, True, None)}
    cases[sealed(file | {"kind": "builtins.print"})] = "unknown kind"
    cases[sealed(file | {"model": file["model"] | {"extra": 1}})] = "model.extra"
    cases[sealed(json.loads(text.replace('"binom"', '"describe"')))] = "distribution of scipy.stats"
    for content, message in [
        *cases.items(),
        (pickle.dumps([1]), "not a model"),
        (b"\xff\xfe\x00", "not a model"),
    ]:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        with pytest.raises(smnb.DataError, match=f"^'model.json'.*{message}"):
            load(path)
    for absent in (tmp_path, tmp_path / "absent.json"):
        with pytest.raises(smnb.DataError, match="Cannot read"):
            load(absent)
    for encoding in ("utf-8-sig", "utf-16"):
        path.write_text(json.dumps(file, indent=4, sort_keys=True), encoding, newline="\r\n")
        assert to_text(load(path), KINDS).count(file["sha256"]) == 1


def places(value):
    "Each container in a JSON value with each of its keys, but only the ends of a list of numbers."
    for key in list(value) if isinstance(value, dict) else range(len(value)):
        if isinstance(value[key], dict | list):
            yield value, key
            if "zlib" not in value[key]:
                yield from places(value[key])
        elif isinstance(value, dict) or key in (0, len(value) - 1):
            yield value, key


def mistakes(value, rng):
    "Wrong values to put in place of `value`."
    if isinstance(value, dict) and "zlib" in value:
        array = (
            Fields({"x": value}, "").reals("x", *value["shape"]).astype(value["type"].rstrip("0123456789"))
        )
        for wrong in (-2, -1, 0, array.max(initial=0) + 1) if 0 < array.size < 5000 else ():
            (changed := array.copy()).flat[rng.integers(array.size)] = wrong
            yield changed.tolist()
        yield from (value | {"shape": [3]}, value | {"zlib": value["zlib"][:-8]}, array[:3].tolist())
    elif isinstance(value, list):
        yield from ([], value[1:], value[::-1], value + value[-1:])
    elif type(value) in (int, float):
        yield from (-1, 0, value + 1, 10**30, "inf")
    yield from (None, "x", {})


def check_edits(name, most):
    "Make `most` edits, each with a fresh checksum. A file must be refused, or give a model that can be used."
    file, rng = json.loads((FIXTURES / f"{name}.json").read_text()), np.random.default_rng(0)
    edits = [
        (*place, wrong) for place in places(file["model"]) for wrong in mistakes(place[0][place[1]], rng)
    ]
    refused = 0
    for k in rng.permutation(len(edits))[:most]:
        parent, key, wrong = edits[k]
        right, parent[key] = parent[key], copy.copy(wrong)
        text, parent[key] = sealed(file), right
        try:
            model = from_text(text, KINDS)
        except smnb.DataError:
            refused += 1
            continue
        try:
            answers(model)
            if not isinstance(model, smnb.Turbine | smnb.WindDiesel):
                model.simulate(20, start=1, rng=0)
        except smnb.SmnbError:
            pass
        except Exception as error:
            pytest.fail(f"{key} = {wrong!r:.80} in place of {right!r:.80}: {error!r}")
    return refused / min(most, len(edits))


@pytest.mark.slow
@pytest.mark.parametrize("name", MODELS)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # parameters such as 1e30 overflow
def test_an_edited_file_is_refused_or_is_a_sound_model(name):
    assert check_edits(name, 25) > 0.5


def test_a_file_too_large_for_memory_is_refused_before_it_is_unpacked(tmp_path):
    arrays = [{"type": "int8", "shape": [10**8], "zlib": ""}] * 3
    for text, fault in [
        (json.dumps({"smnb": "model", "format": 1, "model": {"chains": arrays}}), "300,000,000 numbers"),
        ("[" + "[]," * 10**7 + "[]]", "JSON values"),
    ]:
        (path := tmp_path / "large.json").write_text(text)
        with pytest.raises(smnb.SizeLimitError, match=fault):
            smnb.load(path)


def test_a_file_of_the_first_release_opens_whatever_its_size(monkeypatch, tmp_path):
    model = smnb.examples.turbine()
    new = smnb.save(model, tmp_path / "new.json")
    (old := tmp_path / "old.json").write_text(new.read_text().replace(smnb.__version__, "0.1.0", 1))
    for name, value in {"files._LARGEST": 10, "format._packed": lambda document: 10**9}.items():
        with monkeypatch.context() as patch:
            patch.setattr(f"smnb.storage.{name}", value)
            with pytest.raises(smnb.SizeLimitError):
                smnb.load(new)
            assert smnb.load(old).transition.equals(model.transition)
