/* Telling a faulty signal from a sound one, by what the training signal looked like. */
#include "mf_kernels.h"

#if MF_GUARD
#define MF_HALF_SPAN ((MF_SPAN + 1) / 2)

typedef struct {
    float signal, hum; /* root mean squares; the first is without offset, drift and hum */
} levels;

/* Each wave is even or odd about the middle, so the span is folded in half. */
static levels levels_of(const float *x, float *scratch) {
    float *even = scratch, *odd = scratch + MF_HALF_SPAN, total = 0.0f, slow = 0.0f, hum = 0.0f;
    MF_CONST float *waves = mf_slow_and_mains;
    for (int t = 0; t < MF_HALF_SPAN; t++) {
        float early = x[t] - x[0], late = 2 * t + 1 == MF_SPAN ? 0.0f : x[MF_SPAN - 1 - t] - x[0];
        total += early * early + late * late;
        even[t] = early + late;
        odd[t] = early - late;
    }
    for (int k = 0; k < MF_WAVE_PAIRS; k++) {
        float first = 0.0f, second = 0.0f;
        for (int t = 0; t < MF_HALF_SPAN; t++, waves += 2) {
            first += waves[0] * even[t];
            second += waves[1] * odd[t];
        }
        *(k ? &hum : &slow) += first * first + second * second;
    }
    float left = total - slow - hum;
    return (levels){sqrtf(left > 0.0f ? left / MF_SPAN : 0.0f), sqrtf(hum / MF_SPAN)};
}

static int is_railing(const float *x, MF_CONST mf_channel_profile *usual) {
    const float *end = x + MF_SPAN - MF_RAIL_SPAN;
    float low = end[0], high = end[0];
    int n_extreme = 0;
    for (int t = 1; t < MF_RAIL_SPAN; t++) {
        low = end[t] < low ? end[t] : low;
        high = end[t] > high ? end[t] : high;
    }
    float above = high - usual->centre, below = usual->centre - low, reach = above > below ? above : below;
    if (!(high == low ? reach > usual->loud : reach + (high - low) > MF_FAR * usual->loud)) return 0;
    for (int t = 0; t < MF_RAIL_SPAN; t++) n_extreme += end[t] == low || end[t] == high;
    return usual->quiet > 0.0f && n_extreme >= MF_ON_THE_RAILS * MF_RAIL_SPAN;
}

static int has_spike(const float *x) {
    float low = x[0], high = x[0];
    for (int t = 1; t < MF_SPAN; t++) {
        low = x[t] < low ? x[t] : low;
        high = x[t] > high ? x[t] : high;
    }
    return high - low > MF_SPIKE_ABOVE;
}

static int channel_fault(const float *x, levels now, MF_CONST mf_channel_profile *usual) {
    float power = now.signal * now.signal + now.hum * now.hum;
    if (MF_CAN_RAIL && is_railing(x, usual)) return MYOFLOW_RAILING;
    if (sqrtf(power) < usual->flat_below) return MYOFLOW_FLAT;
    return now.hum * now.hum > MF_MOSTLY_HUM * power && now.hum > usual->hum_above ? MYOFLOW_HUM : MYOFLOW_OK;
}

/* The converter's step; 0 where there is no grid, or the step is about the one in training. */
static float other_step(const float *raw) {
    float step = INFINITY;
    long n_changes = 0, n_whole = 0;
    for (const float *x = raw; x < raw + MF_CHANNELS * MF_SPAN; x += MF_SPAN) {
        for (int t = 1; t < MF_SPAN; t++) {
            float change = fabsf(x[t] - x[t - 1]);
            if (change < step && change > 0.0f) step = change;
        }
    }
    if (step <= MF_OTHER_STEP * MF_CONVERTER_STEP && step >= MF_CONVERTER_STEP / MF_OTHER_STEP) return 0.0f;
    for (const float *x = raw; x < raw + MF_CHANNELS * MF_SPAN; x += MF_SPAN) {
        for (int t = 1; t < MF_SPAN; t++) {
            float steps = fabsf(x[t] - x[t - 1]) / step;
            n_changes += steps > 0.0f;
            n_whole += steps > 0.0f && steps < MF_MOST_STEPS && fabsf(steps - (long)(steps + 0.5f)) < MF_OFF_THE_GRID;
        }
    }
    return n_changes >= MF_FEWEST_CHANGES && n_whole >= MF_ON_THE_GRID * n_changes ? step : 0.0f;
}

/* A span that holds two gestures has more channels raised than either. */
static int is_even_in_time(const float *raw) {
    const int half = MF_HALF_SPAN;
    float sum = 0.0f;
    for (int c = 0; c < MF_CHANNELS; c++, raw += MF_SPAN) {
        float change = logf(mf_spread(raw, half) + MF_TINY) - logf(mf_spread(raw + half, MF_SPAN - half) + MF_TINY);
        sum += change * change;
    }
    return sum / MF_CHANNELS < MF_UNCHANGED * MF_UNCHANGED;
}

/* `rises` are the logarithms of the levels over those of rest. */
static int is_raised_rest(const float *rises, int count) {
    float mean = 0.0f;
    for (int k = 0; k < count; k++) mean += rises[k] / count;
    return expf(mean) > MF_RAISED && mf_spread(rises, count) < MF_EVEN_BELOW;
}

static int scale_fault(const float *raw, const levels *now, float *scratch) {
    float *signal = scratch, *over_quiet = signal + MF_CHANNELS;
    float *over_loud = over_quiet + MF_CHANNELS, *rises = over_loud + MF_CHANNELS;
    int n = 0; /* channels that were alive in training */
    for (int c = 0; c < MF_CHANNELS; c++) {
        if (!(mf_profile[c].quiet > 0.0f)) continue;
        signal[n] = now[c].signal;
        over_quiet[n] = signal[n] / mf_profile[c].quiet;
        over_loud[n] = signal[n] / mf_profile[c].loud;
        rises[n] = MF_IS_COARSE ? 0.0f : logf((signal[n] + MF_TINY) / (mf_profile[c].resting + MF_TINY));
        n++;
    }
    if (!n) return MYOFLOW_OK;
    mf_sort(signal, n);
    mf_sort(over_quiet, n);
    mf_sort(over_loud, n);
    float step = MF_IS_COARSE ? other_step(raw) : 0.0f;
    int is_like_no_gesture = MF_JUDGES_PATTERNS && (over_quiet[n / 4] > MF_STILL_BELOW || is_raised_rest(rises, n));
    if (over_loud[n / 2] > MF_TOO_LOUD || step > MF_CONVERTER_STEP) return MYOFLOW_TOO_LARGE;
    if (is_like_no_gesture && is_even_in_time(raw)) return MYOFLOW_TOO_LARGE;
    return (over_quiet[n / 2] < MF_TOO_QUIET && signal[n / 2] > 0.0f) || step > 0.0f ? MYOFLOW_TOO_SMALL : MYOFLOW_OK;
}

/* Until the span has left the window, and the filters' ringing has died down. */
static int checks_to_settle(const float *raw) {
    float reach = 0.0f, quiet = MF_TINY;
    for (int c = 0; c < MF_CHANNELS; c++) {
        quiet += mf_profile[c].quiet / MF_CHANNELS;
        for (int t = 0; t < MF_SPAN; t++) {
            float size = fabsf(*raw++ - mf_profile[c].centre);
            reach = size > reach ? size : reach;
        }
    }
    float wait = MF_RINGING * logf(reach / quiet + 1.0f);
    wait = wait < MF_SETTLE_LEAST ? MF_SETTLE_LEAST : wait < MF_SETTLE_MOST ? wait : MF_SETTLE_MOST;
    float checks = ((MF_WINDOW > MF_SPAN ? MF_WINDOW - MF_SPAN : 0) + wait) / MF_CHECK_EVERY;
    return (int)checks + (checks > (int)checks);
}

static int counted_down(int left, int at_least) { return left - 1 > at_least ? left - 1 : at_least; }

static void check(mf_guard *guard, float *scratch) {
    levels now[MF_CHANNELS];
    int faults[MF_CHANNELS], n_railing = 0, n_bad = 0;
    mf_straighten(guard->raw, MF_SPAN, &guard->oldest);
    for (int c = 0; c < MF_CHANNELS; c++) {
        now[c] = levels_of(guard->raw + c * MF_SPAN, scratch);
        faults[c] = channel_fault(guard->raw + c * MF_SPAN, now[c], mf_profile + c);
        n_railing += faults[c] == MYOFLOW_RAILING;
        n_bad += faults[c] != MYOFLOW_OK;
    }
    int scale = scale_fault(guard->raw, now, scratch);
    if (scale == MYOFLOW_TOO_LARGE && 2 * n_railing >= MF_CHANNELS) scale = MYOFLOW_OK;
    for (int c = 0; !scale && c < MF_CHANNELS; c++) {
        if (!has_spike(guard->raw + c * MF_SPAN)) continue;
        faults[c] = MYOFLOW_RAILING;
        n_bad++;
    }
    int lasts = scale || n_bad ? checks_to_settle(guard->raw) : 0;
    for (int c = 0; c < MF_CHANNELS; c++) {
        int is_bad = faults[c] && !(scale == MYOFLOW_TOO_SMALL && faults[c] == MYOFLOW_FLAT);
        guard->left[c] = counted_down(guard->left[c], is_bad ? lasts : 0);
        if (is_bad) guard->faults[c] = (unsigned char)faults[c];
    }
    guard->scale_left = counted_down(guard->scale_left, scale ? lasts : 0);
    if (scale || !guard->scale_left) guard->scale = scale;
}

void mf_guard_reset(mf_guard *guard) {
    guard->oldest = guard->scale = guard->scale_left = 0;
    guard->until_check = MF_SPAN;
    for (int c = 0; c < MF_CHANNELS; c++) guard->left[c] = guard->faults[c] = 0;
}

void mf_guard_take(mf_guard *guard, const float *sample, float *scratch) {
    for (int c = 0; c < MF_CHANNELS; c++) guard->raw[c * MF_SPAN + guard->oldest] = sample[c];
    if (++guard->oldest == MF_SPAN) guard->oldest = 0;
    if (--guard->until_check) return;
    guard->until_check = MF_CHECK_EVERY;
    check(guard, scratch);
}

int mf_guard_bad_channels(const mf_guard *guard, int *first) {
    int count = 0;
    for (int c = 0; c < MF_CHANNELS; c++) {
        if (guard->left[c] && !count++) *first = c;
    }
    return count;
}
#endif
