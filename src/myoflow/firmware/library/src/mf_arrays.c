/* Small operations on arrays. */
#include "mf_kernels.h"

void mf_fill(float *values, int count, float value) {
    for (int k = 0; k < count; k++) values[k] = value;
}

/* Shell's sort, which needs no stack. */
void mf_sort(float *values, int count) {
    for (int gap = count / 3 + 1;; gap = gap / 3 + 1) {
        for (int k = gap; k < count; k++) {
            float value = values[k];
            int place = k;
            for (; place >= gap && values[place - gap] > value; place -= gap) values[place] = values[place - gap];
            values[place] = value;
        }
        if (gap == 1) return;
    }
}

float mf_spread(const float *values, int count) {
    float mean = 0.0f, squares = 0.0f;
    for (int k = 0; k < count; k++) mean += values[k] - values[0];
    mean = values[0] + mean / count;
    for (int k = 0; k < count; k++) squares += (values[k] - mean) * (values[k] - mean);
    return sqrtf(squares / count);
}

void mf_straighten(float *rings, int length, int *oldest) {
    /* Each value moves once, along the cycles of the rotation. */
    for (int first = 0, n_moved = 0; *oldest && n_moved < length; first++) {
        float kept[MF_CHANNELS];
        int to = first;
        for (int c = 0; c < MF_CHANNELS; c++) kept[c] = rings[c * length + first];
        for (;; n_moved++) {
            int from = to + *oldest < length ? to + *oldest : to + *oldest - length;
            if (from == first) break;
            for (int c = 0; c < MF_CHANNELS; c++) rings[c * length + to] = rings[c * length + from];
            to = from;
        }
        for (int c = 0; c < MF_CHANNELS; c++) rings[c * length + to] = kept[c];
        n_moved++;
    }
    *oldest = 0;
}
