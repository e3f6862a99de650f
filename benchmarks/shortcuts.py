"""What the two special kernels save of a training step, at the `quick` profile's sizes."""

import time
from unittest.mock import patch

import torch

from myoflow.models import backbone, gru
from myoflow.models.inception import Inception

NETWORKS = {"gru": (gru.StackedGru, (32, 8, 73)), "inception": (Inception, (20, 6, 75, 75))}
WITHOUT = {
    "gru": patch.object(gru, "_states", lambda layer, inputs: layer(inputs)[0]),
    "inception": patch.object(backbone, "fit_to_input", lambda *_: None),
}


def ms_a_step(name):
    """Processor time, with the system's."""
    torch.set_num_threads(1)
    build, shape = NETWORKS[name]
    network, inputs = build(shape[1], shape[2], 5), torch.randn(shape)
    if name == "inception":
        network.add_training_aids()
    optimiser, times = torch.optim.AdamW(network.parameters(), fused=True), []
    while sum(times) < 4 or len(times) < 6:
        began = time.process_time()
        optimiser.zero_grad()
        network(inputs).square().mean().backward()
        optimiser.step()
        times.append(time.process_time() - began)
    return 1000 * sum(times[2:]) / len(times[2:])


if __name__ == "__main__":
    for name, without in WITHOUT.items():
        having = ms_a_step(name)
        with without:
            lacking = ms_a_step(name)
        print(
            f"{name:10}{lacking:6.0f} ms with torch's own, {having:.0f} ms with ours: {1 - having / lacking:.0%} saved"
        )
