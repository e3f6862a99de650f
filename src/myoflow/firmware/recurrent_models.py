"""The wiring of armband_lstm and myo_gru, whose weights are read out of the bundle's ONNX graph."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from myoflow.bundles.format import Bundle, OnnxNetwork
from myoflow.core.errors import MyoflowError
from myoflow.firmware.c_text import ModelSource
from myoflow.methods.parts.fitted import Model
from myoflow.signal.envelopes import Envelope
from myoflow.signal.scaling import MinMax, Standardise, ZeroLeadIn

STUDIES = ("armband_lstm", "myo_gru")
# They make the first states, or move axes, and change no value.
_SHAPING = {"Transpose", "Shape", "Gather", "Unsqueeze", "Squeeze", "Concat", "Expand", "Slice", "Softmax"}


@dataclass
class _Layer:
    kind: str  # dense, lstm or gru
    weights: np.ndarray  # (n_out, n_in); with gates, (n_gates * units, n_in)
    offsets: np.ndarray  # (n_out,); with gates, the input's and then the state's
    state_weights: np.ndarray | None = None  # (n_gates * units, units)
    has_tanh: bool = False


def is_supported(bundle: Bundle) -> bool:
    match bundle.model.chain.steps:
        case (Envelope(), MinMax()) | (Standardise(), ZeroLeadIn()):
            return isinstance(bundle.model.classifier, OnnxNetwork)
    return False


def _layers(network: OnnxNetwork, n_classes: int) -> list[_Layer]:
    import onnx

    graph, layers = onnx.load_from_string(network.graph).graph, list[_Layer]()
    constants: dict[str, Any] = {tensor.name: onnx.numpy_helper.to_array(tensor) for tensor in graph.initializer}
    kept = np.arange(n_classes)
    for node in graph.node:
        given = [constants[name] for name in node.input if name in constants]
        match node.op_type, given:
            case "Constant", []:
                constants[node.output[0]] = onnx.numpy_helper.to_array(node.attribute[0].t)
            case "Identity", [value]:
                constants[node.output[0]] = value
            case "MatMul", [weights]:
                layers.append(_Layer("dense", weights.T, np.zeros(weights.shape[1])))
            case "Add", [offsets]:
                layers[-1].offsets = offsets
            case "Gemm", [weights, offsets]:
                layers.append(_Layer("dense", weights, offsets))
            case "Tanh", []:
                layers[-1].has_tanh = True
            case "LSTM" | "GRU", [weights, state_weights, offsets, *_]:
                layers.append(_Layer(node.op_type.lower(), weights[0], offsets[0], state_weights[0]))
            case "Gather", [positions] if positions.ndim == 1:
                kept = positions
            case kind, _ if kind not in _SHAPING:
                raise MyoflowError(f"The bundle's network has a {kind}, which the firmware lacks. Export it again.")
    layers[-1].weights, layers[-1].offsets = layers[-1].weights[kept], layers[-1].offsets[kept]
    return layers


def _calls(source: ModelSource, layer: _Layer, inputs: str) -> tuple[list[str], str]:
    """For one step; and the name of their output."""
    if layer.state_weights is None:
        call, out = source.dense("dense", layer.weights, layer.offsets, inputs)
        return [call, *[f"mf_tanh({out}, {len(layer.offsets)});"] * layer.has_tanh], out
    (input_offsets, state_offsets), units = np.split(layer.offsets, 2), layer.state_weights.shape[1]
    parts = {
        "input_weights": layer.weights,
        "input_offsets": input_offsets,
        "state_weights": layer.state_weights,
        "state_offsets": state_offsets,
    }
    tables = ", ".join(source.table(f"{layer.kind}_{name}", values) for name, values in parts.items())
    states = [source.buffer(name, units) for name in (("state", "cell") if layer.kind == "lstm" else ("state",))]
    name, gates = f"{layer.kind}_of_{states[0]}", source.buffer("gates", 2 * len(input_offsets))
    source.tables.append(
        f"static const mf_recurrence {name} = {{\n    {tables}, {layer.weights.shape[1]}, {units},\n}};"
    )
    source.body += [f"mf_fill({state}, {units}, 0.0f);" for state in states]
    return [f"mf_{layer.kind}_step(&{name}, {inputs}, {', '.join(states)}, {gates});"], states[0]


def _input_calls(source: ModelSource, model: Model, sample: str, n_channels: int) -> tuple[list[str], int]:
    """What fills in the sample at step t, and the number of steps before the window."""

    def scaled(centre: Any, scale: Any) -> str:
        centres, scales = (np.broadcast_to(np.ravel(values), n_channels) for values in (centre, scale))
        tables = f"{source.table('means', centres)}, {source.table('scales', scales)}"
        return f"mf_standardise({sample}, MF_CHANNELS, {tables});"

    match model.chain.steps:
        case (Envelope(smoothing=smoothing), MinMax(low=low, high=high)):
            envelope = source.buffer("envelope", n_channels * model.chain.window)
            source.body.append(f"mf_envelope(window, stride, {smoothing}, {envelope});")
            calls = [f"mf_sample_at({envelope}, MF_WINDOW, t, {sample});"]
            if low is None or high is None:
                source.body.append(f"mf_to_unit_range({envelope}, MF_CHANNELS * MF_WINDOW);")
                return calls, 0
            return [*calls, scaled(low, np.where(high > low, high - low, 1))], 0
        case (Standardise(mean=mean, scale=scale), ZeroLeadIn(length=length)):
            source.body.append(f"mf_fill({sample}, MF_CHANNELS, 0.0f);")
            inside = (f"    mf_sample_at(window, stride, t, {sample});", f"    {scaled(mean, scale)}")
            return ["if (t >= 0) {", *inside, "}"], length
    raise AssertionError("not a supported chain")


def wire(source: ModelSource, model: Model, n_channels: int, n_classes: int) -> None:
    assert isinstance(model.classifier, OnnxNetwork)
    layers, values = _layers(model.classifier, n_classes), source.buffer("sample", n_channels)
    (each_step, n_before), at_the_end = _input_calls(source, model, values, n_channels), list[str]()
    last_recurrent = max(k for k, layer in enumerate(layers) if layer.state_weights is not None)
    for place, layer in enumerate(layers):
        calls, values = _calls(source, layer, values)
        (each_step if place <= last_recurrent else at_the_end).extend(calls)
        size = layer.weights.size + (0 if layer.state_weights is None else layer.state_weights.size)
        source.multiply_adds += size * (n_before + model.chain.window if place <= last_recurrent else 1)
    source.body += [f"for (int t = {-n_before}; t < MF_WINDOW; t++) {{", *(f"    {line}" for line in each_step), "}"]
    source.body += [*at_the_end, f"mf_softmax({values}, MF_CLASSES, probabilities, MF_CLASSES);"]
