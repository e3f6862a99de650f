/* Watching the raw stream. A fault stays in force for as long as it can be in the model's window. */
#include "mf_kernels.h"

#if MF_GUARD
float mf_swing(const float *x) {
    float low = x[0], high = x[0];
    for (int t = 1; t < MF_SPAN; t++) {
        low = x[t] < low ? x[t] : low;
        high = x[t] > high ? x[t] : high;
    }
    return high - low;
}

/* Until the span has left the window, and the filters' ringing has died down. */
static int checks_to_settle(const float *raw) {
    float checks = ((MF_WINDOW > MF_SPAN ? MF_WINDOW - MF_SPAN : 0) + mf_settling(raw)) / MF_CHECK_EVERY;
    return (int)checks + (checks > (int)checks);
}

static int counted_down(int left, int at_least) { return left - 1 > at_least ? left - 1 : at_least; }

#if !MF_ENVELOPE
/* During a gesture a noisy channel no longer stands alone, so it counts as noisy until its level falls. */
static void watch_for_noise(mf_guard *guard, mf_finding *found) {
    int is_still_loud = found[guard->loudest].level > MF_NOISE_ENDS_BELOW * guard->noise_level;
    if (guard->n_alone < MF_CHECKS_UNTIL_NOISY || !is_still_loud) {
        int loudest = 0;
        for (int c = 1; c < MF_CHANNELS; c++) loudest = found[c].level > found[loudest].level ? c : loudest;
        int n_before = loudest == guard->loudest ? guard->n_alone % MF_CHECKS_UNTIL_NOISY : 0;
        guard->n_alone = !found[loudest].fault && mf_stands_alone(guard->raw, found, loudest) ? n_before + 1 : 0;
        guard->loudest = loudest;
        guard->noise_level = found[loudest].level;
    }
    if (guard->n_alone < MF_CHECKS_UNTIL_NOISY) return;
    mf_finding *own = found + guard->loudest;
    if (own->fault == MYOFLOW_OK || own->fault == MYOFLOW_HUM) own->fault = MYOFLOW_NOISY;
    own->is_harmful = 1;
}
#endif

static void check(mf_guard *guard, float *scratch) {
    mf_finding found[MF_CHANNELS];
    mf_straighten(guard->raw, MF_SPAN, &guard->oldest);
    int scale = mf_find_faults(guard->raw, found, scratch), is_any = scale;
#if !MF_ENVELOPE
    watch_for_noise(guard, found);
#endif
    for (int c = 0; c < MF_CHANNELS; c++) is_any |= found[c].fault;
    int lasts = is_any ? checks_to_settle(guard->raw) : 0;
    MF_ROLLED for (int c = 0; c < MF_CHANNELS; c++) {
        if (found[c].fault) guard->faults[c] = (unsigned char)found[c].fault;
        guard->named_left[c] = counted_down(guard->named_left[c], found[c].fault ? lasts : 0);
        guard->harm_left[c] = counted_down(guard->harm_left[c], found[c].is_harmful ? lasts : 0);
    }
    guard->scale_left = counted_down(guard->scale_left, scale ? lasts : 0);
    if (scale || !guard->scale_left) guard->scale = scale;
}

void mf_guard_reset(mf_guard *guard) {
    guard->oldest = guard->scale = guard->scale_left = guard->loudest = guard->n_alone = 0;
    guard->noise_level = 0.0f;
    guard->until_check = MF_SPAN;
    for (int c = 0; c < MF_CHANNELS; c++) guard->named_left[c] = guard->harm_left[c] = guard->faults[c] = 0;
}

void mf_guard_take(mf_guard *guard, const float *sample, float *scratch) {
    for (int c = 0; c < MF_CHANNELS; c++) guard->raw[c * MF_SPAN + guard->oldest] = sample[c];
    if (++guard->oldest == MF_SPAN) guard->oldest = 0;
    if (--guard->until_check) return;
    guard->until_check = MF_CHECK_EVERY;
    check(guard, scratch);
}

int mf_count_channels(const int *left, int *first) {
    int count = 0;
    MF_ROLLED for (int c = 0; c < MF_CHANNELS; c++) {
        if (left[c] && !count++) *first = c;
    }
    return count;
}
#endif
