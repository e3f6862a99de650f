/* The classic features of one channel. */
#include "mf_kernels.h"

#define N MF_WINDOW
#define AR_ORDER 4

float mf_mav(const float *x) {
    float sum = 0.0f;
    for (int t = 0; t < N; t++) sum += fabsf(x[t]);
    return sum / N;
}

float mf_zc(const float *x) {
    int count = 0;
    for (int t = 1; t < N; t++) count += x[t] * x[t - 1] < 0.0f;
    return (float)count;
}

float mf_ssc(const float *x) {
    int count = 0;
    for (int t = 2; t < N; t++) count += (x[t] - x[t - 1]) * (x[t - 1] - x[t - 2]) <= 0.0f;
    return (float)count;
}

float mf_wl(const float *x) {
    float sum = 0.0f;
    for (int t = 1; t < N; t++) sum += fabsf(x[t] - x[t - 1]);
    return sum;
}

/* The second L-moment. */
float mf_ls(const float *x, float *scratch) {
    float sum = 0.0f;
    for (int t = 0; t < N; t++) scratch[t] = x[t];
    mf_sort(scratch, N);
    for (int t = 0; t < N; t++) sum += scratch[t] * (float)(2 * t - (N - 1));
    return sum / N / (N - 1);
}

float mf_mfl(const float *x) { return log10f(mf_wl(x) + MF_TINY); }

/* The magnitude of the mean complex square root. */
float mf_msr(const float *x) {
    float real = 0.0f, imaginary = 0.0f;
    for (int t = 0; t < N; t++) *(x[t] > 0.0f ? &real : &imaginary) += sqrtf(fabsf(x[t]));
    return sqrtf(real * real + imaginary * imaginary) / N;
}

float mf_wamp(const float *x, float threshold) {
    int count = 0;
    for (int t = 1; t < N; t++) count += fabsf(x[t] - x[t - 1]) > threshold;
    return (float)count;
}

static float lagged_sum(const float *x, int lag) {
    float sum = 0.0f;
    for (int t = lag; t < N; t++) sum += x[t] * x[t - lag];
    return sum;
}

float mf_rms(const float *x) { return sqrtf(lagged_sum(x, 0) / N); }

/* Yule-Walker coefficients, by the recursion of Levinson and Durbin. */
void mf_ar(const float *x, float *coefficients) {
    float lags[AR_ORDER + 1], earlier[AR_ORDER];
    for (int k = 0; k <= AR_ORDER; k++) lags[k] = lagged_sum(x, k);
    float error = lags[0];
    mf_fill(coefficients, AR_ORDER, 0.0f);
    for (int order = 0; order < AR_ORDER && error > 0.0f; order++) {
        float reflection = lags[order + 1];
        for (int k = 0; k < order; k++) {
            earlier[k] = coefficients[k];
            reflection -= coefficients[k] * lags[order - k];
        }
        reflection /= error;
        for (int k = 0; k < order; k++) coefficients[k] -= reflection * earlier[order - 1 - k];
        coefficients[order] = reflection;
        error *= 1.0f - reflection * reflection;
    }
}

static float moment(float mean_square) { return powf(sqrtf(mean_square) + MF_TINY, 0.1f) / 0.1f; }

static void descriptors(const float *x, float *six) {
    float first_squares = 0.0f, second_squares = 0.0f, second_length = 0.0f, n = N - 1;
    for (int t = 1; t < N; t++) first_squares += (x[t] - x[t - 1]) * (x[t] - x[t - 1]);
    for (int t = 2; t < N; t++) {
        float bend = (x[t] - x[t - 1]) - (x[t - 1] - x[t - 2]);
        second_squares += bend * bend;
        second_length += fabsf(bend);
    }
    float m0 = moment(lagged_sum(x, 0) / n / n), m2 = moment(first_squares / n), m4 = moment(second_squares / n);
    six[0] = m0;
    six[1] = m0 - m2;
    six[2] = m0 - m4;
    six[3] = sqrtf(fabsf((m0 - m2) * (m0 - m4))) / m0;
    six[4] = m2 / sqrtf(m0 * m4);
    six[5] = sqrtf(mf_wl(x) / (second_length + MF_TINY));
    for (int k = 0; k < 6; k++) six[k] = logf(fabsf(six[k]) + MF_TINY);
}

/* How alike six descriptors of the signal and of its log power are. */
void mf_tdpsd(const float *x, float *scratch, float *features) {
    float plain[6], logged[6];
    for (int t = 0; t < N; t++) scratch[t] = logf(x[t] * x[t] + 2.220446e-16f);
    descriptors(x, plain);
    descriptors(scratch, logged);
    for (int k = 0; k < 6; k++) {
        float sizes = plain[k] * plain[k] + logged[k] * logged[k] + MF_TINY;
        features[k * MF_CHANNELS] = -2.0f * plain[k] * logged[k] / sizes;
    }
}
