import pytest
from helpers import REPOSITORY, STUDIES

from myoflow import MyoflowError
from myoflow.pipelines.graph import study_pipeline
from myoflow.signal.windows import samples
from myoflow.workspace import params
from myoflow.workspace.dvc import DvcFiles


def test_the_generated_dvc_files_are_not_stale():
    for path, text in DvcFiles(REPOSITORY, params.load(REPOSITORY)).texts().items():
        assert path.read_text() == text, "run `myoflow sync`"


@pytest.mark.parametrize("profile", ["quick", "full", "paper"])
def test_every_profile_is_valid(profile):
    loaded = params.load(REPOSITORY, dict.fromkeys(STUDIES, {"profile": profile}))
    assert {loaded[name].profile for name in STUDIES} == {profile}


@pytest.mark.parametrize(
    ("study", "rate", "window", "step"),
    [
        ("noraxon_vgg", 1500, 200, 50),
        ("composite_convlstm", 720, 144, 48),
        ("armband_lstm", 1000, 200, 200),
        ("capgmyo_inception", 1000, 1000, 1000),
    ],
)
def test_windows_at_each_papers_rate(study, rate, window, step):
    features = params.load(REPOSITORY, {study: {"profile": "paper"}})[study].features
    assert (samples(features.window_ms, rate), samples(features.step_ms, rate)) == (window, step)


def test_the_grus_lengths_at_200_hz():
    study = params.load(REPOSITORY)["myo_gru"]
    lengths = (study.features.window_ms, study.features.detector.window_ms, study.features.detector.hold_ms)
    assert [samples(ms, 200) for ms in lengths] == [40, 20, 10]
    assert {20, 40, 60, 80} <= {samples(ms, 200) for ms in study.training.horizons_ms}


@pytest.mark.parametrize(
    ("overrides", "said"),
    [
        (
            {"myo_gru": {"training": {"learning_rte": 1}}},
            r"myo_gru.training: unknown key 'learning_rte'. Did you mean 'learning_rate'\? Allowed: epochs",
        ),
        ({"myo_gur": {}}, "top level: unknown key 'myo_gur'"),
        ({"myo_gru": {"profile": "fast"}}, "myo_gru.profile: got 'fast'.*'quick', 'full' or 'paper'"),
        ({"myo_gru": {"dataset": "ninapro"}}, "myo_gru.dataset: got 'ninapro'. Allowed: handsigns"),
        ({"myo_gru": {"training": {"learning_rate": -1}}}, "learning_rate: got -1.*greater than 0"),
        ({"myo_gru": {"training": {"epochs": True}}}, "epochs is true"),
        ({"myo_gru": {"training": {"epochs": {"fast": 1}}}}, "one for each of quick, full, paper"),
        ({"myo_gru": {"training": {"epochs": {"paper": "many"}}}}, "epochs: got 'many'"),
        ({"datasets": {"a b": {"folder": "x"}}}, "got the name 'a b'"),
        ({"datasets": {"a": {"folder": "x", "pattern": "{person}.csv"}}}, "datasets.a: pattern has {person}"),
        ({"version": "1"}, "version as '1'. Allowed: a whole number"),
        ({"labelling": {"threshold": "REST"}}, "labelling.threshold: got 'REST'. Input should be a valid number"),
        ({"version": 2}, "Upgrade myoflow"),
    ],
)
def test_a_faulty_setting_is_named_with_what_is_allowed(overrides, said):
    with pytest.raises(MyoflowError, match=said):
        params.load(REPOSITORY, overrides)


@pytest.mark.parametrize(
    ("content", "said"),
    [(b"a: 1\n\tb: 2\n", "line 2"), (b"a: 1\na: 2\n", "line 2"), (b"a: \xe9", "UTF-8"), (b"", "no settings")],
)
def test_a_broken_file_is_named_with_its_line(tmp_path, content, said):
    (tmp_path / "params.yaml").write_bytes(content)
    with pytest.raises(MyoflowError, match=said):
        params.load(tmp_path)


def test_a_study_knows_what_its_profile_and_its_overrides_change():
    paper = {"myo_gru": {"profile": "paper"}}
    assert params.load(REPOSITORY, paper)["myo_gru"].profile_changes == ()
    paper["myo_gru"]["training"] = {"epochs": 7}
    assert params.load(REPOSITORY, paper)["myo_gru"].profile_changes == (("training.epochs", 7, 100),)
    assert ("training.clip_norm", 1, None) in params.load(REPOSITORY)["myo_gru"].profile_changes


def test_an_own_dataset_keeps_a_name_that_a_public_one_took_later():
    settings = params.load(REPOSITORY, {"datasets": {"ninapro_db5": {"folder": "mine"}}})
    graph = study_pipeline("robust", "ninapro_db5", settings["datasets"])
    assert [node.name for node in graph.nodes if "ninapro_db5_source" in node.outputs] == ["list-ninapro_db5"]
