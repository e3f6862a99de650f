/* The layers of the classifiers. */
#include "mf_kernels.h"

void mf_standardise(float *values, int count, MF_CONST float *means, MF_CONST float *scales) {
    for (int k = 0; k < count; k++) values[k] = (values[k] - means[k]) / scales[k];
}

void mf_dense(MF_CONST float *weights, MF_CONST float *offsets, const float *in, int n_in, float *out, int n_out) {
    for (int row = 0; row < n_out; row++, weights += n_in) {
        float sum = offsets[row];
        for (int k = 0; k < n_in; k++) sum += weights[k] * in[k];
        out[row] = sum;
    }
}

void mf_relu(float *values, int count) {
    for (int k = 0; k < count; k++) values[k] = values[k] < 0.0f ? 0.0f : values[k];
}

void mf_tanh(float *values, int count) {
    for (int k = 0; k < count; k++) values[k] = tanhf(values[k]);
}

void mf_softmax(const float *scores, int n_scores, float *probabilities, int n_classes) {
    float top = scores[0], total = 0.0f;
    for (int k = 1; k < n_scores; k++) top = scores[k] > top ? scores[k] : top;
    mf_fill(probabilities, n_classes, 0.0f);
    for (int k = 0; k < n_scores; k++) {
        float weight = expf(scores[k] - top);
        probabilities[k % n_classes] += weight;
        total += weight;
    }
    for (int k = 0; k < n_classes; k++) probabilities[k] /= total;
}

void mf_add_logs(float *total, const float *probabilities, int count, float weight, float least) {
    for (int k = 0; k < count; k++) total[k] += weight * logf(probabilities[k] + least);
}

/* A class that the classifier knows nothing of is as likely as its favourite. */
void mf_widen(float *probabilities, int n_known, int n_added) {
    float top = 0.0f;
    for (int k = 0; k < n_known; k++) top = probabilities[k] > top ? probabilities[k] : top;
    mf_fill(probabilities + n_known, n_added, top);
    for (int k = 0; k < n_known + n_added; k++) probabilities[k] /= 1.0f + n_added * top;
}
