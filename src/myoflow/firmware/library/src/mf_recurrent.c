/* The LSTM and the GRU, a step at a time, and their inputs. */
#include "mf_kernels.h"

/* Subtracts each channel's mean, rectifies, and averages the last `smoothing` samples that it has. */
void mf_envelope(const float *window, int stride, int smoothing, float *envelope) {
    for (int c = 0; c < MF_CHANNELS; c++, window += stride) {
        float mean = 0.0f, sum = 0.0f;
        for (int t = 0; t < MF_WINDOW; t++) mean += window[t] - window[0];
        mean = window[0] + mean / MF_WINDOW;
        for (int t = 0; t < MF_WINDOW; t++) {
            sum += fabsf(window[t] - mean);
            if (t >= smoothing) sum -= fabsf(window[t - smoothing] - mean);
            *envelope++ = sum / (t < smoothing ? t + 1 : smoothing);
        }
    }
}

void mf_to_unit_range(float *values, int count) {
    float low = values[0], high = values[0];
    for (int k = 1; k < count; k++) {
        low = values[k] < low ? values[k] : low;
        high = values[k] > high ? values[k] : high;
    }
    for (int k = 0; k < count; k++) values[k] = (values[k] - low) / (high > low ? high - low : 1.0f);
}

void mf_sample_at(const float *window, int stride, int time, float *sample) {
    for (int c = 0; c < MF_CHANNELS; c++) sample[c] = window[c * stride + time];
}

static float sigmoid(float value) { return 1.0f / (1.0f + expf(-value)); }

/* Leaves what the input says about each gate in the first half of `gates`, and returns what the state says. */
static const float *drive(const mf_recurrence *layer, int n_gates, const float *in, const float *state, float *gates) {
    int count = n_gates * layer->units;
    mf_dense(layer->input_weights, layer->input_offsets, in, layer->n_in, gates, count);
    mf_dense(layer->state_weights, layer->state_offsets, state, layer->units, gates + count, count);
    return gates + count;
}

void mf_lstm_step(const mf_recurrence *layer, const float *in, float *state, float *cell, float *gates) {
    int n = layer->units;
    const float *recalled = drive(layer, 4, in, state, gates);
    for (int k = 0; k < 4 * n; k++) gates[k] += recalled[k];
    for (int k = 0; k < n; k++) {
        float write = sigmoid(gates[k]), show = sigmoid(gates[n + k]), keep = sigmoid(gates[2 * n + k]);
        cell[k] = keep * cell[k] + write * tanhf(gates[3 * n + k]);
        state[k] = show * tanhf(cell[k]);
    }
}

void mf_gru_step(const mf_recurrence *layer, const float *in, float *state, float *gates) {
    int n = layer->units;
    const float *recalled = drive(layer, 3, in, state, gates);
    for (int k = 0; k < n; k++) {
        float keep = sigmoid(gates[k] + recalled[k]), recall = sigmoid(gates[n + k] + recalled[n + k]);
        state[k] = keep * state[k] + (1.0f - keep) * tanhf(gates[2 * n + k] + recall * recalled[2 * n + k]);
    }
}
