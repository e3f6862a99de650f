/* Making up a bad channel: what the others predict of it, and its neighbours played backwards. */
#include "mf_kernels.h"

#if MF_STAND_IN
void mf_stand_in(const float *window, int stride, int channel, float *mended) {
    MF_CONST mf_channel_stand_in *own = mf_stand_ins + channel;
    const float *left = window + own->neighbours[0] * stride, *right = window + own->neighbours[1] * stride;
    float *made_up = mended + channel * MF_WINDOW, log_level = own->mean_level;
    for (int t = 0; t < MF_WINDOW; t++) made_up[t] = left[t] + right[t];
    float noise_spread = mf_spread(made_up, MF_WINDOW);
    mf_fill(made_up, MF_WINDOW, 0.0f);
    for (int c = 0; c < MF_CHANNELS; c++) {
        if (c == channel) continue;
        const float *x = window + c * stride;
        float level = logf(mf_spread(x, MF_WINDOW) + MF_STAND_IN_FLOOR) - mf_stand_ins[c].mean_level;
        log_level += own->level_weights[c] * level;
        for (int t = 0; t < MF_WINDOW; t++) {
            mended[c * MF_WINDOW + t] = x[t];
            made_up[t] += own->mixes[c] * x[t];
        }
    }
    float predicted = expf(log_level) * sqrtf(own->predictable) / (mf_spread(made_up, MF_WINDOW) + MF_TINY);
    float noise = expf(log_level) * sqrtf(1.0f - own->predictable) / (noise_spread + MF_TINY);
    for (int t = 0, back = MF_WINDOW - 1; t < MF_WINDOW; t++, back--) {
        made_up[t] = predicted * made_up[t] + noise * (left[back] + right[back]);
    }
}
#endif
