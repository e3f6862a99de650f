import numpy as np
import pytest
import torch

from myoflow import MyoflowError
from myoflow.models.vgg import Vgg
from myoflow.training.loop import Examples, Trainer, rate_factor
from myoflow.training.settings import Recipe

INPUTS = np.random.default_rng(0).normal(size=(33, 2, 16)).astype(np.float32)
LABELS = np.arange(33) % 3


def trainer(**changes):
    torch.manual_seed(0)
    recipe = {"epochs": 6, "batch_size": 16, "learning_rate": 0.003, "schedule": "plateau"}
    return Trainer(Vgg(2, 16, 3, dense=(8, 8)), Recipe(**recipe | changes))


@pytest.mark.parametrize("schedule", ["plateau", "one_cycle"])
def test_a_resumed_run_ends_exactly_as_an_unbroken_one(tmp_path, schedule):
    def interrupt(share):
        if share > 0.55:
            raise KeyboardInterrupt

    unbroken, resumed, shares = trainer(schedule=schedule), trainer(schedule=schedule), []
    unbroken.fit(Examples.of(INPUTS, LABELS))
    with pytest.raises(KeyboardInterrupt):
        trainer(schedule=schedule).fit(Examples.of(INPUTS, LABELS), checkpoint=tmp_path / "epoch", report=interrupt)
    resumed.fit(Examples.of(INPUTS, LABELS), checkpoint=tmp_path / "epoch", report=shares.append)
    assert shares[0] == 0.5
    torch.testing.assert_close(resumed.network.state_dict(), unbroken.network.state_dict(), rtol=0, atol=0)
    assert [row["loss"] for row in resumed.history] == [row["loss"] for row in unbroken.history]


def test_a_damaged_checkpoint_means_a_fresh_start(tmp_path):
    (tmp_path / "epoch").write_bytes(b"cut")
    assert len(trainer(epochs=1).fit(Examples.of(INPUTS, LABELS), checkpoint=tmp_path / "epoch")) == 1


@pytest.mark.parametrize(
    ("inputs", "rate", "cause"),
    [(INPUTS, 1e9, "Lower `learning_rate`"), (INPUTS * np.nan, 0.01, "inputs hold NaN")],
)
def test_a_nan_loss_stops_with_its_cause(inputs, rate, cause):
    with pytest.raises(MyoflowError, match=cause):
        trainer(learning_rate=rate).fit(Examples.of(inputs, LABELS))


def test_the_rate_halves_on_a_plateau():
    assert rate_factor("plateau", 0, [3, 2, 1, 0.5, 0.2]) == 1
    assert rate_factor("plateau", 0, [1, 1, 1, 1, 1]) == 0.5
