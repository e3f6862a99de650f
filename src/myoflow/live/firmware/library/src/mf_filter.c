/* Second-order sections, started as if the first sample had always been there.
   They run on the change since that sample, as an offset would cost float32 most of its digits. */
#include "mf_kernels.h"

void mf_filter_start(mf_filter *filter, const float *sample) {
    for (int c = 0; c < MF_CHANNELS; c++) {
        filter->first[c] = sample[c];
        mf_fill(filter->delays[c], 2 * MF_SECTIONS, 0.0f);
    }
}

float mf_filter_run(mf_filter *filter, int channel, float value) {
#if MF_SECTIONS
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
#else
    (void)filter;
    (void)channel;
    return value;
#endif
}
