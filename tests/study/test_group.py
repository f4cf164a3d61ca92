"""The group's models against SciPy, and what it says of an untidy study."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mne_quasiperiodic.cli import main
from mne_quasiperiodic.study import group
from mne_quasiperiodic.study._participants import read_participants
from support.cohorts import PAIRS, null_p_values, people, write_batch

PEOPLE = people(9)
IDS = PEOPLE.participant_id
IS_PATIENT = (PEOPLE.group == "patient").to_numpy()
WALK, DUAL = np.random.default_rng(0).normal(5e-7, 2e-7, (2, 9))
SPEEDS = np.random.default_rng(1).normal([[1.2], [1.0]], 0.1, (2, 9))
BETAS = {person: {"walk": WALK[i], "dual": DUAL[i]} for i, person in enumerate(IDS)}


@pytest.fixture
def brain(tmp_path):
    return write_batch(tmp_path / "brain", "fnirs", BETAS)


def row(result, measure, effect, region="all"):
    table = result.statistics.fillna({"region": "all"})
    (found,) = table[
        (table.measure == measure) & (table.effect == effect) & (table.region == region)
    ].itertuples()
    return found


def test_it_equals_students_tests(brain):
    paired = stats.ttest_rel(DUAL, WALK)
    found = row(group(brain), "dual - walk", "mean")
    assert found.p_value == pytest.approx(paired.pvalue)
    np.testing.assert_allclose(
        [found.ci_low, found.ci_high], paired.confidence_interval()
    )
    change = DUAL - WALK
    apart = stats.ttest_ind(change[IS_PATIENT], change[~IS_PATIENT])
    found = row(
        group(brain, participants=PEOPLE, between="Group"),
        "dual - walk",
        "patient - control",
        "S1_D1",
    )
    np.testing.assert_allclose(
        [found.estimate / found.se, found.p_value, found.n], [*apart, 9]
    )


def test_a_covariate_is_a_slope(brain):
    line = stats.linregress(PEOPLE.age, WALK)
    result = group(brain, participants=PEOPLE, covariates=["age"])
    found = row(result, "walk", "age")
    np.testing.assert_allclose(
        [found.estimate, found.se, found.p_value],
        [line.slope, line.stderr, line.pvalue],
    )
    assert row(result, "walk", "mean").estimate * 1e6 == pytest.approx(
        WALK.mean() * 1e6
    )


def test_runs_lie_within_sessions_and_people(tmp_path):
    names = ["ses-1_run-1", "ses-1_run-2", "ses-1_run-3", "ses-2_run-1"]
    recordings = {
        f"sub-01_{name}": {"walk": value}
        for name, value in zip(names, (1, 2, 3, 6), strict=True)
    }
    recordings |= {"sub-02": {"walk": 1}, "sub-03": {"walk": 10}}
    found = row(group(write_batch(tmp_path, "fnirs", recordings)), "walk", "mean")
    assert (found.estimate, found.n) == (pytest.approx(5), 3)


@pytest.mark.parametrize(
    "form", ["sub-{n:02}_task-{task}", "{n:02}/{task}_trial2", "{task}/P{n}"]
)
def test_gait_costs_and_their_relation_to_the_brain(tmp_path, brain, form):
    walks = {}
    for task, speeds in zip(("walk", "dual"), SPEEDS, strict=True):
        walks |= {
            form.format(n=i + 1, task=task): {"speed_mean": speed}
            for i, speed in enumerate(speeds)
        }
    gait = write_batch(tmp_path / "gait", "gait", walks)
    if "P" in form:
        result = group(
            gait,
            participants=PEOPLE.assign(participant_id=[f"p{i + 1}" for i in range(9)]),
        )
    else:
        result = group([gait, brain], participants=PEOPLE)
        line = stats.linregress(SPEEDS[1] - SPEEDS[0], DUAL - WALK)
        found = row(result, "dual - walk", "speed_mean dual - walk")
        np.testing.assert_allclose(
            [found.estimate, found.p_value], [line.slope, line.pvalue]
        )
    cost = 100 * (1 - SPEEDS[1] / SPEEDS[0])
    assert row(result, "speed_mean cost of dual", "mean").estimate == pytest.approx(
        cost.mean()
    )


def test_one_condition_in_two_tasks_is_not_averaged(tmp_path):
    recordings = {
        f"{p}_task-{task}": {"walking": BETAS[p][name]}
        for p in IDS
        for task, name in (("a", "dual"), ("b", "walk"))
    }
    result = group(write_batch(tmp_path, "fnirs", recordings), single_task="b")
    np.testing.assert_allclose(
        row(result, "a/walking - b/walking", "mean").estimate, np.mean(DUAL - WALK)
    )


def test_potentials_leave_out_suspect_channels(tmp_path):
    measures = dict.fromkeys(["p1_latency", "p2_amplitude", "p2_latency", "apc"])
    recordings = {
        p: [
            measures
            | {
                "condition": "x",
                "ch_name": "Cz",
                "p1_amplitude": float(i),
                "suspect": i == 8,
            }
        ]
        for i, p in enumerate(IDS)
    }
    results = write_batch(tmp_path / "eeg", "grp", recordings)
    with pytest.warns(RuntimeWarning, match="sub-09.*no usable channel"):
        assert row(
            group(results), "p1_amplitude", "mean", "Cz"
        ).estimate == pytest.approx(3.5)
    assert main(["group", str(results), "-o", str(tmp_path / "out")]) == 0


def test_no_effect_is_found_more_often_than_by_chance(tmp_path):
    p_values = np.concatenate([null_p_values(tmp_path, seed) for seed in range(25)])
    assert 0.01 < np.mean(p_values < 0.05) < 0.1


@pytest.mark.parametrize(
    "options",
    [
        {"sep": "\t"},
        {"sep": ";", "decimal": ",", "encoding": "cp1252"},
        {"encoding": "utf-8-sig", "lineterminator": "\r\n", "quoting": 1},
        {"sep": "\t", "encoding": "utf-16"},
        None,
    ],
)
def test_participants_as_spreadsheets_save_them(tmp_path, brain, options):
    table = PEOPLE.assign(participant_id=range(1, 10), note="Müller, J").rename(
        columns={"participant_id": "Subject ID"}
    )
    path = tmp_path / ("participants.csv" if options else "participants.xlsx")
    if options:
        table.to_csv(path, index=False, **options)
    else:
        table.to_excel(path, index=False, startrow=2)
    assert set(read_participants(path).note) == {"Müller, J"}
    terms = {"between": "group", "covariates": ["age"]}
    pd.testing.assert_frame_equal(
        group(brain, **terms).statistics,
        group(brain, participants=PEOPLE, **terms).statistics,
    )


def test_who_is_left_out_and_what_differs(tmp_path, capsys):
    recordings = BETAS | {"sub-02": "broken file", "sub-77": BETAS["sub-01"]}
    moved = {pair: (np.array(ends) + 0.05).tolist() for pair, ends in PAIRS.items()}
    results = write_batch(
        tmp_path / "brain",
        "fnirs",
        recordings,
        {"sub-03": {"glm": True, "ppf": 5.0}},
        {"sub-04": moved},
    )
    table = people(10).replace({"patient": "=<b>ill</b> $"})
    table.loc[4, "group"] = "n/a"
    table.to_csv(tmp_path / "participants.tsv", sep="\t", index=False)
    command = ["group", str(results), "-o", str(tmp_path / "out"), "--between", "group"]
    assert main(command) == 0
    said = capsys.readouterr().err
    assert "differ in ppf" in said
    assert "The montage of sub-04" in said
    excluded = pd.read_csv(
        tmp_path / "out/excluded.tsv", sep="\t", index_col="person"
    ).reason
    assert excluded.to_dict() == {
        "sub-02": "it failed: broken file",
        "sub-05": "no group",
        "sub-10": "no recording",
        "sub-77": "not among the participants",
    }
    assert set(pd.read_csv(tmp_path / "out/statistics.tsv", sep="\t").n) == {7}
    assert "<b>ill" not in (tmp_path / "out/report.html").read_text("utf-8")
    assert main(command) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"between": "group"}, "Pass --participants"),
        ({"participants": PEOPLE, "between": "arm"}, "no column arm"),
        (
            {"participants": PEOPLE, "between": "participant_id"},
            "two groups of at least 2",
        ),
        ({"participants": PEOPLE[:2], "between": "group"}, "Too few people: 2"),
        (
            {"participants": PEOPLE.replace({60.5: "sixty"}), "covariates": ["age"]},
            "also sixty",
        ),
        (
            {"participants": pd.concat([PEOPLE, PEOPLE[:1].assign(age=3)])},
            "several rows for sub-01",
        ),
        ({"single_task": "rest"}, "no task or condition rest"),
    ],
)
def test_clear_errors(brain, options, message):
    with pytest.raises(ValueError, match=message):
        group(brain, **options)


def test_a_covariate_that_repeats_the_groups(brain):
    with pytest.raises(ValueError, match="repeats the groups"):
        group(
            brain,
            participants=PEOPLE.assign(dose=IS_PATIENT * 5),
            between="group",
            covariates=["dose"],
        )


def test_a_measure_that_few_people_have(tmp_path):
    results = write_batch(
        tmp_path, "fnirs", BETAS | {"sub-01": {"walk": 1e-7, "rest": 2e-7}}
    )
    with pytest.warns(RuntimeWarning, match="no estimate, such as in rest"):
        result = group(results, participants=PEOPLE, between="group")
    assert np.isnan(row(result, "rest", "patient - control").estimate)
    assert row(result, "dual", "mean").n == 8


def test_the_log_counts_the_people_and_the_effects(brain, capsys):
    with pytest.warns(RuntimeWarning, match="sub-10"):
        result = group(brain, participants=people(10), between="group", verbose=True)
    logged = capsys.readouterr().out
    assert "9 people (4 control, 5 patient) from 9 recordings; 1 left out" in logged
    # There are two effects on three measures, in two pairs and in their mean.
    n_significant = (result.statistics.q_value < 0.05).sum()
    assert f"{n_significant} of 18 effects on 3 measures have q < 0.05" in logged
    group(brain)
    assert not capsys.readouterr().out


def test_a_folder_without_results(tmp_path):
    with pytest.raises(ValueError, match="holds no results"):
        group(tmp_path)


def test_the_demo_recovers_its_planted_difference(tmp_path):
    assert main(["demo", "--study", "-o", str(tmp_path), "--quiet"]) == 0
    table = pd.read_csv(tmp_path / "group/statistics.tsv", sep="\t")
    table = (
        table[table.effect == "patient - control"]
        .fillna("")
        .set_index(["measure", "region", "chromophore"])
    )
    assert table.estimate["dual - walk", "all", "hbo"] * 1e6 == pytest.approx(
        0.5, rel=0.25
    )
    assert table.estimate["speed_mean cost of dual", "", ""] == pytest.approx(
        11, rel=0.25
    )
    assert "beta dual all hbo" in pd.read_csv(tmp_path / "brain/group.tsv", sep="\t")
