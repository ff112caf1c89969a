"""Random samples, written in every layout with spare columns in any order."""

from collections import Counter
from datetime import date, timedelta
from math import inf

import numpy as np
import pytest

from engine import DataError, Question, read_sample
from tests.reading.answers import readings, units

WORDS = {
    "exact": ["Exact", "Failed"],
    "left": ["Left", "left-censored"],
    "interval": ["Interval"],
    "right": ["Right", "Suspended"],
}


class Drawn:
    """Rows of these kinds, each kind at least once, with the columns that layouts are made from."""

    def __init__(self, rng, kinds):
        self.rng, self.size = rng, int(rng.integers(6, 25))
        self.kind = rng.permutation([*kinds, *rng.choice(kinds, self.size - len(kinds))]).tolist()
        self.time = (rng.choice(np.arange(20, 4000), self.size, replace=False) / self.pick(1, 2)).tolist()
        self.later = [time + int(rng.integers(1, 300)) for time in self.time]
        self.count, self.weight = [1] * self.size, [1.0] * self.size
        self.entry, self.ceiling = [0.0] * self.size, [inf] * self.size

    def pick(self, *options):
        return options[self.rng.integers(len(options))]

    def coded(self, **codes):
        return [codes[kind] for kind in self.kind]

    def counted(self, *names):
        self.count = self.rng.integers(1, 30, self.size).tolist()
        return {self.pick(*names): self.count}

    def bounds(self, names, below, above):
        """None repeats the row's one time."""
        rows = zip(self.kind, self.time, self.later, strict=True)
        pairs = [
            {
                "left": (t if below is None else below, t),
                "right": (t, t if above is None else above),
                "interval": (t, u),
            }.get(kind, (t, t))
            for kind, t, u in rows
        ]
        return dict(zip(names, zip(*pairs, strict=True), strict=True))

    def truth(self):
        found = Counter()
        for kind, t, u, count, *rest in zip(
            self.kind, self.time, self.later, self.count, self.entry, self.ceiling, self.weight, strict=True
        ):
            found[(*{"exact": (t, t), "left": (0.0, t), "right": (t, inf), "interval": (t, u)}[kind], *rest)] += count
        return found


def time_and_status(d):
    name, failed, running = d.pick(
        ("status", 1, 0),
        ("status", 2, 1),
        ("censored", 0, 1),
        ("Censor", 0, 1),
        ("cens", 1, 0),
        ("State", "F", "S"),
        ("Censoring Indicator", "Failed", "Censored"),
        ("event", "TRUE", "FALSE"),
        ("Censor", "F", "C"),
        ("rikki", 1, 0),
        ("outcome", "kaputt", "heil"),
        ("suspended", "", "x"),
    )
    return {d.pick("time", "Hours", "km", "Thousands of Cycles"): d.time, name: d.coded(exact=failed, right=running)}


def counted_times(d):
    return time_and_status(d) | d.counted("Count", "qty", "n", "Number in State", "Frequency", "weight")


def one_time_three_kinds(d):
    return d.pick(
        {"x": d.time, "c": d.coded(exact=0, right=1, left=-1)},
        {"time": d.time, "event": d.coded(exact=1, right=0, left=2)},
        {"hours": d.time, "type": d.coded(**{kind: d.pick(*words) for kind, words in WORDS.items()})},
    )


def open_bounds(d):
    names = d.pick(
        ("lower", "upper"),
        ("left", "right"),
        ("Start", "End"),
        ("Hours Lower", "Hours Upper"),
        ("L", "R"),
        ("alku", "loppu"),
    )
    return d.bounds(names, d.pick("", "*", 0, "NA", "-Inf"), d.pick("", "*", -1, "Inf", "NA")) | d.counted(
        "Count", "qty"
    )


def bounds_and_words(d):
    names = d.pick(("lower", "upper"), ("Strength Lower (ksi)", "Strength Upper (ksi)"), ("Start", "End"))
    status = d.coded(**{kind: d.pick(*words) for kind, words in WORDS.items()})
    return d.bounds(names, d.pick("", 0, None), d.pick("", None)) | {d.pick("Censoring Indicator", "type"): status}


def surpyval_bounds(d):
    return d.bounds(("xl", "xr"), None, None) | {"c": d.coded(left=-1, exact=0, right=1, interval=2)} | d.counted("n")


def r_interval(d):
    second = [u if kind == "interval" else "NA" for kind, u in zip(d.kind, d.later, strict=True)]
    return {"time": d.time, "time2": second, "event": d.coded(right=0, exact=1, left=2, interval=3)}


def last_inspected(d):
    return d.bounds(("Last Inspected", "State End Time"), 0, None) | {
        "State F or S": ["FS"[kind == "right"] for kind in d.kind]
    }


def two_lists(d):
    lists = [[t for t, kind in zip(d.time, d.kind, strict=True) if kind == wanted] for wanted in ("exact", "right")]
    names = d.pick(
        ("Failure times", "Suspension times"), ("Failures", "Suspensions"), ("Failed hours", "Censored hours")
    )
    return {name: times + [""] * (max(map(len, lists)) - len(times)) for name, times in zip(names, lists, strict=True)}


def failure_counts(d):
    return {"hours": d.time} | d.counted("failures", "Number failed", "deaths")


def modes(d):
    running = d.pick("Suspended", "Censored", "", "none", "Still running", "Removed unfailed")
    return {
        "cycles": d.time,
        d.pick("Failure Mode", "cause"): [
            running if kind == "right" else d.pick("Wear", "Surge", "Leak") for kind in d.kind
        ],
    }


def nondetects(d):
    return d.pick(
        {"ppb": [f"<{t}" if kind == "left" else t for t, kind in zip(d.time, d.kind, strict=True)]},
        {"Conc": d.time, d.pick("nondetect", "Censored", "Below LOD"): d.coded(left="TRUE", exact="FALSE")},
        {"Conc": d.time, "detected": d.coded(left=0, exact=1)},
        {"Conc": d.time, "qualifier": d.coded(left="<", exact="")},
    )


def right_truncated(d):
    d.ceiling = d.later
    return {"time": d.time, d.pick("truncated_above", "right_truncation", "Truncation Time"): d.later}


def late_entry(d):
    d.entry = [float(int(d.rng.uniform(0.1, 0.9) * t)) for t in d.time]
    names = d.pick(("entry", "time"), ("start", "stop"), ("Left truncation", "age"))
    return dict(zip(names, (d.entry, d.time), strict=True)) | {"event": d.coded(exact=1, right=0)}


def weighted(d):
    d.weight = d.rng.uniform(0.1, 5, d.size).round(2).tolist()
    return time_and_status(d) | {d.pick("weights", "w", "sampling_weight", "weight"): d.weight}


def dated(d):
    d.time = [float(int(t)) for t in d.time]
    starts = d.rng.integers(40_000, 45_000, d.size).tolist()
    write = d.pick(int, lambda serial: date(1899, 12, 30) + timedelta(serial))
    ends = [start + t for start, t in zip(starts, d.time, strict=True)]
    return {
        "Install date": list(map(write, starts)),
        "End date": list(map(write, ends)),
        "failed": d.coded(exact=1, right=0),
    }


def rival_times(d):
    rival = d.pick("yearsSmoking", "diag.time", "Soak time (min)", "age_years", "Months since repair", "year", "HR")
    return {
        d.pick("ttr", "stime", "os", "lenfol", "Nf", "Operating hours", "followup_days"): d.time,
        d.pick("status", "relapse", "failed"): d.coded(exact=1, right=0),
        rival: d.rng.integers(3, 90, d.size).tolist(),
    }


def two_endpoints(d):
    endpoints = d.pick(
        [("OS_MONTHS", "OS_STATUS"), ("PFS_MONTHS", "PFS_STATUS")],
        [("rtime", "recur"), ("dtime", "death")],
        [("time_to_relapse", "relapse"), ("time_to_death", "death")],
        [("OS.time", "OS"), ("PFI.time", "PFI")],
        [("t1", "d1"), ("t2", "d2")],
    )
    (time, status), (other_time, other_status) = d.rng.permutation(endpoints).tolist()
    return {
        time: d.time,
        status: d.coded(exact=1, right=0),
        other_time: d.rng.integers(20, 4000, d.size).tolist(),
        other_status: d.rng.permutation(d.coded(exact=0, right=1)).tolist(),
    }


def death_or_follow_up(d):
    blank = d.pick("", "--", "NA", "[Not Available]")
    rows = [(t, blank) if kind == "exact" else (blank, t) for t, kind in zip(d.time, d.kind, strict=True)]
    names = "days_to_death", d.pick("days_to_last_follow_up", "days_to_last_followup", "last_contact_days_to")
    return dict(zip(names, zip(*rows, strict=True), strict=True)) | {
        "vital_status": d.coded(exact="Dead", right="Alive"),
        "days_to_birth": (-d.rng.integers(9000, 30000, d.size)).tolist(),
    }


ALL, RIGHT = ["exact", "right", "left", "interval"], ["exact", "right"]
LAYOUTS = {
    time_and_status: RIGHT,
    counted_times: RIGHT,
    one_time_three_kinds: ALL[:3],
    open_bounds: ALL,
    bounds_and_words: ALL,
    surpyval_bounds: ALL,
    r_interval: ALL,
    last_inspected: ALL,
    two_lists: RIGHT,
    failure_counts: ["exact"],
    modes: RIGHT,
    nondetects: ["exact", "left"],
    right_truncated: ["exact"],
    late_entry: RIGHT,
    weighted: RIGHT,
    dated: RIGHT,
    rival_times: RIGHT,
    two_endpoints: RIGHT,
    death_or_follow_up: RIGHT,
}
SPARE = {
    "id": lambda rng, n: range(1, n + 1),
    "Serial No": lambda rng, n: [f"SN-{number}" for number in rng.integers(10**5, size=n)],
    "Temperature": lambda rng, n: rng.choice([40, 60, 80], n),
    "sex": lambda rng, n: rng.integers(2, size=n),
    "coated": lambda rng, n: rng.integers(2, size=n),
    "Supplier": lambda rng, n: rng.choice(["A", "B", "C"], n),
    "price": lambda rng, n: rng.uniform(1, 99, n).round(1),
    "Comment": lambda rng, n: rng.choice(["", "", "checked twice", "see log"], n),
    "Technician": lambda rng, n: rng.choice(["JK", "MB"], n),
    "notes": lambda rng, n: [""] * n,
}


def written(layout, seed):
    rng = np.random.default_rng(seed)
    drawn = Drawn(rng, LAYOUTS[layout])
    columns = layout(drawn)
    height = len(next(iter(columns.values())))
    columns |= {name: SPARE[name](rng, height) for name in rng.choice(list(SPARE), rng.integers(4), replace=False)}
    names, separator = rng.permutation(list(columns)), drawn.pick(",", ";", "\t")
    lines = [names, *zip(*(columns[name] for name in names), strict=True)]
    return "\n".join(separator.join(map(str, line)) for line in lines).encode(), drawn.truth()


@pytest.mark.slow
@pytest.mark.parametrize("layout", LAYOUTS, ids=lambda layout: layout.__name__)
def test_a_sample_reads_back_exactly_or_is_on_offer(layout):
    for seed in range(25):
        content, truth = written(layout, seed)
        assert truth in map(units, readings(content)), content.decode()


@pytest.mark.slow
def test_damaged_files_give_only_samples_and_data_errors():
    rng, outcomes = np.random.default_rng(0), Counter()
    odd = [
        "",
        "*",
        "-1",
        "0",
        "Inf",
        "-Inf",
        "1e308",
        "NA",
        "x",
        "<3",
        "7+",
        "2.5",
        "#N/A",
        "#REF!",
        "2024-01-31",
        "Left",
    ]
    for seed in range(400):
        lines = [
            line.split("\t")
            for line in written(list(LAYOUTS)[seed % len(LAYOUTS)], seed)[0]
            .decode()
            .replace(";", "\t")
            .replace(",", "\t")
            .split("\n")
        ]
        lines = lines[: rng.integers(2, 12)]
        for _ in range(rng.integers(1, 5)):
            line = lines[rng.integers(len(lines))]
            line[rng.integers(len(line))] = rng.choice(odd)
        content, options = "\n".join(map("\t".join, lines)).encode(), {}
        for _ in range(12):
            try:
                outcomes[read_sample(content, **options).n > 0] += 1
            except Question as question:
                options |= question.choices[rng.integers(len(question.choices))].settings
                continue
            except DataError:
                outcomes["refused"] += 1
            break
        else:
            raise AssertionError(f"Still asking about {content} after {options}")
    assert outcomes.keys() == {True, "refused"}
