/* Second-order sections, started as if the first sample had always been there.
   They run on the change since that sample, as an offset would cost float32 most of its digits. */
#include "mf_kernels.h"

void mf_filter_start(mf_filter *filter, const float *sample) {
    for (int c = 0; c < MF_CHANNELS; c++) {
        filter->first[c] = sample[c];
        mf_fill(filter->delays[c], 2 * MF_FILTER_PARTS * MF_SECTIONS, 0.0f);
    }
}

#if !MF_SECTIONS
float mf_filter_run(mf_filter *filter, int channel, float value) {
    (void)filter;
    (void)channel;
    return value;
}

#elif MF_FILTER_PARTS == 1
float mf_filter_run(mf_filter *filter, int channel, float value) {
    MF_CONST float *section = mf_sections;
    float *delays = filter->delays[channel];
    value -= filter->first[channel];
    for (int k = 0; k < MF_SECTIONS; k++, section += 5, delays += 2) {
        float out = section[0] * value + delays[0];
        delays[0] = section[1] * value - section[3] * out + delays[1];
        delays[1] = section[2] * value - section[4] * out;
        value = out;
    }
    return value + MF_GAIN_AT_0_HZ * filter->first[channel];
}

#else
/* TDPSD takes the logarithm of each sample, so the ones near zero must be right to their own last digits.
   Here every number is a float32 and its rounding error. Do not compile this with -ffast-math. */
typedef struct {
    float value, error;
} pair;

static pair plus(pair a, pair b) {
    float sum = a.value + b.value, of_b = sum - a.value;
    float error = (a.value - (sum - of_b)) + (b.value - of_b) + a.error + b.error, value = sum + error;
    return (pair){value, error - (value - sum)};
}

static pair minus(pair a, pair b) { return plus(a, (pair){-b.value, -b.error}); }

static pair times(MF_CONST float *factor, pair b) {
    float product = factor[0] * b.value;
    return (pair){product, fmaf(factor[0], b.value, -product) + (factor[0] * b.error + factor[1] * b.value)};
}

float mf_filter_run(mf_filter *filter, int channel, float value) {
    MF_CONST float *section = mf_sections;
    float *delays = filter->delays[channel];
    pair in = minus((pair){value, 0.0f}, (pair){filter->first[channel], 0.0f});
    for (int k = 0; k < MF_SECTIONS; k++, section += 10, delays += 4) {
        pair out = plus(times(section, in), (pair){delays[0], delays[1]});
        pair first = plus(minus(times(section + 2, in), times(section + 6, out)), (pair){delays[2], delays[3]});
        pair second = minus(times(section + 4, in), times(section + 8, out));
        delays[0] = first.value;
        delays[1] = first.error;
        delays[2] = second.value;
        delays[3] = second.error;
        in = out;
    }
    return in.value + MF_GAIN_AT_0_HZ * filter->first[channel];
}
#endif
